#pragma once

#include <deal.II/base/exceptions.h>

#include <exception>
#include <string>

namespace DoD
{
  /** The input cannot be used. The message names the cause. */
  DeclException1(ExcInvalidInput, std::string, << arg1);

  /** A run with valid input could not be completed. */
  DeclException1(ExcRunFailed, std::string, << arg1);

  /** The message of an exception, without deal.II's stack trace. */
  std::string
  plain_message(const std::exception &exception);
} // namespace DoD

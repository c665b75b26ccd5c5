#pragma once

#include <functional>
#include <string>

namespace DoD::internal
{
  /**
   * The bytes that @p work returns, from a child process. It is for other libraries' parsers, which
   * a damaged file can crash, hang or blow up. Whatever goes wrong there is refused here. The child
   * has @p seconds of processor time, and @p bytes of further memory.
   */
  std::string
  run_isolated(const std::function<std::string()> &work, double seconds, double bytes);
} // namespace DoD::internal

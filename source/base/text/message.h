#pragma once

#include <boost/format.hpp>

#include "base/errors.h"

namespace DoD::internal
{
  /**
   * A message with gaps, as for printf, whose numbers do not depend on the global locale.
   * `%s` takes a value of any type. Long messages read better this way than in fragments:
   * @code
   * refuse(sentence("Expected %s counts, but found %s.") % dim % counts.size());
   * @endcode
   */
  inline boost::format
  sentence(const char *const text)
  {
    return boost::format(text, std::locale::classic());
  }
} // namespace DoD::internal

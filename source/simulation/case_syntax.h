#pragma once

#include <map>

#include "base/text.h"

namespace DoD::internal
{
  /** A value that a user has given to a key. */
  struct Assignment
  {
    std::string           value;
    std::string           origin;       ///< "file:line".
    std::filesystem::path folder;       ///< What the files in the value are relative to.
    std::filesystem::path include = {}; ///< The included file that it stands in, if any.
  };

  /**
   * The assignments in a parameter file and those that it includes, by
   * CaseKey::path. The syntax is ParameterHandler's, whose own parser misreads
   * repeated keys and does not name the cause of most mistakes.
   */
  std::map<std::string, Assignment>
  read_assignments(const std::filesystem::path &path);

  /** @p line up to the first `#` outside quotes. */
  std::string_view
  without_comment(std::string_view line);
} // namespace DoD::internal

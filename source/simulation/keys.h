#pragma once

#include <string>
#include <vector>

namespace DoD::internal
{
  /** An entry of a case. */
  struct CaseKey
  {
    enum class Kind
    {
      plain,   ///< Keywords, numbers and calls, which may name files as `file("...")`.
      formula, ///< Text with names of the user's, whose letter case may matter.
      file,    ///< The name of a file to read.
      folder   ///< The name of a folder to write.
    };

    std::string path; ///< "Section/Key", or "Key" outside the sections.
    std::string default_value;
    std::string documentation;
    Kind        kind = Kind::plain;

    std::string
    section() const;

    std::string
    name() const;
  };

  /** All keys, in the order in which they are printed. */
  const std::vector<CaseKey> &
  all_keys();

  /** The key @p path, in any letter case. Otherwise refuses, naming the nearest. */
  const CaseKey &
  find_key(const std::string &path);

  /** The same for a section. */
  std::string
  find_section(const std::string &name);
} // namespace DoD::internal

#pragma once

#include "base/text/parameter_key.h"

// Finding the keys of a case by the names that users write.
namespace DoD::internal
{
  /** All keys, in the order in which they are printed. parameters.cc defines them. */
  const std::vector<ParameterKey> &
  all_keys();

  /** The key @p path, in any letter case and spacing, or null. */
  const ParameterKey *
  key_named(const std::string &path);

  /** The same, but an unknown key is refused, naming the nearest. */
  const ParameterKey &
  find_key(const std::string &path);

  /** The declared spelling of a section. It is empty for an unknown one. */
  std::string
  section_named(const std::string &name);

  /** Refuse an unknown section, naming the nearest. */
  [[noreturn]] void
  refuse_section(const std::string &name);
} // namespace DoD::internal

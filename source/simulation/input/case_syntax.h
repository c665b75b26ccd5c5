#pragma once

#include <map>

#include "base/text/parameter_key.h"
#include "base/text/text.h"

namespace DoD::internal
{
  /** A value that a user has given to a key. */
  struct Assignment
  {
    std::string           value;
    std::string           origin;       ///< "file:line".
    std::filesystem::path folder;       ///< What the files in the value are relative to.
    std::filesystem::path include = {}; ///< The included file that it stands in, if any.

    /** Its place in CleanText::lines. A value without one goes to ParameterHandler::set(). */
    std::optional<std::size_t> line = {};
  };

  /**
   * A case in the form that ParameterHandler reads correctly: decoded, with names
   * in their declared spelling, includes in place, and each key set at most once.
   */
  struct CleanText
  {
    /** The statements of a parameter file. */
    std::vector<std::string> lines;

    /** By ParameterKey::path. */
    std::map<std::string, Assignment> assignments;

    /** Replace the value of @p key. A @p line, if given, is the statement that sets that value. */
    void
    assign(const ParameterKey &key, Assignment given, const std::string &line = "");
  };

  /**
   * Clean a `.prm` or `.json` file and those that it includes, and check their
   * syntax. The values are not checked, since `--set` may still replace them.
   */
  CleanText
  read_clean_text(const std::filesystem::path &path);

  /** Text from `--set` or from JSON as a value that a parameter file could hold. */
  std::string
  clean_value(const ParameterKey &key, const std::string &text);

  /** Takes a key, the text of its value, and the "file:line" at which that stands. */
  using ValueVisitor =
    std::function<void(const ParameterKey &, const std::string &, const std::string &)>;

  /** Check the syntax of a JSON case, and visit the keys that it sets. */
  void
  for_each_json_value(const Text &text, const ValueVisitor &visit);
} // namespace DoD::internal

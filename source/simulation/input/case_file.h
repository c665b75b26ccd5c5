#pragma once

#include <iosfwd>

#include "simulation/input/case_syntax.h"

namespace DoD::internal
{
  /**
   * The text of a case, which is the whole input of one run of dod-wave: a value for each key,
   * and the place where it was given. Keys are written "Section/Key", in any letter case. The
   * values stay text here; read_parameters() checks and interprets them, through parse().
   */
  class CaseFile
  {
  public:
    /** All defaults. Paths are relative to the working directory. */
    CaseFile() = default;

    explicit CaseFile(const std::filesystem::path &path);

    /** Replace a value, as `--set` does. Paths in it are relative to the case file. */
    void
    set(const std::string &key, const std::string &value);

    /** The same for "Section/Key=value". */
    void
    set(const std::string &assignment);

    /** The value of @p key as it was given, or its default. */
    std::string
    get(const std::string &key) const;

    /** Whether the case has a value for @p key, even if that is the default. */
    bool
    is_given(const std::string &key) const;

    /** Set a value that the program has derived from that of the key @p reason. */
    void
    derive(const std::string &key, const std::string &value, const std::string &reason);

    /** "file:line" or the `--set` that gave the value; for a default, the file. */
    std::string
    where(const std::string &key) const;

    /** where() and the key, as they go before a message about its value. */
    std::string
    origin(const std::string &key) const;

    /** What the paths in the value of @p key are relative to. */
    std::filesystem::path
    folder(const std::string &key) const;

    /** The value of the key Dimension, which is needed before the others can be read. */
    unsigned int
    dimension() const;

    /** Declare @p keys in a ParameterHandler, and let it read the case, which runs their actions. */
    void
    parse(const std::vector<ParameterKey> &keys) const;

    /**
     * All keys with their documentation, as a case that runs from any folder:
     * the files that it reads get absolute paths.
     */
    void
    print(std::ostream &out) const;

    /**
     * The keys and values that decide the solution and the traces. A checkpoint stores them, and
     * resumes only a case with the same identity. Time/End does not count, and of the section
     * Output only Field does. Values are in the form of canonical_text(), with a checksum in
     * place of each file name. Keys at their defaults are left out, so that a later release can
     * add keys without changing any identity.
     */
    std::vector<std::pair<std::string, std::string>>
    identity() const;

    /** The files that the values name, and the included ones that set them. */
    std::vector<std::filesystem::path>
    input_files() const;

  private:
    std::filesystem::path path;
    CleanText             text;
  };
} // namespace DoD::internal

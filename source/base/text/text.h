#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/errors.h"

namespace DoD::internal
{
  constexpr std::size_t megabyte = 1 << 20;

  /** The content of a file. One of over @p max_bytes is refused unread. */
  std::string
  read_bytes(const std::filesystem::path &path, std::size_t max_bytes);

  /**
   * The file that a user means by @p name, relative to @p directory. Where that
   * is not there as written, `\` may stand for `/`, and the name on disk may
   * differ by what decode_text() replaces.
   */
  std::filesystem::path
  locate_file(const std::filesystem::path &directory, const std::string &name);

  /** The extension of @p path in lower case, as in ".csv". */
  std::string
  extension_of(const std::filesystem::path &path);

  /**
   * Convert UTF-8, UTF-16, UTF-32 or Windows-1252 to UTF-8. All line ends become `\n`, and
   * typographic spaces, minus signs and double quotes become those of ASCII. Anything but text is
   * refused, with @p name in the message.
   */
  std::string
  decode_text(std::string_view bytes, const std::string &name);


  /** The content of a text file after decode_text(), with its name for messages. */
  class Text
  {
  public:
    struct Line
    {
      unsigned int     number; ///< From 1.
      std::string_view text;   ///< Not trimmed. It lives as long as the Text.
    };

    /** @p name stands for the file in messages. */
    Text(std::string_view bytes, const std::string &name);

    static Text
    read(const std::filesystem::path &path, std::size_t max_bytes);

    /** Visit the lines in order, blank ones too. */
    void
    for_each_line(const std::function<void(const Line &)> &visit) const;

    /** The place of a line, as "file:line", for messages. */
    std::string
    where(unsigned int line) const;

    std::string name;
    std::string content;
  };


  /**
   * The value, if all of @p text is one finite number, in any locale. It may
   * have a plus sign, a dash for the minus, and a Fortran exponent (1.0D-3).
   */
  std::optional<double>
  parse_number(std::string_view text);

  /** @p text without the blanks and line ends around it. */
  std::string_view
  trimmed(std::string_view text);

  /** The parts between runs of spaces and tabs. */
  std::vector<std::string_view>
  split_words(std::string_view text);

  /** @p text with its ASCII letters in lower case, in any locale. */
  std::string
  lower_case(std::string_view text);

  /** The start of @p text in quotes, for a message. */
  std::string
  excerpt(std::string_view text);

  /** The result of @p work. If it refuses its input, @p origin goes before the message. */
  template <typename Work>
  auto
  with_origin(const std::string &origin, const Work &work)
  {
    try
      {
        return work();
      }
    catch (const ExcInvalidInput &error)
      {
        refuse(origin, ": ", plain_message(error));
      }
  }

  constexpr bool
  is_blank(const char c)
  {
    return c == ' ' || c == '\t' || c == '\n' || c == '\r';
  }

  constexpr bool
  is_digit(const char c)
  {
    return c >= '0' && c <= '9';
  }
} // namespace DoD::internal

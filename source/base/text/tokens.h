#pragma once

#include <string>

// Splitting the text of a value into tokens: names, numbers and single other characters.
namespace DoD::internal
{
  constexpr bool
  is_name_character(const char c)
  {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_';
  }

  /** The name, the number without a sign, or else the one byte with which @p text begins. */
  std::string_view
  first_token(std::string_view text);

  /** @p text with `-` in place of each en dash and Unicode minus sign. */
  std::string
  with_plain_dashes(const std::string &text);

  /**
   * A normal form in which to compare values: without needless blanks, and with each number in
   * its shortest spelling, so that `ball(0, 1.0)` equals `ball(0,1)`. Text in quotes stays.
   */
  std::string
  canonical_text(const std::string &text, bool keep_letter_case);
} // namespace DoD::internal

#pragma once

#include <string>

// The words and numbers in the values of a case.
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

  /** With `-` for the en dash and the Unicode minus. */
  std::string
  with_plain_dashes(const std::string &text);

  /** The same for all spacings of @p text and all spellings of its numbers, outside quotes. */
  std::string
  canonical_text(const std::string &text, bool keep_letter_case);
} // namespace DoD::internal

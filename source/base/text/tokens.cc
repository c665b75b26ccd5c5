#include "base/text/tokens.h"

#include <boost/algorithm/string/replace.hpp>

#include <array>
#include <charconv>

#include "base/text/text.h"

namespace DoD::internal
{
  std::string_view
  first_token(const std::string_view text)
  {
    const auto  at  = [&](const std::size_t i) { return i < text.size() ? text[i] : '\0'; };
    std::size_t end = 0;
    if (!is_digit(at(0)) && !(at(0) == '.' && is_digit(at(1))))
      {
        while (is_name_character(at(end)))
          ++end;
        return text.substr(0, std::max<std::size_t>(end, 1));
      }

    while (is_digit(at(end)) || at(end) == '.')
      ++end;
    const std::size_t exponent = end + (at(end + 1) == '-' || at(end + 1) == '+' ? 2 : 1);
    if (std::string_view("eEdD").find(at(end)) != std::string_view::npos && is_digit(at(exponent)))
      for (end = exponent; is_digit(at(end));)
        ++end;
    return text.substr(0, end);
  }


  std::string
  with_plain_dashes(const std::string &text)
  {
    return boost::replace_all_copy(boost::replace_all_copy(text, "\u2013", "-"), "\u2212", "-");
  }


  std::string
  canonical_text(const std::string &text, const bool keep_letter_case)
  {
    std::string result;
    bool        in_quotes = false, after_word = false;
    const auto  dashed = with_plain_dashes(text);
    for (std::string_view rest = dashed; !rest.empty();)
      {
        const std::string_view token = first_token(rest);
        rest.remove_prefix(token.size());
        in_quotes          = in_quotes != (token == "\"");
        const auto number  = parse_number(token);
        const bool is_word = number || is_name_character(token[0]);
        if (in_quotes)
          result += token;
        else if (is_blank(token[0]))
          continue;
        else if (std::array<char, 32> digits{}; number)
          result.append(after_word ? " " : "")
            .append(digits.data(), std::to_chars(digits.begin(), digits.end(), *number).ptr);
        else
          result.append(after_word && is_word ? " " : "")
            .append(keep_letter_case ? std::string(token) : lower_case(token));
        after_word = is_word;
      }
    return result;
  }
} // namespace DoD::internal

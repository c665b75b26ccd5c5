#include "base/text/call.h"

#include "base/text/expression.h"
#include "base/text/message.h"
#include "base/text/text.h"

namespace DoD::internal
{


  std::vector<std::string>
  split_list(const std::string &text, const char separator)
  {
    constexpr int max_nesting = 100;

    std::vector<std::string> parts;
    std::size_t              begin = 0;
    const auto               cut   = [&](const std::size_t end) {
      parts.emplace_back(trimmed(std::string_view(text).substr(begin, end - begin)));
      begin = end + 1;
    };

    int  depth     = 0;
    bool in_quotes = false;
    for (std::size_t i = 0; i < text.size(); ++i)
      if (text[i] == '"')
        in_quotes = !in_quotes;
      else if (in_quotes)
        continue;
      else if (text[i] == '(' && ++depth > max_nesting)
        refuse(sentence("%s is nested more than %s levels deep, which is the limit.") %
               excerpt(text) % max_nesting);
      else if (text[i] == ')' && --depth < 0)
        refuse(excerpt(text), " closes a parenthesis that is not open.");
      else if (text[i] == separator && depth == 0)
        cut(i);
    if (in_quotes || depth > 0)
      refuse(excerpt(text), " lacks a closing ", in_quotes ? "quote." : "parenthesis.");
    if (!trimmed(text).empty())
      cut(text.size());
    return parts;
  }


  double
  constant_value(const std::string &text)
  {
    const std::string_view number = trimmed(text);
    if (number.empty())
      refuse("A number is missing.");
    if (const auto value = parse_number(number))
      return *value;
    return Expression(std::string(number))();
  }


  std::string
  unquoted(const std::string &text)
  {
    if (text.size() >= 2 && text.front() == '"' && text.back() == '"')
      return text.substr(1, text.size() - 2);
    return text;
  }


  Call::Call(const std::string &text)
  {
    const std::string whole(trimmed(text));
    if (split_list(whole, ',').size() != 1)
      refuse("Expected one name or call, but found ", excerpt(whole), ".");
    const std::size_t open = whole.find('(');
    name                   = lower_case(trimmed(std::string_view(whole).substr(0, open)));
    if (open == std::string::npos)
      return;
    if (whole.back() != ')')
      refuse(excerpt(whole), " has text after its last parenthesis.");
    arguments = split_list(whole.substr(open + 1, whole.size() - open - 2), ',');
  }


  void
  Call::expect(const std::size_t n, const std::string &usage) const
  {
    if (arguments.size() == n)
      return;
    // `ball(0,5, ...)` has too many arguments, some of them bare digits. Hint at the cause.
    bool has_fraction = false;
    for (std::size_t i = 1; i < arguments.size() && arguments.size() > n; ++i)
      has_fraction =
        has_fraction || (!arguments[i].empty() && arguments[i] != "0" &&
                         arguments[i].find_first_not_of("0123456789") == std::string::npos);
    refuse(sentence("%s has %s%s, but is written %s%s.") % name % arguments.size() %
             (arguments.size() == 1 ? " argument" : " arguments") % name % usage,
           has_fraction ? " If there are decimal commas, write decimals with a point." : "");
  }


  double
  Call::number(const std::size_t i) const
  {
    return constant_value(arguments.at(i));
  }


  std::string
  Call::quoted(const std::size_t i) const
  {
    const std::string &text = arguments.at(i);
    if (text.size() < 2 || text.front() != '"' || text.find('"', 1) != text.size() - 1)
      refuse(sentence("Argument %s of %s must be in double quotes, but it is %s.") % (i + 1) %
             name % excerpt(text));
    return unquoted(text);
  }
} // namespace DoD::internal

#include "base/call.h"

#include <boost/algorithm/string.hpp>

#include <charconv>

#include "base/errors.h"
#include "base/expression.h"

namespace DoD::internal
{
  namespace
  {
    constexpr int max_nesting = 100;

    std::string
    trimmed(const std::string &text)
    {
      return boost::trim_copy(text, std::locale::classic());
    }

    std::string
    excerpt(const std::string &text)
    {
      return "\"" + (text.size() > 60 ? text.substr(0, 57) + "..." : text) + "\"";
    }
  } // namespace


  std::vector<std::string>
  split_list(const std::string &text, const char separator)
  {
    std::vector<std::string> parts(1);
    int                      depth     = 0;
    bool                     in_quotes = false;
    for (const char c : text)
      {
        in_quotes ^= c == '"';
        if (!in_quotes)
          depth += (c == '(') - (c == ')');
        if (depth < 0)
          refuse(excerpt(text), " closes a parenthesis that is not open.");
        if (depth > max_nesting)
          refuse(excerpt(text),
                 " is nested more than ",
                 max_nesting,
                 " levels deep, which is the limit.");
        if (c == separator && depth == 0 && !in_quotes)
          parts.emplace_back();
        else
          parts.back() += c;
      }
    if (in_quotes || depth > 0)
      refuse(excerpt(text), " lacks a closing ", in_quotes ? "quote." : "parenthesis.");
    for (std::string &part : parts)
      part = trimmed(part);
    if (parts.size() == 1 && parts[0].empty())
      parts.clear();
    return parts;
  }


  double
  constant_value(const std::string &text)
  {
    if (text.empty())
      refuse("A number is missing.");
    double     value  = 0;
    const auto result = std::from_chars(text.data(), text.data() + text.size(), value);
    if (result.ec != std::errc() || result.ptr != text.data() + text.size())
      return Expression(text)();
    if (!std::isfinite(value))
      refuse("The number ", excerpt(text), " is not finite.");
    return value;
  }


  Call::Call(const std::string &text)
  {
    const std::string whole = trimmed(text);
    if (split_list(whole, ',').size() != 1)
      refuse("Expected one name or call, but found ", excerpt(whole), ".");
    const std::size_t open = whole.find('(');
    name = boost::to_lower_copy(trimmed(whole.substr(0, open)), std::locale::classic());
    if (open == std::string::npos)
      return;
    if (whole.back() != ')')
      refuse(excerpt(whole), " has text after its last parenthesis.");
    arguments = split_list(whole.substr(open + 1, whole.size() - open - 2), ',');
  }


  void
  Call::expect(const std::size_t n, const std::string &usage) const
  {
    if (arguments.size() != n)
      refuse(name, " has ", arguments.size(), " arguments, but is written ", name, usage, ".");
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
      refuse("Argument ",
             i + 1,
             " of ",
             name,
             " must be in double quotes, but it is ",
             excerpt(text),
             ".");
    return text.substr(1, text.size() - 2);
  }
} // namespace DoD::internal

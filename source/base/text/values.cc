#include "base/text/values.h"

#include <boost/algorithm/string/classification.hpp>
#include <boost/algorithm/string/join.hpp>
#include <boost/range/algorithm_ext/erase.hpp>

#include <algorithm>

#include "base/text/call.h"
#include "base/text/message.h"
#include "base/text/table.h"
#include "base/text/tokens.h"

namespace DoD::internal
{
  namespace
  {
    /** Whether a comma stands right between two digits. */
    bool
    has_decimal_comma(const std::string &text)
    {
      for (std::size_t i = 1; i + 1 < text.size(); ++i)
        if (text[i] == ',' && is_digit(text[i - 1]) && is_digit(text[i + 1]))
          return true;
      return false;
    }
  } // namespace


  double
  read_positive(const std::string &text)
  {
    const double value = constant_value(text);
    if (!(value > 0))
      refuse("The value must be positive, but it is ", value, ".");
    return value;
  }


  unsigned int
  read_count(const std::string &text, const unsigned int least, const unsigned int most)
  {
    const double value = constant_value(text);
    if (value < least || value > most || value != std::round(value))
      refuse(
        "Expected a whole number from ", least, " to ", most, ", but found ", excerpt(text), ".");
    return static_cast<unsigned int>(value);
  }


  unsigned int
  read_choice(const std::string &text, const std::vector<std::string> &choices)
  {
    const auto letters = [](const std::string &word) {
      std::string result = lower_case(with_plain_dashes(unquoted(word)));
      return boost::remove_erase_if(result, boost::is_any_of(" \t\n\r-_"));
    };
    for (unsigned int i = 0; i < choices.size(); ++i)
      if (letters(text) == letters(choices[i]))
        return i;
    refuse(excerpt(text), " is not one of: ", boost::join(choices, ", "), ".");
  }


  std::vector<std::string>
  read_items(const std::string &text)
  {
    std::vector<std::string> items = split_list(text, ';');
    if (!items.empty() && items.back().empty())
      items.pop_back();
    return items;
  }


  std::vector<std::string>
  split_numbers(const std::string &text)
  {
    const std::vector<std::string_view> words = split_words(text);
    if (std::all_of(words.begin(), words.end(), parse_number))
      return {words.begin(), words.end()};

    // Refuse what looks like decimal commas, as in "0,5 -1" and "0,05", rather than guess.
    std::vector<std::string> numbers = split_list(text, ',');
    bool                     is_doubtful =
      words.size() > 1 && std::all_of(words.begin(), words.end(), parse_table_number);
    for (std::size_t i = 1; i < numbers.size(); ++i)
      is_doubtful = is_doubtful || (numbers[i][0] == '0' && is_digit(numbers[i][1]));
    if (is_doubtful && has_decimal_comma(text))
      refuse(excerpt(text),
             " seems to have a decimal comma or grouped thousands. Write decimals with a point.");
    return numbers;
  }


  template <int dim>
  Point<dim>
  read_point(const std::string &text)
  {
    std::vector<std::string> numbers = split_numbers(text);
    if (numbers.size() == 1 && text.front() == '(' && text.back() == ')')
      numbers = split_numbers(text.substr(1, text.size() - 2));
    if (numbers.size() != dim)
      refuse(sentence("A point in %sD has %s coordinates, but %s has %s.") % dim % dim %
               excerpt(text) % numbers.size(),
             numbers.size() > dim && has_decimal_comma(text) ?
               " If these are decimal commas, write decimals with a point." :
               "");
    Point<dim> point;
    for (unsigned int d = 0; d < dim; ++d)
      point[d] = constant_value(numbers[d]);
    return point;
  }


  Expression::Constants
  read_constants(const std::string &text)
  {
    constexpr std::size_t          max_constants = 1000;
    const std::vector<std::string> definitions   = split_list(text, ',');
    if (definitions.size() > max_constants)
      refuse("There are more than ", max_constants, " constants, which is the limit.");

    Expression::Constants constants;
    for (const std::string &definition : definitions)
      {
        if (definition.empty())
          continue;
        const std::size_t equals = definition.find('=');
        const std::string name(trimmed(std::string_view(definition).substr(0, equals)));
        if (equals == std::string::npos || name.empty() || is_digit(name[0]) ||
            !std::all_of(name.begin(), name.end(), is_name_character))
          refuse(sentence("Expected \"name = value\", but found %s.") % excerpt(definition),
                 has_decimal_comma(text) ? " Write decimals with a point." : "");
        if (name == "x" || name == "y" || name == "z" || name == "t")
          refuse(name, " is a variable, and cannot be a constant.");
        const double value = Expression(definition.substr(equals + 1), {}, constants)();
        if (constants.emplace(name, value).first->second != value)
          refuse("The constant ", name, " is set twice.");
      }
    return constants;
  }


  template Point<2>
  read_point<2>(const std::string &);
  template Point<3>
  read_point<3>(const std::string &);
} // namespace DoD::internal

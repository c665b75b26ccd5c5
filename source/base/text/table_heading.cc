#include "base/text/table_heading.h"

#include <boost/algorithm/cxx11/any_of.hpp>
#include <boost/algorithm/string/classification.hpp>
#include <boost/algorithm/string/split.hpp>
#include <boost/range/algorithm_ext/erase.hpp>

#include <algorithm>
#include <set>

namespace DoD::internal
{
  namespace
  {
    using RowIterator = std::vector<Table::Row>::iterator;

    /** A header below titles that hold numbers is looked for only in this many rows. */
    constexpr std::ptrdiff_t max_titles = 20;

    bool
    is_axis(const std::string &name)
    {
      return name == "x" || name == "y" || name == "z";
    }

    bool
    is_bracketed(const std::string &field)
    {
      return field[0] == '[' || field[0] == '(';
    }

    /** Whether a field may stand in a row of units. */
    bool
    is_unit(const std::string &field)
    {
      static const std::vector<std::string_view> units = split_words(
        "- m cm mm ft in s ms pa meter meters metre metres feet inch inches sec seconds");
      return field.empty() || boost::algorithm::any_of_equal(units, lower_case(field)) ||
             is_bracketed(field) || field.find("/s") != std::string::npos;
    }

    bool
    has_units(const Table::Row &row)
    {
      return std::all_of(row.fields.begin(), row.fields.end(), is_unit);
    }

    /** Whether a field is a number with a unit, as in "0.25 m". */
    bool
    is_quantity(const std::string &field)
    {
      const std::size_t end = field.find_last_of("0123456789") + 1;
      return end > 0 && end < field.size() && is_numeric(field.substr(0, end)) &&
             is_unit(std::string(trimmed(field.substr(end))));
    }

    bool
    has_numbers(const Table::Row &row)
    {
      return count_numbers(row.fields) > 1;
    }

    std::size_t
    count_texts(const Table::Row &row)
    {
      return std::count_if(row.fields.begin(), row.fields.end(), [](const std::string &field) {
        return !field.empty() && !is_numeric(field);
      });
    }

    /** How surely a row is a header: 2 if it names two axes, 1 if it names the time. */
    int
    header_rank(const Table::Row &row)
    {
      if (row.fields.size() < 2 || count_numbers(row.fields) > 0)
        return 0;
      const std::vector<std::string> names = names_in(row);
      if (std::count_if(names.begin(), names.end(), is_axis) > 1)
        return 2;
      return boost::algorithm::any_of_equal(names, "t") ||
             boost::algorithm::any_of_equal(names, "time");
    }

    /**
     * The first row of data. That is the first with two numbers, unless it is a title above a
     * header, such as "Room 12 x 8 m".
     */
    RowIterator
    find_body(const RowIterator begin, const RowIterator end)
    {
      const auto last     = begin + std::min(end - begin, max_titles),
                 header   = std::find_if(begin, last, header_rank),
                 body     = std::find_if(header, end, has_numbers);
      const auto is_title = [&](const Table::Row &row) {
        return !has_numbers(row) || count_texts(row) > count_texts(*body);
      };
      return header != last && body != end && std::all_of(begin, header, is_title) ?
               body :
               std::find_if(begin, end, has_numbers);
    }

    /**
     * Find a header whose names are not known ones, by going upwards from the @p body past any
     * units. A row with a single number on the way, or with units after its numbers, is damaged data: it joins the body, so that it
     * is refused later and not silently dropped.
     */
    Table::Row
    guess_header(const RowIterator begin, RowIterator &body, const char separator)
    {
      for (auto row = body; row != begin;)
        if (const std::vector<std::string> &fields = (--row)->fields;
            count_numbers(fields) > 0 ||
            (fields.size() > 1 && std::any_of(fields.begin(), fields.end(), is_quantity)))
          {
            // Where blanks separate the fields, a row like "NACA 0012" is a title, not data.
            if (separator != ' ' || std::count_if(fields.begin(), fields.end(), is_quantity) > 1 ||
                is_numeric(fields[0]) || fields[0].find_first_of(".,") < fields[0].size() - 1)
              body = row;
          }
        else if (fields.size() > 1 && !has_units(*row))
          return *row;
      return {};
    }
  } // namespace


  bool
  is_numeric(const std::string &field)
  {
    static const std::set<std::string> not_finite = {"nan", "-nan", "inf", "-inf"};
    return parse_table_number(field) || not_finite.count(lower_case(field)) != 0;
  }


  std::size_t
  count_numbers(const std::vector<std::string> &fields)
  {
    return std::count_if(fields.begin(), fields.end(), is_numeric);
  }


  Table::Row
  take_heading(std::vector<Table::Row> &rows, const char separator)
  {
    auto       body    = find_body(rows.begin(), rows.end());
    const auto by_rank = [](const auto &a, const auto &b) {
      return header_rank(a) < header_rank(b);
    };
    // Of the best candidates for the header, the one nearest to the body.
    const auto named = std::max_element(std::make_reverse_iterator(body), rows.rend(), by_rank);
    Table::Row header;
    if (named == rows.rend() || header_rank(*named) == 0)
      header = guess_header(rows.begin(), body, separator);
    else
      {
        // Below a header, only units, lines of dashes and comments are skipped. All else is data,
        // however damaged.
        header = *named;
        body   = std::find_if(named.base(), body, [](const Table::Row &row) {
          return !row.is_comment && !has_units(row) &&
                 (count_numbers(row.fields) > 0 || row.fields[0].empty() ||
                  row.fields[0].find_first_not_of("-=_") != std::string::npos);
        });
      }
    rows.erase(rows.begin(), body);
    boost::remove_erase_if(rows, [](const Table::Row &row) { return row.is_comment; });
    rows.front().after_gap = false;

    // Where blanks separate the fields, the unit in "x [m]" is a field too, but not a column.
    if (separator == ' ')
      boost::remove_erase_if(header.fields, is_bracketed);
    return header;
  }


  std::vector<std::string>
  names_in(const Table::Row &header)
  {
    std::vector<std::string> names, axes;
    for (const std::string &field : header.fields)
      {
        const std::string_view name = std::string_view(field).substr(field[0] == '#' ? 1 : 0);
        names.push_back(lower_case(trimmed(name.substr(0, name.find_first_of("[(/")))));

        std::vector<std::string> words;
        boost::split(words, names.back(), boost::is_any_of(" _-.:"));
        axes.push_back(std::count_if(words.begin(), words.end(), is_axis) == 1 ?
                         *std::find_if(words.begin(), words.end(), is_axis) :
                         names.back());
      }
    return std::none_of(names.begin(), names.end(), is_axis) &&
               std::count_if(axes.begin(), axes.end(), is_axis) > 1 ?
             axes :
             names;
  }
} // namespace DoD::internal

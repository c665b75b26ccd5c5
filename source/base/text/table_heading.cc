#include "base/text/table_heading.h"

#include <boost/algorithm/string/classification.hpp>
#include <boost/algorithm/string/split.hpp>

#include <algorithm>
#include <set>

namespace DoD::internal
{
  namespace
  {
    using RowIterator = std::vector<Table::Row>::iterator;

    /** Titles with numbers in them are looked for in so many rows. */
    constexpr std::ptrdiff_t max_titles = 20;

    bool
    is_axis(const std::string &name)
    {
      return name == "x" || name == "y" || name == "z";
    }

    bool
    is_unit(const std::string &field)
    {
      static const std::set<std::string> units = {"",
                                                  "-",
                                                  "m",
                                                  "cm",
                                                  "mm",
                                                  "ft",
                                                  "in",
                                                  "s",
                                                  "ms",
                                                  "pa",
                                                  "meter",
                                                  "meters",
                                                  "metre",
                                                  "metres",
                                                  "feet",
                                                  "inch",
                                                  "inches",
                                                  "sec",
                                                  "seconds"};
      return units.count(lower_case(field)) != 0 || field[0] == '[' || field[0] == '(' ||
             field.find("/s") != std::string::npos;
    }

    bool
    has_units(const Table::Row &row)
    {
      return std::all_of(row.fields.begin(), row.fields.end(), is_unit);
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
      return std::any_of(names.begin(),
                         names.end(),
                         [](const std::string &name) { return name == "t" || name == "time"; }) ?
               1 :
               0;
    }

    /** The first row of numbers, but for titles above a header, such as "Room 12 x 8 m". */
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

    /** Upwards from the body: rows that are damaged, units, and then a header of unknown names. */
    Table::Row
    guess_header(const RowIterator begin, RowIterator &body, const char separator)
    {
      for (auto row = body; row != begin;)
        if (const std::vector<std::string> &fields = (--row)->fields; count_numbers(fields) > 0)
          {
            // Between blanks, "NACA 0012" is a title.
            if (separator != ' ' || is_numeric(fields[0]) ||
                fields[0].find_first_of(".,") < fields[0].size() - 1)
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
    auto       body  = find_body(rows.begin(), rows.end());
    const auto named = std::max_element(std::make_reverse_iterator(body),
                                        rows.rend(),
                                        [](const auto &a, const auto &b) {
                                          return header_rank(a) < header_rank(b);
                                        });
    Table::Row header;
    if (named == rows.rend() || header_rank(*named) == 0)
      header = guess_header(rows.begin(), body, separator);
    else
      {
        // Below a header, all but units, rules and comments is a row, however damaged.
        header = *named;
        body   = std::find_if(named.base(), body, [](const Table::Row &row) {
          return !row.is_comment && !has_units(row) &&
                 (count_numbers(row.fields) > 0 || row.fields[0].empty() ||
                  row.fields[0].find_first_not_of("-=_") != std::string::npos);
        });
      }
    rows.erase(rows.begin(), body);
    rows.erase(std::remove_if(rows.begin(),
                              rows.end(),
                              [](const Table::Row &row) { return row.is_comment; }),
               rows.end());
    rows.front().after_gap = false;

    if (std::vector<std::string> &names = header.fields; separator == ' ')
      names.erase(std::remove_if(names.begin(),
                                 names.end(),
                                 [](const std::string &field) {
                                   return field[0] == '[' || field[0] == '(';
                                 }),
                  names.end());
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

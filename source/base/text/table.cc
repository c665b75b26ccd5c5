#include "base/text/table.h"

#include <algorithm>
#include <iomanip>
#include <set>

#include "base/text/message.h"
#include "base/text/table_heading.h"

namespace DoD::internal
{
  namespace
  {
    using Fields = std::vector<std::string>;

    /**
     * Take a field in double quotes off the front of @p rest. Within it, "" stands for one quote.
     * If the quotes do not enclose a whole field, return nothing and leave @p rest alone.
     */
    std::optional<std::string>
    take_quoted(std::string_view &rest, const char separator)
    {
      std::string field;
      for (std::size_t i = 1; i < rest.size(); ++i)
        if (rest[i] != '"' || rest.substr(i, 2) == "\"\"")
          {
            field += rest[i];
            i += rest[i] == '"' ? 1 : 0;
          }
        else
          {
            std::size_t end = i + 1;
            while (separator != ' ' && end < rest.size() && rest[end] == ' ')
              ++end;
            if (end < rest.size() && rest[end] != separator && rest[end] != '\t')
              return {};
            rest.remove_prefix(end);
            return field;
          }
      return {};
    }

    /**
     * The fields of a line, less the empty ones at its end. The separator ' ' stands for any run
     * of blanks. It stops once it has more than @p limit fields.
     */
    Fields
    split_fields(std::string_view rest, const char separator, const std::size_t limit)
    {
      Fields fields;
      while (fields.size() <= limit)
        {
          rest.remove_prefix(
            std::min(rest.find_first_not_of(separator == '\t' ? " " : " \t"), rest.size()));
          if (rest.empty())
            break;
          const auto quoted = rest[0] == '"' ? take_quoted(rest, separator) : std::nullopt;
          const auto end    = separator == ' ' ? rest.find_first_of(" \t") : rest.find(separator);
          fields.emplace_back(trimmed(quoted ? *quoted : rest.substr(0, end)));
          rest.remove_prefix(end == std::string_view::npos ? rest.size() : end + 1);
        }
      while (fields.size() <= limit && !fields.empty() && fields.back().empty())
        fields.pop_back();
      return fields;
    }

    /** Whether @p mark could group the thousands of this number. */
    bool
    may_group(const std::string &number, const char mark)
    {
      const std::size_t first = number.find_first_of("0123456789"), at = number.find(mark);
      return at != std::string::npos && first < at && at - first <= 3 && number[first] != '0' &&
             number.size() == at + 4 && std::all_of(&number[at + 1], &number[at + 4], is_digit);
    }

    /**
     * Whether a line is a comment. Not all that begin with # are: the first field of a row may be
     * a name like #1, or a spreadsheet's #N/A.
     */
    bool
    is_comment(std::string_view line)
    {
      line = trimmed(line);
      if (line.substr(0, 1) != "#")
        return false;

      // "#1a,0.5" is data, and "#0.5,0.3" is a row that has been switched off.
      if (const auto end = line.find_first_of(",;|\t "); end != std::string_view::npos && end > 1 &&
                                                         is_digit(line[1]) &&
                                                         !parse_number(line.substr(1, end - 1)))
        if (const std::string_view rest = trimmed(line.substr(end + 1));
            parse_number(rest.substr(0, rest.find_first_of(",;|\t "))))
          return false;
      const auto end = line.find_first_not_of("0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ/!?", 1);
      if (end == 1 || end == std::string_view::npos)
        return true;
      if (line[end] == ' ') // "#NACA 0012" and "#1 is the door" are comments.
        return line.find_first_of("0123456789/!?") > end ||
               !is_numeric(std::string(split_words(line)[1]));
      return line.find_first_of(",;|\t", 1) != end;
    }

    /** Visit the rows as lines. A line break in a quoted field becomes a space. */
    void
    for_each_row(const Text                                    &text,
                 const char                                     separator,
                 const std::function<void(const Text::Line &)> &visit)
    {
      std::string  open_row;
      unsigned int first_line = 0;
      text.for_each_line([&](const Text::Line &line) {
        const bool is_odd = std::count(line.text.begin(), line.text.end(), '"') % 2 == 1;
        if (!open_row.empty())
          {
            open_row.append(" ").append(line.text);
            if (is_odd)
              visit({first_line, std::exchange(open_row, "")});
          }
        else if (is_odd && !is_comment(line.text) &&
                 (line.text[0] == '"' ||
                  line.text.find(std::string{separator, '"'}) != std::string_view::npos))
          std::tie(first_line, open_row) = std::pair(line.number, line.text);
        else
          visit(line);
      });
      if (!open_row.empty())
        refuse(text.where(first_line), ": A field lacks its closing quote.");
    }

    Fields
    without_percents(Fields fields)
    {
      for (std::string &field : fields)
        if (!field.empty() && field.back() == '%')
          field = trimmed(field.substr(0, field.size() - 1));
      return fields;
    }

    /**
     * Guess the separator: the one that gives the most rows with two or more numbers, and in a
     * tie, the fewest fields of text in those rows.
     */
    char
    find_separator(const Text &text)
    {
      std::vector<std::string_view> sample;
      text.for_each_line([&](const Text::Line &line) {
        if (sample.size() < 1000 && !trimmed(line.text).empty() && !is_comment(line.text))
          sample.push_back(line.text);
      });

      char                best = ',';
      std::pair<int, int> best_score;
      for (const char separator : {';', '\t', ',', '|', ' '})
        {
          std::pair<int, int> score;
          for (const std::string_view line : sample)
            if (const Fields fields = without_percents(split_fields(line, separator, 1000));
                count_numbers(fields) > 1)
              {
                ++score.first;
                for (const std::string &field : fields)
                  score.second -= field.empty() || is_numeric(field) ? 0 : 1;
              }
          if (score > best_score)
            std::tie(best, best_score) = std::pair(separator, score);
        }
      return best;
    }

    /** The field by which a row shows that it sums up others, or nothing. */
    std::string
    summary_label(const Fields &fields, const bool is_last)
    {
      static const std::set<std::string> sums  = {"total",
                                                  "totals",
                                                  "subtotal",
                                                  "grand total",
                                                  "sum",
                                                  "summe",
                                                  "gesamt",
                                                  "somme",
                                                  "totale"},
                                         means = {
                                           "average", "mean", "avg", "mittelwert", "moyenne"};
      for (const std::string &field : fields)
        if (const std::string word =
              lower_case(trimmed(field.substr(0, field.find_first_of(":("))));
            sums.count(word) != 0 || (is_last && means.count(word) != 0))
          return field;
      return {};
    }

    /** Whether a spreadsheet would turn @p text into a date, as it does "mar-1" and "1 may". */
    bool
    is_date(const std::string &text)
    {
      const char *const others = "0123456789.,/- ";
      const std::size_t first  = text.find_first_not_of(others);
      const std::string word = ' ' + text.substr(first, text.find_last_not_of(others) + 1 - first);
      const std::string_view months =
        " january february march april may june july august september october november december";
      return word.size() > 3 && months.find(word) != std::string_view::npos &&
             std::any_of(text.begin(), text.end(), is_digit);
    }
  } // namespace


  std::optional<double>
  parse_table_number(const std::string_view field)
  {
    const std::size_t comma = field.find(',');
    if (comma == std::string_view::npos)
      return parse_number(field);
    if (comma + 1 == field.size() || !is_digit(field[comma + 1]))
      return {};
    return parse_number(std::string(field).replace(comma, 1, "."));
  }


  Table::Table(const Text &text, const bool keep_heading)
    : name(text.name)
  {
    if (std::count(text.content.begin(), text.content.end(), '\n') > std::ptrdiff_t(max_lines))
      refuse(name, ": The table has more than ", max_lines, " lines, which is the limit.");

    const char  separator = find_separator(text);
    std::size_t n_fields  = 0;
    bool        in_body = false, after_gap = false;
    for_each_row(text, separator, [&](const Text::Line &line) {
      const bool comment = is_comment(line.text);
      Fields     fields  = split_fields(comment ? trimmed(line.text).substr(1) : line.text,
                                   separator,
                                   max_fields - n_fields);
      n_fields += fields.size();
      if (n_fields > max_fields)
        refuse(name, ": The table has more than ", max_fields, " fields, which is the limit.");
      // Keep comments above the body as candidates for the header: NumPy writes it as one.
      if (comment && (in_body || (count_numbers(fields) > 0 && !keep_heading)))
        return;
      if (fields.empty())
        {
          after_gap = in_body;
          return;
        }
      in_body = in_body || count_numbers(fields) > 1;
      rows.push_back({line.number, std::exchange(after_gap, false), comment, std::move(fields)});
    });
    if (!in_body && !keep_heading)
      refuse(name, ": There is no row with two or more numbers.");
    if (!keep_heading)
      header = take_heading(rows, separator);
    column_names = names_in(header);

    for (const Row &row : rows)
      if (const std::string label = summary_label(row.fields, &row == &rows.back());
          rows.size() > 1 && !label.empty())
        refuse(where(row),
               ": The row ",
               excerpt(label),
               " seems to sum up the others. Delete it, or rename it if it is data.");

    has_semicolons = separator == ';';
    for (const Row &row : rows)
      for (const std::string &field : row.fields)
        for (const char mark : {',', '.'})
          if (bool &seen = mark == ',' ? has_decimal_commas : has_decimal_points; !seen)
            seen = field.find(mark) != std::string::npos && parse_table_number(field) &&
                   !may_group(field, mark);
  }


  Table
  Table::read(const std::filesystem::path &path)
  {
    return Table(Text::read(path, max_bytes));
  }


  std::optional<std::size_t>
  Table::column(const Names &names) const
  {
    std::optional<std::size_t> found;
    for (auto wanted = names.begin(); wanted != names.end() && !found; ++wanted)
      for (std::size_t i = 0; i < header.fields.size(); ++i)
        if (column_names[i] == *wanted)
          {
            if (found)
              refuse(where(header), ": Two columns are named ", excerpt(*wanted), ".");
            found = i;
          }
    return found;
  }


  std::vector<std::size_t>
  Table::number_columns(const std::vector<Names> &wanted) const
  {
    const char *const hint =
      " If the numbers have decimal commas, separate the columns with semicolons.";
    std::vector<std::size_t> columns;
    std::string              list, missing;
    for (const Names &names : wanted)
      {
        list += (list.empty() ? "" : ", ") + names.at(0);
        if (const auto found = column(names))
          columns.push_back(*found);
        else
          missing = names.at(0);
      }
    if (!columns.empty() && !missing.empty())
      refuse(where(header), ": The header has no column ", excerpt(missing), ".");

    if (!columns.empty())
      {
        for (const Row &row : rows)
          if (row.fields.size() > header.fields.size())
            refuse(sentence("%s: The row has %s fields, but the header has %s.%s") % where(row) %
                   row.fields.size() % header.fields.size() % hint);
        return columns;
      }

    for (const Row &row : rows)
      if (const std::size_t n = count_numbers(row.fields); n != wanted.size())
        {
          const auto text = std::find_if_not(row.fields.begin(), row.fields.end(), is_numeric);
          refuse(sentence("%s: Expected %s numbers (%s), but found %s%s.") % where(row) %
                   wanted.size() % list % n %
                   (n < wanted.size() && text != row.fields.end() ? " and " + excerpt(*text) : ""),
                 n > wanted.size() ? to_text(" Name the columns in a header.", hint) : "");
        }
    for (std::size_t i = 0; i < rows[0].fields.size(); ++i)
      if (is_numeric(rows[0].fields[i]))
        columns.push_back(i);
    return columns;
  }


  double
  Table::number(const Row &row, const std::size_t column) const
  {
    if (column >= row.fields.size() || row.fields[column].empty())
      refuse(where(row), ": The number in column ", column + 1, " is missing.");
    const std::string &field = row.fields[column];
    const auto         value = parse_table_number(field);
    if (!value)
      refuse(
        where(row), ": ", excerpt(field), " in column ", column + 1, " is not a finite number.");
    if ((may_group(field, ',') &&
         (has_decimal_points || !(has_decimal_commas || has_semicolons))) ||
        (may_group(field, '.') && (has_decimal_commas || (has_semicolons && !has_decimal_points))))
      refuse(sentence("%s: %s may have decimals or grouped thousands. "
                      "Save the table with decimal points and no grouping.") %
             where(row) % excerpt(field));
    return *value;
  }


  std::string
  Table::where(const Row &row) const
  {
    return name + ":" + std::to_string(row.line);
  }


  std::string
  csv_field(const std::string &name)
  {
    const std::string bare = lower_case(trimmed(name));
    const bool        is_converted =
      !bare.empty() && (bare.find_first_of("=+-@") == 0 || parse_number(bare) ||
                        bare.find_first_not_of("0123456789.,:/-%$() ") == std::string::npos ||
                        bare == "true" || bare == "false" || is_date(bare));
    std::string field = is_converted ? "'" + name : name;
    if (field.find_first_of(",;\"\t\r\n") == std::string::npos)
      return field;
    return to_text(std::quoted(field, '"', '"'));
  }
} // namespace DoD::internal

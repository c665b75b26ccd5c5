#pragma once

#include "base/text/text.h"

namespace DoD::internal
{
  /** As parse_number(), but a decimal comma counts too. */
  std::optional<double>
  parse_table_number(std::string_view field);


  /**
   * A table with at least two columns of numbers, as a spreadsheet or a script
   * saves it. Semicolons, tabs, commas, bars or spaces separate the fields.
   * Titles, a header and a row of units may stand above it, and lines that begin
   * with `#` are comments. Every line from the first with numbers on is a row,
   * so a damaged one is refused when it is used, and never skipped.
   */
  class Table
  {
  public:
    static constexpr std::size_t max_bytes  = 64 * megabyte;
    static constexpr std::size_t max_lines  = 2'000'000;
    static constexpr std::size_t max_fields = 8'000'000;

    struct Row
    {
      unsigned int line       = 0;
      bool         after_gap  = false; ///< Whether an empty row parts it from the row before.
      bool         is_comment = false; ///< Of all rows, only a header can be.

      /** Trimmed and unquoted, less the empty ones at the end. */
      std::vector<std::string> fields;
    };

    /** The alternative names of one column, in lower case, as in {"t", "time"}. */
    using Names = std::vector<std::string>;

    /** With @p keep_heading there is no header, and all lines with fields are rows, comments too. */
    explicit Table(const Text &text, bool keep_heading = false);

    static Table
    read(const std::filesystem::path &path);

    /** The column with the first of @p names that the header has. Units do not count. */
    std::optional<std::size_t>
    column(const Names &names) const;

    /**
     * The @p wanted columns, as in `{{"x"}, {"y"}}`. If the header names none of
     * them, they are the columns with numbers, of which there must be as many.
     * Rows with fields beyond the table's width are refused.
     */
    std::vector<std::size_t>
    number_columns(const std::vector<Names> &wanted) const;

    /** Refuses a field that is missing, ambiguous or not a finite number. */
    double
    number(const Row &row, std::size_t column) const;

    /** The place of @p row, as "file:line", for messages. */
    std::string
    where(const Row &row) const;

    std::string      name;
    Row              header; ///< Without fields if there is none.
    std::vector<Row> rows;   ///< At least one.

  private:
    std::vector<std::string> column_names;

    /** Evidence from the whole table on whether 1,234 and 1.234 have decimals or thousands. */
    bool has_decimal_commas = false, has_decimal_points = false, has_semicolons = false;
  };


  /**
   * @p name as a field of a CSV file. An apostrophe goes before a name that a
   * spreadsheet would take for a formula, a number or a date.
   */
  std::string
  csv_field(const std::string &name);
} // namespace DoD::internal

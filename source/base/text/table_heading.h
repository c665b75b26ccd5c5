#pragma once

#include "base/text/table.h"

/**
 * Telling the heading of a table from its body. The heading is all that stands above the rows of
 * data: titles, the header with the names of the columns, and a row of units.
 */
namespace DoD::internal
{
  /** Whether a field is meant as a number, finite or not. */
  bool
  is_numeric(const std::string &field);

  /** The number of @p fields for which is_numeric() holds. */
  std::size_t
  count_numbers(const std::vector<std::string> &fields);

  /**
   * Remove the heading from @p rows, of which one must have two numbers. Returns
   * the header, without fields if there is none.
   */
  Table::Row
  take_heading(std::vector<Table::Row> &rows, char separator);

  /**
   * The names of the columns, in lower case and without units. "X [m]" and "x/c" give "x", and so
   * does "pos_x" if there is also a "pos_y".
   */
  std::vector<std::string>
  names_in(const Table::Row &header);
} // namespace DoD::internal

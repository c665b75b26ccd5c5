#pragma once

#include "base/text/table.h"

/** What stands above the rows of a table: titles, a header and units. */
namespace DoD::internal
{
  /** Whether a field is meant as a number, finite or not. */
  bool
  is_numeric(const std::string &field);

  std::size_t
  count_numbers(const std::vector<std::string> &fields);

  /**
   * Remove the heading from @p rows, of which one must have two numbers. Returns
   * the header, without fields if there is none.
   */
  Table::Row
  take_heading(std::vector<Table::Row> &rows, char separator);

  /** In lower case and without units: "x" for "X [m]", "x/c" and, beside "pos_y", "pos_x". */
  std::vector<std::string>
  names_in(const Table::Row &header);
} // namespace DoD::internal

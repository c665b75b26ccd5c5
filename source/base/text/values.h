#pragma once

#include <deal.II/base/point.h>

#include "base/text/expression.h"

// Readers for the kinds of value in a case. Each refuses bad text with the cause; the caller adds
// the file and the line, with with_origin().
namespace DoD::internal
{
  /** A number or a constant expression that is greater than 0. */
  double
  read_positive(const std::string &text);

  /** A whole number from @p least to @p most. */
  unsigned int
  read_count(const std::string &text, unsigned int least, unsigned int most);

  /** The index of @p text among @p choices. Letter case and word separators do not count. */
  unsigned int
  read_choice(const std::string &text, const std::vector<std::string> &choices);

  /** The items of a list with semicolons between them. A semicolon at the end is allowed. */
  std::vector<std::string>
  read_items(const std::string &text);

  /** Split a list of numbers at its commas, or at its blanks if none is an expression. */
  std::vector<std::string>
  split_numbers(const std::string &text);

  /** A point, written as `x, y` or `(x, y)`. */
  template <int dim>
  dealii::Point<dim>
  read_point(const std::string &text);

  /** `name = value, ...`, where a value may use the names before it. */
  Expression::Constants
  read_constants(const std::string &text);
} // namespace DoD::internal

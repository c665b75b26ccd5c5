#pragma once

#include <deal.II/base/point.h>

#include "base/text/expression.h"

// The kinds of value in a case. Their refusals do not say where the value stands.
namespace DoD::internal
{
  double
  read_positive(const std::string &text);

  /** A whole number from @p least to @p most. */
  unsigned int
  read_count(const std::string &text, unsigned int least, unsigned int most);

  /** The index of @p text among @p choices. Letter case and word separators do not count. */
  unsigned int
  read_choice(const std::string &text, const std::vector<std::string> &choices);

  /** The items between semicolons, of which one may follow the last. */
  std::vector<std::string>
  read_items(const std::string &text);

  /** Numbers between commas or, if they are plain, between blanks. */
  std::vector<std::string>
  split_numbers(const std::string &text);

  /** `x, y` or `(x, y)`. */
  template <int dim>
  dealii::Point<dim>
  read_point(const std::string &text);

  /** `name = value, ...`, where a value may use the names before it. */
  Expression::Constants
  read_constants(const std::string &text);
} // namespace DoD::internal

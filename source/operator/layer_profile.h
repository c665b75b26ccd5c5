#pragma once

#include <cmath>

namespace DoD::internal
{
  /** The reflection factor of a layer at normal incidence, before discretisation. */
  constexpr double layer_reflection = 1e-8;

  /**
   * The mean of sigma on the cell at @p depth in a perfectly matched layer of @p n_cells. The
   * profile is quadratic, and scaled so that exp(-2 int sigma / c) = layer_reflection.
   */
  inline double
  layer_sigma(const int depth, const int n_cells, const double cells_per_time)
  {
    const double outer = std::pow(1. * depth / n_cells, 3),
                 inner = std::pow((depth - 1.) / n_cells, 3);
    return -std::log(layer_reflection) / 2 * cells_per_time * (outer - inner);
  }
} // namespace DoD::internal

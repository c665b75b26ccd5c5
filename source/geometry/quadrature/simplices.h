#pragma once

#include "geometry/quadrature/smooth_wall.h"

/** Simplices for drawing the fluid. */
namespace DoD::internal
{
  /** Halve the longest edges until none is longer than @p size. */
  template <int dim>
  std::vector<Simplex<dim>>
  refine(std::vector<Simplex<dim>> simplices, double size);

  /** The part on one side of @p wall. The new vertices lie on the wall. */
  template <int dim>
  std::vector<Simplex<dim>>
  clip(const std::vector<Simplex<dim>> &simplices, const SmoothWall<dim> &wall, bool keep_negative);
} // namespace DoD::internal

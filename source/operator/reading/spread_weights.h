#pragma once

#include "operator/reading/probes.h"

namespace DoD::internal
{
  /**
   * Smooth weights for the pressure at each point, on the cells within 1.5 cells of it.
   *
   * Next to a source in a single cell the velocity jumps by O(1), and dissipation turns those jumps
   * into thin jets along the grid's lines. A jet's profile takes the cell's whole degree, so it is
   * piecewise constant along its length, and spreads as by a viscosity of c h / 2. Its pressure
   * falls only as exp(-r sqrt(k / h)). Smooth weights neither start the jets nor see them.
   *
   * They are those of a moving least-squares fit: a window, times the polynomial that makes the
   * reading exact for all polynomials of a degree above the cells'. A rigid side of the box
   * folds them back. The window leaves out cut cells, the layer, and what lies
   * beyond other walls.
   *
   * The result is empty for a point that is too close to those, and for a form that is not one of
   * sound with dissipation. The points must be in the box. All ranks must call it, with the same
   * points.
   */
  template <int dim>
  std::vector<std::optional<CellWeights>>
  spread_weights(const BaseForm<dim> &form, const std::vector<Point<dim>> &points);
} // namespace DoD::internal

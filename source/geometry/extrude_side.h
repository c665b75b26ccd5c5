#pragma once

#include "geometry/local_shape.h"

namespace DoD::internal
{
  /**
   * Replace the shape in a cell by the prism over what it has at one side. A
   * perfectly matched layer needs walls that run along its direction.
   */
  template <int dim>
  void
  extrude_side(LocalShape<dim> &shape, unsigned int side);
} // namespace DoD::internal

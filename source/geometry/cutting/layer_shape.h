#pragma once

#include "geometry/cutting/local_shape.h"

namespace DoD::internal
{
  /**
   * The shape in a cell of a perfectly matched layer, whose walls must run along
   * its direction: the prism over what the box's nearest cell, @p frame, has at
   * the sides where @p depths is not zero.
   */
  template <int dim>
  LocalShape<dim>
  layer_shape(const NamedNode<dim> &shape, const Frame<dim> &frame, const Index<dim> &depths);
} // namespace DoD::internal

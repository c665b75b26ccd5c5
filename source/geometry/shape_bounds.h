#pragma once

#include "geometry/shape_node.h"

namespace DoD::internal
{
  /** A box around the set, if it is known to be bounded. Refuses an empty set. */
  template <int dim>
  std::optional<BoundingBox<dim>>
  shape_bounds(const ShapeNode<dim> &node);
} // namespace DoD::internal

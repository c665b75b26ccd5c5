#pragma once

#include "geometry/shapes/shape_node.h"

namespace DoD::internal
{
  /** Refuse a primitive whose numbers are not finite, or so extreme that products would not be. */
  template <int dim>
  void
  check_range(const Primitive<dim> &primitive);

  /** A box around the set, if it is known to be bounded. Refuses an empty set. */
  template <int dim>
  std::optional<BoundingBox<dim>>
  shape_bounds(const ShapeNode<dim> &node);
} // namespace DoD::internal

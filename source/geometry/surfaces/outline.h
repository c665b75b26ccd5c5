#pragma once

#include "geometry/surfaces/facet_set.h"

namespace DoD::internal
{
  /**
   * The segments of closed loops. A loop may repeat points, and may end on its
   * first one. Loops that cross are refused, in the name of @p source.
   */
  FacetSet<2>
  make_outline(const std::vector<std::vector<Point<2>>> &loops, const std::string &source);
} // namespace DoD::internal

#pragma once

#include "base/text/text.h"
#include "geometry/surfaces/facet_set.h"

namespace DoD::internal
{
  /**
   * The segments of closed loops. A loop may repeat points, and may end on its first one. Loops
   * that cross are refused, with a message that begins with @p source.
   */
  FacetSet<2>
  make_outline(const std::vector<std::vector<Point<2>>> &loops, const std::string &source);

  /**
   * An airfoil table: in Selig's form one loop from the trailing edge, in
   * Lednicer's the counts and then both surfaces from the leading edge.
   */
  FacetSet<2>
  parse_airfoil(Text text);

  /**
   * A table of x and y. A loop ends where it is back at its first point or,
   * if it never is, at an empty row.
   */
  FacetSet<2>
  parse_outline_table(const Text &text);
} // namespace DoD::internal

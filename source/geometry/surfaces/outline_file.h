#pragma once

#include "base/text/text.h"
#include "geometry/surfaces/facet_set.h"

namespace DoD::internal
{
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

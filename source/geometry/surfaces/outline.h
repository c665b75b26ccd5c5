#pragma once

#include "base/text/text.h"
#include "geometry/surfaces/surface.h"

namespace DoD::internal
{
  /** What an outline file holds. A loop may repeat points, and may end on its first one. */
  struct Outlines
  {
    std::vector<std::vector<Point<2>>> loops, lines;

    std::string note; ///< For the user, or nothing.
  };

  /** The segments of @p loops. Those that cross are refused, with a message that begins with @p source. */
  FacetSet<2>
  make_outline(const std::vector<std::vector<Point<2>>> &loops, const std::string &source);

  /** Whether a loop encloses more than round-off, if the parts that turn the other way count against it. */
  bool
  has_area(const std::vector<Point<2>> &loop);

  /** Whether make_outline() accepts @p loops. */
  bool
  is_simple(const std::vector<std::vector<Point<2>>> &loops);

  /** Loops may cross each other here. One that crosses itself has its points out of order. */
  Surface<2>
  make_surface(const Outlines       &outlines,
               const std::string    &source,
               std::optional<double> crack_width);

  /**
   * An airfoil table: in Selig's form one loop from the trailing edge, in
   * Lednicer's the counts and then both surfaces from the leading edge.
   */
  Outlines
  parse_airfoil(Text text);

  /**
   * A table of x and y. A loop ends where it is back at its first point or,
   * if it never is, at an empty row. Points that can form no loop are a line.
   */
  Outlines
  parse_outline_table(const Text &text);
} // namespace DoD::internal

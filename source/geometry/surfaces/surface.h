#pragma once

#include <optional>

#include "geometry/surfaces/soup.h"

namespace DoD::internal
{
  /**
   * The walls that a file or a call describes, after mending. A clean solid has an inside by the
   * odd-even rule. In any other model, each facet is a "sheet": a wall for the fluid on either side
   * of it. What is fluid then follows from what is connected; see choose_fluid().
   */
  template <int dim>
  struct Surface
  {
    using Set = std::shared_ptr<const FacetSet<dim>>;

    /** The set to take as a solid, if the fluid is inside it or else outside. Null if none will do. */
    const Set &
    solid(const bool fluid_is_inside) const
    {
      return solids[fluid_is_inside ? 1 : 0];
    }

    /** With only the cracks of rounding closed. A run from a checkpoint of format 1 takes these. */
    Set listed;

    std::array<Set, 2> solids;

    /** Null if both solids are there. Of sheets that lie on each other, the first names the wall. */
    Set sheets;

    /** For each sheet: whether the file has it more than once, as for a front and a back. */
    std::vector<bool> is_two_sided;

    /** The edges of the sheets that only one of them has. In 2D both ends are the same. */
    std::vector<Segment<dim>> rims;

    double crack_width = 0;

    /** What was mended, as a sentence without the place, and the place in the file's coordinates. */
    struct Note
    {
      std::string               text;
      std::optional<Point<dim>> place;
    };

    /** For the sheets, and for the solids. */
    std::vector<Note> sheet_notes, solid_notes;
  };

  /**
   * The surface that the triangles form, in any orientation. Without a @p crack_width, cracks of
   * 1e-4 of the longest side are closed. Messages begin with @p source.
   */
  Surface<3>
  make_surface(TriangleSoup soup, const std::string &source, std::optional<double> crack_width);

  /** The same for segments. They are @p closed if they form loops that do not cross. */
  Surface<2>
  make_surface(FacetSet<2> segments, bool closed, std::optional<double> crack_width);
} // namespace DoD::internal

#pragma once

#include <map>

#include "geometry/surfaces/facet_set.h"

namespace DoD::internal
{
  /** Triangles as a file lists them. */
  struct TriangleSoup
  {
    /** The most triangles, and the most vertices of an OBJ file. */
    static constexpr std::size_t max_size = 4'000'000;

    std::vector<Point<3>>                 vertices;
    std::vector<FacetSet<3>::Facet>       facets;
    std::vector<std::vector<std::string>> labels = {{}};

    /** The label for these wall names, added if it is new. Empty names are left out. */
    unsigned int
    label(std::vector<std::string> names);

  private:
    std::map<std::vector<std::string>, unsigned int> label_numbers = {{{}, 0}};
  };

  /**
   * The closed surface that the triangles form, in any orientation. Cracks as
   * wide as single precision leaves them are welded, T-junctions are joined and
   * repeated facets dropped. A surface that is then open, or that intersects
   * itself, is refused in the name of @p source.
   */
  FacetSet<3>
  make_surface(TriangleSoup soup, const std::string &source);
} // namespace DoD::internal

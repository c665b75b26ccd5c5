#pragma once

#include <filesystem>
#include <map>

#include "geometry/surfaces/facet_set.h"

namespace DoD::internal
{
  /** Triangles as a file lists them, before equal vertices are merged or anything is checked. */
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

  /**
   * The faces of a Wavefront OBJ file, as triangles. A face's wall names are
   * its material, its groups and its object, in that order.
   */
  TriangleSoup
  read_obj(const std::filesystem::path &path);

  /**
   * The triangles of a binary or an ASCII STL file, told apart by their
   * content. The name of an ASCII solid becomes its facets' wall name.
   */
  TriangleSoup
  read_stl(const std::filesystem::path &path);

  /** Two vertices, the lesser first. */
  using Edge = std::pair<unsigned int, unsigned int>;

  /** Each edge of each facet, with the facet's index, in ascending order. */
  std::vector<std::pair<Edge, unsigned int>>
  sorted_edges(const std::vector<FacetSet<3>::Facet> &facets);

  /**
   * Refuse a closed surface whose facets pass through each other by more than
   * @p tolerance, whose shells overlap, or that has a sheet without thickness.
   * Shells may touch, and may lie within each other.
   */
  void
  check_intersections(const FacetSet<3> &surface, double tolerance);
} // namespace DoD::internal

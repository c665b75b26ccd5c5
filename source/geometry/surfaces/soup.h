#pragma once

#include <filesystem>
#include <map>

#include "geometry/surfaces/facet_set.h"

namespace DoD::internal
{
  /** Triangles as a file lists them, before equal vertices are merged or anything is checked. */
  struct TriangleSoup
  {
    using Facets = std::vector<FacetSet<3>::Facet>;

    /** The most triangles, the most vertices of an OBJ file, and the most corners of a face. */
    static constexpr std::size_t max_size = 4'000'000, max_corners = 2000;

    std::vector<Point<3>>                 vertices;
    Facets                                facets;
    std::vector<std::vector<std::string>> labels = {{}};

    /** What the user should know of the format's units and axes, or nothing. */
    std::string note;

    /** The label for these wall names, added if it is new. Empty names are left out. */
    unsigned int
    label(std::vector<std::string> names);

    /** Add the triangles of a face, which need not be convex. */
    void
    add_face(std::vector<unsigned int> corners, unsigned int label);

    /** Renumber the facets' vertices, and drop the facets that collapse. */
    void
    renumber(const std::vector<unsigned int> &numbers);

    /** Keep one of equal vertices, and none that no facet uses. */
    void
    weld_equal();

  private:
    std::map<std::vector<std::string>, unsigned int> label_numbers = {{{}, 0}};
  };

  /** Two vertices, the lesser first. */
  using Edge = std::pair<unsigned int, unsigned int>;

  /** Call visit(edge, its facets' indices) for each edge, in ascending order. */
  void
  for_edges(const TriangleSoup::Facets                                                 &facets,
            const std::function<void(const Edge &, const std::vector<unsigned int> &)> &visit);

  /** The edges that belong to an odd number of facets, in ascending order. */
  std::vector<Edge>
  open_edges(const TriangleSoup::Facets &facets);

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

  /** The faces of a file in another format, by way of Assimp or of Gmsh. */
  TriangleSoup
  import_surface(const std::filesystem::path &path);
} // namespace DoD::internal

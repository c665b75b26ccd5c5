#pragma once

#include <deal.II/base/bounding_box.h>

#include <memory>

#include "geometry/cutting/polytope.h"

namespace DoD::internal
{
  /** No length may be above this, or below its inverse: their powers must stay finite. */
  constexpr double max_length = 1e30;

  /** From this FacetSet::enclosure() on, a point counts as indoors. */
  constexpr double indoor_enclosure = 0.75;

  /**
   * Refuse vertices beyond those bounds. The message begins with @p source, such as a file's name.
   */
  template <int dim>
  void
  check_extent(const std::vector<Point<dim>> &vertices, const std::string &source);

  /**
   * A set of segments (2D) or triangles (3D) with a spatial index. If it is closed, its
   * inside is what an odd number of facets separate from infinity, so the
   * orientation of the facets does not matter and inner shells are holes.
   */
  template <int dim>
  class FacetSet
  {
  public:
    struct Facet
    {
      std::array<unsigned int, dim> vertices;
      unsigned int                  label = 0; ///< Index into `labels`.
    };

    /**
     * A prism has facets for its sides only. Its inside goes on along the last
     * axis without end.
     */
    FacetSet(std::vector<Point<dim>>               vertices,
             std::vector<Facet>                    facets,
             std::vector<std::vector<std::string>> labels   = {{}},
             bool                                  is_prism = false);

    /** Whether a ray from @p point along an axis crosses an odd number of facets. */
    bool
    contains(Point<dim> point) const;

    /**
     * The share of all directions in which a facet is seen from @p point, by some rays. It is 1 in
     * a room, whatever its cracks, and under 1/2 outside a convex one.
     */
    double
    enclosure(Point<dim> point) const;

    /** A facet's corners and plane. Without an extent, its normal is 0. */
    Polygon<dim>
    polygon(const Facet &facet) const;

    /** The facets whose bounding boxes meet @p box, in ascending order. */
    std::vector<unsigned int>
    facets_near(const BoundingBox<dim> &box) const;

    BoundingBox<dim>
    bounding_box(const Facet &facet) const;

    /** The box around all vertices. */
    const BoundingBox<dim> &
    bounds() const;

    const std::vector<Point<dim>> vertices;
    const std::vector<Facet>      facets;

    /** For each label the wall names that it stands for, innermost first. */
    const std::vector<std::vector<std::string>> labels;

    const bool is_prism;

  private:
    struct Tree;
    std::shared_ptr<const Tree> tree;
  };
} // namespace DoD::internal

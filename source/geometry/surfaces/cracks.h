#pragma once

#include "geometry/surfaces/soup.h"

/** Ways to close the cracks of a surface. They act only at open edges, so thin parts survive. */
namespace DoD::internal
{
  /** The cracks that were closed. */
  template <int dim>
  struct Cracks
  {
    void
    add(const double width, const Point<dim> &at)
    {
      if (++count == 1 || width > widest)
        std::tie(widest, place) = std::pair(width, at);
    }

    std::size_t count  = 0;
    double      widest = 0;
    Point<dim>  place; ///< Of the widest.
  };

  /**
   * Merge the ends of open edges that are within @p width of each other, and then split such edges
   * at the ends that lie on them. Returns whether the surface is closed.
   */
  bool
  close_cracks(TriangleSoup &soup, double width, Cracks<3> &cracks);

  /** Where a surface ends: the dim - 1 vertices of an edge that only one facet has. */
  template <int dim>
  struct Rim
  {
    std::array<unsigned int, dim - 1> vertices;
    unsigned int                      facet;
  };

  template <int dim>
  std::vector<Rim<dim>>
  rims_of(const FacetSet<dim> &surface);

  /**
   * @p surface with a narrow strip on each rim that stops within @p width of another facet, as a
   * partition may above a floor. The strip reaches through that facet. Gaps of up to @p noise need
   * none.
   */
  template <int dim>
  FacetSet<dim>
  with_strips(const FacetSet<dim> &surface, double width, double noise, Cracks<dim> &cracks);
} // namespace DoD::internal

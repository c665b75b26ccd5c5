#pragma once

#include "geometry/regions/regions.h"

namespace DoD::internal
{
  /** Tells the rooms from the outside and from the insides of things, among Regions that sheets bound. */
  template <int dim>
  class RoomFinder
  {
  public:
    /** The @p models are files whose facets are sheets. Both arguments must outlive this object. */
    RoomFinder(const Regions<dim> &regions, const std::vector<Faceted<dim>> &models);

    /**
     * The largest enclosed region, and the large ones beyond flat partitions that a file lists from
     * both sides.
     */
    std::vector<bool>
    rooms() const;

    /**
     * The regions that are not enclosed. If a model has rims, only the largest is sure to be: the
     * inside of a half model is open too.
     */
    std::vector<bool>
    outside() const;

    /** FacetSet::enclosure(), for the model that gives the most. */
    double
    enclosure(const Point<dim> &point) const;

    /** Of the nodes of a region that were sampled, the most enclosed. */
    unsigned int
    innermost_node(unsigned int region) const;

    /** Where the way from an enclosed node to the outside passes the walls, if there is one. */
    std::optional<Point<dim>>
    leak(unsigned int start) const;

  private:
    /** Add the regions that rooms() speaks of to @p chosen. */
    void
    join_across_partitions(std::vector<bool> &chosen, const std::vector<double> &sizes) const;

    /** The nearest point on a rim, if one is within two cells of @p point. */
    Point<dim>
    on_rim(const Point<dim> &point) const;

    const Regions<dim>              &regions;
    const std::vector<Faceted<dim>> &models;

    /** For each region: nodes that stand for equal parts of its volume, and their enclosure(). */
    std::vector<std::vector<std::pair<unsigned int, double>>> samples;
  };
} // namespace DoD::internal

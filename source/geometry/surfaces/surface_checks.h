#pragma once

#include "geometry/surfaces/facet_set.h"

namespace DoD::internal
{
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

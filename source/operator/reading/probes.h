#pragma once

#include "stabilization/scheme.h"

namespace DoD::internal
{
  /**
   * This rank's part of the blended solution at a point, as weights on the modes
   * of owned cells. The same weights load a point source, so that source and
   * receiver can be swapped.
   */
  using Probe = std::map<unsigned int, Column>;

  /** How a message refers to the point with an index. */
  using PointName = std::function<std::string(std::size_t)>;

  /**
   * Refuses a point that is over 1e-3 cells from the fluid in the box. All ranks
   * must call it, with the same points.
   */
  template <int dim>
  std::vector<Probe>
  make_probes(const Scheme<dim>             &scheme,
              const std::vector<Point<dim>> &points,
              const PointName               &name = {});
} // namespace DoD::internal

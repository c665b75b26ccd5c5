#pragma once

#include "stabilization/scheme.h"

namespace DoD::internal
{
  /** This rank's part of a linear functional, as weights on the modes of owned cells. */
  using CellWeights = std::map<unsigned int, Column>;

  /**
   * The weights that read the blended solution at a point. The same weights load a point source,
   * so that source and receiver can be swapped.
   */
  struct Probe : CellWeights
  {
    /** The weights for one component of u. */
    const CellWeights &
    of_component(const unsigned int component) const
    {
      return component == 0 && spread_pressure ? *spread_pressure : *this;
    }

    /** Those of spread_weights(), where they take the place of the point's own. */
    std::optional<CellWeights> spread_pressure = {};
  };

  /** How a message refers to the point with an index. */
  using PointName = std::function<std::string(std::size_t)>;

  /**
   * The weights that give the blended solution at each point. Refuses a point that is over 1e-3
   * cells from the fluid in the box. All ranks must call it, with the same points.
   */
  template <int dim>
  std::vector<CellWeights>
  point_weights(const Scheme<dim>             &scheme,
                const std::vector<Point<dim>> &points,
                const PointName               &name = {});

  /** The same for sources and receivers. */
  template <int dim>
  std::vector<Probe>
  make_probes(const Scheme<dim>             &scheme,
              const std::vector<Point<dim>> &points,
              const PointName               &name = {});
} // namespace DoD::internal

#pragma once

#include "geometry/quadrature/sweep.h"

namespace DoD::internal
{
  /** A plan for a convex set and, if it is a poor one, where to split the set. */
  template <int dim>
  struct Assessment
  {
    SweepPlan<dim>            plan;
    std::optional<Plane<dim>> split;
  };

  /**
   * Plan the sweep of @p polytope. If no split is asked for, each wall is a
   * gently sloped graph, which makes Gauss quadrature converge fast, and the
   * points with the same Signs form a connected set.
   */
  template <int dim>
  Assessment<dim>
  plan_sweep(const Polytope<dim> &polytope, const SmoothWalls<dim> &walls, double tolerance);

  /**
   * A height direction for Sweep::add_polygon(), on a face of a polytope that needs no further
   * split.
   */
  template <int dim>
  Tensor<1, dim>
  plan_face(const Polygon<dim> &face, const SmoothWalls<dim> &walls, double tolerance);

  /**
   * True if the wall's function is surely negative on all of @p polytope, false if it is surely
   * positive, and nothing if the wall may pass through it.
   */
  template <int dim>
  std::optional<bool>
  is_negative_on(const Polytope<dim> &polytope, const SmoothWall<dim> &wall, double tolerance);
} // namespace DoD::internal

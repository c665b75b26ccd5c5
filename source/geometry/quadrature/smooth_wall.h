#pragma once

#include <cstdint>
#include <functional>

#include "geometry/cutting/polytope.h"
#include "geometry/quadrature/roots.h"

namespace DoD::internal
{
  /** One bit per smooth wall of a cell, set where its function is negative. */
  using Signs = std::uint64_t;

  /** The zero set of a function that is roughly a distance within the cell. */
  template <int dim>
  struct SmoothWall
  {
    std::function<double(const Point<dim> &)>         value;
    std::function<Tensor<1, dim>(const Point<dim> &)> gradient;
    short                                             name = 0;
    Signs                                             bit  = 0;

    Roots
    roots_on(const Segment<dim> &segment, const double tolerance) const
    {
      return find_roots([this, &segment](const double t) { return value(along(segment, t)); },
                        tolerance);
    }

    /** Whether the wall covers all of @p polygon. */
    bool
    covers(const Polygon<dim> &polygon, const double tolerance) const
    {
      const auto is_on = [&](const Point<dim> &x) { return std::abs(value(x)) <= tolerance; };
      return is_on(polygon.center()) &&
             std::all_of(polygon.vertices.begin(), polygon.vertices.end(), is_on);
    }

    static Point<dim>
    along(const Segment<dim> &segment, const double t)
    {
      return segment[0] + t * (segment[1] - segment[0]);
    }
  };

  template <int dim>
  using SmoothWalls = std::vector<const SmoothWall<dim> *>;
} // namespace DoD::internal

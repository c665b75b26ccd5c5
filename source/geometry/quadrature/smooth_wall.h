#pragma once

#include <cstdint>
#include <functional>

#include "geometry/cutting/polytope.h"
#include "geometry/quadrature/roots.h"

namespace DoD::internal
{
  /** One bit per smooth wall of a cell, set where its function is negative. */
  using Signs = std::uint64_t;

  /**
   * A curved wall within one cell: the zero set of a level set function, which is scaled to be
   * roughly the signed distance in units of h. `bit` is the wall's bit in Signs.
   */
  template <int dim>
  struct SmoothWall
  {
    std::function<double(const Point<dim> &)>         value;
    std::function<Tensor<1, dim>(const Point<dim> &)> gradient;
    short                                             name = 0;
    Signs                                             bit  = 0;

    /** Where the wall crosses @p segment, as parameters for along(). */
    Roots
    roots_on(const Segment<dim> &segment, const double tolerance) const
    {
      return find_roots([this, &segment](const double t) { return value(along(segment, t)); },
                        tolerance);
    }

    /** Whether all of @p polygon lies on the wall. */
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

#pragma once

#include "geometry/quadrature/smooth_wall.h"

/** Simplices that approximate the fluid in graphical output. No integral uses them. */
namespace DoD::internal
{
  /**
   * Append the part of @p simplex to keep, by splitting the edges that cross the wall. @p values
   * are negative at the vertices to keep, and zero on the wall.
   */
  template <int dim>
  void
  clip_one(const Simplex<dim>                &simplex,
           const std::array<double, dim + 1> &values,
           const SmoothWall<dim>             &wall,
           std::vector<Simplex<dim>>         &result)
  {
    const unsigned int in  = std::min_element(values.begin(), values.end()) - values.begin();
    const unsigned int out = std::max_element(values.begin(), values.end()) - values.begin();
    if (values[in] >= 0)
      return;
    if (values[out] <= 0)
      return result.push_back(simplex);

    const Segment<dim> edge  = {{simplex[in], simplex[out]}};
    const Roots        roots = wall.roots_on(edge, 0.);
    for (const unsigned int replaced : {in, out})
      {
        Simplex<dim> half        = simplex;
        auto         half_values = values;
        half[replaced]           = wall.along(edge, roots.at.empty() ? 0.5 : roots.at[0]);
        half_values[replaced]    = 0;
        clip_one<dim>(half, half_values, wall, result);
      }
  }


  /** Halve the longest edges until none is longer than @p size. */
  template <int dim>
  std::vector<Simplex<dim>>
  refine(std::vector<Simplex<dim>> simplices, const double size)
  {
    for (std::size_t s = 0; s < simplices.size();)
      {
        Simplex<dim> simplex = simplices[s];
        unsigned int a = 0, b = 1;
        for (unsigned int i = 0; i <= dim; ++i)
          for (unsigned int j = 0; j < i; ++j)
            if (simplex[i].distance(simplex[j]) > simplex[a].distance(simplex[b]))
              std::tie(a, b) = std::pair(i, j);
        if (simplex[a].distance(simplex[b]) <= size)
          ++s;
        else
          {
            simplices[s][a] = simplex[b] = (simplex[a] + simplex[b]) / 2;
            simplices.push_back(simplex);
          }
      }
    return simplices;
  }


  /** The part of @p simplices on one side of @p wall. The new vertices lie on the wall. */
  template <int dim>
  std::vector<Simplex<dim>>
  clip(const std::vector<Simplex<dim>> &simplices,
       const SmoothWall<dim>           &wall,
       const bool                       keep_negative)
  {
    std::vector<Simplex<dim>> result;
    for (const Simplex<dim> &simplex : simplices)
      {
        std::array<double, dim + 1> values;
        for (unsigned int i = 0; i <= dim; ++i)
          values[i] = (keep_negative ? 1 : -1) * wall.value(simplex[i]);
        clip_one<dim>(simplex, values, wall, result);
      }
    return result;
  }


} // namespace DoD::internal

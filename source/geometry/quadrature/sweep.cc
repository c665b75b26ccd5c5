#include "geometry/quadrature/sweep.h"

namespace DoD::internal
{
  namespace
  {
    /** The part of the line across . x = t within the outline. */
    template <int dim>
    std::optional<Segment<dim>>
    chord(const Outline<dim>   &outline,
          const Tensor<1, dim> &across,
          const Tensor<1, dim> &height,
          const double          t)
    {
      std::optional<Segment<dim>> result;
      for (const Segment<dim> &edge : outline)
        {
          const double a = across * edge[0], b = across * edge[1];
          if (a == b || t < std::min(a, b) || t > std::max(a, b))
            continue;
          const Point<dim> point = SmoothWall<dim>::along(edge, (t - a) / (b - a));
          if (!result)
            result = Segment<dim>{{point, point}};
          else if (height * (point - (*result)[0]) < 0)
            (*result)[0] = point;
          else if (height * (point - (*result)[1]) > 0)
            (*result)[1] = point;
        }
      return result;
    }

    /** The positions along @p across of the corners and of a wall's ends. */
    template <int dim>
    void
    add_breaks(const Outline<dim>    &outline,
               const Tensor<1, dim>  &across,
               const SmoothWall<dim> &wall,
               const double           tolerance,
               std::vector<double>   &breaks)
    {
      for (const Segment<dim> &edge : outline)
        {
          breaks.push_back(across * edge[0]);
          breaks.push_back(across * edge[1]);
          const Roots roots = wall.roots_on(edge, tolerance);
          for (const double t : roots.at)
            breaks.push_back(across * wall.along(edge, t));
          // Break where the wall is tangent to the edge: a line exactly there would find no root.
          if (roots.touch)
            breaks.push_back(across * wall.along(edge, *roots.touch));
        }
    }

    /** Call visit(a, b) for the intervals between the breaks. */
    template <typename Visit>
    void
    for_intervals(std::vector<double> &breaks, const Visit &visit)
    {
      std::sort(breaks.begin(), breaks.end());
      double start = breaks.empty() ? 0. : breaks.front();
      for (const double end : breaks)
        if (end - start > 2e-15 * std::max(std::abs(start), std::abs(end)))
          {
            visit(start, end);
            start = end;
          }
    }

    /** Call visit(t, weight) for the Gauss points of each interval between the breaks. */
    template <typename Visit>
    void
    for_gauss_points(std::vector<double> &breaks, const Quadrature<1> &gauss, const Visit &visit)
    {
      for_intervals(breaks, [&](const double a, const double b) {
        for (unsigned int q = 0; q < gauss.size(); ++q)
          visit(a + gauss.point(q)[0] * (b - a), gauss.weight(q) * (b - a));
      });
    }
  } // namespace


  template <int dim>
  void
  Sweep<dim>::add_volume(const Polytope<dim> &polytope, const SweepPlan<dim> &plan)
  {
    volume_height = plan.height;
    if constexpr (dim == 2)
      add_region(polytope.section(), perpendicular(plan.height), plan.height, 1.);
    else
      {
        std::vector<double> breaks;
        for (const Point<3> &kink : plan.kinks)
          breaks.push_back(plan.base * kink);
        for_gauss_points(breaks, gauss, [&](const double x, const double weight) {
          add_region(polytope.section({plan.base, x}),
                     cross_product_3d(plan.base, plan.height),
                     plan.height,
                     weight);
        });
      }
  }


  template <int dim>
  void
  Sweep<dim>::add_polygon(const Polygon<dim>                    &polygon,
                          [[maybe_unused]] const Tensor<1, dim> &height)
  {
    volume_height.reset();
    if constexpr (dim == 2)
      add_line(polygon.edges()[0], 1., tolerance);
    else
      add_region(polygon.edges(), cross_product_3d(polygon.plane.normal, height), height, 1.);
  }


  template <int dim>
  Contacts<dim>
  Sweep<dim>::contacts(const Outline<dim>    &outline,
                       const Tensor<1, dim>  &across,
                       const Tensor<1, dim>  &height,
                       const SmoothWall<dim> &a,
                       const SmoothWall<dim> &b,
                       const double           tolerance)
  {
    std::vector<double> breaks;
    add_breaks(outline, across, a, tolerance, breaks);

    Contacts<dim>            result;
    std::vector<Point<dim>> &found = result.crossings;
    for_intervals(breaks, [&](const double start, const double end) {
      const auto middle = chord(outline, across, height, (start + end) / 2);
      if (!middle || a.roots_on(*middle, tolerance).at.empty())
        return;
      // Walk along wall a and look for the roots of b. Wall a enters or leaves the region only at
      // the ends of the interval.
      const auto on_a = [&](const double s) {
        const auto line =
          chord(outline, across, height, std::clamp(start + s * (end - start), start, end))
            .value_or(*middle);
        const Roots roots = a.roots_on(line, 0.);
        if (roots.at.empty())
          return line[std::abs(a.value(line[0])) > std::abs(a.value(line[1]))];
        return a.along(line, roots.at[0]);
      };
      const Roots roots = find_roots([&](const double s) { return b.value(on_a(s)); }, tolerance);
      for (const double s : roots.at)
        found.push_back(on_a(s));
      if (roots.touch)
        result.touches.push_back(on_a(*roots.touch));
      // A crossing at the end of an interval has no sign change within one.
      const bool b_covers = std::abs(b.value(on_a(0.4))) <= tolerance;
      for (const double s : {0., 1.})
        {
          const Point<dim> point = on_a(s);
          if (!b_covers && std::abs(b.value(point)) <= tolerance &&
              (found.empty() || found.back().distance(point) > 1e-9))
            found.push_back(point);
        }
    });
    return result;
  }


  template <int dim>
  void
  Sweep<dim>::add_region(const Outline<dim>   &outline,
                         const Tensor<1, dim> &across,
                         const Tensor<1, dim> &height,
                         const double          weight)
  {
    std::vector<double> breaks;
    for (std::size_t i = 0; i < walls.size(); ++i)
      {
        add_breaks(outline, across, *walls[i], tolerance, breaks);
        for (std::size_t j = 0; j < i; ++j)
          {
            const Contacts<dim> found =
              contacts(outline, across, height, *walls[i], *walls[j], tolerance);
            for (const auto *points : {&found.crossings, &found.touches})
              for (const Point<dim> &point : *points)
                breaks.push_back(across * point);
          }
      }
    for_gauss_points(breaks, gauss, [&](const double t, const double line_weight) {
      if (const auto line = chord(outline, across, height, t))
        add_line(*line, weight * line_weight, volume_height ? 0. : tolerance);
    });
  }


  template <int dim>
  void
  Sweep<dim>::add_line(const Segment<dim> &line, const double weight, const double root_tolerance)
  {
    const double length = line[0].distance(line[1]);
    if (length == 0)
      return;

    Signs                                                              signs = 0;
    boost::container::small_vector<std::pair<double, unsigned int>, 6> events;
    for (unsigned int i = 0; i < walls.size(); ++i)
      {
        const Roots roots = walls[i]->roots_on(line, root_tolerance);
        signs |= roots.starts_negative ? walls[i]->bit : 0;
        for (const double t : roots.at)
          events.emplace_back(t, i);
      }
    std::sort(events.begin(), events.end());

    double     start       = 0;
    const auto add_segment = [&](const double end) {
      if (end > start)
        {
          Rule<dim> &rule = parts[signs];
          for (unsigned int q = 0; q < gauss.size(); ++q)
            rule.add(SmoothWall<dim>::along(line, start + gauss.point(q)[0] * (end - start)),
                     weight * gauss.weight(q) * (end - start) * length);
        }
      start = end;
    };
    for (const auto &[t, i] : events)
      {
        add_segment(t);
        signs ^= walls[i]->bit;
        if (!volume_height)
          continue;
        const Point<dim>     point    = SmoothWall<dim>::along(line, t);
        const Tensor<1, dim> gradient = walls[i]->gradient(point);
        const double         slope    = std::abs(gradient * *volume_height);
        if (slope > 1e-8 * gradient.norm())
          {
            Wall<dim> &surface = surfaces[{i, signs & ~walls[i]->bit}];
            surface.rule.add(point, weight * gradient.norm() / slope);
            surface.normals.push_back(gradient / gradient.norm());
          }
      }
    add_segment(1);
  }


  template class Sweep<2>;
  template class Sweep<3>;
} // namespace DoD::internal

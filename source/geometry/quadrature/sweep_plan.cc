#include "geometry/quadrature/sweep_plan.h"

#include "geometry/quadrature/directions.h"

namespace DoD::internal
{
  namespace
  {
    /** How far a gradient or a tangent may turn from its mean, in radians. */
    template <int dim>
    constexpr double max_turn = dim == 2 ? 0.25 : 0.4;

    /** The vertices, followed by the centre. */
    template <int dim>
    std::vector<Point<dim>>
    sample_points(const Polytope<dim> &polytope)
    {
      std::vector<Point<dim>> points = polytope.vertices();
      points.push_back(polytope.center());
      return points;
    }


    /** The plane halfway between two points. */
    template <int dim>
    Plane<dim>
    between(const Point<dim> &a, const Point<dim> &b)
    {
      return Plane<dim>::through((a + b) / 2, b - a);
    }

    /** The plane that halves the longest side of the bounding box. */
    template <int dim>
    Plane<dim>
    bisector(const Polytope<dim> &polytope)
    {
      Plane<dim> best;
      double     longest = -1;
      for (unsigned int d = 0; d < dim; ++d)
        {
          const Tensor<1, dim> axis = Point<dim>::unit_vector(d);
          const auto [low, high]    = polytope.range({axis, 0.});
          if (high - low > longest)
            {
              longest = high - low;
              best    = {axis, (low + high) / 2};
            }
        }
      return best;
    }

    /**
     * A wall that is tangent to a face or to another wall, in a point (2D) or along a line (3D),
     * leaves two separate gaps with the same signs. Ask for a split between them.
     */
    template <int dim>
    void
    split_at_touch(const std::vector<Point<dim>> &touches,
                   const SmoothWall<dim>         &wall,
                   std::optional<Plane<dim>>     &split)
    {
      if (split || touches.size() < dim - 1)
        return;
      const Tensor<1, dim> gradient = wall.gradient(touches[0]);
      Tensor<1, dim>       normal;
      if constexpr (dim == 2)
        normal = cross_product_2d(gradient);
      else
        normal = cross_product_3d(gradient, touches[1] - touches[0]);
      if (normal.norm() > 1e-6)
        split = Plane<dim>::through(touches[0], normal);
    }

    /**
     * Where a wall meets the edges of a face. If it crosses one twice, ask for a split between the
     * two points.
     */
    template <int dim>
    Contacts<dim>
    edge_points(const Polygon<dim>        &face,
                const SmoothWall<dim>     &wall,
                const double               tolerance,
                std::optional<Plane<dim>> &split)
    {
      Contacts<dim>            result;
      std::vector<Point<dim>> &points = result.crossings;
      for (const Segment<dim> &edge : face.edges())
        {
          const Roots roots = wall.roots_on(edge, tolerance);
          for (const double t : roots.at)
            points.push_back(wall.along(edge, t));
          if (roots.at.size() == 2 && !split)
            split = between(points[points.size() - 2], points.back());
          if (std::abs(wall.value(edge[0])) <= tolerance)
            points.push_back(edge[0]);
          if (roots.touch)
            result.touches.push_back(wall.along(edge, *roots.touch));
        }
      split_at_touch(result.touches, wall, split);
      return result;
    }

    /**
     * The extremum of @p f near @p point over the plane of @p u and @p v, by
     * Newton's method, if there is one within @p reach.
     */
    std::optional<Point<3>>
    extremum(const std::function<double(const Point<3> &)> &f,
             Point<3>                                       point,
             const Tensor<1, 3>                            &u,
             const Tensor<1, 3>                            &v,
             const double                                   reach)
    {
      const double h = 1e-2 * reach;
      for (unsigned int iteration = 0; iteration < 3; ++iteration)
        {
          const auto at = [&](const double i, const double j) {
            return f(point + h * (i * u + j * v));
          };
          const double mid = at(0, 0), e = at(1, 0), w = at(-1, 0), n = at(0, 1), s = at(0, -1);
          const double uu = e - 2 * mid + w, vv = n - 2 * mid + s,
                       uv  = (at(1, 1) + at(-1, -1) - 2 * mid - uu - vv) / 2;
          const double det = uu * vv - uv * uv;
          if (!(det > 1e-6 * (uu * uu + vv * vv)))
            return {};
          const Tensor<1, 3> step =
            h / (2 * det) * ((vv * (e - w) - uv * (n - s)) * u + (uu * (n - s) - uv * (e - w)) * v);
          if (step.norm() > 2 * reach)
            return {};
          point -= step;
        }
      return point;
    }

    bool
    contains(const Polytope<3> &polytope, const Point<3> &point, const double tolerance)
    {
      return std::all_of(polytope.faces.begin(), polytope.faces.end(), [&](const auto &face) {
        return face.plane.distance(point) <= tolerance;
      });
    }


    /**
     * In 3D, finds the curves in which walls meet faces and each other. Their ends become the
     * plan's kinks, and their tangents decide its base direction. If a curve is closed or turns
     * too much, a split is asked for.
     */
    class CurveFinder
    {
    public:
      CurveFinder(const Polytope<3>    &polytope,
                  const SmoothWalls<3> &walls,
                  const double          tolerance,
                  Assessment<3>        &result)
        : polytope(polytope)
        , tolerance(tolerance)
        , result(result)
      {
        result.plan.kinks = polytope.vertices();
        for (const Point<3> &vertex : result.plan.kinks)
          reach = std::max(reach, vertex.distance(result.plan.kinks[0]));
        for (std::size_t i = 0; i < walls.size(); ++i)
          {
            for (const Polygon<3> &face : polytope.faces)
              find_on_face(*walls[i], face);
            for (std::size_t j = 0; j < i; ++j)
              {
                find_between(*walls[i], *walls[j]);
                for (std::size_t k = 0; k < j; ++k)
                  find_corner({{walls[i], walls[j], walls[k]}});
              }
          }
      }

      /** Choose a base direction along which all curves advance steadily. */
      void
      choose_base()
      {
        const auto choice =
          choose_direction(tangents, directions_normal_to(result.plan.height), true);
        result.plan.base = choice.direction;
        if (result.split || tangents.empty())
          return;
        const auto most =
          std::max_element(tangents.begin(), tangents.end(), [](const auto &a, const auto &b) {
            return turn(a) < turn(b);
          });
        if (!choice.is_good || turn(*most) > max_turn<3>)
          {
            const auto &ends = curves[most - tangents.begin()];
            result.split     = ends.size() == 2 && ends[0] != ends[1] ? between(ends[0], ends[1]) :
                                                                        bisector(polytope);
          }
      }

    private:
      /** Record the curve between @p ends, where @p wall meets a surface with @p other_normal. */
      template <typename Normal>
      void
      add_curve(const std::vector<Point<3>> &ends,
                const SmoothWall<3>         &wall,
                const Normal                &other_normal)
      {
        result.plan.kinks.insert(result.plan.kinks.end(), ends.begin(), ends.end());
        Bundle<3> bundle;
        for (const Point<3> &point : ends)
          {
            const Tensor<1, 3> a = wall.gradient(point), b = other_normal(point);
            const Tensor<1, 3> tangent = cross_product_3d(a, b);
            if (tangent.norm() > 1e-6 * a.norm() * b.norm()) // else they only touch
              bundle.push_back(tangent);
          }
        if (bundle.size() >= 2)
          {
            tangents.push_back(bundle);
            curves.push_back(ends);
          }
      }

      /**
       * A closed curve f = 0 on a surface crosses no edge, and so would go unnoticed. Look for the
       * extremum of f that it would surround, and ask for a split through it. @p lift maps the
       * plane through @p start with this @p normal onto the surface.
       */
      void
      split_loop(const std::function<double(const Point<3> &)>   &f,
                 const std::function<Point<3>(const Point<3> &)> &lift,
                 const Point<3>                                  &start,
                 const Tensor<1, 3>                              &normal)
      {
        if (result.split)
          return;
        const Tensor<1, 3> u    = perpendicular(normal);
        const auto         peak = extremum([&](const Point<3> &x) { return f(lift(x)); },
                                   start,
                                   u,
                                   cross_product_3d(normal, u),
                                   reach);
        if (!peak)
          return;
        const Point<3> top   = lift(*peak);
        const double   value = f(top), aside = f(lift(*peak + 0.1 * reach * u)) - value;
        if (!contains(polytope, top, tolerance))
          return;
        if (std::abs(value) <= tolerance)
          result.plan.kinks.push_back(top);
        else if (value * aside < 0)
          {
            // A loop that reaches beyond the polytope crosses its faces, and is found there.
            const auto [low, high] = polytope.range(Plane<3>::through(top, u));
            const double radius    = 0.1 * reach * std::sqrt(-value / aside);
            if (radius < std::min(-low, high))
              result.split = Plane<3>::through(top, u);
          }
      }

      /** The curve in which a wall meets a face. */
      void
      find_on_face(const SmoothWall<3> &wall, const Polygon<3> &face)
      {
        const auto [ends, touches] = edge_points(face, wall, tolerance, result.split);
        result.plan.kinks.insert(result.plan.kinks.end(), touches.begin(), touches.end());
        add_curve(ends, wall, [&](const Point<3> &) { return face.plane.normal; });
        if (ends.empty())
          split_loop(
            wall.value, [](const Point<3> &x) { return x; }, face.center(), face.plane.normal);
      }

      /** The curve in which two walls meet. */
      void
      find_between(const SmoothWall<3> &a, const SmoothWall<3> &b)
      {
        std::vector<Point<3>> ends, touches;
        for (const Polygon<3> &face : polytope.faces)
          {
            const Tensor<1, 3> height   = plan_face<3>(face, {&a, &b}, tolerance);
            const auto [found, touched] = Sweep<3>::contacts(
              face.edges(), cross_product_3d(face.plane.normal, height), height, a, b, tolerance);
            if (found.size() > 1 && !result.split && found[0].distance(found[1]) > 1e-6)
              result.split = between(found[0], found[1]);
            ends.insert(ends.end(), found.begin(), found.end());
            touches.insert(touches.end(), touched.begin(), touched.end());
          }
        split_at_touch(touches, a, result.split);
        result.plan.kinks.insert(result.plan.kinks.end(), touches.begin(), touches.end());
        add_curve(ends, a, b.gradient);

        const Tensor<1, 3> height = result.plan.height;
        const auto         onto_a = [&](Point<3> x) {
          for (unsigned int iteration = 0; iteration < 6; ++iteration)
            x -= std::clamp(a.value(x) / (a.gradient(x) * height + 1e-300), -reach, reach) * height;
          return x;
        };
        if (ends.empty())
          split_loop(b.value, onto_a, polytope.center(), height);
      }

      /** The point where three walls meet, by Newton's method. */
      void
      find_corner(const std::array<const SmoothWall<3> *, 3> &three)
      {
        Point<3> point = polytope.center();
        for (unsigned int iteration = 0; iteration < 12; ++iteration)
          {
            Tensor<1, 3> values;
            Tensor<2, 3> jacobian;
            for (unsigned int i = 0; i < 3; ++i)
              {
                values[i]   = three[i]->value(point);
                jacobian[i] = three[i]->gradient(point);
              }
            if (std::abs(determinant(jacobian)) < 1e-10)
              return;
            point -= invert(jacobian) * values;
            if (!contains(polytope, point, 2 * reach))
              return;
          }
        if (contains(polytope, point, 0.))
          result.plan.kinks.push_back(point);
      }

      const Polytope<3> &polytope;
      const double       tolerance;
      Assessment<3>     &result;
      double             reach = 0;

      std::vector<std::vector<Point<3>>> curves;   ///< By their ends.
      std::vector<Bundle<3>>             tangents; ///< At those ends.
    };
  } // namespace


  template <int dim>
  Assessment<dim>
  plan_sweep(const Polytope<dim> &polytope, const SmoothWalls<dim> &walls, const double tolerance)
  {
    const auto               points = sample_points(polytope);
    std::vector<Bundle<dim>> bundles;
    for (const SmoothWall<dim> *wall : walls)
      bundles.push_back(gradients(*wall, points));

    Assessment<dim> result;
    const auto [height, is_good] = choose_direction(bundles, directions_in_space(bundles), false);
    result.plan.height           = height;
    if (!is_good || std::any_of(bundles.begin(), bundles.end(), [](const auto &bundle) {
          return turn(bundle) > max_turn<dim>;
        }))
      result.split = bisector(polytope);

    if constexpr (dim == 3)
      CurveFinder(polytope, walls, tolerance, result).choose_base();
    else
      for (std::size_t i = 0; i < walls.size() && !result.split; ++i)
        {
          for (const Polygon<2> &edge : polytope.faces)
            edge_points(edge, *walls[i], tolerance, result.split);
          for (std::size_t j = 0; j < i && !result.split; ++j)
            {
              const auto [found, touches] = Sweep<2>::contacts(
                polytope.section(), perpendicular(height), height, *walls[i], *walls[j], tolerance);
              if (found.size() > 1 && found[0].distance(found[1]) > 1e-6)
                result.split = between(found[0], found[1]);
              split_at_touch(touches, *walls[i], result.split);
            }
        }
    return result;
  }


  template <int dim>
  Tensor<1, dim>
  plan_face(const Polygon<dim> &face, const SmoothWalls<dim> &walls, const double tolerance)
  {
    if constexpr (dim == 2)
      return perpendicular(face.plane.normal);
    else
      {
        std::vector<Bundle<3>>  bundles;
        std::optional<Plane<3>> unused;
        for (const SmoothWall<3> *wall : walls)
          {
            Bundle<3> bundle =
              gradients(*wall, edge_points(face, *wall, tolerance, unused).crossings);
            for (Tensor<1, 3> &gradient : bundle)
              gradient -= (gradient * face.plane.normal) * face.plane.normal;
            if (!bundle.empty())
              bundles.push_back(bundle);
          }
        return choose_direction(bundles, directions_normal_to(face.plane.normal), false).direction;
      }
  }


  template <int dim>
  std::optional<bool>
  is_negative_on(const Polytope<dim> &polytope, const SmoothWall<dim> &wall, const double tolerance)
  {
    const auto        points = sample_points(polytope);
    const Bundle<dim> slopes = gradients(wall, points);
    const double      middle = wall.value(points.back());
    const double      sign   = middle < 0 ? -1 : 1;

    // For a quadratic, `bend` bounds the distance from its linear interpolant.
    double least = sign * middle, bend = 0;
    for (std::size_t i = 0; i + 1 < points.size(); ++i)
      {
        const Tensor<1, dim> step  = points[i] - points.back();
        const double         value = wall.value(points[i]);
        least                      = std::min(least, sign * value);
        bend                       = std::max({bend,
                                               std::abs(value - middle - slopes.back() * step),
                                               (slopes[i] - slopes.back()).norm() * step.norm() / 2});
      }
    if (least > 1.5 * bend)
      return middle < 0;

    // The wall may also lie on a face. A quadratic that vanishes there is the distance from the
    // face times a linear function, so its normal derivatives at the face's vertices show whether
    // it keeps its sign.
    if (least >= -tolerance)
      for (const Polygon<dim> &face : polytope.faces)
        if (face.measure() > tolerance && wall.covers(face, tolerance) &&
            std::all_of(face.vertices.begin(), face.vertices.end(), [&](const Point<dim> &x) {
              return sign * wall.gradient(x) * face.plane.normal < 1e-9;
            }))
          return middle < 0;
    return {};
  }


#define DOD_INSTANTIATE(dim)                                                                        \
  template Assessment<dim>     plan_sweep(const Polytope<dim> &, const SmoothWalls<dim> &, double); \
  template Tensor<1, dim>      plan_face(const Polygon<dim> &, const SmoothWalls<dim> &, double);   \
  template std::optional<bool> is_negative_on(const Polytope<dim> &,                                \
                                              const SmoothWall<dim> &,                              \
                                              double);
  DOD_INSTANTIATE(2)
  DOD_INSTANTIATE(3)
#undef DOD_INSTANTIATE
} // namespace DoD::internal

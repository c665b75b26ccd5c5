#include "geometry/extrude_side.h"

namespace DoD::internal
{
  namespace
  {
    /** The facet's trace on the plane x_d = @p position, drawn through the cell. */
    template <int dim>
    std::optional<Polygon<dim>>
    extrude_facet(const Polygon<dim> &facet,
                  const unsigned int  d,
                  const double        position,
                  const Frame<dim>   &frame)
    {
      std::vector<Point<dim>> trace;
      for (const Point<dim> &vertex : facet.vertices)
        if (std::abs(vertex[d] - position) <= frame.tolerance)
          trace.push_back(vertex);
      Tensor<1, dim> normal = facet.plane.normal;
      normal[d]             = 0;
      if (trace.empty() || trace.size() == facet.vertices.size() || normal.norm() == 0)
        return {};

      Polygon<dim> result{{}, Plane<dim>::through(trace[0], normal)};
      const auto   add = [&](Point<dim> vertex, const Point<dim> &end) {
        vertex[d] = end[d];
        result.vertices.push_back(vertex);
      };
      if constexpr (dim == 3)
        {
          const Tensor<1, 3> along = cross_product_3d(normal, Point<3>::unit_vector(d));
          std::sort(trace.begin(), trace.end(), [&](const auto &a, const auto &b) {
            return along * a < along * b;
          });
          if (trace[0].distance(trace.back()) <= frame.tolerance)
            return {};
          add(trace.back(), frame.upper);
          add(trace.back(), frame.lower);
        }
      add(trace[0], frame.lower);
      add(trace[0], frame.upper);
      return result;
    }

    /** Give a flat part without facets its value, so the cell can be whole. */
    template <int dim>
    void
    simplify(LocalShape<dim> &shape)
    {
      if (!shape.smooth.empty() ||
          std::any_of(shape.flat.begin(), shape.flat.end(), [](const auto &walls) {
            return !walls.facets.empty();
          }))
        return;
      std::vector<bool> inside;
      for (const FlatWalls<dim> &walls : shape.flat)
        inside.push_back(walls.contains(shape.frame.center()));
      shape.formula = {Formula::Kind::conjunction, !*shape.formula.evaluate(inside, 0), 0, {}};
      shape.flat.clear();
    }
  } // namespace


  template <int dim>
  void
  extrude_side(LocalShape<dim> &shape, const unsigned int side)
  {
    const Frame<dim>  &frame    = shape.frame;
    const unsigned int d        = side / 2;
    const double       position = (side % 2 == 0 ? frame.lower : frame.upper)[d];
    const double       inside   = position + (side % 2 == 0 ? 1e-9 : -1e-9);
    const auto         moved    = [d](Point<dim> x, const double to) {
      x[d] = to;
      return x;
    };

    for (FlatWalls<dim> &walls : shape.flat)
      {
        for (const auto &facet : std::exchange(walls.facets, {}))
          if (const auto polygon = extrude_facet(facet.polygon, d, position, frame))
            if (const auto [part, on_side] = shape.clip(*polygon); !part.empty())
              walls.facets.push_back({part, facet.name, on_side});
        walls.contains = [=, contains = walls.contains](const Point<dim> &x) {
          return contains(moved(x, inside));
        };
      }

    for (SmoothWall<dim> &wall : shape.smooth)
      {
        const double to =
          wall.covers(Polytope<dim>::box(frame.lower, frame.upper).faces[side], frame.tolerance) ?
            inside :
            position;
        wall.value = [=, value = wall.value](const Point<dim> &x) { return value(moved(x, to)); };
        wall.gradient = [=, gradient = wall.gradient](const Point<dim> &x) -> Tensor<1, dim> {
          return moved(Point<dim>(gradient(moved(x, to))), 0.);
        };
      }
    simplify(shape);
  }


  template void
  extrude_side(LocalShape<2> &, unsigned int);
  template void
  extrude_side(LocalShape<3> &, unsigned int);
} // namespace DoD::internal

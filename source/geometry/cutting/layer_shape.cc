#include "geometry/cutting/local_shape.h"

#include <boost/math/tools/minima.hpp>

namespace DoD::internal
{
  namespace
  {
    /**
     * The facet's intersection with the plane x_d = @p position, extruded along x_d through the
     * cell.
     */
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

    /**
     * If no wall is left in the cell, make the formula a constant, so that the cell counts as
     * uncut.
     */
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

    /** The sign of a wall that touches a side of the cell without crossing it, or else 0. */
    template <int dim>
    double
    sign_if_touching(const SmoothWall<dim> &wall, const Polygon<dim> &face, const double tolerance)
    {
      const auto at = [&](const double s, const double t) {
        const auto &v = face.vertices;
        return wall.value(v[0] + s * (v[1] - v[0]) + (dim - 2) * t * (v.back() - v[0]));
      };
      double low = 0, high = 0;
      for (const double s : {0., 0.25, 0.5, 0.75, 1.})
        for (const double t : {0., 0.25, 0.5, 0.75, 1.})
          {
            low  = std::min(low, at(s, t));
            high = std::max(high, at(s, t));
          }
      if ((low < -tolerance) == (high > tolerance))
        return 0;

      const double sign  = high > tolerance ? 1 : -1;
      const auto   least = [](const std::function<double(double)> &f) {
        return boost::math::tools::brent_find_minima(std::cref(f), 0., 1., 26).second;
      };
      const double gap = least([&](const double s) {
        return dim == 2 ? sign * at(s, 0) : least([&](const double t) { return sign * at(s, t); });
      });
      return std::abs(gap) <= tolerance ? sign : 0;
    }

    /**
     * Replace the shape by the prism over what it has at one side. A sheet on that side is a wall
     * for the layer's @p first cell too.
     */
    template <int dim>
    void
    extrude_side(LocalShape<dim> &shape, const unsigned int side, const bool first)
    {
      const Frame<dim>  &frame    = shape.frame;
      const unsigned int d        = side / 2;
      const double       position = (side % 2 == 0 ? frame.lower : frame.upper)[d];

      // Read the shape slightly inside the box. The distance differs by direction, so that the
      // point does not land on a diagonal wall through an edge of the box.
      const double inside =
        position + (side % 2 == 0 ? 1 : -1) * (1e-10 * std::pow(100, d) + 4 * frame.tolerance);
      const auto moved = [d](Point<dim> x, const double to) {
        x[d] = to;
        return x;
      };

      for (FlatWalls<dim> &walls : shape.flat)
        {
          for (auto &facet : std::exchange(walls.facets, {}))
            {
              const auto plane = Plane<dim>::through(moved({}, position), side_normal<dim>(side));
              if (const auto [inner, outer] = facet.polygon.split(plane, frame.seal);
                  walls.on_facets && inner.empty() && outer.empty())
                {
                  for (Point<dim> &vertex : facet.polygon.vertices)
                    vertex[d] = (side % 2 == 0 ? frame.upper : frame.lower)[d];
                  facet.polygon.plane =
                    Plane<dim>::through(facet.polygon.vertices[0], plane.normal);
                  if (first)
                    walls.facets.push_back(facet);
                  continue;
                }
              if (walls.on_facets)
                facet.polygon = facet.polygon.split(plane, frame.tolerance)[0];
              if (const auto polygon = extrude_facet(facet.polygon, d, position, frame))
                shape.add_facet({*polygon, facet.name, -1}, walls);
            }
          walls.contains = [=, contains = walls.contains](const Point<dim> &x) {
            return contains(moved(x, inside));
          };
        }

      for (SmoothWall<dim> &wall : shape.smooth)
        {
          const Polygon<dim> face = Polytope<dim>::box(frame.lower, frame.upper).faces[side];
          if (const double sign = sign_if_touching(wall, face, frame.tolerance); sign != 0)
            {
              wall.value    = [sign](const Point<dim> &) { return sign; };
              wall.gradient = [](const Point<dim> &) { return Tensor<1, dim>(); };
              continue;
            }
          const double to = wall.covers(face, frame.tolerance) ? inside : position;
          wall.value = [=, value = wall.value](const Point<dim> &x) { return value(moved(x, to)); };
          wall.gradient = [=, gradient = wall.gradient](const Point<dim> &x) -> Tensor<1, dim> {
            return moved(Point<dim>(gradient(moved(x, to))), 0.);
          };
        }
    }
  } // namespace


  template <int dim>
  LocalShape<dim>
  layer_shape(const NamedNode<dim> &shape, const Frame<dim> &frame, const Index<dim> &depths)
  {
    // Look slightly beyond the cell. A wall that touches it only at the side of the box lies along
    // one of the cell's sides once it is extruded.
    Frame<dim> wider = frame;
    for (unsigned int d = 0; d < dim; ++d)
      {
        wider.lower[d] -= depths[d] < 0 ? 0 : 1e-3;
        wider.upper[d] += depths[d] > 0 ? 0 : 1e-3;
      }
    LocalShape<dim> local(shape, wider);
    for (unsigned int d = 0; d < dim; ++d)
      if (depths[d] != 0)
        extrude_side(local, 2 * d + (depths[d] > 0), std::abs(depths[d]) == 1);

    local.frame = frame;
    for (FlatWalls<dim> &walls : local.flat)
      for (const auto &facet : std::exchange(walls.facets, {}))
        local.add_facet(facet, walls);
    simplify(local);
    return local;
  }


  template LocalShape<2>
  layer_shape<2>(const NamedNode<2> &, const Frame<2> &, const Index<2> &);
  template LocalShape<3>
  layer_shape<3>(const NamedNode<3> &, const Frame<3> &, const Index<3> &);
} // namespace DoD::internal

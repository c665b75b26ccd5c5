#include "geometry/cutting/polytope.h"

#include <algorithm>

#include "geometry/grid.h"

namespace DoD::internal
{
  namespace
  {
    /**
     * The zero of the linear function with the values @p at_a and @p at_b at two points. It is
     * measured from the nearer one, so that a tiny corner keeps its digits.
     */
    template <int dim>
    Point<dim>
    crossing(const Point<dim> &a, const double at_a, const Point<dim> &b, const double at_b)
    {
      return std::abs(at_a) < std::abs(at_b) || (std::abs(at_a) == std::abs(at_b) && at_a < 0) ?
               a + at_a / (at_a - at_b) * (b - a) :
               b + at_b / (at_b - at_a) * (a - b);
    }

    /**
     * Call visit(point, side) for the vertices and the crossings with @p cut, in order along the
     * boundary. The side is -1 behind the plane, 0 on it and 1 in front.
     */
    template <int dim, typename Visit>
    void
    walk(const Polygon<dim> &polygon,
         const Plane<dim>   &cut,
         const double        tolerance,
         const Visit        &visit)
    {
      const auto side = [&](const double distance) {
        return distance > tolerance ? 1 : distance < -tolerance ? -1 : 0;
      };
      const std::size_t n = polygon.vertices.size();
      for (std::size_t i = 0; i < n; ++i)
        {
          const Point<dim> &a = polygon.vertices[i], &b = polygon.vertices[(i + 1) % n];
          const double      at_a = cut.distance(a), at_b = cut.distance(b);
          visit(a, side(at_a));
          if (side(at_a) * side(at_b) < 0 && (dim == 3 || i == 0))
            visit(crossing(a, at_a, b, at_b), 0);
        }
    }

    /** The convex hull of points on a plane, by Andrew's monotone chain. */
    template <int dim>
    Polygon<dim>
    convex_hull(std::vector<Point<dim>> &points, const Plane<dim> &plane)
    {
      Polygon<dim> hull{{}, plane};
      if (points.size() < dim)
        return hull;
      const Tensor<1, dim> u = perpendicular(plane.normal);
      if constexpr (dim == 2)
        {
          const auto [first, last] =
            std::minmax_element(points.begin(), points.end(), [&](const auto &a, const auto &b) {
              return u * a < u * b;
            });
          hull.vertices = {*first, *last};
        }
      else
        {
          // A skew direction keeps edges along the grid from tying in the sort.
          const Tensor<1, 3> along = 0.8 * u + 0.5772156649 * cross_product_3d(plane.normal, u);
          std::sort(points.begin(), points.end(), [&](const auto &a, const auto &b) {
            return along * a < along * b;
          });
          auto &chain = hull.vertices;
          for (unsigned int pass = 0; pass < 2; ++pass)
            {
              const std::size_t start = chain.size();
              for (const Point<3> &point : points)
                {
                  while (
                    chain.size() >= start + 2 &&
                    cross_product_3d(chain.back() - chain[chain.size() - 2], point - chain.back()) *
                        plane.normal <=
                      0)
                    chain.pop_back();
                  chain.push_back(point);
                }
              chain.pop_back();
              std::reverse(points.begin(), points.end());
            }
        }
      return hull;
    }
  } // namespace


  template <int dim>
  Tensor<1, dim>
  perpendicular(const Tensor<1, dim> &vector)
  {
    Tensor<1, dim> result;
    if constexpr (dim == 2)
      result = cross_product_2d(vector);
    else
      {
        unsigned int least = 0;
        for (unsigned int d = 1; d < dim; ++d)
          if (std::abs(vector[d]) < std::abs(vector[least]))
            least = d;
        result = cross_product_3d(vector, Point<3>::unit_vector(least));
      }
    return result / result.norm();
  }


  template <int dim>
  Point<dim>
  Polygon<dim>::center() const
  {
    const Point<dim> sum = std::accumulate(vertices.begin(), vertices.end(), Point<dim>());
    return sum / static_cast<double>(vertices.size());
  }


  template <int dim>
  double
  Polygon<dim>::measure() const
  {
    if constexpr (dim == 2)
      return vertices[0].distance(vertices[1]);
    else
      {
        Tensor<1, 3> area;
        for (std::size_t i = 2; i < vertices.size(); ++i)
          area += cross_product_3d(vertices[i - 1] - vertices[0], vertices[i] - vertices[0]);
        return area.norm() / 2;
      }
  }


  template <int dim>
  Outline<dim>
  Polygon<dim>::edges() const
  {
    Outline<dim> result;
    for (std::size_t i = 0; i < (dim == 2 ? 1 : vertices.size()); ++i)
      result.push_back({{vertices[i], vertices[(i + 1) % vertices.size()]}});
    return result;
  }


  template <int dim>
  std::vector<Plane<dim>>
  Polygon<dim>::edge_planes() const
  {
    std::vector<Plane<dim>> planes;
    const Point<dim>        middle = center();
    planes.reserve(vertices.size());
    for (std::size_t i = 0; i < vertices.size(); ++i)
      {
        Tensor<1, dim> direction;
        if constexpr (dim == 2)
          direction = perpendicular(plane.normal);
        else
          direction =
            cross_product_3d(vertices[(i + 1) % vertices.size()] - vertices[i], plane.normal);
        // An edge of round-off length has no direction.
        if (direction.norm() < 1e-13)
          continue;
        const auto edge = Plane<dim>::through(vertices[i], direction);
        planes.push_back(edge.distance(middle) > 0 ? edge.flipped() : edge);
      }
    return planes;
  }


  template <int dim>
  double
  Polygon<dim>::distance(const Point<dim> &point) const
  {
    double result = std::abs(plane.distance(point));
    for (const Plane<dim> &edge : edge_planes())
      result = std::max(result, edge.distance(point));
    return result;
  }


  template <int dim>
  std::array<Polygon<dim>, 2>
  Polygon<dim>::split(const Plane<dim> &cut, const double tolerance) const
  {
    std::array<Polygon, 2> parts   = {{{{}, plane}, {{}, plane}}};
    std::array<bool, 2>    reached = {};
    walk(*this, cut, tolerance, [&](const Point<dim> &point, const int side) {
      if (side <= 0)
        parts[0].vertices.push_back(point);
      if (side >= 0)
        parts[1].vertices.push_back(point);
      if (side != 0)
        reached[side > 0] = true;
    });
    for (unsigned int i = 0; i < 2; ++i)
      if (!reached[i])
        parts[i].vertices.clear();
    return parts;
  }


  template <int dim>
  double
  Polygon<dim>::width() const
  {
    double square = dim == 2 ? 1 : 0;
    for (std::size_t i = 1; dim == 3 && i < vertices.size(); ++i)
      square = std::max(square, vertices[i].distance_square(vertices[0]));
    return square > 0 ? measure() / std::sqrt(square) : 0.;
  }


  template <int dim>
  Polygon<dim>
  Polygon<dim>::take(const std::vector<Plane<dim>> &planes,
                     const double                   tolerance,
                     std::vector<Polygon>          &rest) const
  {
    const std::size_t n_before = rest.size();
    Polygon           result   = *this;
    for (auto cut = planes.begin(); cut != planes.end() && !result.empty(); ++cut)
      if (auto [behind, front] = result.split(*cut, tolerance); !front.empty())
        {
          result = std::move(behind);
          rest.push_back(std::move(front));
        }
      else if (behind.empty())
        result.vertices.clear();
    if (result.empty())
      rest.resize(n_before);
    return result;
  }


  template <int dim>
  void
  Polygon<dim>::add_quadrature(const Quadrature<dim - 1> &simplex, Rule<dim> &rule) const
  {
    if constexpr (dim == 2)
      AffineSimplex<1, 2>{vertices[0], {{vertices[1] - vertices[0]}}, measure()}.add_quadrature(
        simplex, rule);
    else
      for (std::size_t i = 2; i < vertices.size(); ++i)
        {
          const Tensor<1, 3> a = vertices[i - 1] - vertices[0], b = vertices[i] - vertices[0];
          AffineSimplex<2, 3>{vertices[0], {{a, b}}, cross_product_3d(a, b).norm()}.add_quadrature(
            simplex, rule);
        }
  }


  template <int dim>
  Polytope<dim>
  Polytope<dim>::box(const Point<dim> &lower, const Point<dim> &upper)
  {
    Polytope result;
    for (unsigned int side = 0; side < 2 * dim; ++side)
      {
        Point<dim> corner = lower;
        corner[side / 2]  = (side % 2 == 0 ? lower : upper)[side / 2];
        Polygon<dim>       face{{corner}, Plane<dim>::through(corner, side_normal<dim>(side))};
        const unsigned int u = (side / 2 + 1) % dim, v = (side / 2 + 2) % dim;
        corner[u] = upper[u];
        face.vertices.push_back(corner);
        if (dim == 3)
          {
            corner[v] = upper[v];
            face.vertices.push_back(corner);
            corner[u] = lower[u];
            face.vertices.push_back(corner);
          }
        result.faces.push_back(face);
      }
    return result;
  }


  template <int dim>
  std::vector<Point<dim>>
  Polytope<dim>::vertices() const
  {
    std::vector<Point<dim>> result;
    for (const Polygon<dim> &face : faces)
      for (const Point<dim> &vertex : face.vertices)
        if (std::find(result.begin(), result.end(), vertex) == result.end())
          result.push_back(vertex);
    return result;
  }


  template <int dim>
  Point<dim>
  Polytope<dim>::center() const
  {
    Point<dim> sum;
    for (const Polygon<dim> &face : faces)
      sum += face.center();
    return sum / static_cast<double>(faces.size());
  }


  template <int dim>
  std::pair<double, double>
  Polytope<dim>::range(const Plane<dim> &plane) const
  {
    std::pair<double, double> result = {HUGE_VAL, -HUGE_VAL};
    for (const Polygon<dim> &face : faces)
      for (const Point<dim> &vertex : face.vertices)
        {
          const double distance = plane.distance(vertex);
          result = {std::min(result.first, distance), std::max(result.second, distance)};
        }
    return result;
  }


  template <int dim>
  std::array<Polytope<dim>, 2>
  Polytope<dim>::split(const Plane<dim> &cut, const double tolerance) const
  {
    std::array<Polytope, 2> parts;
    std::vector<Point<dim>> on_cut;
    for (const Polygon<dim> &face : faces)
      {
        auto halves = face.split(cut, tolerance);
        for (unsigned int i = 0; i < 2; ++i)
          if (!halves[i].empty())
            parts[i].faces.push_back(std::move(halves[i]));
        walk(face, cut, tolerance, [&](const Point<dim> &point, const int side) {
          const auto is_near = [&](const Point<dim> &other) {
            return point.distance_square(other) <= tolerance * tolerance;
          };
          if (side == 0 && std::none_of(on_cut.begin(), on_cut.end(), is_near))
            on_cut.push_back(point);
        });
      }
    Polygon<dim> cap = convex_hull(on_cut, cut);
    if (cap.empty())
      cap.vertices.resize(dim, on_cut.empty() ? center() : on_cut[0]);
    parts[0].faces.push_back(cap);
    cap.plane = cut.flipped();
    parts[1].faces.push_back(cap);
    return parts;
  }


  template <int dim>
  Outline<dim>
  Polytope<dim>::section(const Plane<dim> &cut) const
  {
    Outline<dim> result;
    for (const Polygon<dim> &face : faces)
      if (dim == 2)
        result.push_back(face.edges()[0]);
      else
        {
          boost::container::small_vector<Point<dim>, 4> ends;
          walk(face, cut, 0., [&](const Point<dim> &point, const int side) {
            if (side == 0)
              ends.push_back(point);
          });
          for (std::size_t i = 1; i < ends.size(); ++i)
            result.push_back({{ends[i - 1], ends[i]}});
        }
    return result;
  }


  template <int dim>
  std::vector<Simplex<dim>>
  Polytope<dim>::simplices() const
  {
    std::vector<Simplex<dim>> result;
    const Point<dim>          apex = faces[0].vertices[0];
    for (const Polygon<dim> &face : faces)
      {
        const auto &v = face.vertices;
        if (std::find(v.begin(), v.end(), apex) != v.end())
          continue;
        if constexpr (dim == 2)
          result.push_back({{apex, v[0], v[1]}});
        else
          for (std::size_t i = 2; i < v.size(); ++i)
            result.push_back({{apex, v[0], v[i - 1], v[i]}});
      }
    return result;
  }


  template <int dim>
  Volume<dim>
  Polytope<dim>::volume() const
  {
    Volume<dim> result;
    for (const Simplex<dim> &corners : simplices())
      {
        std::array<Tensor<1, dim>, dim> edges;
        Tensor<2, dim>                  jacobian;
        for (unsigned int i = 0; i < dim; ++i)
          jacobian[i] = edges[i] = corners[i + 1] - corners[0];
        result.simplices.push_back({corners[0], edges, std::abs(determinant(jacobian))});
      }
    return result;
  }


  template Tensor<1, 2>
  perpendicular(const Tensor<1, 2> &);
  template Tensor<1, 3>
  perpendicular(const Tensor<1, 3> &);
  template struct Polygon<2>;
  template struct Polygon<3>;
  template struct Polytope<2>;
  template struct Polytope<3>;
} // namespace DoD::internal

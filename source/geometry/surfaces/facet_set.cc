#include "geometry/surfaces/facet_set.h"

#include <deal.II/numerics/rtree.h>

#include <boost/geometry/geometries/segment.hpp>
#include <boost/iterator/function_output_iterator.hpp>

#include "base/errors.h"

namespace DoD::internal
{
  namespace
  {
    /** a b - c d with the right sign, by Kahan's method. */
    double
    difference_of_products(const double a, const double b, const double c, const double d)
    {
      const double product = c * d;
      return std::fma(a, b, -product) + std::fma(-c, d, product);
    }

    /** Whether the ray from the origin along +x hits a segment. */
    bool
    is_hit(const std::array<Tensor<1, 2>, 2> &v)
    {
      return (v[0][1] > 0) != (v[1][1] > 0) &&
             (difference_of_products(v[0][0], v[1][1], v[0][1], v[1][0]) > 0) == (v[1][1] > 0);
    }

    /**
     * The same for a triangle. A ray through an edge or a vertex counts as
     * moved by (0, eps, eps^2), for all triangles alike.
     */
    bool
    is_hit(const std::array<Tensor<1, 3>, 3> &v)
    {
      double x       = 0;
      int    turning = 0;
      for (unsigned int i = 0; i < 3; ++i)
        {
          const Tensor<1, 3> &a = v[(i + 1) % 3], &b = v[(i + 2) % 3];
          const double        area = difference_of_products(a[1], b[2], a[2], b[1]);
          const double        side = area != 0 ? area : a[2] != b[2] ? a[2] - b[2] : b[1] - a[1];
          turning += (side > 0) - (side < 0);
          x += std::abs(area) * v[i][0];
        }
      return std::abs(turning) == 3 && x > 0;
    }
  } // namespace


  template <int dim>
  void
  check_extent(const std::vector<Point<dim>> &vertices, const std::string &source)
  {
    double size = 0;
    for (const Point<dim> &vertex : vertices)
      {
        if (!(vertex.norm() <= max_length))
          refuse(source,
                 ": The point ",
                 coordinates(vertex),
                 " is not within ",
                 max_length,
                 " of the origin.");
        size = std::max(size, vertex.distance(vertices[0]));
      }
    if (size < 1 / max_length)
      refuse(source, ": All points are at the same place.");
  }


  template <int dim>
  struct FacetSet<dim>::Tree
  {
    RTree<std::pair<BoundingBox<dim>, unsigned int>> boxes;
    BoundingBox<dim>                                 bounds;
  };


  template <int dim>
  FacetSet<dim>::FacetSet(std::vector<Point<dim>>               vertices_,
                          std::vector<Facet>                    facets_,
                          std::vector<std::vector<std::string>> labels_,
                          const bool                            is_prism)
    : vertices(std::move(vertices_))
    , facets(std::move(facets_))
    , labels(std::move(labels_))
    , is_prism(is_prism)
  {
    std::vector<std::pair<BoundingBox<dim>, unsigned int>> entries;
    entries.reserve(facets.size());
    for (unsigned int f = 0; f < facets.size(); ++f)
      entries.emplace_back(bounding_box(facets[f]), f);
    tree = std::make_shared<const Tree>(Tree{pack_rtree(entries), BoundingBox<dim>(vertices)});
  }


  template <int dim>
  BoundingBox<dim>
  FacetSet<dim>::bounding_box(const Facet &facet) const
  {
    std::array<Point<dim>, dim> corners;
    for (unsigned int i = 0; i < dim; ++i)
      corners[i] = vertices[facet.vertices[i]];
    return BoundingBox<dim>(corners);
  }


  template <int dim>
  const BoundingBox<dim> &
  FacetSet<dim>::bounds() const
  {
    return tree->bounds;
  }


  template <int dim>
  bool
  FacetSet<dim>::contains(Point<dim> point) const
  {
    if (is_prism)
      point[dim - 1] = tree->bounds.center()[dim - 1];

    // Across a flat model, as up through a hall, the ray passes the fewest facets.
    unsigned int axis = 0;
    for (unsigned int d = 1; d < dim && !is_prism; ++d)
      if (bounds().side_length(d) < 0.7 * bounds().side_length(axis))
        axis = d;
    Point<dim> end = point;
    end[axis]      = std::max(point[axis], bounds().upper_bound(axis));

    bool inside = false;
    for (const unsigned int f : facets_near(BoundingBox<dim>(std::pair(point, end))))
      {
        std::array<Tensor<1, dim>, dim> corners;
        for (unsigned int i = 0; i < dim; ++i)
          for (unsigned int d = 0, from = axis; d < dim; ++d, from = (from + 1) % dim)
            corners[i][d] = vertices[facets[f].vertices[i]][from] - point[from];
        inside ^= is_hit(corners);
      }
    return inside;
  }


  template <int dim>
  Polygon<dim>
  FacetSet<dim>::polygon(const Facet &facet) const
  {
    Polygon<dim> result;
    for (const unsigned int v : facet.vertices)
      result.vertices.push_back(vertices[v]);
    if (const Tensor<1, dim> normal = result.scaled_normal(); normal.norm() > 0)
      result.plane = Plane<dim>::through(result.vertices[0], normal);
    return result;
  }


  template <int dim>
  double
  FacetSet<dim>::enclosure(Point<dim> point) const
  {
    if (is_prism)
      point[dim - 1] = bounds().center()[dim - 1];
    const double length =
      point.distance(bounds().center()) + bounds().vertex(0).distance(bounds().center());

    // The directions lie on a Fibonacci spiral. The angle keeps them off the axes.
    constexpr int n_rays = 32;
    int           n_hits = 0;
    for (int i = 0; i < n_rays; ++i)
      {
        const bool     is_flat = dim == 2 || is_prism;
        const double   height  = is_flat ? 0 : (2 * i + 1.) / n_rays - 1;
        const double   angle   = 0.1 + i * (is_flat ? 2 * numbers::PI / n_rays : 2.399963);
        Tensor<1, dim> ray;
        ray[dim - 1] = height;
        ray[0]       = std::sqrt(1 - height * height) * std::cos(angle);
        ray[1]       = std::sqrt(1 - height * height) * std::sin(angle);

        const auto is_in_the_way = [&](const auto &entry) {
          const Polygon<dim> facet = polygon(facets[entry.second]);
          const double       t     = -facet.plane.distance(point) / (facet.plane.normal * ray);
          return t > 0 && t < length && facet.distance(point + t * ray) < 1e-9 * length;
        };
        namespace geometry = boost::geometry;
        const geometry::model::segment<Point<dim>> path(point, point + length * ray);
        n_hits += std::any_of(tree->boxes.qbegin(geometry::index::intersects(path)),
                              tree->boxes.qend(),
                              is_in_the_way);
      }
    return double(n_hits) / n_rays;
  }


  template <int dim>
  std::vector<unsigned int>
  FacetSet<dim>::facets_near(const BoundingBox<dim> &box) const
  {
    std::vector<unsigned int> result;
    tree->boxes.query(boost::geometry::index::intersects(box),
                      boost::make_function_output_iterator(
                        [&](const auto &entry) { result.push_back(entry.second); }));
    std::sort(result.begin(), result.end());
    return result;
  }


  template void
  check_extent(const std::vector<Point<2>> &, const std::string &);
  template void
  check_extent(const std::vector<Point<3>> &, const std::string &);
  template class FacetSet<2>;
  template class FacetSet<3>;
} // namespace DoD::internal

#include <dealii-dod/geometry/shape.h>

#include "base/errors.h"
#include "geometry/grid.h"
#include "geometry/shapes/shape_node.h"
#include "geometry/surfaces/outline.h"

namespace DoD
{
  using namespace internal;

  namespace
  {
    template <int dim>
    Shape<dim>
    from_primitive(Primitive<dim> primitive)
    {
      check_range<dim>(primitive);
      return Shape<dim>(ShapeNode<dim>{std::move(primitive), {}, {}, false});
    }

    template <int dim>
    bool
    node_contains(const ShapeNode<dim> &node, const Point<dim> &x)
    {
      if (!node.primitive)
        return node.negated !=
               std::all_of(node.operands.begin(), node.operands.end(), [&](const auto &operand) {
                 return node_contains(operand, x);
               });
      return node.negated !=
             std::visit(
               Overloaded{[&](const HalfSpace<dim> &plane) { return plane.distance(x) < 0; },
                          [&](const Round<dim> &round) {
                            return round.radial(x - round.center).norm() < round.radius;
                          },
                          [&](const LevelSet<dim> &function) { return function(x) < 0; },
                          [&](const Faceted<dim> &faceted) { return faceted.contains(x); }},
               *node.primitive);
    }

    void
    check_positive(const double value, const char *what)
    {
      if (!(value > 0) || !std::isfinite(value))
        refuse(what, " must be positive, but it is ", value, ".");
    }
  } // namespace


  template <int dim>
  Shape<dim>::Shape()
    : Shape(ShapeNode<dim>())
  {}


  template <int dim>
  Shape<dim>::Shape(ShapeNode<dim> node)
    : root(std::make_shared<const ShapeNode<dim>>(std::move(node)))
  {}


  template <int dim>
  const ShapeNode<dim> &
  Shape<dim>::implementation() const
  {
    return *root;
  }


  template <int dim>
  bool
  Shape<dim>::contains(const Point<dim> &point) const
  {
    return node_contains(*root, point);
  }


  template <int dim>
  std::optional<BoundingBox<dim>>
  Shape<dim>::bounding_box() const
  {
    return shape_bounds(*root);
  }


  namespace Shapes
  {
    template <int dim>
    Shape<dim>
    box(const Point<dim> &lower, const Point<dim> &upper)
    {
      std::vector<Shape<dim>> sides;
      for (unsigned int d = 0; d < dim; ++d)
        {
          if (!(lower[d] < upper[d]))
            refuse("A box's first corner ",
                   coordinates(lower),
                   " must be below its second ",
                   coordinates(upper),
                   " in every direction.");
          sides.push_back(halfspace(side_normal<dim>(2 * d), -lower[d]));
          sides.push_back(halfspace(side_normal<dim>(2 * d + 1), upper[d]));
        }
      return intersect(sides);
    }


    template <int dim>
    Shape<dim>
    ball(const Point<dim> &center, const double radius)
    {
      check_positive(radius, "The radius of a ball");
      return from_primitive<dim>(Round<dim>{center, radius, {}, 0.});
    }


    template <int dim>
    Shape<dim>
    halfspace(const Tensor<1, dim> &n, const double d)
    {
      check_positive(n.norm(), "The length of a half-space's normal");
      return from_primitive<dim>(HalfSpace<dim>{n / n.norm(), d / n.norm()});
    }


    Shape<3>
    cylinder(const Point<3> &start, const Point<3> &end, const double radius)
    {
      check_positive(radius, "The radius of a cylinder");
      check_positive(start.distance(end), "The length of a cylinder");
      const Tensor<1, 3> axis = (end - start) / start.distance(end);
      return intersect<3>({from_primitive<3>(Round<3>{start, radius, axis, start.distance(end)}),
                           halfspace(-axis, -axis * start),
                           halfspace(axis, axis * end)});
    }


    Shape<2>
    polygon(const std::vector<Point<2>> &vertices)
    {
      return from_primitive<2>(Faceted<2>{
        std::make_shared<const FacetSet<2>>(make_outline({vertices}, "polygon")), {}, {}, 0.});
    }


    template <int dim>
    Shape<dim>
    sheet(const std::vector<Point<dim>> &vertices)
    {
      if (vertices.size() < dim || (dim == 3 && vertices.size() > TriangleSoup::max_corners))
        refuse("A sheet needs at least ",
               dim,
               " points, and in 3D at most ",
               TriangleSoup::max_corners,
               ".");
      check_extent(vertices, "sheet");

      std::vector<typename FacetSet<dim>::Facet> facets;
      if constexpr (dim == 2)
        for (unsigned int i = 1; i < vertices.size(); ++i)
          facets.push_back({{{i - 1, i}}});
      else
        {
          TriangleSoup              soup;
          std::vector<unsigned int> corners(vertices.size());
          std::iota(corners.begin(), corners.end(), 0);
          soup.vertices = vertices;
          soup.add_face(corners, 0);
          facets = soup.facets;
        }

      Faceted<dim> result = {std::make_shared<const FacetSet<dim>>(vertices, facets), {}, {}, 0.};
      if (std::all_of(facets.begin(), facets.end(), [&](const auto &facet) {
            return result.facets->polygon(facet).measure() == 0;
          }))
        refuse("The points of a sheet must not lie on one line.");
      result.on_facets  = true;
      result.off_facets = [](const Point<dim> &) { return false; };
      return from_primitive<dim>(result);
    }


    template <int dim>
    Shape<dim>
    level_set(std::function<double(const Point<dim> &)> function)
    {
      return from_primitive<dim>(
        LevelSet<dim>([function = std::move(function)](const Point<dim> &x) {
          const double value = function(x);
          if (!std::isfinite(value))
            refuse("The level set function is ", value, " at ", coordinates(x), ".");
          return value;
        }));
    }


    template <int dim>
    Shape<dim>
    unite(const std::vector<Shape<dim>> &shapes)
    {
      // The tree has only intersections and complements, so a union is written by De Morgan's law.
      std::vector<Shape<dim>> outsides;
      outsides.reserve(shapes.size());
      for (const Shape<dim> &shape : shapes)
        outsides.push_back(complement(shape));
      return complement(intersect(outsides));
    }


    template <int dim>
    Shape<dim>
    intersect(const std::vector<Shape<dim>> &shapes)
    {
      ShapeNode<dim> node;
      for (const Shape<dim> &shape : shapes)
        {
          const ShapeNode<dim> &operand = shape.implementation();
          if (operand.primitive || operand.negated)
            node.operands.push_back(operand);
          else
            node.operands.insert(node.operands.end(),
                                 operand.operands.begin(),
                                 operand.operands.end());
        }
      return Shape<dim>(std::move(node));
    }


    template <int dim>
    Shape<dim>
    subtract(const Shape<dim> &shape, const Shape<dim> &removed)
    {
      return intersect<dim>({shape, complement(removed)});
    }


    template <int dim>
    Shape<dim>
    complement(const Shape<dim> &shape)
    {
      ShapeNode<dim> node = shape.implementation();
      node.negated        = !node.negated;
      return Shape<dim>(std::move(node));
    }


#define DOD_INSTANTIATE(dim)                                            \
  template Shape<dim> box(const Point<dim> &, const Point<dim> &);      \
  template Shape<dim> ball(const Point<dim> &, double);                 \
  template Shape<dim> halfspace(const Tensor<1, dim> &, double);        \
  template Shape<dim> sheet(const std::vector<Point<(dim)>> &);         \
  template Shape<dim> level_set<dim>(LevelSet<dim>);                    \
  template Shape<dim> unite(const std::vector<Shape<(dim)>> &);         \
  template Shape<dim> intersect(const std::vector<Shape<(dim)>> &);     \
  template Shape<dim> subtract(const Shape<dim> &, const Shape<dim> &); \
  template Shape<dim> complement(const Shape<dim> &);
    DOD_INSTANTIATE(2)
    DOD_INSTANTIATE(3)
#undef DOD_INSTANTIATE
  } // namespace Shapes

  template class Shape<2>;
  template class Shape<3>;
} // namespace DoD

#include "geometry/shapes/shape_node.h"

#include "base/errors.h"
#include "geometry/grid.h"

namespace DoD::internal
{
  namespace
  {
    /**
     * The coordinate of an unbounded side. Unlike infinity, it allows planes there to be
     * intersected.
     */
    constexpr double far_away = 1e100;

    /** An axis-parallel box that, unlike a BoundingBox, may be empty or all of space. */
    template <int dim>
    struct Bounds
    {
      explicit Bounds(const bool everything)
      {
        for (unsigned int d = 0; d < dim; ++d)
          {
            upper[d] = everything ? far_away : -far_away;
            lower[d] = -upper[d];
          }
      }

      bool
      empty() const
      {
        for (unsigned int d = 0; d < dim; ++d)
          if (lower[d] >= upper[d])
            return true;
        return false;
      }

      void
      include(const Tensor<1, dim> &point)
      {
        for (unsigned int d = 0; d < dim; ++d)
          {
            lower[d] = std::min(lower[d], point[d]);
            upper[d] = std::max(upper[d], point[d]);
          }
      }

      Point<dim> lower, upper;
    };

    /** The bounds of an intersection of half-spaces, from its vertices. */
    template <int dim>
    Bounds<dim>
    vertex_bounds(const std::vector<Plane<dim>> &planes)
    {
      Bounds<dim> result(false);
      const auto  try_vertex = [&](const std::array<std::size_t, 3> &chosen) {
        Tensor<2, dim> normals;
        Tensor<1, dim> offsets;
        for (unsigned int i = 0; i < dim; ++i)
          {
            normals[i] = planes[chosen[i]].normal;
            offsets[i] = planes[chosen[i]].offset;
          }
        if (std::abs(determinant(normals)) < 1e-10)
          return;
        const Point<dim> vertex(invert(normals) * offsets);
        for (const Plane<dim> &plane : planes)
          {
            double size = std::abs(plane.offset);
            for (unsigned int d = 0; d < dim; ++d)
              size += std::abs(plane.normal[d] * vertex[d]);
            if (plane.distance(vertex) >
                1e-12 * (size + (vertex.norm() < 1e50 ? vertex.norm() : 0.)))
              return;
          }
        result.include(vertex);
      };
      for (std::size_t i = 0; i < planes.size(); ++i)
        for (std::size_t j = 0; j < i; ++j)
          for (std::size_t k = 0; k < (dim == 2 ? 1 : j); ++k)
            try_vertex({{i, j, k}});
      return result;
    }

    template <int dim>
    Bounds<dim>
    primitive_bounds(const Primitive<dim> &primitive)
    {
      Bounds<dim> result(false);
      if (const auto *round = std::get_if<Round<dim>>(&primitive))
        {
          Tensor<1, dim> reach;
          for (unsigned int d = 0; d < dim; ++d)
            reach[d] = round->radius * round->radial(Point<dim>::unit_vector(d)).norm();
          for (const double along : {0., round->length})
            for (const double sign : {-1., 1.})
              result.include(round->center + along * round->axis + sign * reach);
        }
      else if (const auto *faceted = std::get_if<Faceted<dim>>(&primitive))
        for (const Point<dim> &vertex : faceted->facets->vertices)
          result.include(faceted->placement(vertex));
      else
        return Bounds<dim>(true);
      return result;
    }

    /**
     * The half-space that @p node is, or its complement if @p negated. Nothing for any other node.
     */
    template <int dim>
    std::optional<Plane<dim>>
    as_halfspace(const ShapeNode<dim> &node, const bool negated)
    {
      const auto *plane = node.primitive ? std::get_if<HalfSpace<dim>>(&*node.primitive) : nullptr;
      if (plane == nullptr)
        return {};
      return negated != node.negated ? plane->flipped() : *plane;
    }

    /**
     * A box around the part of @p node, or of its @p complement, that lies behind all @p planes.
     */
    template <int dim>
    Bounds<dim>
    bounds_within(const ShapeNode<dim> &node, const bool complement, std::vector<Plane<dim>> planes)
    {
      const bool  negated = complement != node.negated;
      Bounds<dim> result(true);
      if (const auto plane = as_halfspace(node, complement))
        planes.push_back(*plane);
      else if (node.primitive)
        result = negated ? result : primitive_bounds<dim>(*node.primitive);
      else if (negated)
        {
          result = Bounds<dim>(false);
          for (const ShapeNode<dim> &operand : node.operands)
            if (const Bounds<dim> part = bounds_within(operand, true, planes); !part.empty())
              {
                result.include(part.lower);
                result.include(part.upper);
              }
          return result;
        }
      else
        {
          // The work grows as the fourth power of the number of planes.
          for (const ShapeNode<dim> &operand : node.operands)
            if (const auto plane = as_halfspace(operand, false); plane && planes.size() < 64)
              planes.push_back(*plane);
          for (const ShapeNode<dim> &operand : node.operands)
            if (!as_halfspace(operand, false) && !(operand.primitive && operand.negated))
              {
                const Bounds<dim> part = bounds_within(operand, false, planes);
                for (unsigned int d = 0; d < dim; ++d)
                  {
                    result.lower[d] = std::max(result.lower[d], part.lower[d]);
                    result.upper[d] = std::min(result.upper[d], part.upper[d]);
                  }
              }
        }
      if (planes.empty() || result.empty())
        return result;
      for (unsigned int d = 0; d < dim; ++d)
        {
          planes.push_back({side_normal<dim>(2 * d), -result.lower[d]});
          planes.push_back({side_normal<dim>(2 * d + 1), result.upper[d]});
        }
      return vertex_bounds(planes);
    }
  } // namespace


  template <int dim>
  void
  check_range(const Primitive<dim> &primitive)
  {
    const auto check = [](const double reach, const double size) {
      if (!(reach <= max_length && size >= 1 / max_length))
        refuse("A shape must lie within ",
               max_length,
               " of the origin, and be larger than ",
               1 / max_length,
               ".");
    };
    if (const auto *plane = std::get_if<HalfSpace<dim>>(&primitive))
      check(std::abs(plane->offset), plane->normal.norm());
    else if (const auto *round = std::get_if<Round<dim>>(&primitive))
      check(round->center.norm() + round->radius + round->length, round->radius);
    else if (const auto *faceted = std::get_if<Faceted<dim>>(&primitive))
      {
        const auto &[lower, upper] = faceted->facets->bounds().get_boundary_points();
        check(faceted->placement(lower).norm() + faceted->placement(upper).norm(),
              faceted->placement.factor * lower.distance(upper));
      }
  }


  template <int dim>
  std::optional<BoundingBox<dim>>
  shape_bounds(const ShapeNode<dim> &node)
  {
    const Bounds<dim> bounds = bounds_within<dim>(node, false, {});
    if (bounds.empty())
      refuse("The domain is empty.");
    if (std::max(bounds.lower.norm(), bounds.upper.norm()) > 1e50)
      return {};
    return BoundingBox<dim>(std::pair(bounds.lower, bounds.upper));
  }


  template void
  check_range<2>(const Primitive<2> &);
  template void
  check_range<3>(const Primitive<3> &);
  template std::optional<BoundingBox<2>>
  shape_bounds(const ShapeNode<2> &);
  template std::optional<BoundingBox<3>>
  shape_bounds(const ShapeNode<3> &);
} // namespace DoD::internal

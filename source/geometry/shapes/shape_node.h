#pragma once

#include <deal.II/base/symmetric_tensor.h>

#include <dealii-dod/geometry/shape.h>

#include <variant>

#include "geometry/surfaces/surface.h"

namespace DoD::internal
{
  /** The map x -> factor * rotation * x + offset. */
  template <int dim>
  struct Similarity
  {
    Tensor<2, dim> rotation = unit_symmetric_tensor<dim>();
    double         factor   = 1;
    Tensor<1, dim> offset;


    Point<dim>
    operator()(const Point<dim> &x) const
    {
      return Point<dim>(factor * (rotation * x) + offset);
    }

    Point<dim>
    inverse(const Point<dim> &x) const
    {
      return Point<dim>((x - offset) * rotation / factor);
    }

    /** The composition that applies @p first and then this map. */
    Similarity
    after(const Similarity &first) const
    {
      return {rotation * first.rotation, factor * first.factor, (*this)(Point<dim>(first.offset))};
    }
  };


  /** The points behind a plane. */
  template <int dim>
  using HalfSpace = Plane<dim>;

  /**
   * A ball or, with an axis, an endless cylinder. The part of a cylinder that
   * matters lies within `length` ahead of `center`.
   */
  template <int dim>
  struct Round
  {
    Point<dim>     center;
    double         radius = 0;
    Tensor<1, dim> axis;
    double         length = 0;

    /** The part of @p vector at a right angle to the axis. */
    Tensor<1, dim>
    radial(const Tensor<1, dim> &vector) const
    {
      return vector - (vector * axis) * axis;
    }
  };

  /** The points where the function is negative. */
  template <int dim>
  using LevelSet = std::function<double(const Point<dim> &)>;

  /** A set that facets bound, placed in space. */
  template <int dim>
  struct Faceted
  {
    std::shared_ptr<const FacetSet<dim>> facets;
    Similarity<dim>                      placement;

    /** The file that the facets are from, if any, and their extent before the placement. */
    std::string file;
    double      file_size = 0;

    /** Of a file. choose_fluid() takes `facets` from it, and sets the two members below. */
    std::shared_ptr<const Surface<dim>> surface = {};

    /** Set if the facets are sheets: whether the points on them belong to the set. */
    std::optional<bool> on_facets = {};

    /** For sheets: whether another point does, in the facets' coordinates. */
    std::function<bool(const Point<dim> &)> off_facets = {};

    bool
    contains(const Point<dim> &point) const
    {
      const Point<dim> x = placement.inverse(point);
      if (on_facets)
        return off_facets(x);
      if (!surface)
        return facets->contains(x);
      const auto &solid = surface->solid(true) ? surface->solid(true) : surface->solid(false);
      return solid ? solid->contains(x) : surface->sheets->enclosure(x) >= indoor_enclosure;
    }
  };

  template <int dim>
  using Primitive = std::variant<HalfSpace<dim>, Round<dim>, LevelSet<dim>, Faceted<dim>>;


  /**
   * A node of a Shape's tree of set operations (constructive solid geometry). It is a primitive,
   * or else the intersection of its operands, and `negated` takes the complement of either.
   * Transforms and names need no nodes: they are applied to the primitives straight away.
   */
  template <int dim>
  struct ShapeNode
  {
    std::optional<Primitive<dim>> primitive;
    std::vector<std::string>      names; ///< Of the primitive's walls, innermost first.
    std::vector<ShapeNode>        operands;
    bool                          negated = false;
  };


  /** Combines lambdas into one visitor for std::visit. */
  template <typename... Visitors>
  struct Overloaded : Visitors...
  {
    using Visitors::operator()...;
  };

  template <typename... Visitors>
  Overloaded(Visitors...) -> Overloaded<Visitors...>;


  /** Refuse a primitive whose numbers are not finite, or so extreme that products would not be. */
  template <int dim>
  void
  check_range(const Primitive<dim> &primitive);

  /** A box around the set, if it is known to be bounded. Refuses an empty set. */
  template <int dim>
  std::optional<BoundingBox<dim>>
  shape_bounds(const ShapeNode<dim> &node);
} // namespace DoD::internal

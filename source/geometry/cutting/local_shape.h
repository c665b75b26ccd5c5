#pragma once

#include "geometry/piece.h"
#include "geometry/quadrature/smooth_wall.h"
#include "geometry/shapes/shape_node.h"

namespace DoD::internal
{
  /**
   * The coordinates in which a cell is cut: x_local = (x - origin) / h, where the origin is a
   * vertex of the cell. A tiny corner at that vertex thus has small coordinates, which keep all
   * their digits.
   */
  template <int dim>
  struct Frame
  {
    Frame(const Grid<dim> &grid, const Index<dim> &cell, const Index<dim> &anchor);

    Point<dim>
    to_world(const Point<dim> &x) const
    {
      return origin + unit * x;
    }

    /** A coordinate of the origin in extended precision. */
    long double
    exact_origin(const unsigned int d) const
    {
      return grid->lower[d] + static_cast<long double>(vertex[d]) * grid->spacing[d];
    }

    /**
     * A physical coordinate in this frame. One within round-off of a grid plane, at any level, is moved onto it.
     * All cells agree on that, so a wall on a grid plane leaves no sliver.
     */
    double
    to_local(double coordinate, unsigned int direction) const;

    Point<dim>
    center() const
    {
      return (lower + upper) / 2;
    }

    /** The shortest side. */
    double
    size() const
    {
      const Tensor<1, dim> sides = upper - lower;
      return std::min({sides[0], sides[1], sides[dim - 1]});
    }

    const Grid<dim> *grid;
    Index<dim>       vertex;
    Point<dim>       origin;
    double           unit;
    double           tolerance;
    double           seal; ///< A sheet covers what is this near, and narrower gaps pass nothing.
    Point<dim>       lower, upper; ///< The cell.
  };


  /** The facets of one half-space, outline or surface within a cell, and a test for its inside. */
  template <int dim>
  struct FlatWalls
  {
    struct Facet
    {
      Polygon<dim> polygon; ///< Clipped to the cell.
      short        name;
      int          side; ///< The side of the cell that it lies on, or -1.

      /** Of a sheet: its edge_planes() from before it was clipped, which are more accurate. */
      std::vector<Plane<dim>> edges = {};
    };

    std::vector<Facet>                      facets;
    std::function<bool(const Point<dim> &)> contains;

    /** Set for sheets, as Faceted::on_facets. They reach Frame::seal beyond the cell, and have no side. */
    std::optional<bool> on_facets = {};
  };


  /**
   * The shape's set operations within one cell, as a Boolean expression that is true in the fluid.
   * A leaf asks whether a point is inside LocalShape::flat[index] or LocalShape::smooth[index].
   * Any other node is the conjunction of its operands, which is true if there are none. Every node
   * may be negated.
   */
  struct Formula
  {
    enum class Kind
    {
      flat,
      smooth,
      conjunction
    };

    Kind                 kind    = Kind::conjunction;
    bool                 negated = false;
    unsigned int         index   = 0;
    std::vector<Formula> operands;

    bool
    is_constant() const
    {
      return kind == Kind::conjunction && operands.empty();
    }

    /**
     * The value at a point that is inside the flat primitives of @p inside_flat and has these @p
     * signs. Nothing if it depends on a smooth wall whose bit is in @p unknown.
     */
    std::optional<bool>
    evaluate(const std::vector<bool> &inside_flat, Signs signs, Signs unknown = 0) const;
  };


  /** A shape with its walls' names replaced by indices into a table. */
  template <int dim>
  struct NamedNode
  {
    NamedNode(const ShapeNode<dim> &node, std::vector<std::vector<std::string>> &table);

    const ShapeNode<dim>  *node;
    std::vector<short>     names; ///< By the label of a facet.
    std::vector<NamedNode> operands;
  };


  /**
   * A shape as one cell sees it, in the cell's Frame. Each primitive whose boundary misses the
   * cell is replaced by true or false. What remains are flat walls, curved ("smooth") walls, and
   * the Formula that combines them.
   */
  template <int dim>
  struct LocalShape
  {
    LocalShape(const NamedNode<dim> &shape, const Frame<dim> &frame);

    Frame<dim>                   frame;
    std::vector<FlatWalls<dim>>  flat;
    std::vector<SmoothWall<dim>> smooth;
    Formula                      formula;

    /** The primitives that were not replaced. */
    std::vector<const Primitive<dim> *> primitives;

    /** The walls refer to the shape that they came from. If nothing else keeps it alive, this does. */
    std::optional<Shape<dim>> owner;

    bool
    has_sheets() const
    {
      return std::any_of(flat.begin(), flat.end(), [](const auto &walls) {
        return walls.on_facets.has_value();
      });
    }

    /** The part of @p polygon in the cell, and the side that it lies on, or -1. */
    std::pair<Polygon<dim>, int>
    clip(Polygon<dim> polygon) const;

    /** Add the part of @p facet that is in the cell to @p walls. */
    void
    add_facet(typename FlatWalls<dim>::Facet facet, FlatWalls<dim> &walls) const;

  private:
    /** The formula for a subtree. Its walls are added to `flat` and `smooth`. */
    Formula
    reduce(const NamedNode<dim> &node);

    /**
     * Each add() returns a constant if the primitive's boundary misses the cell, and else a leaf.
     */
    Formula
    add(const HalfSpace<dim> &plane, const std::vector<short> &names);

    Formula
    add(const Round<dim> &round, const std::vector<short> &names);

    Formula
    add(const LevelSet<dim> &function, const std::vector<short> &names);

    Formula
    add(const Faceted<dim> &faceted, const std::vector<short> &names);

    Formula
    add_flat(FlatWalls<dim> walls);

    /**
     * A wall that coincides with an earlier one is not added again. Its leaf refers to that one.
     */
    Formula
    add_smooth(SmoothWall<dim> wall);
  };


  /**
   * The shape in a cell of a perfectly matched layer. The layer is free of reflections only if the
   * geometry does not vary along its depth, so the cross-section of the shape at the side of the
   * physical box is extruded through it.
   *
   * @p frame is that of the nearest cell of the physical box, and @p depths is Grid::depths() of
   * the cell in the layer.
   */
  template <int dim>
  LocalShape<dim>
  layer_shape(const NamedNode<dim> &shape, const Frame<dim> &frame, const Index<dim> &depths);
} // namespace DoD::internal

#pragma once

#include "geometry/piece.h"
#include "geometry/quadrature/smooth_wall.h"
#include "geometry/shapes/shape_node.h"

namespace DoD::internal
{
  /**
   * The coordinates in which a cell is cut: relative to one of its vertices, in
   * units of h. A tiny corner at that vertex keeps all its digits.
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

    /** A coordinate of the origin, without its rounding. */
    long double
    exact_origin(const unsigned int d) const
    {
      return grid->lower[d] + static_cast<long double>(vertex[d]) * grid->spacing[d];
    }

    /**
     * A coordinate within round-off of a grid plane is put on it. All cells
     * agree on that, so a wall on a grid plane leaves no sliver.
     */
    double
    to_local(double coordinate, unsigned int direction) const;

    Point<dim>
    center() const
    {
      return (lower + upper) / 2;
    }

    const Grid<dim> *grid;
    Index<dim>       vertex;
    Point<dim>       origin;
    double           unit;
    double           tolerance;
    Point<dim>       lower, upper; ///< The cell.
  };


  /** What the flat walls of one primitive look like within a cell. */
  template <int dim>
  struct FlatWalls
  {
    struct Facet
    {
      Polygon<dim> polygon; ///< Clipped to the cell.
      short        name;
      int          side; ///< The side of the cell that it lies on, or -1.
    };

    std::vector<Facet>                      facets;
    std::function<bool(const Point<dim> &)> contains;
  };


  /** A Boolean formula in the walls of a cell. No operands mean true. */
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

    /** The value, unless it depends on the smooth walls in @p unknown. */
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


  /** A shape, reduced to the walls that touch one cell. */
  template <int dim>
  struct LocalShape
  {
    LocalShape(const NamedNode<dim> &shape, const Frame<dim> &frame);

    Frame<dim>                   frame;
    std::vector<FlatWalls<dim>>  flat;
    std::vector<SmoothWall<dim>> smooth;
    Formula                      formula;

    /** The part of @p polygon in the cell, and the side that it lies on, or -1. */
    std::pair<Polygon<dim>, int>
    clip(Polygon<dim> polygon) const;

  private:
    Formula
    reduce(const NamedNode<dim> &node);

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

    Formula
    add_smooth(SmoothWall<dim> wall);
  };
} // namespace DoD::internal

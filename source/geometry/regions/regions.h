#pragma once

#include "base/memo.h"
#include "geometry/cutting/shape_cutter.h"

namespace DoD::internal
{
  /**
   * The connected regions of a shape within a grid, by a flood fill over the pieces of all cells.
   * It uses all threads, and does not communicate.
   */
  template <int dim>
  class Regions
  {
  public:
    Regions(const Shape<dim> &shape, const Grid<dim> &grid);

    /** A piece of a cell. */
    struct Node
    {
      Point<dim>   point; ///< Well within it.
      double       volume;
      unsigned int region;
    };

    /** The nodes within @p reach of a point, the nearest first. Several threads may call it. */
    std::vector<unsigned int>
    nodes_at(const Point<dim> &point, double reach) const;

    /** The nodes from @p start to the nearest one that passes @p test, or none. */
    std::vector<unsigned int>
    shortest_path(unsigned int start, const std::function<bool(unsigned int)> &test) const;

    /** The pieces of the regions that are @p chosen. */
    Selection<dim>
    selection(const std::vector<bool> &chosen) const;

    std::vector<Node>   nodes;
    std::vector<double> volumes; ///< Of each region. They are sorted, with the largest first.

    /** For the nodes that touch a bare side of the box, or lie in its layer: a point there. */
    std::map<unsigned int, Point<dim>> exits;

  private:
    using Analysis = Subcell<dim>;

    /** The cells with one index along the last axis. Those that no wall touches are null. */
    using Slice = std::vector<std::unique_ptr<const Analysis>>;

    std::unique_ptr<const Analysis>
    analyse(const Index<dim> &cell) const;

    Slice
    add_slice(Position first, Position size);

    /** Link a cell to its neighbour beyond @p side. Each is null if it is not cut. */
    void
    link(const Index<dim>                         &cell,
         unsigned int                              side,
         const Analysis                           *mine,
         const Analysis                           *theirs,
         std::vector<std::array<unsigned int, 2>> &found) const;

    void
    number_regions();

    const ShapeCutter<dim> cutter;
    const Grid<dim>       &grid;

    std::vector<unsigned int> first_nodes = {0}; ///< By position, and then their number.
    std::vector<std::array<unsigned int, 2>> links;

    /** For the cut cells: CellPieces::inner_points(), which have more digits than Node::point. */
    std::map<Position, std::vector<Point<dim>>> inner_points;

    mutable Memo<Position, std::unique_ptr<const Analysis>> analyses;
  };
} // namespace DoD::internal

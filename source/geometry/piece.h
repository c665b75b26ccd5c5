#pragma once

#include "geometry/grid.h"
#include "geometry/quadrature/volume.h"

namespace DoD::internal
{
  /**
   * Identifies a wall, so that its boundary condition can be looked up, like a boundary id. Where
   * a wall of the shape lies on a side of the box, both members are set.
   */
  struct WallId
  {
    static constexpr short none = -1;

    short name = none; ///< Index into the shape's names; 0 is the unnamed wall.
    short side = none; ///< The side of the box.

    bool
    is_wall() const
    {
      return name != none || side != none;
    }

    bool
    operator==(const WallId &other) const
    {
      return name == other.name && side == other.side;
    }

    template <class Archive>
    void
    serialize(Archive &archive, const unsigned int)
    {
      archive &name &side;
    }
  };


  /** The part of a piece's boundary that has one WallId. */
  template <int dim>
  struct Wall
  {
    WallId                      id;
    Rule<dim>                   rule;
    std::vector<Tensor<1, dim>> normals; ///< They point out of the fluid.

    template <class Archive>
    void
    serialize(Archive &archive, const unsigned int)
    {
      archive &id &rule &normals;
    }
  };


  /** The wall in @p walls with this id, added if there is none. */
  template <int dim>
  Wall<dim> &
  wall_with(std::vector<Wall<dim>> &walls, const WallId id)
  {
    for (Wall<dim> &wall : walls)
      if (wall.id == id)
        return wall;
    return walls.emplace_back(Wall<dim>{id, {}, {}});
  }

  /** Add a flat part to the wall with this id. */
  template <int dim>
  void
  add_flat_wall(std::vector<Wall<dim>> &walls,
                const WallId            id,
                const Rule<dim>        &rule,
                const Tensor<1, dim>   &normal)
  {
    Assert(id.is_wall(), ExcInternalError());
    Wall<dim> &wall = wall_with(walls, id);
    wall.rule.append(rule);
    wall.normals.resize(wall.rule.size(), normal);
  }


  /**
   * One connected component of the fluid in a cell of the grid, as quadrature rules. Its boundary
   * consists of walls and of "openings": the parts of the cell's sides through which the fluid
   * continues into the neighbour.
   */
  template <int dim>
  struct Piece
  {
    Volume<dim>                    volume;
    std::array<Rule<dim>, 2 * dim> sides; ///< Where the fluid goes on beyond the cell.
    std::vector<Wall<dim>>         walls;

    /** In a refined cell: the number of its box, and how often that was halved. */
    unsigned int box = 0, level = 0;

    /** Add the rules of @p other. */
    void
    append(const Piece &other)
    {
      volume.append(other.volume);
      for (unsigned int side = 0; side < 2 * dim; ++side)
        sides[side].append(other.sides[side]);
      for (const Wall<dim> &wall : other.walls)
        {
          Wall<dim> &target = wall_with(walls, wall.id);
          target.rule.append(wall.rule);
          target.normals.insert(target.normals.end(), wall.normals.begin(), wall.normals.end());
        }
    }

    double
    surface_measure() const
    {
      double sum = 0;
      for (const Rule<dim> &side : sides)
        sum += side.measure();
      for (const Wall<dim> &wall : walls)
        sum += wall.rule.measure();
      return sum;
    }
  };


  /** A flat face between two pieces in one cell of the grid. */
  template <int dim>
  struct InnerFace
  {
    std::array<unsigned int, 2> pieces;
    Tensor<1, dim>              normal; ///< From the first piece to the second.
    Rule<dim>                   rule;
    bool                        is_neck = false;
  };


  /** A face between two cells of the grid. The first of each pair is the upper cell's. */
  template <int dim>
  struct Contact
  {
    std::array<unsigned int, 2> boxes, pieces; ///< The pieces count from the first in their box.
    unsigned int                giver;         ///< The cell in whose coordinates the rule is.
    Rule<dim>                   rule;
  };


  /** The piece nearest to a point, and the point's distance from it. */
  struct Location
  {
    unsigned int piece    = 0;
    double       distance = HUGE_VAL;
  };

  /** The fluid in a cell of the grid: all of it, some pieces, or none. */
  template <int dim>
  struct CellFluid
  {
    bool whole = false;

    /** For a whole cell, the sides that are walls. */
    std::array<WallId, 2 * dim> side_walls;

    /** Points are relative to this vertex of the cell, given in {0, 1}^dim. */
    Index<dim>              anchor = {};
    std::vector<Piece<dim>> pieces;

    /** Whether it is refined, or has pieces that were split apart. Only then are there faces. */
    bool                        is_divided = false;
    std::vector<InnerFace<dim>> faces      = {};

    unsigned int
    n_pieces() const
    {
      return whole ? 1 : pieces.size();
    }
  };
} // namespace DoD::internal

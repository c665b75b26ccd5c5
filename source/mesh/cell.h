#pragma once

#include <deal.II/base/types.h>

#include "geometry/piece.h"
#include "mesh/basis.h"

namespace DoD::internal
{
  /** Where a cell's fluid goes on into a neighbour's. */
  template <int dim>
  struct Face
  {
    /** Index into the mesh's cells. It is invalid at the rim of the halo. */
    unsigned int   neighbor       = numbers::invalid_unsigned_int;
    unsigned short neighbor_piece = 0;
    unsigned char  side           = 0;

    /** Whose coordinates the rule is in: the smaller cell's. */
    bool rule_is_own = false;

    /** From this cell's anchor to the neighbour's, in cells. */
    std::array<signed char, dim> offset = {};

    /** Null for an entire side. */
    std::shared_ptr<const Rule<dim>> rule;
  };


  /** What a cell has that is not a whole cell of the grid. */
  template <int dim>
  struct CutGeometry
  {
    Index<dim>             anchor; ///< The vertex that is the origin, in {0, 1}^dim.
    Rule<dim>              volume;
    std::vector<Wall<dim>> walls;
    Basis<dim>             basis;
    double                 measure = 0;

    template <class Archive>
    void
    serialize(Archive &archive, const unsigned int)
    {
      archive &anchor &volume &walls &basis &measure;
    }
  };


  /** An element of the cut mesh: one piece of fluid, with its own unknowns. */
  template <int dim>
  struct Cell
  {
    Position                position = 0;
    types::global_dof_index number   = 0; ///< Among the cells of all ranks.
    unsigned short          piece    = 0;

    /** 0 if this rank owns the cell, else the ring of the halo that it is in. */
    unsigned char ring = 0;

    std::array<WallId, 2 * dim>             side_walls; ///< Of a whole cell.
    std::vector<Face<dim>>                  faces;
    std::shared_ptr<const CutGeometry<dim>> cut; ///< Null for a whole cell.

    Index<dim>
    anchor() const
    {
      return cut ? cut->anchor : Index<dim>{};
    }

    bool
    has_side_walls() const
    {
      return std::any_of(side_walls.begin(), side_walls.end(), [](const WallId &id) {
        return id.is_wall();
      });
    }
  };
} // namespace DoD::internal

#pragma once

#include <deal.II/base/types.h>

#include "geometry/piece.h"
#include "mesh/basis.h"

namespace DoD::internal
{
  /**
   * An interior face, as one of its two cells sees it: the part of a side of the grid cell through
   * which this piece of fluid borders on one piece of the neighbour. Both cells use the same rule,
   * so that the fluxes cancel exactly.
   */
  template <int dim>
  struct Face
  {
    /** Index into Mesh::cells. It is invalid if the neighbour lies beyond this rank's halo. */
    unsigned int   neighbor       = numbers::invalid_unsigned_int;
    unsigned short neighbor_piece = 0;
    unsigned char  side           = 0;

    /**
     * Whether the rule is in this cell's coordinates or the neighbour's. It is usually the smaller
     * cell's.
     */
    bool rule_is_own = false;

    /** From this cell's anchor to the neighbour's, in cells. */
    std::array<signed char, dim> offset = {};

    /** Null if the face is an entire side of the grid cell. */
    std::shared_ptr<const Rule<dim>> rule;
  };


  /**
   * The quadrature rules and the basis of a cut cell. All uncut ("whole") cells share one such
   * object, Mesh::whole.
   */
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

    /**
     * 0 if this rank owns the cell. Otherwise the step in which append_halo() reached it, 1 for a
     * direct neighbour.
     */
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
      return std::any_of(side_walls.begin(), side_walls.end(), std::mem_fn(&WallId::is_wall));
    }
  };
} // namespace DoD::internal

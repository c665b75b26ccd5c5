#pragma once

#include <deal.II/base/types.h>

#include <boost/range/iterator_range_core.hpp>

#include <deque>

#include "geometry/piece.h"
#include "mesh/basis.h"

namespace DoD::internal
{
  /**
   * An interior face, as one of its two cells sees it: the part of a side of the grid cell through
   * which this piece of fluid borders on one piece of the neighbour. Both cells use the same rule,
   * so that the fluxes cancel exactly.
   *
   * Pieces in the same grid cell have "inner" faces. One with an oblique normal n stands as a face
   * for each axis d, with its weights times |n_d|. That is exact for all terms that are linear in n.
   *
   * The faces take most of a mesh's memory, so this is packed into 16 bytes.
   */
  template <int dim>
  struct Face
  {
    /** Null if the face is an entire side of the grid cell. Equal faces have the same pointer. */
    const Rule<dim> *rule;

    /**
     * Index into Mesh::cells. It is invalid if the neighbour lies beyond this rank's halo. Until
     * the mesh is complete, it says which piece of its grid cell the neighbour is.
     */
    unsigned int neighbor;

    /** From this cell's anchor to the neighbour's, in cells. */
    std::array<signed char, dim> offset;

    unsigned char side : 5;

    /**
     * Whether the rule is in this cell's coordinates or the neighbour's. It is usually the smaller
     * cell's.
     */
    bool rule_is_own : 1;

    bool is_inner : 1;
    bool is_neck : 1; ///< No patch reaches through it.
  };


  /** The rule for a wall or an opening of a cut cell. */
  template <int dim>
  struct BoundaryRule
  {
    Rule<dim> rule;

    /** Out of the fluid: one for each point, or one for all. */
    std::vector<Tensor<1, dim>> normals;

    template <class Archive>
    void
    serialize(Archive &archive, const unsigned int)
    {
      archive &rule &normals;
    }
  };


  /**
   * A cut cell as a set of points, whichever parts of its boundary are walls. The cells along an
   * upright wall have one body from the floor to the ceiling.
   */
  template <int dim>
  struct CellBody
  {
    Volume<dim>    volume;
    double         measure = 0;
    Basis<dim>     basis;
    PackedTriangle boundary_mass; ///< int phi_i phi_j over all faces and walls.
    unsigned int   level = 0;     ///< Piece::level.

    template <class Archive>
    void
    serialize(Archive &archive, const unsigned int)
    {
      archive &volume &measure &basis &boundary_mass &level;
    }
  };


  /** A cut cell's body and walls. Cells in which they agree to round-off share one such object. */
  template <int dim>
  struct CutGeometry
  {
    Index<dim>                           anchor; ///< The vertex that is the origin, in {0, 1}^dim.
    std::shared_ptr<const CellBody<dim>> body;

    /** An id may stand several times. */
    std::vector<std::pair<WallId, std::shared_ptr<const BoundaryRule<dim>>>> walls;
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
    boost::iterator_range<Face<dim> *>      faces;      ///< By side, and then the inner ones.
    std::shared_ptr<const CutGeometry<dim>> cut;        ///< Null for a whole cell.

    Index<dim>
    anchor() const
    {
      return cut ? cut->anchor : Index<dim>{};
    }

    /** That of the grid cell on the other side of one of its faces. */
    Position
    position_beyond(const Face<dim> &face, const Grid<dim> &grid) const
    {
      return face.is_inner ? position :
                             grid.position(grid.neighbor(grid.index(position), face.side).value());
    }

    bool
    has_side_walls() const
    {
      return std::any_of(side_walls.begin(), side_walls.end(), std::mem_fn(&WallId::is_wall));
    }
  };


  /** Owns what Cell::faces and Face::rule point to. */
  template <int dim>
  struct FaceStore
  {
    std::deque<std::vector<Face<dim>>>            faces;
    std::vector<std::shared_ptr<const Rule<dim>>> rules;
  };
} // namespace DoD::internal

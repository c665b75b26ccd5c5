#pragma once

#include "geometry/cutting/cell_pieces.h"

namespace DoD::internal
{
  /** One of the boxes that halving a grid cell `level` times gives. */
  template <int dim>
  struct Box
  {
    unsigned int level = 0;
    Index<dim>   index = {};

    /** Whether a side lies on that side of the grid cell. */
    bool
    is_outer(const unsigned int side) const
    {
      return index[side / 2] == (side % 2 == 0 ? 0 : (1 << level) - 1);
    }

    /** Whether @p other touches a side, when it is moved by @p cells grid cells along that axis. */
    bool
    touches(const Box &other, unsigned int side, int cells = 0) const;

    /** The grid cell's @p frame, narrowed to this box and a @p margin of so many boxes around it. */
    Frame<dim>
    within(Frame<dim> frame, double margin = 0) const;
  };


  /** The steps of cutting a Box, kept together because each refers to the one before. */
  template <int dim>
  class Subcell
  {
  public:
    Subcell(LocalShape<dim>                    local,
            const std::array<Beyond, 2 * dim> &beyond,
            const ReferenceRules<dim>         &rules);

    Subcell(const Subcell &) = delete;
    Subcell &
    operator=(const Subcell &) = delete;

    /** They are integrated at the first call. */
    CellPieces<dim> &
    pieces();

    const CellPieces<dim> &
    pieces() const
    {
      return all_pieces.value();
    }

    /**
     * Split the pieces that span a neck or both sides of a plate. Returns whether it has tried to.
     * If so, all pieces that were dropped are back.
     */
    bool
    divide();

    /** Whether a piece has a sharp re-entrant edge, a tight bend or a neck. */
    bool
    needs_finer_cells(unsigned int piece);

    const LocalShape<dim> local;
    Partition<dim>        partition;

  private:
    std::optional<Divider<dim>>
    neck_of(unsigned int piece, const WallSamples<dim> &samples);

    const std::array<Beyond, 2 * dim> beyond;
    const ReferenceRules<dim>        &rules;
    std::optional<CellPieces<dim>>    all_pieces;
  };
} // namespace DoD::internal

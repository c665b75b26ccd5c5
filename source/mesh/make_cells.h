#pragma once

#include "geometry/cutter.h"
#include "mesh/cell.h"

namespace DoD::internal
{
  /** The result of make_cells(). */
  template <int dim>
  struct NewCells
  {
    std::vector<Cell<dim>> cells;

    /** Each body, still without its basis and boundary mass, and the first cell that has it. */
    std::vector<std::pair<std::shared_ptr<CellBody<dim>>, unsigned int>> bodies;

    /**
     * Two neighbours are cut independently, and so may disagree about the opening between them.
     * Where that is more than round-off, this has the largest difference as a fraction of a side.
     */
    std::map<Position, double> mismatches;
  };


  /**
   * Cut the grid cells at the ascending @p positions, and make a Cell of each piece, with its faces
   * in @p store. A face names its neighbour by side and piece only. No communication is needed, as
   * two ranks find the same faces from either side, though their rules may differ by round-off.
   */
  template <int dim>
  NewCells<dim>
  make_cells(const Cutter<dim>           &cutter,
             const std::vector<Position> &positions,
             FaceStore<dim>              &store);
} // namespace DoD::internal

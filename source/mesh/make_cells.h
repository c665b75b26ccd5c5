#pragma once

#include "geometry/cutter.h"
#include "mesh/cell.h"

namespace DoD::internal
{
  /**
   * Cut the grid cells at the ascending @p positions, and make a Cell with its faces of each
   * piece. A face names its neighbour by side and piece only. No communication is needed, as two
   * ranks find the same face from either side.
   *
   * Two neighbours are cut independently, and so may disagree about the opening between them. For
   * each position, @p mismatches is set to the largest such difference as a fraction of a side, or
   * to 0 if it is round-off.
   */
  template <int dim>
  std::vector<Cell<dim>>
  make_cells(const Cutter<dim>           &cutter,
             const std::vector<Position> &positions,
             std::vector<double>         &mismatches);
} // namespace DoD::internal

#pragma once

#include "geometry/cutter.h"
#include "mesh/cell.h"

namespace DoD::internal
{
  /**
   * The cells at the given ascending positions, with their faces. Each face
   * names its neighbour by side and piece only. No communication is needed:
   * two ranks find the same face from either side.
   */
  template <int dim>
  std::vector<Cell<dim>>
  make_cells(const Cutter<dim> &cutter, const std::vector<Position> &positions);
} // namespace DoD::internal

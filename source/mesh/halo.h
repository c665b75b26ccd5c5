#pragma once

#include <deal.II/base/mpi.h>

#include "mesh/cell.h"

namespace DoD::internal
{
  /** A patch reaches at most this many faces from its cell. */
  constexpr unsigned int max_patch_rings = 6;

  /**
   * Append the cells of other ranks that the owned @p cells depend on. Beyond
   * the second ring, information passes through cut cells only: from a cell's
   * patch to the cell, across a face, and out to the neighbour's patch.
   */
  template <int dim>
  void
  append_halo(std::vector<Cell<dim>> &cells, const Grid<dim> &grid, MPI_Comm communicator);
} // namespace DoD::internal

#pragma once

#include <deal.II/base/mpi.h>

#include "mesh/cell.h"

namespace DoD::internal
{
  /**
   * A patch, the set of cells that stabilises a small cell, reaches at most this many faces away
   * from that cell.
   */
  constexpr unsigned int max_patch_rings = 6;

  /**
   * Append to the owned @p cells the "halo": copies of the other ranks' cells that they depend on.
   * It is wider than deal.II's one layer of ghost cells, and is collected in rings of face
   * neighbours.
   *
   * The first two rings are complete. Further ones grow from cut cells only, since only the
   * stabilisation reaches that far: from a patch to its small cell, across a face, and out to the
   * neighbour's patch. That makes 2 max_patch_rings + 1 rings.
   *
   * Cells that share a part on their own rank share its copy.
   */
  template <int dim>
  void
  append_halo(std::vector<Cell<dim>> &cells,
              FaceStore<dim>         &store,
              const Grid<dim>        &grid,
              MPI_Comm                communicator);
} // namespace DoD::internal

#pragma once

#include "mesh/mesh.h"

namespace DoD::internal
{
  /**
   * For each cell, whether it is next to a re-entrant corner or edge whose
   * normals jump by over 35 degrees, or is refined. All ranks must call it.
   */
  template <int dim>
  std::vector<bool>
  cells_near_corners(const Mesh<dim> &mesh);
} // namespace DoD::internal

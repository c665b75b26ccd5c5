#pragma once

#include "mesh/mesh.h"

namespace DoD::internal
{
  /**
   * A warning about the narrow openings and plate ends that the cells do not resolve, or nothing.
   * All ranks must call it, and get the same text.
   */
  template <int dim>
  std::string
  unresolved_features(const Mesh<dim> &mesh);
} // namespace DoD::internal

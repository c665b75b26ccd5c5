#pragma once

#include "base/text/table.h"
#include "simulation/input/parameters.h"

namespace DoD::internal
{
  /** The receivers in a table with the columns x, y[, z] and perhaps names. */
  template <int dim>
  std::vector<typename Parameters<dim>::Receiver>
  read_receivers(const Table &table);
} // namespace DoD::internal

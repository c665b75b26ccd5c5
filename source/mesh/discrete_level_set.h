#pragma once

#include <deal.II/dofs/dof_handler.h>

#include "geometry/cutter.h"

namespace DoD::internal
{
  /**
   * A cutter for the set where a continuous finite element function is
   * negative. It serves the owned and the ghost cells of the triangulation.
   * @p value gives the function's entry for a locally relevant index.
   */
  template <int dim>
  std::shared_ptr<const Cutter<dim>>
  make_level_set_cutter(const DoFHandler<dim>                                &dof_handler,
                        const std::function<double(types::global_dof_index)> &value,
                        unsigned int                                          degree);
} // namespace DoD::internal

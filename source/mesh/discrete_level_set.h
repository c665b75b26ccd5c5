#pragma once

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/lac/la_parallel_vector.h>

#include "geometry/cutter.h"

namespace DoD::internal
{
  /**
   * A discrete level set of any vector type as one of ours, with ghost entries.
   * @p value gives its entry for a locally owned index. All ranks must call it.
   */
  template <int dim>
  LinearAlgebra::distributed::Vector<double>
  copy_level_set(const DoFHandler<dim>                                &dof_handler,
                 const std::function<double(types::global_dof_index)> &value);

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

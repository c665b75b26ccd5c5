#pragma once

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/lac/la_parallel_vector.h>

#include "geometry/cutter.h"

namespace DoD::internal
{
  /** Read access to a vector of any type: the entry for a global index. */
  using VectorEntries = std::function<double(types::global_dof_index)>;


  /**
   * Copy a level set from a vector of any type into a distributed vector with ghost entries. @p
   * value is asked for the locally owned entries. All ranks must call this.
   */
  template <int dim>
  LinearAlgebra::distributed::Vector<double>
  copy_level_set(const DoFHandler<dim> &dof_handler, const VectorEntries &value);

  /**
   * A cutter for the set where a continuous finite element function is
   * negative. It serves the owned and the ghost cells of the triangulation.
   * @p value gives the function's entry for a locally relevant index.
   */
  template <int dim>
  std::shared_ptr<const Cutter<dim>>
  make_level_set_cutter(const DoFHandler<dim> &dof_handler,
                        const VectorEntries   &value,
                        unsigned int           degree);
} // namespace DoD::internal

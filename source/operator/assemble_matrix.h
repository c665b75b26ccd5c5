#pragma once

#include <deal.II/lac/trilinos_sparse_matrix.h>

#include "stabilization/scheme.h"

namespace DoD::internal
{
  /**
   * Assemble L = -B as a sparse matrix, in one loop over the cells. Unlike FastOperator, it
   * integrates on every cell and multiplies the factors out, so the two test each other.
   */
  template <int dim>
  void
  assemble_matrix(const Scheme<dim> &scheme, TrilinosWrappers::SparseMatrix &matrix);
} // namespace DoD::internal

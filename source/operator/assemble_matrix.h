#pragma once

#include <deal.II/lac/trilinos_sparse_matrix.h>

#include "stabilization/scheme.h"

namespace DoD::internal
{
  /** L = -B, multiplied out. Unlike the fast path, it integrates every cell. */
  template <int dim>
  void
  assemble_matrix(const Scheme<dim> &scheme, TrilinosWrappers::SparseMatrix &matrix);
} // namespace DoD::internal

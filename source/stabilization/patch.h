#pragma once

#include "discretization/base_form.h"

namespace DoD::internal
{
  /**
   * A small cell E of the patch scheme. u* is a weighted L2 fit of one polynomial to u
   * over the patch, and the blend is capacity u_E + (1 - capacity) u*.
   *
   * u* is kept in a basis of the patch's own, never in E's: derivatives taken
   * through a tiny cell's basis would be noise.
   */
  template <int dim>
  struct Patch
  {
    /** R_F: the patch's basis in a member's, times that member's weight. E's is 1. */
    auto
    restriction(const unsigned int member) const
    {
      return restrictions.middleCols(member * restrictions.rows(), restrictions.rows());
    }

    double                    capacity = 1;
    std::vector<unsigned int> members; ///< E comes first.
    Basis<dim>                basis;   ///< Orthonormal on the patch, in E's coordinates.

    /** All R_F side by side. The fit is u* = sum_F R_F^T u_F. */
    Matrix restrictions;

    /** int_E phi_i d/dx_k psi_j, with phi E's basis and psi the patch's. */
    std::array<Matrix, dim> derivatives;

    /** tau, for each component: the rate at which u_E is drawn to u*. */
    Column relaxation;
  };


  /**
   * The patch of each small cell, and null for the others. Cells far out in the
   * halo, which no owned cell depends on, get none.
   */
  template <int dim>
  std::vector<std::unique_ptr<const Patch<dim>>>
  make_patches(const BaseForm<dim> &base);
} // namespace DoD::internal

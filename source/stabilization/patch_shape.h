#pragma once

#include "stabilization/cut_cells.h"

namespace DoD::internal
{
  /** A member of the patch of a small cell E, with all that the fit needs to know of it. */
  template <int dim>
  struct PatchMember
  {
    const Basis<dim> *basis;
    double            measure;
    double            weight; ///< E's is 1.
    Tensor<1, dim>    origin; ///< In E's coordinates.

    bool
    operator<(const PatchMember &other) const
    {
      if (basis != other.basis)
        return std::less<>()(basis, other.basis);
      return std::tuple(measure, weight, origin[0], origin[1], origin[dim - 1]) <
             std::tuple(other.measure,
                        other.weight,
                        other.origin[0],
                        other.origin[1],
                        other.origin[dim - 1]);
    }
  };


  /**
   * The fit on a patch: the one polynomial u* that is closest to u over a small cell E and the
   * cells around it, in a weighted L2 norm. It lies in P_r even if the cells have Q_r: that gives
   * the same order, and extrapolates far more gently. Patches that agree share one such object.
   *
   * u* is kept in a basis of the patch's own, never in E's: derivatives taken
   * through a tiny cell's basis would be noise.
   */
  template <int dim>
  struct PatchShape
  {
    /**
     * E is the first of the @p members. A fit that @p is_trial has four digits or more, which is
     * enough to compare patches.
     */
    PatchShape(const std::vector<PatchMember<dim>> &members,
               double                               capacity,
               unsigned int                         degree,
               bool                                 is_trial);

    /**
     * R_F, which restricts a polynomial from the patch's basis to the basis of the member F, times
     * that member's weight.
     */
    auto
    restriction(const unsigned int member) const
    {
      return restrictions.middleCols(member * basis.size(), basis.size());
    }

    /** int_E phi_i d/dx_direction psi_j, with phi E's basis and psi the patch's. */
    Matrix
    derivative(const unsigned int direction) const
    {
      return restriction(0) * basis.derivative(direction);
    }

    double     capacity; ///< Of E.
    Basis<dim> basis;    ///< Orthonormal on the patch, in E's coordinates.

    /** All R_F side by side. The fit is u* = sum_F R_F^T u_F. */
    Matrix restrictions;
  };
} // namespace DoD::internal

#pragma once

#include <dealii-dod/discretization/equation.h>
#include <dealii-dod/discretization/form_settings.h>

#include <optional>

#include "base/dense.h"

namespace DoD::internal
{
  /**
   * The matrices in the numerical flux through a face with the unit normal n,
   *
   *   H_n(u^L, u^R) = A_n (u^L + u^R) / 2 + S_n (u^L - u^R),
   *
   * as in section 2.2 of Birke et al., arXiv:2601.19877. They act on the components of u. With
   * `pressure_only`, S_n keeps only the components that no mirror changes: for sound, the
   * pressure.
   *
   * A `bias` theta other than 1/2 leans the average on the grid's faces to one side, as in the
   * alternating flux of LDG methods. For sound, the face takes theta of the pressure from the
   * upper cell, and theta of the velocity from the lower one. The form stays skew.
   */
  template <int dim>
  class Fluxes
  {
  public:
    Fluxes(const Equation<dim> &equation, Dissipation dissipation, double bias = 0.5);

    /** Whether the equation is Equation::acoustics(), for any speed. */
    bool
    is_sound() const;

    /** A_n = sum_k n_k A_k, the paper's equation (3). */
    Matrix
    flux(const Tensor<1, dim> &normal) const;

    /**
     * U_n, the lower triangle of A_n with half its diagonal: A_n = U_n + U_n^T.
     * For sound it is the pressure gradient.
     */
    Matrix
    lower_flux(const Tensor<1, dim> &normal) const;

    /** The share of the jump on a @p side of the grid cell that the strong form gives that cell. */
    double
    own_share(const unsigned int side) const
    {
      return side % 2 == 1 ? bias : 1 - bias;
    }

    /** M_n, which gives the state behind a rigid wall: the paper's Definition 1, equation (5). */
    Matrix
    mirror(const Tensor<1, dim> &normal) const;

    /**
     * S_n, of this object's kind unless @p other_kind is given. The Lax-Friedrichs one is the
     * paper's equation (10).
     */
    Matrix
    dissipation(const Tensor<1, dim>      &normal,
                bool                       pressure_only = false,
                std::optional<Dissipation> other_kind    = {}) const;

    /** S_n on a face of the grid. */
    const Matrix &
    face_dissipation(const unsigned int direction, const bool pressure_only) const
    {
      return face_dissipations[pressure_only][direction];
    }

    /** S_n on a wall. A wall that absorbs takes the upwind flux, whatever the faces take. */
    Matrix
    wall_dissipation(const Tensor<1, dim> &normal,
                     WallCondition         condition,
                     bool                  pressure_only) const;

    const Equation<dim> equation;
    const Dissipation   kind;
    const double        bias;
    const unsigned int  n_components;

    std::array<Matrix, dim> flux_matrices;

    /** 1 for each component that no mirror changes, else 0. */
    Column scalars;

    /** c, the greatest wave speed along an axis. */
    double speed = 0;

  private:
    std::array<std::array<Matrix, dim>, 2> face_dissipations;
  };
} // namespace DoD::internal

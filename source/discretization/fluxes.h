#pragma once

#include <dealii-dod/discretization/equation.h>
#include <dealii-dod/discretization/form_settings.h>

#include "base/dense.h"

namespace DoD::internal
{
  /**
   * The numerical fluxes, as matrices that act on the components. A `spared`
   * flux dissipates only the components that no mirror changes.
   */
  template <int dim>
  class Fluxes
  {
  public:
    Fluxes(const Equation<dim> &equation, Dissipation dissipation);

    /** A_n. */
    Matrix
    flux(const Tensor<1, dim> &normal) const;

    /**
     * U_n, the lower triangle of A_n with half its diagonal: A_n = U_n + U_n^T.
     * For sound it is the pressure gradient.
     */
    Matrix
    lower_flux(const Tensor<1, dim> &normal) const;

    Matrix
    mirror(const Tensor<1, dim> &normal) const;

    /** S_n. */
    Matrix
    dissipation(const Tensor<1, dim> &normal, bool spared = false) const;

    /** S_n on a face of the grid. */
    const Matrix &
    face_dissipation(const unsigned int direction, const bool spared) const
    {
      return face_dissipations[spared][direction];
    }

    /** The S_n that a wall's flux takes. */
    Matrix
    wall_dissipation(const Tensor<1, dim> &normal, WallCondition condition, bool spared) const;

    const Equation<dim> equation;
    const Dissipation   kind;
    const unsigned int  n_components;

    std::array<Matrix, dim> flux_matrices;

    /** 1 for each component that no mirror changes, else 0. */
    Column scalars;

    /** c, the greatest wave speed along an axis. */
    double speed = 0;

  private:
    Matrix
    dissipation(const Tensor<1, dim> &normal, Dissipation of_kind, bool spared) const;

    std::array<std::array<Matrix, dim>, 2> face_dissipations;
  };
} // namespace DoD::internal

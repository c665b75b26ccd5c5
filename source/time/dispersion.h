#pragma once

#include "discretization/fluxes.h"
#include "time/methods.h"

/** What the schemes do to plane waves of sound on an endless uncut grid. It needs no mesh. */
namespace DoD::internal
{
  /**
     * A ratio of norms. It is at least 1, and rounded up to a grid of 0.4%, so that the step does not
     * depend on the round-off of a partition.
     */
  inline double
  rounded_ratio(const double norm, const double uncut_norm)
  {
    return norm <= uncut_norm ? 1. :
                                std::exp(std::ceil(256 * std::log(norm / uncut_norm) - 1e-3) / 256);
  }

  /**
   * The greatest k h on cubic cells up to which p'' = -D^T D p has the speed of sound to within
   * the share @p phase_error, in all directions. D is the gradient with the @p bias of Fluxes.
   */
  double
  resolved_wavenumber(unsigned int dim, unsigned int degree, double bias, double phase_error);

  /** The greatest sqrt |D^T D| over all phases. The @p spacing has an entry for each axis. */
  double
  uncut_gradient_norm(unsigned int degree, double bias, const std::vector<double> &spacing);


  /** The errors of plane waves under Runge-Kutta steps, from the cells and the steps together. */
  template <int dim>
  struct SteppedWaves
  {
    /** The greatest share of its amplitude that a wave loses per radian, over all directions. */
    double
    loss(double wavenumber) const;

    /**
     * The greatest wavenumber up to which, in all directions, the loss and the relative error in
     * the speed are both within the @p tolerance.
     */
    double
    resolved_wavenumber(double tolerance) const;

    const Fluxes<dim>   &fluxes;
    const unsigned int   degree;
    const Tensor<1, dim> spacing;
    const MethodTable   &method;
    const double         step;
  };
} // namespace DoD::internal

#pragma once

#include "leapfrog/gradient.h"

namespace DoD::internal
{
  /**
   * Adds the absorbing walls to a leapfrog step, by the trapezoidal rule. If the step without them
   * leads from p to q, and tau = dt / 2, then the new pressure is
   *
   *   q - tau U^T (1 + tau U U^T)^-1 U (p + q).
   *
   * That takes energy at any step size. For cells that no patch couples, the matrix is diagonal.
   * For the rest, a fixed number of Chebyshev iterations stands in for its inverse. They are a
   * polynomial in U U^T, so the result is the exact rule for a wall whose admittance is off by
   * under 0.1%, and takes energy just as surely.
   */
  class WallDamper
  {
  public:
    /** @p coupled_norm is that of coupled_wall_norm(). Refuses walls that are too soft. */
    WallDamper(const Gradient &gradient, double dt, double coupled_norm);

    /** Take p. All ranks must call it. */
    void
    begin(const Reals &p, Circuit::Work &work);

    /** Replace q by the new pressure. It overwrites parts of the pressure field @p scratch. */
    void
    finish(Reals &q, Reals &scratch, Circuit::Work &work);

  private:
    const Gradient &gradient;
    const double    tau;

    Reals lone_values, lone_inverse;

    /** The spectrum of the coupled matrix lies within 1 and 1 + 2 radius. */
    double       radius       = 0;
    unsigned int n_iterations = 1;
    Reals        residual, direction, solution;
  };
} // namespace DoD::internal

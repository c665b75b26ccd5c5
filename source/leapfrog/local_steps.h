#pragma once

#include "leapfrog/gradient.h"

namespace DoD::internal
{
  /**
   * Lets the fast cells take m short steps within one step of leapfrog, after Grote, Michel and
   * Sauter (2021). With Z = dt^2 D^T D and the projection F on those cells, the step's increment q
   * of the pressure becomes chi(Z F) q, where
   *
   *   z chi(z) = 2 - 2 T_m(delta - z / omega) / T_m(delta),   omega = 2 T_m'(delta) / T_m(delta),
   *
   * for the Chebyshev polynomial T_m. That is q + Z y, with y = F psi(F Z F) F q and
   * psi(z) = (chi(z) - 1) / z. So the pressure sees the velocity v + dt D y, which is a symmetric
   * and positive map of v. The energy in that map's norm is constant to round-off.
   *
   * All ranks must make each call.
   */
  class LocalSteps
  {
  public:
    LocalSteps(const Gradient &gradient, double dt);

    /** The longest step for which round-off leaves the local ones stable. */
    static double
    max_step(const Gradient &gradient);

    /** Take the pressure before an increment. */
    void
    begin(const Reals &p);

    /** Correct the increment that @p p has had since. */
    void
    finish(Reals &p);

    /** What the map adds to |v|^2, and to dt p . D^T v, on this rank. */
    std::pair<double, double>
    energy_terms(const Reals &p, const Reals &v);

    /** m. With 1, the functions do nothing. */
    const unsigned int count;

  private:
    /** Set y from q. */
    void
    solve();

    /** to += factor Z from, on the packets of @p reach. */
    void
    multiply(const Reals &from, double factor, Reals &to, const Gradient::Subset &reach);

    /** x = F (a x + b first + c second), on the packets of the gradient of F. */
    void
    combine(Reals &x, double a, double b, const Reals &first, double c, const Reals &second) const;

    const Gradient &gradient;
    const double    dt;

    /** Those whose velocity F reaches, and those whose pressure Z F does. */
    Gradient::Subset inner, outer;

    /** These take memory only near the fast cells. */
    Reals mask, q, y, before, velocity;

    /** Packets outside a Subset must have zeros in a Work, so each direction has its own. */
    std::array<Gradient::Work, 2> works;
  };
} // namespace DoD::internal

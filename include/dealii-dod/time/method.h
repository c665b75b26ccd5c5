#pragma once

namespace DoD
{
  /** The explicit methods. Those of Runge-Kutta are named by their stages and order. */
  enum class Method
  {
    /** The cheapest stable SSP method whose order is at least min(degree + 1, 4). */
    automatic,
    ssprk22,  ///< Strong-stability-preserving, as are the next two.
    ssprk33,  ///< Shu and Osher's.
    ssprk104, ///< Ketcheson's.

    /**
     * For degrees 4 and 5, where the others' error in time is the greater one. It has
     * order 6 on linear equations, sources included, and order 4 on all others.
     */
    rk146,

    /**
     * For sound alone, and the fastest for it. It has no dissipation, whatever the Settings say,
     * and keeps a discrete energy to round-off. Its states are of order 2 in time, but
     * Integrator::traces() are free of that error.
     */
    leapfrog
  };
} // namespace DoD

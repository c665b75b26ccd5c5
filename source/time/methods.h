#pragma once

#include <dealii-dod/time/method.h>

#include <array>
#include <complex>
#include <functional>
#include <string_view>
#include <vector>

namespace DoD::internal
{
  /**
   * A Runge-Kutta stage in a low-storage form. `out`, `x` and `extra` are numbers of vectors, and
   * vector 0 is the solution u at the start of the step:
   *
   *   out = u + keep (x - u) + b (extra - u) + c dt f(t + time dt, x).
   *
   * Written as increments to u, the weights sum to one even when rounded, so the energy does not
   * drift.
   */
  struct MethodStage
  {
    int    out, x;
    double keep, c, time;
    int    extra = 0;
    double b     = 0;
  };

  /**
   * An explicit Runge-Kutta method. The three SSP methods are those of section 5.1 of Birke et
   * al., arXiv:2601.19877.
   */
  struct MethodTable
  {
    static constexpr std::size_t max_vectors = 4;

    Method       method;
    const char  *name;
    unsigned int order; ///< On linear equations.

    int                      n_vectors;
    std::vector<MethodStage> stages;

    /** One step from @p u for an equation without sources. `increment(x)` is dt f(x). */
    template <typename State, typename Increment>
    State
    step(const State &u, const Increment &increment) const
    {
      std::array<State, max_vectors> y = {{u}};
      for (const MethodStage &stage : stages)
        y[stage.out] = u + stage.keep * (y[stage.x] - u) + stage.b * (y[stage.extra] - u) +
                       stage.c * increment(y[stage.x]);
      return y[0];
    }

    /** The factor R(z) by which a step multiplies a mode with dt lambda = z. */
    std::complex<double>
    amplification(std::complex<double> z) const;

    /** The greatest dt up to which |R(dt lambda)| <= 1 for all @p eigenvalues. */
    double
    stability_limit(const std::vector<std::complex<double>> &eigenvalues) const;
  };

  /**
   * The step at which @p is_stable first fails, by a search upwards and then bisection. The norm
   * @p radius of the operator sets the stride.
   */
  double
  longest_stable_step(double radius, const std::function<bool(double)> &is_stable);

  /** The Runge-Kutta methods, by order. */
  const std::vector<MethodTable> &
  method_tables();

  /** Refuses a method that is not one of Runge-Kutta. */
  const MethodTable &
  method_table(Method method);

  /** As in a case file. */
  const char *
  name_of(Method method);

  /** Method::automatic for any other name than a definite method's. */
  Method
  method_named(std::string_view name);
} // namespace DoD::internal

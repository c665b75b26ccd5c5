#pragma once

#include <cstdint>
#include <functional>
#include <vector>

/**
 * The transform that removes leapfrog's error in time from traces (Stork 2013; Koene, Robertsson,
 * Broggini and Andersson 2018). Times are in steps here, and frequencies in radians per step.
 *
 * At the frequency f, leapfrog solves the problem that is exact in time for the frequency
 * w(f) = 2 sin(f / 2). So it gets the source whose spectrum at f is the true one's at w(f), and
 * its traces are mapped back by the transpose of that map. Far above all that a mesh resolves, w
 * returns smoothly to w(f) = f. The map is then local: a sample at n depends only on those from
 * about n / 1.4 to 1.3 n.
 */
namespace DoD::internal
{
  /** The samples of a source as leapfrog needs them. They do not depend on how far a run goes. */
  class WarpedSignal
  {
  public:
    /** The true @p signal counts from the sample @p first on, which is 0 or less. */
    WarpedSignal(std::function<double(std::int64_t)> signal, std::int64_t first);

    /** The samples from @p n on, of which at least @p count can be read until the next call. */
    const double *
    samples(std::int64_t n, std::size_t count);

  private:
    std::function<double(std::int64_t)> signal;
    std::int64_t                        first, lowest;
    std::vector<double>                 values; ///< From `lowest` on.
  };


  /** The delayed signal's warped sample at n is sum_j taps_j s_(n + offset + j), for a warped s. */
  struct DelayFilter
  {
    /** The @p delay may be negative, or a fraction. Without one, there is a single tap. */
    explicit DelayFilter(double delay);

    std::int64_t        offset = 0;
    std::vector<double> taps   = {1.};
  };


  /** How many steps a trace must go on beyond the step @p n, for it to be right up to there. */
  std::uint64_t
  overshoot(std::uint64_t n);

  /**
   * The trace that is exact in time, from leapfrog's at the steps 0, 1, ..., which has its
   * overshoot. The result is at the steps before the time @p end, which are @p n_steps, and then
   * at @p end itself.
   */
  std::vector<double>
  unwarp(const std::vector<double> &trace, std::uint64_t n_steps, double end);
} // namespace DoD::internal

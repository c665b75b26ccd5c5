#pragma once

#include <functional>
#include <vector>

namespace DoD::internal
{
  /** The share of its peak below which a spectrum does not count. */
  constexpr double negligible_amplitude = 0.01;

  /**
   * The frequency, in cycles per sample, above which the amplitude spectrum of
   * @p samples is negligible. If they are @p cut_off from a longer signal, they
   * are faded out, so that the cut does not count.
   */
  double
  spectrum_edge(std::vector<double> samples, bool cut_off);

  /** The same for a function on [0, @p duration], in cycles per unit of time. */
  double
  highest_frequency(const std::function<double(double)> &value, double duration, bool cut_off);
} // namespace DoD::internal

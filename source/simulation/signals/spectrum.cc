#include "simulation/signals/spectrum.h"

#include <deal.II/base/numbers.h>

#include <unsupported/Eigen/FFT>

#include <algorithm>

namespace DoD::internal
{
  double
  spectrum_edge(std::vector<double> samples, const bool cut_off)
  {
    const auto fade = [](const double s) {
      return s >= 1 ? 1 : (1 - std::cos(dealii::numbers::PI * s)) / 2;
    };
    const std::size_t n = samples.size();
    for (std::size_t i = 0; cut_off && i < n; ++i)
      samples[i] *= fade(4. * double(n - 1 - i) / double(n));

    // A long signal is split into overlapping blocks that add up to it.
    constexpr std::size_t max_block = 1 << 20, hop = max_block / 2;
    std::size_t           length = 16;
    while (length < 2 * std::min(n, max_block))
      length *= 2;
    Eigen::FFT<double>                transform;
    std::vector<double>               block(length), amplitudes(length / 2 + 1);
    std::vector<std::complex<double>> coefficients;
    transform.SetFlag(Eigen::FFT<double>::HalfSpectrum);
    for (std::size_t first = 0; first == 0 || first + hop < n; first += hop)
      {
        for (std::size_t i = 0; i < std::min(n, max_block); ++i)
          block[i] = first + i >= n ? 0 :
                                      samples[first + i] * (first > 0 ? fade(double(i) / hop) : 1) *
                                        (first + max_block < n ? fade(2 - double(i) / hop) : 1);
        transform.fwd(coefficients, block);
        for (std::size_t k = 0; k < amplitudes.size(); ++k)
          amplitudes[k] = std::max(amplitudes[k], std::abs(coefficients[k]));
      }

    const double level =
      negligible_amplitude * *std::max_element(amplitudes.begin(), amplitudes.end());
    std::size_t edge = amplitudes.size() - 1;
    while (edge > 0 && amplitudes[edge - 1] <= level && amplitudes[edge] <= level)
      --edge;
    return double(edge) / double(length);
  }


  double
  highest_frequency(const std::function<double(double)> &value,
                    const double                         duration,
                    const bool                           cut_off)
  {
    // Sample ever more finely. A frequency that is aliased moves with the sample rate, so accept a
    // result only once two rates with no simple ratio agree on it.
    double previous = 0, frequency = 0;
    for (std::size_t n = 1000; n < 1 << 20; n = n * 1000 / 367)
      {
        std::vector<double> samples(n);
        for (std::size_t i = 0; i < n; ++i)
          samples[i] = value(duration * (double(i) + 0.5) / double(n));
        const double edge = spectrum_edge(samples, cut_off);
        previous          = std::exchange(frequency, edge * double(n) / duration);
        if (edge < 0.05 && std::abs(frequency - previous) < 0.05 * frequency)
          break;
      }
    return frequency;
  }
} // namespace DoD::internal

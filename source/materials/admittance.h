#pragma once

#include <complex>
#include <vector>

namespace DoD::internal
{
  /**
   * Y = 1 / Z of a wall, as a circuit: a conductance, and in parallel with it branches of a
   * resistance, a mass and a spring (Bilbao, Hamilton, Botts and Savioja 2016). With positive
   * values it never gives energy.
   */
  struct Admittance
  {
    /** peak / (1 + i quality (f / frequency - frequency / f)). */
    struct Branch
    {
      double peak, frequency, quality;
    };

    std::complex<double>
    operator()(const double f) const
    {
      std::complex<double> sum = conductance;
      for (const auto &[peak, frequency, quality] : branches)
        {
          const double x = quality * (f / frequency - frequency / f);
          sum += peak / (1 + x * x) * std::complex(1., -x);
        }
      return sum;
    }

    double              conductance = 0;
    std::vector<Branch> branches    = {};
  };

  /** The absorption coefficient for random incidence, by Paris's formula. */
  double
  random_absorption(std::complex<double> admittance);

  /** Its greatest value, which the real impedance 1.567 has. */
  constexpr double max_absorption = 0.951;

  /** The least real admittance with this random_absorption(). */
  double
  admittance_for(double absorption);
} // namespace DoD::internal

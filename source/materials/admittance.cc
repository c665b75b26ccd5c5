#include "materials/admittance.h"

#include <boost/math/tools/roots.hpp>

namespace DoD::internal
{
  double
  random_absorption(const std::complex<double> admittance)
  {
    // With Y = g + i b and u = cos(theta), it is int_0^1 8 g u^2 / |u + Y|^2 du.
    const double g = admittance.real(), b = admittance.imag();
    if (!(g > 1e-100))
      return 0;
    const double base = g + g * g + b * b;
    const double arc  = std::abs(b) < 1e-9 * base ? 1 / base : std::atan(b / base) / b;
    return 8 * g *
           (1 - g * std::log1p((1 + 2 * g) / std::norm(admittance)) + (g * g - b * b) * arc);
  }


  double
  admittance_for(const double absorption)
  {
    if (absorption <= 0)
      return 0;
    const auto excess = [&](const double g) {
      return random_absorption(g) - std::min(absorption, max_absorption);
    };
    return boost::math::tools::bisect(excess,
                                      0.,
                                      1 / 1.567,
                                      boost::math::tools::eps_tolerance<double>(40))
      .first;
  }
} // namespace DoD::internal

#include "geometry/quadrature/roots.h"

#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/toms748_solve.hpp>

namespace DoD::internal
{
  namespace
  {
    /**
     * Improve the position @p t of an extremum. Comparing values finds it to only half the digits,
     * and one Newton step on the derivative adds most of the rest.
     */
    double
    refine_extremum(const std::function<double(double)> &f, const double t)
    {
      const double h    = std::min({1e-2, t / 2, (1 - t) / 2});
      const double left = f(t - h), right = f(t + h);
      const double slope = (8 * (right - left) - (f(t + 2 * h) - f(t - 2 * h))) / 12;
      const double step  = h * slope / (left - 2 * f(t) + right);
      return std::abs(step) < h ? t - step : t;
    }
  } // namespace


  Roots
  find_roots(const std::function<double(double)> &f, const double tolerance)
  {
    const auto sign = [&](const double value) {
      return value > tolerance ? 1 : value < -tolerance ? -1 : 0;
    };
    const auto solve = [&](const double a, const double b, const double at_a, const double at_b) {
      boost::uintmax_t iterations = 60;
      const auto       bracket    = boost::math::tools::toms748_solve(
        std::cref(f),
        a,
        b,
        at_a,
        at_b,
        [](const double x, const double y) { return y - x <= 1e-15 * y; },
        iterations);
      return (bracket.first + bracket.second) / 2;
    };

    const double first = f(0), middle = f(0.5), last = f(1);
    Roots        roots;
    if (sign(first) * sign(last) < 0)
      {
        roots.starts_negative = first < 0;
        roots.at.push_back((first < 0) != (middle < 0) ? solve(0, 0.5, first, middle) :
                                                         solve(0.5, 1, middle, last));
        return roots;
      }

    const int ends = sign(first) != 0 ? sign(first) : sign(last);
    if (ends == 0)
      return {{}, middle < 0, {}};
    roots.starts_negative = ends < 0;

    // The ends have the same sign, so there are two roots or none. Search for the extremum if the
    // parabola through the three samples comes near zero.
    std::pair<double, double> dip  = {0.5, ends * middle};
    const double              bend = ends * (first - 2 * middle + last);
    if (dip.second >= -tolerance && std::abs(last - first) < 3 * bend &&
        std::min({ends * first, dip.second, ends * last}) < bend)
      dip = boost::math::tools::brent_find_minima([&](const double t) { return ends * f(t); },
                                                  0.,
                                                  1.,
                                                  26);
    if (std::abs(dip.second) <= tolerance && sign(first) == sign(last))
      roots.touch = refine_extremum(f, dip.first);
    if (dip.second >= -tolerance)
      return roots;

    if (sign(first) != 0)
      roots.at.push_back(solve(0, dip.first, first, ends * dip.second));
    else
      roots.starts_negative = ends > 0;
    if (sign(last) != 0)
      roots.at.push_back(solve(dip.first, 1, ends * dip.second, last));
    return roots;
  }
} // namespace DoD::internal

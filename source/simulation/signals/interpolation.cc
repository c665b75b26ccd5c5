#include "simulation/signals/interpolation.h"

#include <deal.II/base/exceptions.h>
#include <deal.II/base/numbers.h>

#include <algorithm>
#include <cmath>


namespace DoD::internal
{
  namespace
  {
    /** The value and two derivatives at point @p i of the polynomial through 7 points around it. */
    std::array<double, 3>
    polynomial_jet(const std::vector<double> &t, const std::vector<double> &y, const std::size_t i)
    {
      const std::size_t     n     = std::min<std::size_t>(7, t.size());
      const std::size_t     first = std::min(i - std::min<std::size_t>(i, 3), t.size() - n);
      std::array<double, 7> differences{};
      std::copy_n(&y[first], n, differences.begin());
      for (std::size_t order = 1; order < n; ++order)
        for (std::size_t j = n - 1; j >= order; --j)
          differences[j] =
            (differences[j] - differences[j - 1]) / (t[first + j] - t[first + j - order]);

      // Horner's rule for Newton's form.
      double value = 0, slope = 0, curvature = 0;
      for (std::size_t j = n; j-- > 0;)
        {
          const double offset = t[i] - t[first + j];
          curvature           = curvature * offset + 2 * slope;
          slope               = slope * offset + value;
          value               = value * offset + differences[j];
        }
      return {{y[i], slope, curvature}};
    }
  } // namespace


  double
  band_limited(const std::vector<double> &samples, const double position)
  {
    const auto last = static_cast<std::ptrdiff_t>(samples.size()) - 1;
    if (!(position >= 0 && position <= static_cast<double>(last)))
      return 0;
    const std::ptrdiff_t nearest = std::lround(position);
    const double         offset  = position - static_cast<double>(nearest);
    if (offset == 0)
      return samples[nearest];

    // sinc(x) under the window (1 - (x / radius)^2)^8, which is close to Kaiser's.
    constexpr std::ptrdiff_t reach  = 32;
    constexpr double         radius = reach + 0.5;
    double                   sum    = 0;
    for (auto k = std::max(-reach, -nearest); k <= std::min(reach, last - nearest); ++k)
      {
        const double x      = offset - static_cast<double>(k);
        double       window = 1 - x * x * (1 / (radius * radius));
        for (unsigned int squaring = 0; squaring < 3; ++squaring)
          window *= window;
        sum += (k % 2 == 0 ? window : -window) / x * samples[nearest + k];
      }
    return sum * std::sin(dealii::numbers::PI * offset) / dealii::numbers::PI;
  }


  Curve::Curve(const std::vector<double> &times, const std::vector<double> &values)
    : times(times)
  {
    Assert(times.size() >= 2 && times.size() == values.size(), dealii::ExcInternalError());
    const auto [least, most] = std::minmax_element(values.begin(), values.end());
    const double range       = *most - *least;
    for (std::size_t i = 0; i < times.size(); ++i)
      {
        // The intervals on either side. At an end they are the same.
        const std::size_t left  = std::max<std::size_t>(i, 1),
                          right = std::min(i + 1, times.size() - 1);
        const auto length       = [&](const std::size_t j) { return times[j] - times[j - 1]; };
        const auto secant       = [&](const std::size_t j) {
          return (values[j] - values[j - 1]) / length(j);
        };
        const double h = std::max(length(left), length(right));

        // On an interval of length h, a unit slope at one end moves the curve by up to 0.2 h, and
        // a unit curvature by up to 0.02 h^2. If that is much against the range of the data, take
        // no curvature and the smaller secant, or 0 at an extremum (the minmod limiter).
        auto &jet = jets.emplace_back(polynomial_jet(times, values, i));
        if (!((0.2 * std::abs(jet[1]) + 0.02 * std::abs(jet[2]) * h) * h <= 0.3 * range))
          {
            const auto [low, high] = std::minmax({secant(left), secant(right)});
            jet                    = {{values[i], std::clamp(0., low, high), 0}};
          }
      }
  }


  double
  Curve::operator()(const double t) const
  {
    if (!(t >= times.front() && t <= times.back()))
      return 0;
    const std::size_t i = std::upper_bound(times.begin(), times.end() - 1, t) - times.begin();

    // The quintic Hermite interpolant, as the sum of one part from each end.
    const auto part = [&](const std::size_t from, const std::size_t to) {
      const double step = t - times[from], s = step / (times[to] - times[from]);
      const auto  &jet = jets[from];
      return (1 - s) * (1 - s) * (1 - s) *
             (jet[0] * (1 + 3 * s + 6 * s * s) + jet[1] * step * (1 + 3 * s) +
              jet[2] * step * step / 2);
    };
    return part(i - 1, i) + part(i, i - 1);
  }
} // namespace DoD::internal

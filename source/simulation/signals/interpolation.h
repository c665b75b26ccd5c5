#pragma once

#include <array>
#include <vector>

namespace DoD::internal
{
  /**
   * The band-limited function through @p samples, at the fractional index
   * @p position, and 0 outside their range.
   */
  double
  band_limited(const std::vector<double> &samples, double position);


  /**
   * A twice differentiable curve of order 6 through points at any distances, and
   * 0 outside their range. Where the points do not resolve the function, as at
   * a jump, it is kept from swinging far beyond them.
   */
  class Curve
  {
  public:
    /** There must be two or more @p times, which increase, and no difference quotient may overflow. */
    Curve(const std::vector<double> &times, const std::vector<double> &values);

    double
    operator()(double t) const;

  private:
    std::vector<double>                times;
    std::vector<std::array<double, 3>> jets; ///< The value and two derivatives at each time.
  };
} // namespace DoD::internal

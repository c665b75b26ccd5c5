#pragma once

#include <array>
#include <vector>

namespace DoD::internal
{
  /**
   * The band-limited function through equally spaced @p samples s_k, at the fractional index x =
   * @p position: Whittaker and Shannon's sum_k s_k sinc(x - k), over the 65 nearest samples and
   * under a window. It is 0 outside the samples' range.
   */
  double
  band_limited(const std::vector<double> &samples, double position);


  /**
   * A twice differentiable curve of order 6 through points at any distances, and 0 outside their
   * range. It is the piecewise quintic Hermite interpolant, whose first and second derivatives at
   * each point are those of the polynomial through the 7 points around it. Where the points do
   * not resolve the function, as at a jump, the derivatives are limited, so that the curve does
   * not swing far beyond the data.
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

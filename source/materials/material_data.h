#pragma once

#include <functional>

#include "materials/admittance.h"

namespace DoD::internal
{
  /** What a WallMaterial is made of. It has either coefficients or admittances. */
  struct MaterialData
  {
    /** Ascending. Empty for a formula, which holds at all of them. */
    std::vector<double> frequencies;

    /** For random incidence, not yet capped. */
    std::vector<double> coefficients = {};

    /** Between and beyond the frequencies too. */
    std::function<std::complex<double>(double)> admittance = {};
  };

  /** The value at @p x of a broken line over the logarithms of @p frequencies, with level ends. */
  template <typename Value>
  Value
  interpolate_in_octaves(const std::vector<double> &frequencies,
                         const std::vector<Value>  &values,
                         const double               x)
  {
    const std::size_t i =
      std::upper_bound(frequencies.begin(), frequencies.end(), x) - frequencies.begin();
    if (i == 0 || i == frequencies.size())
      return i == 0 ? values.front() : values.back();
    return values[i - 1] +
           (values[i] - values[i - 1]) *
             (std::log(x / frequencies[i - 1]) / std::log(frequencies[i] / frequencies[i - 1]));
  }
} // namespace DoD::internal

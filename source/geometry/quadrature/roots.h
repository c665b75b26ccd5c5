#pragma once

#include <boost/container/static_vector.hpp>

#include <functional>
#include <optional>

namespace DoD::internal
{
  /** Where a function on [0, 1] changes its sign. */
  struct Roots
  {
    boost::container::static_vector<double, 2> at;
    bool                                       starts_negative = false;

    /** Where it touches zero between the ends, without a change of sign. */
    std::optional<double> touch;
  };

  /**
   * The roots of a function with at most one extremum in [0, 1]. Values within
   * @p tolerance of zero have no sign, so touching zero gives no root.
   */
  Roots
  find_roots(const std::function<double(double)> &f, double tolerance);
} // namespace DoD::internal

#pragma once

#include <array>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace DoD::internal
{
  /**
   * A formula in up to four named variables, for any number of threads.
   *
   * It knows the functions of deal.II's FunctionParser, `pi`, and the Bessel
   * functions besselj, bessely, sph_besselj and sph_bessely of (order, x),
   * which that class cannot be taught. Names may be in any letter case, unless
   * two differ only by it. Syntax errors are found on construction.
   */
  class Expression
  {
  public:
    using Constants = std::map<std::string, double>;

    /** An @p origin goes before its messages. */
    explicit Expression(const std::string              &formula,
                        const std::vector<std::string> &variables = {},
                        const Constants                &constants = {},
                        const std::string              &origin    = {});

    /** The value, in the order of the variables. Refuses one that is not finite. */
    double operator()(const std::array<double, 4> &arguments = {}) const;

  private:
    struct Data;
    std::shared_ptr<Data> data;
  };
} // namespace DoD::internal

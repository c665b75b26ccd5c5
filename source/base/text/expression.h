#pragma once

#include <array>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace DoD::internal
{
  /**
   * A formula in up to four named variables, evaluated by muParser. Several threads may evaluate
   * it at once.
   *
   * It knows the functions of deal.II's FunctionParser, `pi`, and the Bessel functions besselj,
   * bessely, sph_besselj and sph_bessely of (order, x), which cannot be added to FunctionParser.
   * Names may be in any letter case, unless two differ only by it. Syntax errors are found on
   * construction.
   */
  class Expression
  {
  public:
    using Constants = std::map<std::string, double>;

    /** The @p origin, such as "file:line", is put before the error messages. */
    explicit Expression(const std::string              &formula,
                        const std::vector<std::string> &variables = {},
                        const Constants                &constants = {},
                        const std::string              &origin    = {});

    /** The value for @p arguments in the order of the variables. It must be finite. */
    double operator()(const std::array<double, 4> &arguments = {}) const;

  private:
    struct Data;
    std::shared_ptr<Data> data;
  };
} // namespace DoD::internal

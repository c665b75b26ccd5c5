#include "time/methods.h"

#include "base/errors.h"

namespace DoD::internal
{
  std::complex<double>
  MethodTable::amplification(const std::complex<double> z) const
  {
    std::array<std::complex<double>, 4> y = {{1.}};
    for (const MethodStage &stage : stages)
      y[stage.out] = 1. + stage.keep * (y[stage.x] - 1.) + stage.b * (y[stage.extra] - 1.) +
                     stage.c * z * y[stage.x];
    return y[0];
  }


  double
  MethodTable::stability_limit(const std::vector<std::complex<double>> &eigenvalues) const
  {
    double radius = 0;
    for (const auto &lambda : eigenvalues)
      radius = std::max(radius, std::abs(lambda));

    // A positive real part is round-off.
    const auto is_stable = [&](const double dt) {
      return std::all_of(eigenvalues.begin(), eigenvalues.end(), [&](const auto &lambda) {
        return std::norm(amplification({dt * std::min(lambda.real(), 0.), dt * lambda.imag()})) <=
               1 + 1e-12;
      });
    };
    if (radius == 0)
      return HUGE_VAL;
    double limit = 0, stride = 0.5 / radius;
    while (is_stable(limit + stride))
      limit += stride;
    for (unsigned int i = 0; i < 20; ++i)
      if (stride /= 2; is_stable(limit + stride))
        limit += stride;
    return limit;
  }


  const std::vector<MethodTable> &
  method_tables()
  {
    // SSPRK(10,4) keeps its fifth stage, after the blend with u, in vector 3.
    static const std::vector<MethodTable> tables = {
      {Method::ssprk22, "ssprk22", 2, 2, {{1, 0, 1, 1, 0}, {0, 1, 1. / 2, 1. / 2, 1}}},
      {Method::ssprk33,
       "ssprk33",
       3,
       3,
       {{1, 0, 1, 1, 0}, {2, 1, 1. / 4, 1. / 4, 1}, {0, 2, 2. / 3, 2. / 3, 1. / 2}}},
      {Method::ssprk104,
       "ssprk104",
       4,
       4,
       {{1, 0, 1, 1. / 6, 0},
        {2, 1, 1, 1. / 6, 1. / 6},
        {1, 2, 1, 1. / 6, 2. / 6},
        {2, 1, 1, 1. / 6, 3. / 6},
        {3, 2, 2. / 5, 1. / 15, 4. / 6},
        {1, 3, 1, 1. / 6, 2. / 6},
        {2, 1, 1, 1. / 6, 3. / 6},
        {1, 2, 1, 1. / 6, 4. / 6},
        {2, 1, 1, 1. / 6, 5. / 6},
        {0, 2, 3. / 5, 1. / 10, 1, 3, 9. / 10}}}};
    return tables;
  }


  const MethodTable &
  method_table(const Method method)
  {
    for (const MethodTable &table : method_tables())
      if (table.method == method)
        return table;
    refuse("The time step has no definite method. Make it with choose_time_step().");
  }
} // namespace DoD::internal

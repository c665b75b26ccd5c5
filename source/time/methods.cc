#include "time/methods.h"

#include <dealii-dod/time/ssprk.h>

#include "base/dense.h"
#include "base/errors.h"

namespace DoD::internal
{
  std::complex<double>
  MethodTable::amplification(const std::complex<double> z) const
  {
    return step(std::complex<double>(1), [z](const std::complex<double> y) { return z * y; });
  }


  double
  MethodTable::stability_limit(const std::vector<std::complex<double>> &eigenvalues) const
  {
    double radius = 0;
    for (const auto &lambda : eigenvalues)
      radius = std::max(radius, std::abs(lambda));

    // A positive real part is round-off.
    return longest_stable_step(radius, [&](const double dt) {
      return std::all_of(eigenvalues.begin(), eigenvalues.end(), [&](const auto &lambda) {
        return std::norm(amplification({dt * std::min(lambda.real(), 0.), dt * lambda.imag()})) <=
               1 + 1e-12;
      });
    });
  }


  double
  longest_stable_step(const double radius, const std::function<bool(double)> &is_stable)
  {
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
    // Each stage is {out, x, keep, c, time, extra, b}. SSPRK(10,4) keeps its fifth stage in vector
    // 3, since the last stage needs it again.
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
        {0, 2, 3. / 5, 1. / 10, 1, 3, 9. / 10}}},
      // contrib/derive_method.py finds these stages.
      // clang-format off
      {Method::rk146, "rk146", 6, 4, {
        {1, 0, 1, 0.41485285003295197, 0.0},
        {2, 1, 0.5250210995415346, 0.17775529951266678, 0.41485285003295197},
        {3, 2, -0.016028688024115313, 0.02368461214326734, 0.3955617989849066, 1, 0.08626083593986283},
        {1, 3, 0.7403845183507335, 0.24697492494409148, 0.053129829108957444, 2, -0.18734441673278698},
        {2, 1, 0.6399082589068231, 0.1591440197338212, 0.21220513336638447, 3, -0.05469039458680651},
        {3, 2, 0.86972385566249, 0.20001405406426864, 0.29203014583909603, 1, 0.3094842100314806},
        {1, 3, 0.7932520722556988, 0.10699901318000477, 0.5196737765376469, 2, -0.10759794100325176},
        {2, 1, 0.8126811702038538, 0.11054334494958623, 0.4878094709122721, 3, 0.03861080745022872},
        {3, 2, 0.8398332221990829, 0.05713260944394952, 0.5270419407299225, 1, 0.15292857804784557},
        {1, 3, 0.9382734047305654, 0.37327910929836056, 0.5743599495061041, 2, -0.03991713818761847},
        {2, 1, 0.12144095339992379, 0.0565517631509647, 0.8911477686835416, 3, 0.9463215903039115},
        {3, 2, 1.1875786865422515, 0.11845532516886252, 0.7083028186235995, 1, -0.2384749086139063},
        {1, 3, 0.8987008952034309, 0.1283235799003765, 0.7471042734857574, 2, 0.2094991333137309},
        {0, 1, 0.7759325982253992, 0.09964691153627156, 0.9481356859176523, 3, 0.22040257038171346}}}};
    // clang-format on
    return tables;
  }


  const MethodTable &
  method_table(const Method method)
  {
    for (const MethodTable &table : method_tables())
      if (table.method == method)
        return table;
    if (method == Method::leapfrog)
      refuse("The method leapfrog needs an Integrator. Take a Runge-Kutta method here.");
    refuse("The time step has no definite method. Make it with choose_time_step().");
  }


  const char *
  name_of(const Method method)
  {
    return method == Method::leapfrog ? "leapfrog" : method_table(method).name;
  }


  Method
  method_named(const std::string_view name)
  {
    for (const MethodTable &table : method_tables())
      if (name == table.name)
        return table.method;
    return name == name_of(Method::leapfrog) ? Method::leapfrog : Method::automatic;
  }


  std::vector<std::vector<double>>
  butcher_rows(const Method method)
  {
    // Every vector of a step is u + dt sum_j row_j f_j. Take one step on these rows: the input
    // of stage j is row j of the Butcher matrix, and the result holds the weights.
    const auto n = static_cast<Eigen::Index>(method_table(method).stages.size());
    std::vector<std::vector<double>> rows;
    const auto                       record = [&](const Column &row) -> Column {
      rows.emplace_back(row.data(), row.data() + rows.size());
      return Column::Unit(n, static_cast<Eigen::Index>(rows.size()) - 1);
    };
    const Column weights = method_table(method).step<Column>(Column::Zero(n), record);
    rows.emplace_back(weights.begin(), weights.end());
    return rows;
  }
} // namespace DoD::internal

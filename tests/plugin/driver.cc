// The SSPRK driver, on ordinary differential equations with known solutions and eigenvalues.

#include "host.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Tests;
  using Driver     = SSPRKDriver<Vector<double>>;
  using Eigenvalue = std::complex<double>;

  /** It has these eigenvalues and their conjugates. With a large @p skew it is far from normal. */
  template <typename VectorType = Vector<double>>
  LinearOperator<VectorType>
  with_eigenvalues(const std::vector<Eigenvalue> &values, const double skew = 1)
  {
    LinearOperator<VectorType> op;
    op.reinit_range_vector = [n = values.size()](VectorType &v, bool) { v.reinit(2 * n); };
    op.vmult               = [=](VectorType &y, const VectorType &x) {
      for (unsigned int i = 0; i < values.size(); ++i)
        {
          const double stretch = i % 50 == 1 ? skew : 1;
          y[2 * i]     = values[i].real() * x[2 * i] - values[i].imag() * stretch * x[2 * i + 1];
          y[2 * i + 1] = values[i].real() * x[2 * i + 1] + values[i].imag() / stretch * x[2 * i];
        }
    };
    return op;
  }

  /** The published ends of the methods' stability regions, on the two axes. */
  void
  finds_the_limit()
  {
    for (const auto &[method, real, imaginary] : {std::tuple(Method::ssprk33, 2.5127, 1.7321),
                                                  std::tuple(Method::ssprk104, 13.917, 4.9215)})
      for (const double ratio : {0.3, 0.85, 1.2})
        for (const double skew : {1., 1e4})
          {
            // Dense spectra on both axes. One of the 4,000 unknowns may have a faster mode.
            std::vector<Eigenvalue> values;
            for (unsigned int i = 0; i < 1000; ++i)
              {
                values.emplace_back(-real * i / 1000, 0);
                values.emplace_back(0, imaginary * std::min(ratio, 1.) * i / 1000);
              }
            values[777] = {0, imaginary * ratio};
            const double share =
              Driver(with_eigenvalues(values, skew), method).step_size() * std::max(ratio, 1.);
            check_below(share, skew == 1 ? 0.97 : 0.62, "the step over the limit");
            print_above(share, skew == 1 ? 0.9 : 0.5, "the step over the limit", 1e-1);
          }

    print_close(
      SSPRKDriver<Vector<float>>(with_eigenvalues<Vector<float>>({{0, 4.9215}})).step_size(),
      0.93,
      0.03,
      "the step for one oscillator, in single precision");
  }

  /** y' = -y^2 + cos t + sin^2 t has the solution sin t. */
  void
  has_its_order()
  {
    for (const auto &[method, order] : {std::pair(Method::ssprk22, 2),
                                        std::pair(Method::ssprk33, 3),
                                        std::pair(Method::automatic, 4)})
      {
        std::vector<double> errors;
        for (const double step : {0.05, 0.025})
          {
            Driver driver([](double,
                             const Vector<double> &y) { return Vector<double>{-y[0] * y[0]}; },
                          step,
                          method);
            driver.add_source([](const double t) { return Vector<double>{std::cos(t)}; });
            driver.add_source(
              [](const double t) { return Vector<double>{std::pow(std::sin(t), 2)}; });
            Vector<double> y(1);
            DiscreteTime   time(0, 2);
            driver.advance(y, time);
            errors.push_back(std::abs(y[0] - std::sin(2.)));
          }
        print_order(errors[0], errors[1], order - 0.1, to_text("order ", order));
      }
  }

  void
  observes_each_step()
  {
    for (const auto &[end, asked] : {std::pair(1.01, 0.), std::pair(1., 0.2), std::pair(1., 7.)})
      {
        Driver      driver([](double, const Vector<double> &) { return Vector<double>{1.}; }, 0.25);
        std::string times, thirds;
        driver.add_observer([&](const DiscreteTime &time, const Vector<double> &y) {
          check_below(time.get_previous_step_size(), 0.25 + 1e-12, "a step");
          check_below(std::abs(y[0] - time.get_current_time()), 1e-12, "the solution's error");
          times += to_text(" ", time.get_current_time());
        });
        driver.add_observer([&](const DiscreteTime &time,
                                const auto &) { thirds += to_text(" ", time.get_step_number()); },
                            3);
        Vector<double> y(1);
        DiscreteTime   time(0, end, asked);
        driver.advance(y, time);
        check_close(y[0], end, 1e-12, "the end");
        print("times", times, "; every third step", thirds);
      }
  }

  void
  refuses()
  {
    print_refusal([] { Driver(with_eigenvalues({{3, 1}, {1, 0}})).step_size(); }, {"sign"});
    print_refusal(
      [] {
        Driver(with_eigenvalues({{0, 3}, {-1, 0}}), Method::ssprk22);
      },
      {"ssprk22"});
    print_refusal([] { Driver(with_eigenvalues({{0, 0}})).step_size(); }, {"Give a step"});
#ifndef DEBUG // There, deal.II's vectors abort first.
    check_refused([] { Driver(with_eigenvalues({{0, NAN}})).step_size(); }, {"not finite"});
#endif

    const auto decay = [](double, const Vector<double> &y) { return Vector<double>{-100 * y[0]}; };
    print_refusal([&] { Driver(decay, 0); }, {"positive"});
    print_refusal<ExcRunFailed>(
      [&] {
        Vector<double> y{1.};
        DiscreteTime   time(0, 1000);
        Driver(decay, 0.2).advance(y, time);
      },
      {"blown up"});
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"the stable step", finds_the_limit},
              {"the order", has_its_order},
              {"observers", observes_each_step},
              {"refusals", refuses}});
}

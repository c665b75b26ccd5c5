#include "materials/fit.h"

#include <unsupported/Eigen/LevenbergMarquardt>

#include "base/dense.h"
#include "leapfrog/kernels/branch_kernel.h"

namespace DoD::internal
{
  namespace
  {
    /** A formula is fitted from this share of the highest frequency on. */
    constexpr double lowest_share = 0.01;

    /** Each branch costs time in every step. More than the usual are taken only for a poor fit. */
    constexpr std::size_t usual_branches = 5, max_branches = max_wall_branches;
    constexpr double      poor_fit = 0.015;

    /** A sharper branch would ring on in a band that the data say nothing of. */
    constexpr double max_quality = 12, least_quality = 0.01;

    /** A soft wall can absorb as much as a hard one. The hard one is meant, so more than this costs. */
    constexpr double soft_admittance = 0.8, softness_cost = 5;

    /** A frequency at which the fit is judged, and the error that it should stay within. */
    struct Target
    {
      double               frequency;
      std::complex<double> value; ///< An absorption coefficient or an admittance.
      double               tolerance;
      bool                 counts; ///< Otherwise it only keeps the curve in shape.
    };

    std::vector<Target>
    targets_of(const MaterialData &material, const double highest)
    {
      const std::vector<double> &given = material.frequencies;
      std::vector<Target>        targets;
      if (material.admittance)
        {
          const double last =
                         given.empty() ? highest : std::clamp(highest, given.front(), given.back()),
                       first = std::max(given.empty() ? 0 : given.front(), lowest_share * last);
          const int n        = static_cast<int>(std::ceil(12 * std::log2(last / first)));
          for (int i = 0; i <= n; ++i)
            {
              const double f = first * std::pow(last / first, i / std::max(n + 0., 1.));
              const std::complex<double> y = material.admittance(f);
              targets.push_back({f, y, 0.003 * (0.15 + std::abs(y)), true});
            }
          return targets;
        }

      // The reverberation time goes with 1 / alpha, so small coefficients need small errors.
      std::vector<double> capped = material.coefficients;
      for (double &alpha : capped)
        alpha = std::min(alpha, max_absorption);
      const auto add = [&](const double f, const double slack) {
        const double alpha = interpolate_in_octaves(given, capped, f);
        targets.push_back({f, alpha, slack * std::clamp(0.05 * alpha, 0.002, 0.01), slack == 1});
      };
      for (const double share : {0.25, 0.5, 0.7})
        add(share * std::min(given.front(), highest), 5 / share);
      for (std::size_t i = 0; i < given.size() && (i == 0 || given[i] <= highest); ++i)
        {
          add(given[i], 1);
          const double next =
            i + 1 < given.size() ? given[i + 1] : std::max(highest, 1.5 * given[i]);
          const int n =
            static_cast<int>(std::clamp(std::ceil(2.9 * std::log2(next / given[i])), 2., 12.));
          for (int k = 1; k < n; ++k)
            add(given[i] * std::pow(next / given[i], 1. * k / n), 4);
        }
      return targets;
    }

    /** The least-squares problem. Its unknowns are logarithms, so every circuit is passive. */
    class CircuitFit : public Eigen::DenseFunctor<double>
    {
    public:
      CircuitFit(const MaterialData &material, const double highest)
        : has_admittances(material.admittance)
        , targets(targets_of(material, highest))
      {}

      static Admittance
      circuit(const Column &x)
      {
        const auto positive = [](const double t) { return std::exp(std::clamp(t, -80., 80.)); };
        Admittance result   = {positive(x[0])};
        for (Eigen::Index i = 1; i < x.size(); i += 3)
          result.branches.push_back({positive(x[i]),
                                     positive(x[i + 1]),
                                     least_quality + max_quality / (1 + positive(-x[i + 2]))});
        return result;
      }

      /** The misfits over their tolerances, and then a slight pull of each unknown toward its start. */
      int
      operator()(const Column &x, Column &residuals) const
      {
        const Admittance y = circuit(x);
        residuals.resize(values());
        Eigen::Index next = 0;
        for (const auto &[frequency, value, tolerance, counts] : targets)
          {
            const std::complex<double> found = y(frequency),
                                       misfit =
                                         ((has_admittances ? found : random_absorption(found)) -
                                          value) /
                                         tolerance;
            residuals[next++] = misfit.real();
            residuals[next++] = has_admittances ?
                                  misfit.imag() :
                                  softness_cost * std::max(std::abs(found) - soft_admittance, 0.);
          }
        residuals.tail(x.size()) = 0.01 * (x - start);
        return 0;
      }

      int
      values() const
      {
        return static_cast<int>(2 * targets.size() + start.size());
      }

      int
      inputs() const
      {
        return static_cast<int>(start.size());
      }

      bool                has_admittances;
      std::vector<Target> targets;
      Column              start;
    };

    /** Improve @p x from where it is, and return the sum of the squared residuals. */
    double
    improve(CircuitFit problem, Column &x, const int n_iterations)
    {
      problem.start = x;
      Eigen::NumericalDiff<CircuitFit>                            differences(problem);
      Eigen::LevenbergMarquardt<Eigen::NumericalDiff<CircuitFit>> solver(differences);
      solver.setMaxfev(n_iterations * (x.size() + 2));
      solver.setFtol(1e-4);
      solver.setFactor(0.1);
      solver.minimize(x);
      return solver.fnorm() * solver.fnorm();
    }

    /** The best of some tries with one more branch than @p x has. */
    Column
    with_further_branch(const CircuitFit &problem, const Column &x)
    {
      const double first = problem.targets.front().frequency,
                   last  = problem.targets.back().frequency;
      const int n        = static_cast<int>(std::clamp(1.5 * std::log2(last / first), 2., 16.));
      std::multimap<double, Column> tries;
      for (int i = 0; i <= n + 1; ++i)
        for (const double quality : {0.4, 3.})
          {
            const double f    = first * std::pow(last / first, 1. * i / n);
            const double size = 1e-4 + 0.3 * std::abs(CircuitFit::circuit(x)(f));
            Column       next(x.size() + 3);
            next << x, std::log(size), std::log(f), -std::log(max_quality / quality - 1);
            const double cost = improve(problem, next, 5);
            tries.emplace(cost, next);
          }

      std::pair<double, Column> best = {HUGE_VAL, tries.begin()->second};
      for (auto one = tries.begin(); one != std::next(tries.begin(), 3); ++one)
        if (const double cost = improve(problem, one->second, 60); cost < best.first)
          best = {cost, one->second};
      return best.second;
    }
  } // namespace


  Admittance
  fit_admittance(const MaterialData &material, const double highest)
  {
    const CircuitFit problem(material, highest);
    double           mean = 0;
    for (const Target &target : problem.targets)
      mean +=
        problem.has_admittances ? std::abs(target.value) : admittance_for(target.value.real());
    if (mean == 0)
      return {};

    // The greatest misfit over its tolerance.
    const auto worst = [&](const Column &x) {
      CircuitFit plain = problem;
      Column     residuals;
      plain(plain.start = x, residuals);
      return residuals.lpNorm<Eigen::Infinity>();
    };

    Column x = Column::Constant(1, std::log(mean / static_cast<double>(problem.targets.size())));
    improve(problem, x, 30);
    Column best = x;
    for (std::size_t n = 0; n < max_branches && worst(best) > 1; ++n)
      {
        if (n >= usual_branches &&
            FitError(material, CircuitFit::circuit(best), highest).error < poor_fit &&
            worst(best) < 3)
          break;
        if (x = with_further_branch(problem, x); worst(x) < 0.95 * worst(best))
          best = x;
      }
    return CircuitFit::circuit(best);
  }


  FitError::FitError(const MaterialData &material, const Admittance &circuit, const double highest)
  {
    const auto reflection = [](const std::complex<double> y) { return (1. - y) / (1. + y); };
    for (const Target &target : targets_of(material, highest))
      if (target.counts)
        {
          const std::complex<double> y = circuit(last = target.frequency);
          const double               here =
            std::abs(material.admittance ? reflection(y) - reflection(target.value) :
                                           random_absorption(y) - target.value);
          first = first == 0 ? last : first;
          if (!(here < error))
            std::tie(error, frequency) = std::pair(here, last);
        }
  }
} // namespace DoD::internal

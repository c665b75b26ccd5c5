#include <dealii-dod/time/ssprk_driver.h>

#include "base/scramble.h"
#include "time/eigenvalues.h"
#include "time/methods.h"

// The step for a linear operator L of which only products are known.
//
// The shape functions of a tiny cell are far from orthogonal on its fluid. In the Euclidean
// norm L is then far from normal, and its norm can be 1e4 times its greatest eigenvalue. So
// norms and Rayleigh quotients tell nothing, and the eigenvalues themselves are sought, by
// Arnoldi's iteration with restarts. Each restart takes trial steps that are a little too long.
// These bring out the modes that limit the step, wherever in the complex plane they lie.

namespace DoD::internal
{
  namespace
  {
    constexpr unsigned int krylov_size = 20, n_restarts = 12;

    /** The result is the median over this many of the last restarts. */
    constexpr unsigned int n_votes = 5;

    /** A Ritz value counts if its residual is below this share of it. */
    constexpr double ritz_tolerance = 0.1;

    /** The trial steps, and the result, over the limit. */
    constexpr double trial_excess = 1.05, driver_safety = 0.95;

    /**
     * Extend the unit vector 0 to an orthonormal basis V of its Krylov space. The result is H
     * in L V = V H, with one row more than columns. It is smaller if the space is invariant.
     */
    Matrix
    arnoldi(const NumberedVectors &v)
    {
      Matrix H = Matrix::Zero(krylov_size + 1, krylov_size);
      for (unsigned int j = 0; j < krylov_size; ++j)
        {
          v.multiply(j + 1, j);

          // Gram-Schmidt is repeated if it has cancelled many digits.
          double length = std::sqrt(v.dot(j + 1, j + 1)), before = HUGE_VAL;
          if (!std::isfinite(length))
            refuse("A product with the operator is not finite.");
          for (unsigned int pass = 0; pass < 2 && length < 1e-3 * before; ++pass)
            {
              for (unsigned int i = 0; i <= j; ++i)
                {
                  const double share = v.dot(i, j + 1);
                  v.sadd(j + 1, 1, -share, i);
                  H(i, j) += share;
                }
              before = std::exchange(length, std::sqrt(v.dot(j + 1, j + 1)));
            }
          if (!(length > 1e-3 * before) || length < 1e-12 * H.col(j).norm())
            return H.topLeftCorner(j + 2, j + 1);
          H(j + 1, j) = length;
          v.sadd(j + 1, 1 / length, 0, 0);
        }
      return H;
    }

    /** The eigenvalues of H that are near eigenvalues of L, or else the nearest one. */
    std::vector<std::complex<double>>
    ritz_values(const Matrix &H)
    {
      const Eigen::Index m = H.cols();
      Eigen::MatrixXcd   vectors;
      const auto         all = eigenvalues_of(H.topRows(m), &vectors);

      Column residuals(m);
      for (Eigen::Index i = 0; i < m; ++i)
        residuals[i] = H(m, m - 1) * std::abs(vectors(m - 1, i)) / (std::abs(all[i]) + 1e-300);
      std::vector<std::complex<double>> good;
      for (Eigen::Index i = 0; i < m; ++i)
        if (residuals[i] <= std::max(ritz_tolerance, residuals.minCoeff()))
          good.push_back(all[i]);
      return good;
    }
  } // namespace


  double
  stable_step(const NumberedVectors &v, const Method method)
  {
    const MethodTable &table = method_table(method);

    // The first product takes out the unknowns that L does not touch.
    v.fill(1, scramble);
    v.multiply(0, 1);

    std::vector<double> limits;
    unsigned int        n_growing = 0, n_useless = 0;
    for (unsigned int restart = 0; restart < n_restarts; ++restart)
      {
        const double length = std::sqrt(v.dot(0, 0));
        if (!std::isfinite(length))
          refuse("A product with the operator is not finite.");
        if (length > 0)
          v.sadd(0, 1 / length, 0, 1);
        const Matrix H      = arnoldi(v);
        auto         values = ritz_values(H);

        const auto fastest = *std::max_element(values.begin(), values.end(), [](auto a, auto b) {
          return std::abs(a) < std::abs(b);
        });
        if (fastest == 0.)
          refuse("The operator has no eigenvalue but zero, so it sets no step. Give a step size.");

        // Slow growth may be the equation's own. It must be followed as closely as decay.
        for (std::complex<double> &value : values)
          if (value.real() > 0.3 * std::abs(value))
            value = -value;
        const double limit = table.stability_limit(values);
        if (restart + n_votes >= n_restarts)
          {
            limits.push_back(limit);
            n_growing += fastest.real() > 0.3 * std::abs(fastest) ? 1 : 0;
            n_useless += limit * std::abs(fastest) < 0.1 ? 1 : 0;
          }

        // As long as they have no more stages than H has columns, steps with H are steps with L.
        Column x = Column::Unit(H.cols(), 0);
        for (std::size_t i = 0; i < krylov_size / table.stages.size(); ++i)
          x = table
                .step(x,
                      [&](const Column &y) -> Column {
                        return trial_excess * limit * (H.topRows(H.cols()) * y);
                      })
                .normalized();
        for (Eigen::Index j = 1; j < x.size(); ++j)
          v.sadd(0, j == 1 ? x[0] : 1, x[j], j);
      }

    if (2 * n_growing > n_votes)
      refuse("The operator's fastest modes grow, so no step is stable. Its sign may be wrong: ",
             "for M du/dt + B u = 0 it is -M^-1 B. Or a flux may be downwind.");
    if (2 * n_useless > n_votes)
      refuse("The method ",
             table.name,
             " amplifies waves that are not damped, at any step. Take one of higher order.");

    // Rounded down to 16 values for each doubling, the step does not follow the round-off.
    std::sort(limits.begin(), limits.end());
    return std::exp2(std::floor(16 * std::log2(driver_safety * limits[n_votes / 2])) / 16);
  }
} // namespace DoD::internal

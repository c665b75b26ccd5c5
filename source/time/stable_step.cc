#include <dealii-dod/time/ssprk_driver.h>

#include "base/scramble.h"
#include "time/eigenvalues.h"
#include "time/methods.h"

// The step for du/dt = L u, with L = -M^-1 B, when only products with B and M^-1 are known.
//
// Eigenvalues do not decide it. Where a flow leaves the domain they allow two or three times
// the step that works: errors then grow by many orders of magnitude on their way out. So the
// rule is that no state gains energy, |R(dt L)| <= 1 in the norm of M, where R is the method's
// stability polynomial. Arnoldi's iteration gives R(dt L) exactly on a Krylov space, for all dt
// at once. It is restarted from the state in that space which gains most.
//
// The vectors hold M u, so that the energy's inner product needs M^-1 alone.

namespace DoD::internal
{
  namespace
  {
    constexpr unsigned int krylov_size = 30, n_restarts = 6;

    /** The gain is that of as many steps as have this many stages, or of one step. */
    constexpr std::size_t n_gain_stages = 12;

    /** The gain that round-off may feign. */
    constexpr double gain_tolerance = 1e-4;

    /** The energy counts as a measure if L adds to it at no more than this share of its norm. */
    constexpr double max_growth_rate = 0.01;

    /** A Ritz value counts if its residual is below this share of it. */
    constexpr double ritz_tolerance = 0.1;

    /** Over the limit: the steps that a restart tries, and the result by energy or eigenvalues. */
    constexpr double trial_excess = 1.05, energy_safety = 0.95, eigenvalue_safety = 0.6;

    /**
     * Extend vector 0 to an orthonormal basis V of its Krylov space. The result is H in
     * L V = V H. Its last column is zero, as that product is not known, unless the space is invariant.
     */
    Matrix
    arnoldi(const NumberedVectors &v)
    {
      constexpr unsigned int state = krylov_size + 1; // u, for the vector M u that is at work.

      const auto length_of = [&](const unsigned int j) {
        v.inverse_mass(state, j);
        const double square = v.dot(state, j);
        if (!std::isfinite(square))
          refuse("A product with the operator is not finite.");
        return std::sqrt(std::max(square, 0.));
      };

      double length = length_of(0);
      if (length == 0)
        return Matrix::Zero(1, 1);
      v.sadd(0, 1 / length, 0, state);

      Matrix H = Matrix::Zero(krylov_size + 1, krylov_size + 1);
      for (unsigned int j = 0; j < krylov_size; ++j)
        {
          v.B(j + 1, state);
          v.sadd(j + 1, -1 / length, 0, state);

          // Gram-Schmidt twice. If the second pass still cancels, only round-off was left.
          double before = length = length_of(j + 1);
          for (unsigned int pass = 0; pass < 2; ++pass)
            {
              for (unsigned int i = 0; i <= j; ++i)
                {
                  const double share = v.dot(i, state);
                  v.sadd(j + 1, 1, -share, i);
                  H(i, j) += share;
                }
              before = std::exchange(length, length_of(j + 1));
            }
          if (length <= std::max(before / 2, 1e-6 * H.col(j).norm()))
            return H.topLeftCorner(j + 1, j + 1);
          H(j + 1, j) = length;
          v.sadd(j + 1, 1 / length, 0, state);
        }
      return H;
    }


    /** What a Krylov space tells: the longest step, and the state to go on from, in its basis. */
    struct Finding
    {
      double limit, speed; ///< The speed is the greatest rate of change of a state.
      Column worst;
    };

    /** The columns of @p states after @p n_steps steps. */
    Matrix
    stepped(Matrix states, const Matrix &dt_H, const MethodTable &table, const std::size_t n_steps)
    {
      for (std::size_t i = 0; i < n_steps; ++i)
        states = table.step(states, [&](const Matrix &x) -> Matrix { return dt_H * x; });
      return states;
    }

    /** Nothing, if the energy is no measure for this operator. */
    std::optional<Finding>
    by_energy(const Matrix &H, const MethodTable &table)
    {
      const Eigen::Index m      = std::min<Eigen::Index>(H.cols(), krylov_size);
      const Matrix       square = H.topLeftCorner(m, m);
      const double       speed  = std::sqrt(symmetric_norm(H.transpose() * H));
      const double growth = symmetric_eigenpairs(square + square.transpose()).first[m - 1] / 2;
      if (speed == 0 || growth > max_growth_rate * speed)
        return {};

      // Each stage reaches one basis vector further, so the last ones cannot start a step.
      const std::size_t  n_steps  = std::max<std::size_t>(n_gain_stages / table.stages.size(), 1);
      const Eigen::Index n_states = H.cols() - (H.cols() > m ? n_steps * table.stages.size() : 0);
      const auto         gains    = [&](const double dt) {
        const Matrix R = stepped(Matrix::Identity(H.rows(), n_states), dt * H, table, n_steps);
        return symmetric_eigenpairs(R.transpose() * R);
      };
      const double limit = longest_stable_step(speed, [&](const double dt) {
        return gains(dt).first[n_states - 1] <=
               (1 + gain_tolerance) * std::exp(2 * std::max(growth, 0.) * n_steps * dt);
      });
      return Finding{limit, speed, gains(trial_excess * limit).second.col(n_states - 1)};
    }

    /** Trial steps bring out the modes that limit the step, wherever in the plane they lie. */
    Finding
    by_eigenvalues(const Matrix &H, const MethodTable &table, unsigned int &n_growing)
    {
      const Eigen::Index m = std::min<Eigen::Index>(H.cols(), krylov_size);
      Eigen::MatrixXcd   vectors;
      const auto         ritz_values = eigenvalues_of(H.topLeftCorner(m, m), &vectors);

      // Those count that are near eigenvalues of L, or else the nearest one.
      Column residuals = Column::Zero(m);
      for (Eigen::Index i = 0; i < m && m < H.rows(); ++i)
        residuals[i] =
          H(m, m - 1) * std::abs(vectors(m - 1, i)) / (std::abs(ritz_values[i]) + 1e-300);
      std::vector<std::complex<double>> values;
      std::complex<double>              fastest = 0;
      const auto grows = [](const std::complex<double> z) { return z.real() > 0.3 * std::abs(z); };
      for (Eigen::Index i = 0; i < m; ++i)
        if (const auto z = ritz_values[i];
            residuals[i] <= std::max(ritz_tolerance, residuals.minCoeff()))
          {
            // Slow growth may be the equation's own. It must be followed as closely as decay.
            values.push_back(grows(z) ? -z : z);
            fastest = std::abs(z) > std::abs(fastest) ? z : fastest;
          }
      if (fastest == 0.)
        refuse("The operator has no eigenvalue but zero, so it sets no step. Give a step size.");
      n_growing += grows(fastest) ? 1 : 0;

      const double limit = table.stability_limit(values);
      const Matrix worst = stepped(Matrix::Identity(H.rows(), 1),
                                   trial_excess * limit * H,
                                   table,
                                   krylov_size / table.stages.size());
      return {limit, std::abs(fastest), worst.col(0)};
    }
  } // namespace


  double
  stable_step(const NumberedVectors &v, const Method method)
  {
    const MethodTable &table = method_table(method);

    // Noise, as the load of a noisy state. Then tiny cells have no more than their share of it.
    v.fill(1, scramble);
    v.B(0, 1);

    double       step = HUGE_VAL, speed = 0;
    bool         has_energy = true;
    unsigned int n_growing  = 0;
    for (unsigned int restart = 0; restart < n_restarts; ++restart)
      {
        const Matrix           H       = arnoldi(v);
        std::optional<Finding> finding = has_energy ? by_energy(H, table) : std::nullopt;
        if (has_energy = finding.has_value(); !has_energy)
          finding = by_eigenvalues(H, table, n_growing);
        step  = std::min(step, finding->limit * (has_energy ? energy_safety : eigenvalue_safety));
        speed = std::max(speed, finding->speed);
        if (H.cols() <= krylov_size && n_growing == 0)
          break; // An invariant space has no more to tell.

        const Column worst = finding->worst.normalized();
        for (Eigen::Index j = 1; j < worst.size(); ++j)
          v.sadd(0, j == 1 ? worst[0] : 1, worst[j], j);
      }

    if (2 * n_growing > n_restarts)
      refuse("The operator's fastest modes grow, so no step is stable. ",
             "Its sign may be wrong, or a flux may be downwind.");
    if (step * speed < 0.15)
      refuse("The method ",
             table.name,
             " amplifies waves that are not damped, at any step. Take one of higher order.");

    // Rounded down to 16 values for each doubling, the step does not follow the round-off.
    return std::exp2(std::floor(16 * std::log2(step)) / 16);
  }
} // namespace DoD::internal

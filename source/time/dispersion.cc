#include "time/dispersion.h"

#include "base/modes.h"
#include "time/eigenvalues.h"
#include "time/symbol.h"

namespace DoD::internal
{
  namespace
  {
    /** A shift of this relative size keeps an exact value apart from the eigenvalue next to it. */
    constexpr double eigenvalue_offset = 1e-9;

    /** All vectors whose @p dim entries are whole numbers from @p low to @p high. */
    std::vector<Column>
    lattice_points(const unsigned int dim, const int low, const int high)
    {
      std::vector<Column> result = {Column::Zero(dim)};
      for (unsigned int d = 0; d < dim; ++d)
        for (Column point : std::exchange(result, {}))
          for (int i = high; i >= low; --i)
            {
              point[d] = i;
              result.push_back(point);
            }
      return result;
    }

    /**
     * Unit vectors along the axes, the diagonals, and halfway between those. The diagonals, which
     * are mostly the worst, come first. One stands for all that differ in the order of axes with
     * the same @p spacing. Signs matter only to a scheme that @p is_biased.
     */
    std::vector<Column>
    wave_directions(const Column &spacing, const bool is_biased)
    {
      std::vector<Column> result;
      for (const Column &point : lattice_points(spacing.size(), is_biased ? -2 : 0, 2))
        {
          bool is_new = point.cwiseAbs().maxCoeff() == 2 && point.sum() >= 0;
          for (Eigen::Index d = 0; d < point.size(); ++d)
            for (Eigen::Index e = 0; e < d; ++e)
              is_new &= point[e] >= point[d] || std::abs(spacing[e] / spacing[d] - 1) > 1e-9;
          if (is_new)
            result.push_back(point.normalized());
        }
      std::stable_sort(result.begin(), result.end(), [](const Column &a, const Column &b) {
        return a.lpNorm<1>() > b.lpNorm<1>() + 1e-9;
      });
      return result;
    }

    /** A wavenumber under @p high at which an error that is too great there meets the tolerance. */
    double
    error_crossing(const std::function<double(double)> &error_at,
                   const double                         tolerance,
                   double                               high,
                   double                               high_error)
    {
      // Far down, round-off takes over.
      const double least = 1e-8 * high;
      double       low = 0.7 * high, low_error = error_at(low);
      while (low_error > tolerance && low > least)
        {
          high       = std::exchange(low, 0.7 * low);
          high_error = std::exchange(low_error, error_at(low));
        }

      // The error is nearly a power of the wavenumber, so interpolate the logarithms.
      while (low_error < 0.998 * tolerance && high > 1.0001 * low)
        {
          low_error = std::max(low_error, 1e-6 * tolerance);
          const double share =
            std::log(0.999 * tolerance / low_error) / std::log(high_error / low_error);
          const double k     = low * std::pow(high / low, std::clamp(share, 0.01, 0.99));
          const double error = error_at(k);
          (error > tolerance ? high : low)             = k;
          (error > tolerance ? high_error : low_error) = error;
        }
      return low;
    }

    /** The greatest wavenumber at which the error of a wave vector is tolerable in all directions. */
    double
    tolerable_wavenumber(const std::function<double(const Column &)> &error_of,
                         const double                                 tolerance,
                         const unsigned int                           degree,
                         const Column                                &spacing,
                         const bool                                   is_biased)
    {
      // Start beyond what the polynomials can hold, and go down until all directions agree.
      const std::vector<Column> directions = wave_directions(spacing, is_biased);
      double                    k          = 1.5 * (degree + 1) / spacing.maxCoeff();
      const double              least      = 1e-8 * k;
      for (std::size_t i = 0, n_content = 0; n_content < directions.size() && k > least;
           ++i, ++n_content)
        {
          const auto error_at = [&](const double wavenumber) {
            return error_of(wavenumber * directions[i % directions.size()]);
          };
          if (const double error = error_at(k); error > tolerance)
            {
              k         = error_crossing(error_at, tolerance, k, error);
              n_content = 0;
            }
        }
      return k;
    }

    /** The symbol of D^T D. The bias adds (1/2 - bias) times the jumps to each derivative. */
    Eigen::MatrixXcd
    stiffness_symbol(const unsigned int degree,
                     const double       bias,
                     const Column      &spacing,
                     const Column      &phases)
    {
      const auto       dim    = static_cast<unsigned int>(spacing.size());
      const int        n      = n_modes(dim, degree);
      Eigen::MatrixXcd result = Eigen::MatrixXcd::Zero(n, n);
      for (unsigned int d = 0; d < dim; ++d)
        {
          const AxisSymbol axis(dim, degree, d, phases[d], spacing[d]);
          const Matrix    &imaginary = axis.derivative;
          const Matrix     real = (0.5 - bias) * axis.jumps, mixed = real * imaginary;
          result.real() += real * real + imaginary * imaginary;
          result.imag() += mixed - mixed.transpose();
        }
      return result;
    }

    double
    hermitian_norm(const Eigen::MatrixXcd &matrix)
    {
      Matrix embedding(2 * matrix.rows(), 2 * matrix.rows());
      embedding << matrix.real(), -matrix.imag(), matrix.imag(), matrix.real();
      return symmetric_norm(embedding);
    }

    template <int dim>
    Column
    spacing_of(const SteppedWaves<dim> &waves)
    {
      return Column::NullaryExpr(dim, [&](const Eigen::Index d) { return waves.spacing[d]; });
    }

    /**
     * The logarithm of a wave's factor in a step, over the exact factor, per radian. Its real part
     * is the gain, and its imaginary part the relative error in the speed.
     */
    template <int dim>
    std::complex<double>
    error_per_radian(const SteppedWaves<dim> &waves, const Column &wave_vector)
    {
      Tensor<1, dim> phases;
      for (unsigned int d = 0; d < dim; ++d)
        phases[d] = wave_vector[d] * waves.spacing[d];
      const double               frequency = waves.fluxes.speed * wave_vector.norm();
      const std::complex<double> lambda =
        nearest_eigenvalue(Symbol(waves.fluxes, waves.degree, waves.spacing, phases).matrix(),
                           {eigenvalue_offset * frequency, frequency});
      const double angle = frequency * waves.step;
      return std::log(waves.method.amplification(waves.step * lambda) * std::polar(1., -angle)) /
             angle;
    }
  } // namespace


  double
  resolved_wavenumber(const unsigned int dim,
                      const unsigned int degree,
                      const double       bias,
                      const double       phase_error)
  {
    const Column spacing  = Column::Ones(dim);
    const auto   error_of = [&](const Column &wave_vector) {
      const double square = wave_vector.squaredNorm();
      return std::abs(
        std::sqrt(nearest_eigenvalue(stiffness_symbol(degree, bias, spacing, wave_vector),
                                     {square, eigenvalue_offset * square}) /
                  square) -
        1.);
    };
    return tolerable_wavenumber(error_of, phase_error, degree, spacing, /*is_biased=*/true);
  }


  double
  uncut_gradient_norm(const unsigned int         degree,
                      const double               bias,
                      const std::vector<double> &spacing)
  {
    const auto dim      = static_cast<unsigned int>(spacing.size());
    double     greatest = 0;
    Column     best     = Column::Zero(dim);
    const auto improves = [&](const Column &phases) {
      const double norm =
        hermitian_norm(stiffness_symbol(degree, bias, as_column(spacing), phases));
      if (norm <= greatest * (1 + 1e-12))
        return false;
      greatest = norm;
      best     = phases;
      return true;
    };

    // Opposite phases give the same norm. From the best multiple of pi / 2, climb to the top.
    for (const Column &point : lattice_points(dim, -1, 2))
      if (point[0] >= 0)
        improves(numbers::PI / 2 * point);
    for (unsigned int level = 2; level <= 9;)
      {
        bool has_moved = false;
        for (unsigned int d = 0; d < dim; ++d)
          {
            const Column stride = std::ldexp(numbers::PI, -int(level)) * Column::Unit(dim, d);
            has_moved |= improves(best + stride) || improves(best - stride);
          }
        level += has_moved ? 0 : 1;
      }
    return std::sqrt(greatest);
  }


  template <int dim>
  double
  SteppedWaves<dim>::loss(const double wavenumber) const
  {
    double result = 0;
    for (const Column &direction : wave_directions(spacing_of(*this), /*is_biased=*/false))
      result = std::max(result, -error_per_radian(*this, wavenumber * direction).real());
    return result;
  }


  template <int dim>
  double
  SteppedWaves<dim>::resolved_wavenumber(const double tolerance) const
  {
    const auto error_of = [&](const Column &wave_vector) {
      const std::complex<double> error = error_per_radian(*this, wave_vector);
      return std::max(std::abs(error.real()), std::abs(error.imag()));
    };
    return tolerable_wavenumber(
      error_of, tolerance, degree, spacing_of(*this), /*is_biased=*/false);
  }


  template struct SteppedWaves<2>;
  template struct SteppedWaves<3>;
} // namespace DoD::internal

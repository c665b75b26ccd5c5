#include "time/symbol.h"

#include "base/modes.h"
#include "base/parallel.h"
#include "time/eigenvalues.h"

namespace DoD::internal
{
  namespace
  {
    /** The phases along each axis are multiples of pi over this. */
    template <int dim>
    constexpr int n_intervals = dim == 2 ? 12 : 4;

    /** Whether the reflection in a plane maps the equation and the grid to themselves. */
    template <int dim>
    bool
    is_symmetry(const Fluxes<dim> &fluxes, const Grid<dim> &grid, Tensor<1, dim> normal)
    {
      normal /= normal.norm();
      const Matrix mirror = fluxes.mirror(normal);
      for (unsigned int d = 0; d < dim; ++d)
        {
          const Tensor<1, dim> image = Point<dim>::unit_vector(d) - 2 * normal[d] * normal;
          if ((mirror * fluxes.flux_matrices[d] * mirror - fluxes.flux(image)).norm() >
                1e-12 * fluxes.speed ||
              std::abs(std::abs(image * grid.spacing) / grid.spacing[d] - 1) > 1e-9)
            return false;
        }
      return true;
    }

    /** The phases to sample, less those that a symmetry maps to others. */
    template <int dim>
    std::vector<Index<dim>>
    sample_phases(const Fluxes<dim> &fluxes, const Grid<dim> &grid)
    {
      std::vector<Index<dim>> result = {{}};
      for (unsigned int d = 0; d < dim; ++d)
        {
          const Tensor<1, dim> axis    = Point<dim>::unit_vector(d);
          const bool           is_even = d == 0 || is_symmetry(fluxes, grid, axis);
          const bool           swaps   = d > 0 && is_even &&
                             is_symmetry<dim>(fluxes, grid, Point<dim>::unit_vector(d - 1)) &&
                             is_symmetry<dim>(fluxes, grid, axis - Point<dim>::unit_vector(d - 1));
          for (Index<dim> phases : std::exchange(result, {}))
            for (phases[d] = swaps   ? phases[d - 1] :
                             is_even ? 0 :
                                       1 - n_intervals<dim>;
                 phases[d] <= n_intervals<dim>;
                 ++phases[d])
              result.push_back(phases);
        }
      return result;
    }

    /**
     * The sets of unknowns that a symbol does not couple. Where a phase is 0 or pi, a mirror
     * separates its even modes from its odd ones, and half the size is an eighth of the work.
     */
    std::vector<std::vector<Eigen::Index>>
    uncoupled_sets(const Symbol &symbol)
    {
      const Matrix      strength  = symbol.waves.cwiseAbs() + symbol.damping.cwiseAbs();
      const double      round_off = 1e-14 * strength.maxCoeff();
      std::vector<bool> is_taken(strength.rows());
      std::vector<std::vector<Eigen::Index>> sets;
      for (Eigen::Index first = 0; first < strength.rows(); ++first)
        if (!is_taken[first])
          {
            auto &set       = sets.emplace_back(1, first);
            is_taken[first] = true;
            for (std::size_t k = 0; k < set.size(); ++k)
              for (Eigen::Index i = 0; i < strength.rows(); ++i)
                if (!is_taken[i] && strength(i, set[k]) > round_off)
                  {
                    set.push_back(i);
                    is_taken[i] = true;
                  }
          }
      return sets;
    }

    /** The spectrum of a symbol. @p parity is 1 for the unknowns of scalars, and else -1. */
    UncutSpectrum
    spectrum_of(const Symbol &symbol, const Column &parity)
    {
      const Matrix &A = symbol.waves, &S = symbol.damping;
      const auto    P = parity.asDiagonal();

      // The oblique norm also covers the opposite phases, at which A changes its sign.
      UncutSpectrum result = {
        {}, {symmetric_norm(A), symmetric_norm(S), symmetric_norm(A + obliqueness * S)}};
      if (P * A * P != -A || P * S * P != S)
        {
          result.norms.oblique =
            std::max(result.norms.oblique, symmetric_norm(A - obliqueness * S));
          result.eigenvalues = eigenvalues_of(symbol.matrix());
          return result;
        }

      // As for sound, P changes the sign of A alone. With the velocity times i, the symbol is real.
      for (const std::complex<double> lambda : eigenvalues_of_real(P * A - S))
        if (lambda.imag() >= 0)
          result.eigenvalues.push_back(lambda);
      return result;
    }

    void
    add_spectrum(UncutSpectrum &sum, const UncutSpectrum &part)
    {
      sum.eigenvalues.insert(sum.eigenvalues.end(),
                             part.eigenvalues.begin(),
                             part.eigenvalues.end());
      sum.norms = {std::max(sum.norms.skew, part.norms.skew),
                   std::max(sum.norms.symmetric, part.norms.symmetric),
                   std::max(sum.norms.oblique, part.norms.oblique)};
    }
  } // namespace


  AxisSymbol::AxisSymbol(const unsigned int dim,
                         const unsigned int degree,
                         const unsigned int axis,
                         const double       phase,
                         const double       h)
    : derivative(Matrix::Zero(n_modes(dim, degree), n_modes(dim, degree)))
    , jumps(derivative)
  {
    // On the unit interval, the polynomial of degree i is sqrt(2i + 1) at the upper end, and that
    // times (-1)^i at the lower one. That gives its mean and its jump on a face. Tested with a
    // polynomial of no lower degree, its derivative is the face's term alone. Symmetry gives the
    // other entries.
    const double cosine = std::cos(phase / 2), sine = std::sin(phase / 2);
    const auto   mean = [&](const int i) { return i % 2 == 0 ? cosine : sine; };
    const auto   jump = [&](const int i) { return i % 2 == 0 ? 2 * sine : -2 * cosine; };
    for (int row = 0; row < derivative.rows(); ++row)
      {
        std::array<int, 3> exponents = mode_exponents(dim, row);
        const int          i         = exponents[axis];
        for (int j = 0; j <= i; ++j)
          {
            exponents[axis]         = j;
            const int    column     = mode_index(dim, exponents);
            const double scale      = std::sqrt((2 * i + 1) * (2 * j + 1)) / h;
            derivative(row, column) = derivative(column, row) = scale * mean(i) * jump(j);
            jumps(row, column) = jumps(column, row) = scale * jump(i) * jump(j);
          }
      }
  }


  template <int dim>
  Symbol::Symbol(const Fluxes<dim>    &fluxes,
                 const unsigned int    degree,
                 const Tensor<1, dim> &spacing,
                 const Tensor<1, dim> &phases,
                 const bool            pressure_only)
  {
    const unsigned int size = fluxes.n_components * n_modes(dim, degree);
    waves = damping = Matrix::Zero(size, size);
    for (unsigned int d = 0; d < dim; ++d)
      {
        const AxisSymbol axis(dim, degree, d, phases[d], spacing[d]);
        add_kronecker(waves, fluxes.flux_matrices[d], axis.derivative);
        add_kronecker(damping, fluxes.face_dissipation(d, pressure_only), axis.jumps);
      }
  }


  Eigen::MatrixXcd
  Symbol::matrix() const
  {
    Eigen::MatrixXcd result(waves.rows(), waves.cols());
    result.real() = -damping;
    result.imag() = -waves;
    return result;
  }


  template <int dim>
  UncutSpectrum
  uncut_spectrum(const BaseForm<dim> &base, const Dissipation dissipation, const bool pressure_only)
  {
    const Mesh<dim>  &mesh = base.mesh;
    const Fluxes<dim> fluxes(base.fluxes.equation, dissipation);
    const Column parity = kronecker(2 * fluxes.scalars.array() - 1, Column::Ones(mesh.n_modes));

    const auto                 multiples = sample_phases(fluxes, mesh.grid);
    std::vector<UncutSpectrum> samples(multiples.size());
    parallel_for(samples.size(), 1, [&](const std::size_t i) {
      Tensor<1, dim> phases;
      for (unsigned int d = 0; d < dim; ++d)
        phases[d] = multiples[i][d] * numbers::PI / n_intervals<dim>;
      const Symbol symbol(fluxes, mesh.degree, mesh.grid.spacing, phases, pressure_only);
      Symbol       part = symbol;
      for (const auto &set : uncoupled_sets(symbol))
        {
          part.waves   = symbol.waves(set, set);
          part.damping = symbol.damping(set, set);
          add_spectrum(samples[i], spectrum_of(part, parity(set)));
        }
    });

    UncutSpectrum result;
    for (const UncutSpectrum &sample : samples)
      add_spectrum(result, sample);
    return result;
  }


  template Symbol::Symbol(const Fluxes<2> &,
                          unsigned int,
                          const Tensor<1, 2> &,
                          const Tensor<1, 2> &,
                          bool);
  template Symbol::Symbol(const Fluxes<3> &,
                          unsigned int,
                          const Tensor<1, 3> &,
                          const Tensor<1, 3> &,
                          bool);
  template UncutSpectrum
  uncut_spectrum(const BaseForm<2> &, Dissipation, bool);
  template UncutSpectrum
  uncut_spectrum(const BaseForm<3> &, Dissipation, bool);
} // namespace DoD::internal

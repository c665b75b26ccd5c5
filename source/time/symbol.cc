#include "time/symbol.h"

#include "base/errors.h"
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

    double
    hermitian_norm(const Eigen::MatrixXcd &matrix)
    {
      Matrix embedding(2 * matrix.rows(), 2 * matrix.rows());
      embedding << matrix.real(), -matrix.imag(), matrix.imag(), matrix.real();
      return symmetric_norm(embedding);
    }

    /**
     * The norms of a symbol. The oblique one also covers its conjugate, for the opposite phases.
     */
    PartNorms
    norms_of(const Eigen::MatrixXcd &symbol)
    {
      const Eigen::MatrixXcd S  = (symbol + symbol.adjoint()) / 2,
                             iK = std::complex(0., 1.) * (symbol - S);
      return {hermitian_norm(iK),
              hermitian_norm(S),
              std::max(hermitian_norm(iK - obliqueness * S), hermitian_norm(iK + obliqueness * S))};
    }
  } // namespace


  template <int dim>
  UncutSpectrum
  uncut_spectrum(const BaseForm<dim> &base, const Dissipation dissipation, const bool pressure_only)
  {
    const Fluxes<dim>           fluxes(base.fluxes.equation, dissipation);
    const Matrix                own = base.uncut_own_block(fluxes, pressure_only);
    std::array<Matrix, 2 * dim> sides;
    for (unsigned int side = 0; side < 2 * dim; ++side)
      {
        const auto [components, modes] = base.uncut_face_block(fluxes, pressure_only, side);
        sides[side]                    = kronecker(components, modes);
      }

    const auto                 phases = sample_phases(fluxes, base.mesh.grid);
    std::vector<UncutSpectrum> samples(phases.size());
    parallel_for(phases.size(), 1, [&](const std::size_t i) {
      Eigen::MatrixXcd symbol = -own.cast<std::complex<double>>();
      for (unsigned int side = 0; side < 2 * dim; ++side)
        {
          const double angle =
            (side % 2 == 0 ? -1 : 1) * phases[i][side / 2] * numbers::PI / n_intervals<dim>;
          symbol -= std::polar(1., angle) * sides[side];
        }
      samples[i] = {eigenvalues_of(symbol), norms_of(symbol)};
    });

    UncutSpectrum result;
    for (const auto &[eigenvalues, norms] : samples)
      {
        result.eigenvalues.insert(result.eigenvalues.end(), eigenvalues.begin(), eigenvalues.end());
        result.norms = {std::max(result.norms.skew, norms.skew),
                        std::max(result.norms.symmetric, norms.symmetric),
                        std::max(result.norms.oblique, norms.oblique)};
      }
    return result;
  }


  template UncutSpectrum
  uncut_spectrum(const BaseForm<2> &, Dissipation, bool);
  template UncutSpectrum
  uncut_spectrum(const BaseForm<3> &, Dissipation, bool);
} // namespace DoD::internal

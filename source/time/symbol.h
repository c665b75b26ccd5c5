#pragma once

#include "discretization/base_form.h"

namespace DoD::internal
{
  /**
   * On an endless uncut mesh, a form acts as one small matrix on the Fourier modes with given
   * phase shifts from cell to cell. That is its symbol. These are its parts along one axis, on the
   * Legendre polynomials of total degree up to r. The polynomials that are odd along an axis are
   * taken times i, which makes both parts real and symmetric.
   */
  struct AxisSymbol
  {
    AxisSymbol(unsigned int dim, unsigned int degree, unsigned int axis, double phase, double h);

    /** The derivative with the central flux, over i. */
    Matrix derivative;

    /** The integral over the faces of the jump of u times the jump of w. */
    Matrix jumps;
  };


  /** The symbol of L for fluxes without a bias. It is -(i waves + damping). */
  struct Symbol
  {
    template <int dim>
    Symbol(const Fluxes<dim>    &fluxes,
           unsigned int          degree,
           const Tensor<1, dim> &spacing,
           const Tensor<1, dim> &phases,
           bool                  pressure_only = false);

    Eigen::MatrixXcd
    matrix() const;

    /** Both are symmetric. */
    Matrix waves, damping;
  };


  /** The weight of the damping in the oblique norm. */
  constexpr double obliqueness = 0.5;

  /**
   * The 2-norms of an operator's skew part K, its symmetric part S, and of
   * i K - obliqueness S, which bounds the modes that are both fast and damped.
   */
  struct PartNorms
  {
    double skew = 0, symmetric = 0, oblique = 0;
  };

  /**
   * The eigenvalues and the greatest norms of L's symbol, over a sample of the phases. Of two
   * eigenvalues that are conjugate, one may be left out.
   */
  struct UncutSpectrum
  {
    std::vector<std::complex<double>> eigenvalues;
    PartNorms                         norms;
  };

  /** For the cells of @p base, with a dissipation that need not be its own. */
  template <int dim>
  UncutSpectrum
  uncut_spectrum(const BaseForm<dim> &base, Dissipation dissipation, bool pressure_only = false);
} // namespace DoD::internal

#pragma once

#include "discretization/base_form.h"

namespace DoD::internal
{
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
   * The spectrum of L on an endless uncut mesh. On the Fourier modes with a phase shift theta from
   * cell to cell, L acts as one small matrix, its symbol -(B_EE + sum_F exp(i theta . (F - E))
   * B_EF). These are its eigenvalues and its greatest norms, over a sample of the phases.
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

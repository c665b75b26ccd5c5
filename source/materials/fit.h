#pragma once

#include "materials/material_data.h"

namespace DoD::internal
{
  /** A circuit with few branches that behaves as @p material does, up to the frequency @p highest. */
  Admittance
  fit_admittance(const MaterialData &material, double highest);

  /** How well a circuit stands for a material. */
  struct FitError
  {
    FitError(const MaterialData &material, const Admittance &circuit, double highest);

    /**
     * The greatest error in the absorption coefficient of a band, or for a material with
     * admittances in the complex reflection factor at normal incidence. Then where it is.
     */
    double error = 0, frequency = 0;

    double first = 0, last = 0; ///< The frequencies that count.
  };
} // namespace DoD::internal

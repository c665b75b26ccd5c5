#pragma once

#include <dealii-dod/time/time_step.h>

#include "discretization/base_form.h"
#include "simulation/input/parameters.h"
#include "simulation/log.h"

namespace DoD::internal
{
  /**
   * The highest frequency that a run with this @p form and @p step resolves, in all directions.
   * Warns of signals that the mesh or the sample rate cannot hold, and of damping or false waves
   * that would show in the results. All ranks must call it.
   */
  template <int dim>
  double
  check_resolution(const Parameters<dim> &parameters,
                   const BaseForm<dim>   &form,
                   const TimeStep        &step,
                   Log                   &log);
} // namespace DoD::internal

#pragma once

#include <dealii-dod/operator/vector_tools.h>

#include "stabilization/scheme.h"

namespace DoD::internal
{
  /** compute_errors(), for a vector that is blended already. */
  template <int dim>
  Errors
  errors_of_blend(const Scheme<dim>         &scheme,
                  const StateVector         &blend,
                  const Function<dim>       &exact,
                  const std::vector<double> &filters);
} // namespace DoD::internal

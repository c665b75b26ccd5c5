#pragma once

#include "discretization/base_form.h"

namespace DoD::internal
{
  /** Y = 1 / Z of a wall that absorbs, and 0 for one that reflects fully. */
  inline double
  admittance(const WallCondition condition)
  {
    const double r = condition.reflection;
    return r == -1 ? 0. : (1 - r) / (1 + r);
  }

  /** A wall's condition for leapfrog. Its layer absorbs enough to have a rigid end. */
  template <int dim>
  WallCondition
  lossless_condition(const BaseForm<dim> &base, const WallId id)
  {
    const bool ends_layer = id.side != WallId::none && base.mesh.grid.layer[id.side] > 0;
    return ends_layer ? WallCondition::rigid() : base.conditions(id);
  }
} // namespace DoD::internal

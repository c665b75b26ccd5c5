#pragma once

#include <dealii-dod/discretization/form_settings.h>

#include "mesh/mesh.h"

namespace DoD::internal
{
  /**
   * Looks up the condition on each wall of a mesh, in the order that FormSettings::named gives.
   * The outer side of a perfectly matched layer absorbs.
   */
  class WallConditions
  {
  public:
    /** Refuses names that no wall has. All ranks must call it. */
    template <int dim>
    WallConditions(const Mesh<dim> &mesh, const FormSettings &settings);

    WallCondition
    operator()(WallId id) const;

  private:
    WallCondition                             walls, box;
    std::vector<std::optional<WallCondition>> by_name, by_side;
    std::vector<bool>                         ends_layer;
  };
} // namespace DoD::internal

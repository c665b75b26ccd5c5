#pragma once

#include <dealii-dod/stabilization/settings.h>

#include <set>

#include "base/text/parameter_key.h"

namespace DoD::internal
{
  /** The conditions of a case that are no WallCondition, and that Settings::named leaves out. */
  struct CaseConditions
  {
    /** Whether Boundaries/Box is `pml`, and the sides that are by Boundaries/Named. */
    bool                  box = false;
    std::set<std::string> sides;

    /** The texts of materials, whose files are read later. Empty for other conditions. */
    std::string                        wall_material, box_material;
    std::map<std::string, std::string> materials;
  };

  /**
   * The keys of Settings::add_parameters(), in its order, bound to @p settings,
   * whose present values are the defaults. With @p layers, the sides of the box
   * in @p dim dimensions may also be `pml`, and any wall a material.
   */
  std::array<ParameterKey, 6>
  settings_keys(Settings &settings, unsigned int dim = 3, CaseConditions *layers = nullptr);
} // namespace DoD::internal

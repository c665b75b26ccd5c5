#pragma once

#include <dealii-dod/stabilization/settings.h>

#include <set>

#include "base/text/parameter_key.h"

namespace DoD::internal
{
  /** Where a case has `pml`, which Settings cannot hold. */
  struct LayerChoices
  {
    bool                  box = false;
    std::set<std::string> sides; ///< Those in Boundaries/Named, which Settings::named leaves out.
  };

  /**
   * The keys of Settings::add_parameters(), in its order, bound to @p settings,
   * whose present values are the defaults. With @p layers, the sides of the box
   * in @p dim dimensions may also be `pml`.
   */
  std::array<ParameterKey, 6>
  settings_keys(Settings &settings, unsigned int dim = 3, LayerChoices *layers = nullptr);
} // namespace DoD::internal

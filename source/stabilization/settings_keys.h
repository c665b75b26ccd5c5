#pragma once

#include <dealii-dod/stabilization/settings.h>

#include <set>

#include "base/text/parameter_key.h"

namespace DoD::internal
{
  /**
   * The sides of the box for which a case asks for a perfectly matched layer (`pml`). A layer
   * adds cells to the grid, so it is not among the wall conditions in Settings.
   */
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

#pragma once

#include <dealii-dod/stabilization/settings.h>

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
    /** What a wall does, and the name under which the settings have that. */
    struct Law
    {
      /** With a material, this only says that the wall absorbs some of a wave. */
      WallCondition               condition;
      std::optional<WallMaterial> material;
      std::string                 name;
    };

    /** The names of Settings::walls and of Settings::box. */
    static constexpr const char *walls_name = "(unnamed)", *box_name = "(box)";

    /** Refuses conditions for names that no wall has. All ranks must call it. */
    template <int dim>
    WallConditions(const Mesh<dim> &mesh, const Settings &settings);

    /** An index into `laws`. Walls with equal conditions and no material have the same. */
    unsigned int
    law_of(const WallId id) const
    {
      return entry_of(id).law;
    }

    WallCondition
    operator()(const WallId id) const
    {
      return laws[law_of(id)].condition;
    }

    /** The name that gives a wall its condition, or else its innermost one. */
    std::string
    name_of(WallId id) const;

    bool
    has_materials() const
    {
      return std::any_of(laws.begin(), laws.end(), [](const Law &law) {
        return law.material.has_value();
      });
    }

    /** The same on all ranks, with the materials in the order of their names. */
    std::vector<Law> laws;

  private:
    struct Entry
    {
      unsigned int law = 0;
      std::string  name;
    };

    const Entry &
    entry_of(WallId id) const;

    Entry                             walls, box;
    std::vector<std::optional<Entry>> by_name, by_side;
    std::vector<std::string>          own_names;
  };
} // namespace DoD::internal

#pragma once

#include <set>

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

  /** Call visit(id) for the walls of a cell. */
  template <int dim, typename Visit>
  void
  for_wall_ids(const Cell<dim> &cell, const Visit &visit)
  {
    for (const WallId id : cell.side_walls)
      if (id.is_wall())
        visit(id);
    for (std::size_t i = 0; cell.cut && i < cell.cut->walls.size(); ++i)
      visit(cell.cut->walls[i].first);
  }

  /** One of the WallConditions::laws, and WallId::side. */
  using WallKind = std::pair<unsigned int, short>;

  template <int dim>
  WallKind
  kind_of(const BaseForm<dim> &base, const WallId id)
  {
    return {base.conditions.law_of(id), id.side};
  }

  /** Of a cell's walls that absorb. */
  template <int dim>
  std::set<WallKind>
  absorbing_kinds(const BaseForm<dim> &base, const unsigned int cell)
  {
    std::set<WallKind> kinds;
    for_wall_ids(base.mesh.cells[cell], [&](const WallId id) {
      if (admittance(lossless_condition(base, id)) > 0)
        kinds.insert(kind_of(base, id));
    });
    return kinds;
  }
} // namespace DoD::internal

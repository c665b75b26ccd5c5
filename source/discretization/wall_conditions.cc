#include "discretization/wall_conditions.h"

#include <boost/algorithm/string.hpp>

#include <set>

#include "base/errors.h"

namespace DoD::internal
{
  namespace
  {
    /** The names of the walls that bound fluid somewhere. */
    template <int dim>
    std::set<std::string>
    wetted_names(const Mesh<dim> &mesh)
    {
      const auto               &table = mesh.cutter->wall_names;
      std::vector<unsigned int> wetted(table.size());
      const auto                mark = [&](const WallId id) {
        if (id.name != WallId::none)
          wetted[id.name] = 1;
      };
      for (unsigned int c = 0; c < mesh.n_owned && table.size() > 1; ++c)
        {
          for (const WallId id : mesh.cells[c].side_walls)
            mark(id);
          if (const auto &cut = mesh.cells[c].cut)
            for (const auto &wall : cut->walls)
              mark(wall.first);
        }
      Utilities::MPI::max(std::vector<unsigned int>(wetted), mesh.communicator, wetted);

      std::set<std::string> names;
      for (std::size_t i = 0; i < table.size(); ++i)
        if (wetted[i] != 0)
          names.insert(table[i].begin(), table[i].end());
      return names;
    }

    void
    check(const WallCondition condition)
    {
      if (!(std::abs(condition.reflection) <= 1))
        refuse(
          "A wall's reflection factor must be from -1 to 1, and an impedance positive. One factor is ",
          condition.reflection,
          ".");
    }
  } // namespace


  template <int dim>
  WallConditions::WallConditions(const Mesh<dim> &mesh, const FormSettings &settings)
    : walls(settings.walls)
    , box(settings.box)
  {
    const auto find = [&](const std::string &name) -> std::optional<WallCondition> {
      const auto entry = settings.named.find(name);
      return entry == settings.named.end() ? std::nullopt : std::optional(entry->second);
    };

    std::set<std::string> known = wetted_names(mesh), all;
    for (unsigned int side = 0; side < 2 * dim; ++side)
      {
        if (!mesh.grid.periodic[side / 2])
          known.insert(side_name(side));
        by_side.push_back(find(side_name(side)));
        ends_layer.push_back(mesh.grid.layer[side] > 0);
      }
    for (const auto &chain : mesh.cutter->wall_names)
      {
        all.insert(chain.begin(), chain.end());
        auto &condition = by_name.emplace_back();
        for (auto name = chain.begin(); name != chain.end() && !condition; ++name)
          condition = find(*name);
      }

    check(walls);
    check(box);
    for (const auto &[name, condition] : settings.named)
      {
        check(condition);
        if (known.count(name) == 0 && all.count(name) != 0)
          refuse(
            "The wall \"",
            name,
            "\" does not bound the fluid anywhere in the box. A side that is periodic or has a layer is open, even if a wall lies on it.");
        if (known.count(name) == 0)
          refuse("There is no wall named \"",
                 name,
                 "\". The names are: ",
                 boost::join(known, ", "),
                 ".");
      }
  }


  WallCondition
  WallConditions::operator()(const WallId id) const
  {
    if (id.name != WallId::none && by_name[id.name])
      return *by_name[id.name];
    if (id.side == WallId::none)
      return walls;
    if (ends_layer[id.side])
      return WallCondition::absorbing();
    if (by_side[id.side])
      return *by_side[id.side];
    return id.name == WallId::none || box.reflection != 1 ? box : walls;
  }


  template WallConditions::WallConditions(const Mesh<2> &, const FormSettings &);
  template WallConditions::WallConditions(const Mesh<3> &, const FormSettings &);
} // namespace DoD::internal

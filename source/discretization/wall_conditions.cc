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
  WallConditions::WallConditions(const Mesh<dim> &mesh, const Settings &settings)
  {
    std::set<std::string> known = wetted_names(mesh), all;
    for (unsigned int side = 0; side < 2 * dim; ++side)
      if (!mesh.grid.periodic[side / 2])
        known.insert(side_name(side));

    const auto plain = [&](const WallCondition condition, const std::string &name) {
      const auto law   = std::find_if(laws.begin(), laws.end(), [&](const Law &other) {
        return !other.material && other.condition.reflection == condition.reflection;
      });
      const auto index = static_cast<unsigned int>(law - laws.begin());
      if (law == laws.end())
        laws.push_back({condition, {}, name});
      return Entry{index, name};
    };
    const auto of_material = [&](const WallMaterial &material, const std::string &name) {
      laws.push_back({{0.5}, material, name});
      return Entry{static_cast<unsigned int>(laws.size() - 1), name};
    };
    box   = settings.box_material ? of_material(*settings.box_material, box_name) :
                                    plain(settings.box, box_name);
    walls = settings.wall_material ? of_material(*settings.wall_material, walls_name) :
                                     plain(settings.walls, walls_name);

    std::map<std::string, Entry> entries;
    for (const auto &[name, condition] : settings.named)
      entries[name] = plain(condition, name);
    for (const auto &[name, material] : settings.materials)
      if (entries.count(name) == 0 && known.count(name) != 0)
        entries[name] = of_material(material, name);
    const auto find = [&](const std::string &name) -> std::optional<Entry> {
      const auto entry = entries.find(name);
      return entry == entries.end() ? std::nullopt : std::optional(entry->second);
    };

    for (unsigned int side = 0; side < 2 * dim; ++side)
      by_side.push_back(mesh.grid.layer[side] > 0 ?
                          plain(WallCondition::absorbing(), side_name(side)) :
                          find(side_name(side)));
    for (const auto &chain : mesh.cutter->wall_names)
      {
        all.insert(chain.begin(), chain.end());
        own_names.push_back(chain.empty() ? walls_name : chain[0]);
        auto &entry = by_name.emplace_back();
        for (auto name = chain.begin(); name != chain.end() && !entry; ++name)
          entry = find(*name);
      }

    check(settings.walls);
    check(settings.box);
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


  const WallConditions::Entry &
  WallConditions::entry_of(const WallId id) const
  {
    if (id.name != WallId::none && by_name[id.name])
      return *by_name[id.name];
    if (id.side == WallId::none)
      return walls;
    if (by_side[id.side])
      return *by_side[id.side];
    return id.name == WallId::none || laws[box.law].condition.reflection != 1 ? box : walls;
  }


  std::string
  WallConditions::name_of(const WallId id) const
  {
    const Entry &entry = entry_of(id);
    return &entry == &walls && !laws[walls.law].material ? own_names[id.name] : entry.name;
  }


  template WallConditions::WallConditions(const Mesh<2> &, const Settings &);
  template WallConditions::WallConditions(const Mesh<3> &, const Settings &);
} // namespace DoD::internal

#include "plugin/host_cells.h"

#include <boost/serialization/vector.hpp>

#include <set>

#include "base/parallel.h"
#include "mesh/halo.h"

namespace DoD::internal
{
  template <int dim>
  HostCells<dim>::HostCells(const HostDomain<dim> &domain, const double keep_rule_below)
    : dof_handler(domain.dof_handler)
    , element(dof_handler)
    , communicator(communicator_of(dof_handler))
    , owned_dofs(dof_handler.locally_owned_dofs())
    , n_ranks(Utilities::MPI::sum(1U, communicator))
    , by_active_index(dof_handler.get_triangulation().n_active_cells(), artificial)
  {
    collectively(communicator, [&] {
      for (HostCell<dim> &cell : integrate_cells(domain, element, keep_rule_below))
        append(std::move(cell));
    });
    n_owned = cells.size();

    const std::vector<unsigned int> counts = Utilities::MPI::all_gather(communicator, n_owned);
    for (unsigned int c = 0; c < n_owned; ++c)
      cells[c].number =
        c > 0 ? cells[c - 1].number + 1 :
                std::accumulate(counts.begin(), counts.begin() + cells[0].owner, CellKey(0));

    using Location = NonMatching::LocationToLevelSet;
    std::map<unsigned int, std::vector<CellKey>> wanted;
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_ghost() &&
          domain.classifier.location_to_level_set(cell) == Location::intersected)
        wanted[cell->subdomain_id()].push_back(element.dofs_of(cell)[0]);
    if (n_ranks > 1)
      fetch(wanted);
    n_local = cells.size();

    for (unsigned int ring = 0, done = 0; ring < max_patch_rings && n_ranks > 1; ++ring)
      {
        wanted.clear();
        for (std::set<CellKey> asked; done < cells.size(); ++done)
          for (const HostPart<dim> &part : cells[done].parts)
            if (part.has_neighbor() && by_key.count(part.neighbor) == 0 &&
                asked.insert(part.neighbor).second)
              wanted[part.owner].push_back(part.neighbor);
        fetch(wanted);
      }

    for (const auto &cell : dof_handler.active_cell_iterators())
      if (!cell->is_artificial())
        by_active_index[cell->active_cell_index()] =
          domain.classifier.location_to_level_set(cell) == Location::outside ? outside : inside;
    for (unsigned int c = 0; c < n_local; ++c)
      by_active_index
        [dof_handler.get_triangulation().create_cell_iterator(cells[c].id)->active_cell_index()] =
          c;
  }


  template <int dim>
  void
  HostCells<dim>::append(HostCell<dim> cell)
  {
    by_key[cell.key()] = cells.size();
    cells.push_back(std::move(cell));
  }


  template <int dim>
  void
  HostCells<dim>::fetch(const std::map<unsigned int, std::vector<CellKey>> &wanted)
  {
    std::map<unsigned int, std::vector<HostCell<dim>>> answers;
    for (const auto &[rank, keys] : Utilities::MPI::some_to_some(communicator, wanted))
      for (const CellKey key : keys)
        answers[rank].push_back(cells[place_of(key)]);
    for (auto &[rank, answer] : Utilities::MPI::some_to_some(communicator, answers))
      for (HostCell<dim> &cell : answer)
        append(std::move(cell));
  }


  template <int dim>
  unsigned int
  HostCells<dim>::place_of(const typename Triangulation<dim>::cell_iterator &cell) const
  {
    const Triangulation<dim> &triangulation = dof_handler.get_triangulation();
    if (&cell->get_triangulation() != &triangulation ||
        triangulation.n_active_cells() != by_active_index.size())
      refuse("The SmallCellClassifier was made for another mesh than that of ",
             cell_name(cell),
             ". Make a new one after refining.");
    if (!cell->is_active() || by_active_index[cell->active_cell_index()] == artificial)
      refuse("Only active cells that are owned or ghosts are classified, and ",
             cell_name(cell),
             " is not one.");
    return by_active_index[cell->active_cell_index()];
  }


  template <int dim>
  void
  HostCells<dim>::check_is_current() const
  {
    collectively(communicator, [&] {
      for (const auto &cell : dof_handler.active_cell_iterators())
        if (cell->is_locally_owned())
          if (const unsigned int c = place_of(cell);
              dof_handler.n_dofs() != owned_dofs.size() ||
              (c < n_owned && element.dofs_of(cell) != cells[c].dofs))
            refuse("The unknowns of ",
                   cell_name(cell),
                   " have changed since the SmallCellClassifier was made. Make a new one.");
    });
  }


  template <int dim>
  IndexSet
  HostCells<dim>::relevant_dofs() const
  {
    std::vector<types::global_dof_index> others;
    for (unsigned int c = n_owned; c < cells.size(); ++c)
      others.insert(others.end(), cells[c].dofs.begin(), cells[c].dofs.end());
    std::sort(others.begin(), others.end());
    IndexSet result = owned_dofs;
    result.add_indices(others.begin(), others.end());
    result.compress();
    return result;
  }


  template <int dim>
  std::vector<Neighbor<dim>>
  HostCells<dim>::neighbors(const unsigned int cell) const
  {
    std::vector<Neighbor<dim>> result;
    for (const HostPart<dim> &part : cells[cell].parts)
      if (part.has_neighbor())
        result.push_back({place_of(part.neighbor), part.origin});
    return result;
  }


  template <int dim>
  std::vector<BoundaryPart<dim>>
  HostCells<dim>::boundary(const unsigned int cell) const
  {
    // The outermost cells are classified too, although their neighbours are not here.
    std::vector<BoundaryPart<dim>> result;
    for (const HostPart<dim> &part : cells[cell].parts)
      {
        result.push_back({part.rule, part.normals, {}});
        if (const auto place = by_key.find(part.neighbor); part.has_neighbor())
          result.back().neighbor = {place == by_key.end() ? artificial : place->second,
                                    part.origin};
      }
    return result;
  }


  template class HostCells<2>;
  template class HostCells<3>;
} // namespace DoD::internal

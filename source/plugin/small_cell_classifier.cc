#include <dealii-dod/plugin/small_cell_classifier.h>

#include "base/parallel.h"
#include "mesh/discrete_level_set.h"
#include "plugin/classification.h"

namespace DoD
{
  using namespace internal;

  template <int dim>
  std::shared_ptr<const Classification<dim>>
  SmallCellClassifier<dim>::classify(
    const DoFHandler<dim>                                &dof_handler,
    const NonMatching::MeshClassifier<dim>               &mesh_classifier,
    const DoFHandler<dim>                                &level_set_dof_handler,
    const types::global_dof_index                         level_set_size,
    const std::function<double(types::global_dof_index)> &level_set,
    const Settings                                       &settings,
    const AdditionalData                                 &additional_data)
  {
    if (!dof_handler.has_active_dofs() || !level_set_dof_handler.has_active_dofs())
      refuse("A DoFHandler has no unknowns. Call distribute_dofs() on both first.");
    if (&dof_handler.get_triangulation() != &level_set_dof_handler.get_triangulation())
      refuse("The solution and the level set must live on one triangulation.");
    if (!dof_handler.get_triangulation().all_reference_cells_are_hyper_cube())
      refuse("The triangulation must consist of quadrilaterals or hexahedra.");
    if (level_set_dof_handler.get_fe_collection().n_components() != 1 ||
        level_set_dof_handler.get_fe().n_dofs_per_vertex() == 0)
      refuse("The level set's element must be continuous and scalar, such as FE_Q, but it is ",
             level_set_dof_handler.get_fe().get_name(),
             ". Are the two DoFHandlers swapped?");
    if (level_set_size != level_set_dof_handler.n_dofs())
      refuse("The level set has ",
             level_set_size,
             " entries, but its DoFHandler has ",
             level_set_dof_handler.n_dofs(),
             " unknowns.");

    // A classifier of another level set would hand cut cells to the quadrature as whole ones.
    const auto copy = copy_level_set(level_set_dof_handler, level_set);
    collectively(communicator_of(dof_handler), [&] {
      using Location = NonMatching::LocationToLevelSet;
      for (const auto &cell : level_set_dof_handler.active_cell_iterators())
        if (cell->is_locally_owned())
          for (const unsigned int v : cell->vertex_indices())
            if (const double value = copy(cell->vertex_dof_index(v, 0, cell->active_fe_index()));
                value != 0 && mesh_classifier.location_to_level_set(cell) ==
                                (value > 0 ? Location::inside : Location::outside))
              refuse("The MeshClassifier does not agree with the level set on ",
                     cell_name(cell),
                     ". Call reclassify() after each change.");
    });
    return std::make_shared<Classification<dim>>(
      HostDomain<dim>{dof_handler, mesh_classifier, level_set_dof_handler, copy, additional_data},
      settings);
  }


  template <int dim>
  bool
  SmallCellClassifier<dim>::is_small(const CellIterator &cell) const
  {
    return classification->is_small(classification->cells.place_of(cell));
  }


  template <int dim>
  double
  SmallCellClassifier<dim>::capacity(const CellIterator &cell) const
  {
    const unsigned int c = classification->cells.place_of(cell);
    return classification->is_small(c) ? classification->small[c]->capacity : 1.;
  }


  template <int dim>
  double
  SmallCellClassifier<dim>::volume_fraction(const CellIterator &cell) const
  {
    const HostCells<dim> &cells = classification->cells;
    const unsigned int    c     = cells.place_of(cell);
    if (c >= cells.size())
      return c == HostCells<dim>::inside ? 1 : 0;
    return cells[c].is_negligible ? 0 : cells[c].measure / cells[c].volume;
  }


  template <int dim>
  std::vector<CellId>
  SmallCellClassifier<dim>::patch(const CellIterator &cell) const
  {
    const HostCells<dim> &cells = classification->cells;
    const unsigned int    c     = cells.place_of(cell);
    if (!classification->is_small(c))
      return {};

    std::vector<CellId> members = {cells[c].id};
    const auto          add     = [&](const unsigned int member) {
      if (std::find(members.begin(), members.end(), cells[member].id) == members.end())
        members.push_back(cells[member].id);
    };
    for (const auto &[member, weights] : classification->small[c]->fit)
      add(member);
    if (classification->is_pairwise())
      for (const Neighbor<dim> &neighbor : cells.neighbors(c))
        add(neighbor.cell);
    return members;
  }


  template <int dim>
  types::global_cell_index
  SmallCellClassifier<dim>::n_small_cells() const
  {
    return classification->n_small_cells;
  }


  template <int dim>
  double
  SmallCellClassifier<dim>::min_volume_fraction() const
  {
    return classification->min_volume_fraction;
  }


  template <int dim>
  IndexSet
  SmallCellClassifier<dim>::locally_relevant_dofs() const
  {
    return classification->cells.relevant_dofs();
  }


  template <int dim>
  const std::shared_ptr<const Classification<dim>> &
  SmallCellClassifier<dim>::implementation() const
  {
    return classification;
  }


  template class SmallCellClassifier<2>;
  template class SmallCellClassifier<3>;
} // namespace DoD

#include "stabilization/scheme.h"

#include "base/errors.h"
#include "base/parallel.h"
#include "mesh/halo.h"
#include "stabilization/mesh_cells.h"
#include "stabilization/pairwise.h"

namespace DoD::internal
{
  namespace
  {
    /** The pairwise scheme is the paper's, which dissipates everywhere. */
    Settings
    form_settings(const Settings &settings)
    {
      Settings result = settings;
      result.spare_corners &= settings.stabilization != Stabilization::pairwise;
      return result;
    }
  } // namespace


  template <int dim>
  Scheme<dim>::Scheme(const Mesh<dim>     &mesh,
                      const Equation<dim> &equation,
                      const Settings      &settings,
                      const SchemeOptions &options)
    : mesh(mesh)
    , base(mesh, equation, form_settings(settings), options.bias)
    , kind(settings.stabilization)
    , growth(options.growth)
    , partitioner(mesh.make_partitioner(base.block_size))
    , patches(mesh.cells.size())
  {
    check_pairwise_settings(settings);
    if (kind == Stabilization::patch)
      add_patches();
    else if (kind == Stabilization::pairwise)
      collectively(mesh.communicator, [&] { add_pairwise_terms(settings); });
  }


  template <int dim>
  void
  Scheme<dim>::add_patches()
  {
    const MeshCells<dim> cells(base);
    PatchFinder<dim>     finder(cells, mesh.cells.size(), mesh.degree);
    parallel_for(mesh.cells.size(), 256, [&](const std::size_t c) {
      if (mesh.cells[c].cut)
        finder.classify(c);
    });

    const Fluxes<dim> &fluxes = base.fluxes;
    parallel_for(mesh.cells.size(), 256, [&](const std::size_t c) {
      // A cell too far out in the halo cannot have owned cells in or next to its patch.
      if (finder.capacities[c] == 1 || mesh.cells[c].ring > max_patch_rings + 1)
        return;
      const double tau =
        fluxes.kind == Dissipation::none ? 0 : relaxation_rate * fluxes.speed / mesh.width(c);
      patches[c] = std::make_unique<const Patch<dim>>(
        Patch<dim>{finder.fit(c, growth),
                   tau *
                     (base.pressure_only[c] ? fluxes.scalars : Column::Ones(fluxes.n_components))});
    });
  }


  template <int dim>
  void
  Scheme<dim>::add_pairwise_terms(const Settings &settings)
  {
    if (mesh.grid.n_levels > 0)
      refuse("Edge refinement needs the patch stabilization, not the pairwise one.");
    const MeshCells<dim>      cells(base);
    std::vector<unsigned int> small_cells;
    for (unsigned int c = 0; c < mesh.cells.size(); ++c)
      if (mesh.cells[c].ring <= 1 && mesh.cells[c].cut &&
          is_small(cells, c, settings.small_cell_fraction))
        {
          check_pairwise_assumptions(cells, c, settings.small_cell_fraction);
          capacities[c] = pairwise_capacity(cells, c);
          small_cells.push_back(c);
        }

    std::vector<Couplings> terms(small_cells.size());
    parallel_for(terms.size(), 4, [&](const std::size_t i) {
      terms[i] = SmallCell<dim>(cells, mesh.degree, base.fluxes, small_cells[i]).terms(settings);
    });
    for (Couplings &of_cell : terms)
      for (const auto &[cells, block] : std::exchange(of_cell, {}))
        add_block(couplings, cells.first, cells.second, block);
  }


  template <int dim>
  double
  Scheme<dim>::scale(const unsigned int cell) const
  {
    const auto entry = capacities.find(cell);
    return entry == capacities.end() ? 1. : entry->second;
  }


  template <int dim>
  Matrix
  Scheme<dim>::own_block(const unsigned int cell, const Direction direction) const
  {
    return scale(cell) * base.own_block(cell, direction);
  }


  template <int dim>
  KroneckerBlock
  Scheme<dim>::face_block(const unsigned int cell, const Face<dim> &face) const
  {
    KroneckerBlock block = base.face_block(cell, face);
    block.modes *= scale(cell) * scale(face.neighbor);
    return block;
  }


  template <int dim>
  boost::iterator_range<Couplings::const_iterator>
  Scheme<dim>::couplings_of(const unsigned int cell) const
  {
    return {couplings.lower_bound({cell, 0}), couplings.lower_bound({cell + 1, 0})};
  }


  template <int dim>
  std::optional<Blend>
  Scheme<dim>::blend_of(const unsigned int cell) const
  {
    const Patch<dim> *patch = patches[cell].get();
    if (patch == nullptr)
      return {};
    Blend result = {patch->shape->capacity, {}, patch->shape->restriction(0)};
    for (unsigned int i = 0; i < patch->members.size(); ++i)
      result.fit.emplace_back(patch->members[i], patch->shape->restriction(i).transpose());
    return result;
  }


  template <int dim>
  Combination
  Scheme<dim>::blend(const unsigned int cell) const
  {
    if (const std::optional<Blend> small = blend_of(cell))
      return small->combine(cell, small->capacity, 1 - small->capacity);
    return {{cell, Matrix::Identity(mesh.n_modes, mesh.n_modes)}};
  }


  template <int dim>
  void
  Scheme<dim>::blend(DistributedVector &u) const
  {
    AssertDimension(u.locally_owned_size(), partitioner->locally_owned_size());
    u.update_ghost_values();

    std::vector<std::pair<unsigned int, Matrix>> blends;
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      if (patches[c])
        blends.emplace_back(c, Matrix::Zero(mesh.n_modes, base.fluxes.n_components));
    parallel_for(blends.size(), 64, [&](const std::size_t i) {
      for (const auto &[member, weights] : blend(blends[i].first))
        blends[i].second += weights * coefficients_of(*this, u, member);
    });

    u.zero_out_ghost_values();
    for (const auto &[cell, values] : blends)
      std::copy_n(values.data(), values.size(), u.begin() + std::size_t(cell) * base.block_size);
  }


  template class Scheme<2>;
  template class Scheme<3>;
} // namespace DoD::internal

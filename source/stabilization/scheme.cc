#include "stabilization/scheme.h"

#include "base/errors.h"
#include "base/parallel.h"

namespace DoD::internal
{
  namespace
  {
    /** The pairwise scheme is the paper's, which dissipates everywhere. */
    FormSettings
    form_settings(const Settings &settings)
    {
      FormSettings result = static_cast<const FormSettings &>(settings);
      result.spare_corners &= settings.stabilization != Stabilization::pairwise;
      return result;
    }
  } // namespace


  template <int dim>
  Scheme<dim>::Scheme(const Mesh<dim>     &mesh,
                      const Equation<dim> &equation,
                      const Settings      &settings)
    : mesh(mesh)
    , base(mesh, equation, form_settings(settings))
    , kind(settings.stabilization)
    , partitioner(mesh.make_partitioner(base.block_size))
    , patches(mesh.cells.size())
  {
    if (settings.propagation_forms && kind != Stabilization::pairwise)
      refuse("Propagation forms need Stabilization::pairwise.");
    if (kind == Stabilization::patch)
      patches = make_patches(base);
    else if (kind == Stabilization::pairwise)
      collectively(mesh.communicator, [&] { add_pairwise_terms(settings); });
  }


  template <int dim>
  void
  Scheme<dim>::add_pairwise_terms(const Settings &settings)
  {
    const double threshold = settings.small_cell_fraction;
    if (!(threshold > 0 && threshold < 1))
      refuse("The small cell fraction must be between 0 and 1, but it is ", threshold, ".");

    std::vector<SmallCell<dim>> small_cells;
    for (unsigned int c = 0; c < mesh.cells.size(); ++c)
      if (mesh.cells[c].ring <= 1 && is_small(mesh, c, threshold))
        capacities[c] = small_cells.emplace_back(base, c, threshold).capacity();

    const ReflectingPropagationForms reflecting;
    const PropagationForms          *forms =
      settings.propagation_forms ? settings.propagation_forms.get() : &reflecting;
    std::vector<Couplings> terms(small_cells.size());
    parallel_for(terms.size(), 4, [&](const std::size_t i) {
      terms[i] = small_cells[i].terms(*forms);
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
  Combination
  Scheme<dim>::blend(const unsigned int cell) const
  {
    const Patch<dim> *patch  = patches[cell].get();
    Combination       result = {
            {cell,
             (patch != nullptr ? patch->capacity : 1.) * Matrix::Identity(mesh.n_modes, mesh.n_modes)}};
    for (unsigned int i = 0; patch != nullptr && i < patch->members.size(); ++i)
      {
        const Matrix term =
          (1 - patch->capacity) * patch->restriction(0) * patch->restriction(i).transpose();
        if (i == 0)
          result[0].second += term;
        else
          result.emplace_back(patch->members[i], term);
      }
    return result;
  }


  template <int dim>
  void
  Scheme<dim>::blend(DistributedVector &u) const
  {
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

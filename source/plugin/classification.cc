#include "plugin/classification.h"

#include "base/parallel.h"
#include "stabilization/pairwise.h"
#include "stabilization/patch.h"

namespace DoD::internal
{
  namespace
  {
    /** That of a negligible cell. It is not zero, since patches divide by capacities. */
    constexpr double least_capacity = 1e-30;

    /** A fit this much stiffer than an uncut cell would shorten the step as much. */
    constexpr double max_fit_stiffness = 100;

    /** A fit that grows this much from its patch to the whole cell loses twice as many digits. */
    constexpr double max_fit_growth = 1e6;

    double
    pairwise_threshold(const Settings &settings)
    {
      check_pairwise_settings(settings);
      return settings.stabilization == Stabilization::pairwise ? settings.small_cell_fraction : 0;
    }
  } // namespace


  template <int dim>
  Classification<dim>::Classification(const HostDomain<dim> &domain, const Settings &settings)
    : settings(settings)
    , cells(domain, pairwise_threshold(settings))
    , small(cells.n_local)
  {
    collectively(cells.communicator, [&] {
      if (settings.stabilization == Stabilization::patch)
        find_patches();
      else if (is_pairwise())
        find_pairwise_capacities();
    });

    for (unsigned int c = 0; c < cells.n_owned; ++c)
      {
        if (is_small(c))
          owned_small_cells.push_back(c);
        if (!cells[c].is_negligible)
          min_volume_fraction = std::min(min_volume_fraction, cells.volume_fraction(c));
      }
    n_small_cells =
      Utilities::MPI::sum<types::global_cell_index>(owned_small_cells.size(), cells.communicator);
    min_volume_fraction = Utilities::MPI::min(min_volume_fraction, cells.communicator);
  }


  template <int dim>
  bool
  Classification<dim>::is_empty(const unsigned int cell) const
  {
    double boundary = 0;
    for (const HostPart<dim> &part : cells[cell].parts)
      boundary += part.rule.measure();
    return cells[cell].is_negligible && boundary < 1e-9 * cells[cell].volume / cells.width(cell);
  }


  template <int dim>
  void
  Classification<dim>::find_patches()
  {
    PatchFinder<dim> finder(cells, cells.size(), cells.element.space);
    parallel_for(cells.size(), 64, [&](const std::size_t c) {
      if (cells[c].is_negligible)
        finder.capacities[c] = least_capacity;
      else if (cells[c].is_cut)
        finder.classify(c);
    });

    std::vector<char> is_too_thin(small.size());
    parallel_for(small.size(), 64, [&](const std::size_t c) {
      if (finder.capacities[c] == 1)
        return;
      const PatchFit<dim> patch = finder.fit(c, PatchGrowth::rings);
      Small              &blend = small[c].emplace();
      blend.capacity            = patch.shape->capacity;
      blend.fit_basis           = patch.shape->basis;
      blend.restriction         = Matrix::Zero(cells.element.n_shapes, patch.shape->basis.size());

      // Where there is no fluid to fit to, the fit is zero.
      if (std::all_of(patch.members.begin(), patch.members.end(), [&](const unsigned int member) {
            return cells[member].is_negligible;
          }))
        return;
      blend.restriction = cells[c].in_host_basis(patch.shape->basis);
      for (unsigned int i = 0; i < patch.members.size(); ++i)
        blend.fit.emplace_back(patch.members[i],
                               patch.shape->restriction(i).transpose() *
                                 cells[patch.members[i]].host_to_basis);
      is_too_thin[c] = !(finder.stiffness(patch) < max_fit_stiffness &&
                         cells[c].whole.extension(patch.shape->basis, {}).norm() < max_fit_growth);
    });

    for (unsigned int c = 0; c < cells.n_owned; ++c)
      if (is_too_thin[c])
        refuse("The fluid in ",
               cell_name(cells[c]),
               ", and in all cells that it leads to, is far thinner than a cell. No patch can ",
               "stabilise that. Refine the mesh there, or take that part out of the level set.");
  }


  template <int dim>
  void
  Classification<dim>::find_pairwise_capacities()
  {
    for (unsigned int c = 0; c < small.size(); ++c)
      if (internal::is_small(cells, c, settings.small_cell_fraction))
        {
          if (!is_empty(c))
            check_pairwise_assumptions(cells, c, settings.small_cell_fraction);
          Small &blend      = small[c].emplace();
          blend.capacity    = is_empty(c) ? least_capacity : pairwise_capacity(cells, c);
          blend.restriction = Matrix(cells.element.n_shapes, 0);
        }
  }


  template struct Classification<2>;
  template struct Classification<3>;
} // namespace DoD::internal

#pragma once

#include "plugin/host_cells.h"
#include "stabilization/blended_form.h"

namespace DoD::internal
{
  /** The small cells among a host's. It is what a SmallCellClassifier holds. */
  template <int dim>
  struct Classification
  {
    /**
     * A small cell's blend, in the host's basis. The pairwise scheme has no fit, so that
     * its blend only scales the cell's blocks by the capacity.
     */
    struct Small : Blend
    {
      Basis<dim> fit_basis;
    };

    /** All ranks must call it. */
    Classification(const HostDomain<dim> &domain, const Settings &settings);

    /** @p cell may be any place in HostCells. */
    bool
    is_small(const unsigned int cell) const
    {
      return cell < small.size() && small[cell].has_value();
    }

    bool
    is_pairwise() const
    {
      return settings.stabilization == Stabilization::pairwise;
    }

    /** Whether the fluid merely touches a cell, so that nothing passes through it. */
    bool
    is_empty(unsigned int cell) const;

    const Settings       settings;
    const HostCells<dim> cells;

    /** For the owned cells and the cut ghost cells. */
    std::vector<std::optional<Small>> small;

    std::vector<unsigned int> owned_small_cells;
    types::global_cell_index  n_small_cells       = 0; ///< On all ranks.
    double                    min_volume_fraction = 1; ///< On all ranks.

  private:
    void
    find_patches();

    void
    find_pairwise_capacities();
  };
} // namespace DoD::internal

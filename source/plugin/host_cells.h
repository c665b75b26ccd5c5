#pragma once

#include <unordered_map>

#include "plugin/integrate_cells.h"

namespace DoD::internal
{
  /**
   * The host's cells near the wall, as the stabilisation sees them. The owned ones come
   * first, then the cut ghost cells, and then all cells that the patches of these can reach.
   */
  template <int dim>
  class HostCells : public CutCells<dim>
  {
  public:
    /** Places for the cells of the triangulation that are not among these. */
    static constexpr unsigned int inside = -1, outside = -2, artificial = -3;

    /** All ranks must call it. See integrate_cells() for @p keep_rule_below. */
    HostCells(const HostDomain<dim> &domain, double keep_rule_below);

    const HostCell<dim> &
    operator[](const unsigned int cell) const
    {
      return cells[cell];
    }

    unsigned int
    size() const
    {
      return cells.size();
    }

    /** The place of a cell of the triangulation: an index, `inside` or `outside`. */
    unsigned int
    place_of(const typename Triangulation<dim>::cell_iterator &cell) const;

    unsigned int
    place_of(const CellKey key) const
    {
      return by_key.at(key);
    }

    /** Refuse if the mesh or the numbering has changed. All ranks must call it. */
    void
    check_is_current() const;

    /** The owned unknowns, and those of all these cells. */
    IndexSet
    relevant_dofs() const;

    const Basis<dim> &
    basis(const unsigned int cell) const override
    {
      return cells[cell].basis;
    }

    double
    measure(const unsigned int cell) const override
    {
      return cells[cell].measure;
    }

    Tensor<1, dim>
    extent(const unsigned int cell) const override
    {
      return cells[cell].extent;
    }

    Point<dim>
    centroid(const unsigned int cell) const override
    {
      return cells[cell].lower + cells[cell].basis.monomials.center();
    }

    Rule<dim>
    volume_rule(const unsigned int cell) const override
    {
      Assert(!cells[cell].volume_rule.empty(), ExcMessage("This cell has not kept its rule."));
      return cells[cell].volume_rule;
    }

    std::vector<Neighbor<dim>>
    neighbors(unsigned int cell) const override;

    std::vector<BoundaryPart<dim>>
    boundary(unsigned int cell) const override;

    const DoFHandler<dim> &dof_handler;
    const HostElement<dim> element;
    const MPI_Comm         communicator;
    const IndexSet         owned_dofs;
    const unsigned int     n_ranks;

    unsigned int n_owned = 0;
    unsigned int n_local = 0; ///< The owned cells and the cut ghost cells.

  private:
    /** Append the cells with these keys, from the ranks that own them. */
    void
    fetch(const std::map<unsigned int, std::vector<CellKey>> &wanted);

    void
    append(HostCell<dim> cell);

    std::vector<HostCell<dim>>                cells;
    std::unordered_map<CellKey, unsigned int> by_key;
    std::vector<unsigned int>                 by_active_index;
  };
} // namespace DoD::internal

#pragma once

#include <deal.II/base/array_view.h>

#include "base/row_buffer.h"
#include "plugin/classification.h"

/** Reads the blocks B_EF of the host's form for which E is owned, and E or F is small. */
namespace DoD::internal
{
  /** The host's matrix, as a function that sets the entries of an owned row. */
  using RowReader = std::function<void(types::global_dof_index, RowBuffer::Entries &)>;

  /** The host's operator, as a function that replaces the owned entries of x by those of B x. */
  using HostProduct = std::function<void(ArrayView<double>)>;

  /** The blocks of a matrix. All else in it goes to @p rest, which gets its whole pattern. */
  template <int dim>
  Couplings
  read_blocks(const Classification<dim> &classification,
              const RowReader           &read_row,
              RowBuffer                 &rest);

  /**
   * The blocks of an operator, by probing: cells of one colour are so far apart that one
   * product gives a column of the blocks of each. Where F is not small, a block is right only
   * for trial functions that are constant, as no more is needed of it.
   */
  template <int dim>
  Couplings
  probe_blocks(const Classification<dim> &classification, const HostProduct &product);

  /** Where a cell's unknowns are among the owned entries of a vector. */
  std::vector<unsigned int>
  positions_of(const std::vector<types::global_dof_index> &dofs, const IndexSet &owned);
} // namespace DoD::internal

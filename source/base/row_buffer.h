#pragma once

#include <deal.II/base/index_set.h>

#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace DoD::internal
{
  using namespace dealii;

  /**
   * Sums up the entries of a square sparse matrix whose pattern is not known
   * beforehand. deal.II's matrices need the pattern first.
   */
  class RowBuffer
  {
  public:
    /** (column, value), in any order. */
    using Entries = std::vector<std::pair<types::global_dof_index, double>>;

    /** @p writable are the rows that this rank adds to: its own, and maybe others. */
    explicit RowBuffer(const IndexSet &writable);

    void
    add(types::global_dof_index row, const Entries &entries);

    /** Make @p matrix the sum over all ranks. Each must call it. */
    void
    move_into(TrilinosWrappers::SparseMatrix &matrix, const IndexSet &owned, MPI_Comm communicator);

    /** The same on one rank, with all rows writable. */
    void
    move_into(SparseMatrix<double> &matrix, SparsityPattern &pattern);

  private:
    /** Call @p visit with each row's number, columns and values. */
    template <typename Visit>
    void
    for_each_row(const Visit &visit) const;

    const IndexSet       writable;
    std::vector<Entries> rows; ///< Each sorted, with no column twice.
  };
} // namespace DoD::internal

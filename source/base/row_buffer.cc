#include "base/row_buffer.h"

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparsity_tools.h>

namespace DoD::internal
{
  RowBuffer::RowBuffer(const IndexSet &writable)
    : writable(writable)
    , rows(writable.n_elements())
  {}


  void
  RowBuffer::add(const types::global_dof_index row, const Entries &entries)
  {
    Assert(writable.is_element(row), ExcInternalError());
    Entries &sum = rows[writable.index_within_set(row)];
    sum.reserve(sum.empty() ? entries.size() : 0);
    for (const auto &entry : entries)
      if (sum.empty() || sum.back().first < entry.first)
        sum.push_back(entry);
      else if (const auto place =
                 std::partition_point(sum.begin(),
                                      sum.end(),
                                      [&](const auto &other) { return other.first < entry.first; });
               place->first == entry.first)
        place->second += entry.second;
      else
        sum.insert(place, entry);
  }


  template <typename Visit>
  void
  RowBuffer::for_each_row(const Visit &visit) const
  {
    std::vector<types::global_dof_index> columns;
    std::vector<double>                  values;
    auto                                 entries = rows.begin();
    for (const types::global_dof_index row : writable)
      {
        columns.resize(entries->size());
        values.resize(entries->size());
        for (std::size_t i = 0; i < columns.size(); ++i)
          std::tie(columns[i], values[i]) = (*entries)[i];
        if (!entries++->empty())
          visit(row, columns, values);
      }
  }


  void
  RowBuffer::move_into(TrilinosWrappers::SparseMatrix &matrix,
                       const IndexSet                 &owned,
                       const MPI_Comm                  communicator)
  {
    {
      DynamicSparsityPattern pattern(writable.size(), writable.size(), writable);
      for_each_row([&](const auto row, const auto &columns, const auto &) {
        pattern.add_entries(row, columns.begin(), columns.end(), true);
      });
      SparsityTools::distribute_sparsity_pattern(pattern, owned, communicator, writable);
      matrix.reinit(owned, owned, pattern, communicator);
    }
    for_each_row([&](const auto row, const auto &columns, const auto &values) {
      matrix.add(row, columns, values);
    });
    rows.clear();
    matrix.compress(VectorOperation::add);
  }


  void
  RowBuffer::move_into(SparseMatrix<double> &matrix, SparsityPattern &pattern)
  {
    // A square SparsityPattern always stores the diagonal.
    std::vector<unsigned int> lengths;
    for (const Entries &row : rows)
      lengths.push_back(row.size() + 1);
    matrix.clear();
    pattern.reinit(rows.size(), rows.size(), lengths);
    for_each_row([&](const auto row, const auto &columns, const auto &) {
      pattern.add_entries(row, columns.data(), columns.data() + columns.size(), true);
    });
    pattern.compress();

    matrix.reinit(pattern);
    for_each_row([&](const auto row, const auto &columns, const auto &values) {
      matrix.add(row, columns.size(), columns.data(), values.data(), false, true);
    });
    rows.clear();
  }
} // namespace DoD::internal

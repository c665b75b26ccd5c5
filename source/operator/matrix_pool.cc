#include "operator/matrix_pool.h"

#include <deal.II/base/exceptions.h>

#include <string_view>

namespace DoD::internal
{
  double *
  MatrixPool::take(std::size_t size)
  {
    size       = (size + octet_size - 1) / octet_size * octet_size;
    Room &room = rooms[std::this_thread::get_id()];
    if (room.size < size)
      {
        room.size = std::max(size, std::size_t(1) << std::min<std::size_t>(15 + chunks.size(), 22));
        room.next = chunks.emplace_back(room.size).data();
      }
    room.size -= size;
    return std::exchange(room.next, room.next + size);
  }


  const double *
  MatrixPool::store(const std::vector<double> &values)
  {
    const std::size_t hash = std::hash<std::string_view>()(
      {reinterpret_cast<const char *>(values.data()), values.size() * sizeof(double)});

    const std::lock_guard lock(mutex);
    for (auto [entry, end] = by_hash.equal_range(hash); entry != end; ++entry)
      if (const auto [stored, size] = entry->second;
          std::equal(stored, stored + size, values.begin(), values.end()))
        return stored;
    double *stored = take(values.size() + values.empty());
    std::copy(values.begin(), values.end(), stored);
    by_hash.emplace(hash, std::pair(stored, values.size()));
    return stored;
  }


  const double *
  MatrixPool::store_modes(const Matrix &matrix, const Pattern pattern)
  {
    // Entries that are zero in theory may contain round-off. Set them to zero, since a stored 2 x
    // 2 block can straddle the edge of the pattern.
    const auto entry = [&](const int row, const int column) {
      int g = 0;
      while (n_modes(shape.dim, g) <= column)
        ++g;
      return column < matrix.cols() &&
                 row < n_modes(shape.dim, highest_row(shape.degree, pattern, g)) ?
               matrix(row, column) :
               0.;
    };
    std::vector<double> values;
    values.reserve(matrix.size());
    for (int g = 0; g <= shape.degree; ++g)
      for (auto [j, end, length] = block_columns(shape.dim, shape.degree, pattern, g); j < end; ++j)
        for (int i = 0; i < length; ++i)
          for (const auto &[a, b] : {std::pair(0, 0), {1, 1}, {0, 1}, {1, 0}})
            values.push_back(entry(2 * i + a, 2 * j + b));
    return store(values);
  }


  const double *
  MatrixPool::store_components(const Matrix &matrix)
  {
    const std::size_t   column_size = std::size_t(shape.n_groups()) * octet_size;
    std::vector<double> values(column_size * shape.n_groups() * group_size);
    for (int b = 0; b < matrix.cols(); ++b)
      for (int a = 0; a < matrix.rows(); ++a)
        std::fill_n(&values[b * column_size + slot_entry(1, a, 0)], 2, matrix(a, b));
    return store(values);
  }


  const double *
  MatrixPool::store_tiles(const Matrix &block, const bool is_reciprocal)
  {
    const int n = n_modes(shape.dim, shape.degree), n_octets = shape.slot_size() / octet_size;
    Assert(block.rows() == n * shape.n_components, dealii::ExcInternalError());
    std::vector<int> indices(shape.slot_size(), -1);
    for (int i = 0; i < block.rows(); ++i)
      indices[slot_entry(n_pairs(shape.dim, shape.degree), i / n, i % n)] = i;

    std::vector<double> values;
    values.reserve(block.size());
    for (int j = 0; j < n_octets; ++j)
      for (int i = 0; i < (is_reciprocal ? j + 1 : n_octets); ++i)
        for (int b = 0; b < shape.tile_columns(); ++b)
          for (int a = 0; a < octet_size; ++a)
            {
              const int row = indices[i * octet_size + a], column = indices[j * octet_size + b];
              values.push_back(std::min(row, column) < 0 ? 0. : block(row, column));
            }
    return store(values);
  }


  DenseProduct
  MatrixPool::store_dense(const Matrix &block, const Matrix *adjoint, const std::size_t slot)
  {
    // If B^T = D B D, with D the sign of each component under time reversal, half of the block is
    // enough. That is the rule for B_EE in acoustics.
    if (adjoint == nullptr && shape.n_groups() == 1)
      {
        const Column parity =
          kronecker(Eigen::Map<const Column, 0, Eigen::InnerStride<2>>(shape.parity,
                                                                       shape.n_components),
                    Column::Ones(n_modes(shape.dim, shape.degree)));
        if ((parity.asDiagonal() * block * parity.asDiagonal() - block.transpose()).norm() <=
            1e-14 * block.norm())
          return {store_tiles(block, true), nullptr, slot};
      }
    const double *stored = store_tiles(block, false);
    return {stored, adjoint == nullptr ? stored : store_tiles(*adjoint, false), slot};
  }
} // namespace DoD::internal

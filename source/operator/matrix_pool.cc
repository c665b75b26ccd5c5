#include "operator/matrix_pool.h"

#include <string_view>

namespace DoD::internal
{
  double *
  MatrixPool::take(std::size_t size)
  {
    size       = (size + slot_lanes - 1) / slot_lanes * slot_lanes;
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
    std::vector<double> values;
    values.reserve(matrix.size());
    for (int g = 0; g <= shape.degree; ++g)
      for (int j = n_modes(shape.dim, g - 1); j < n_modes(shape.dim, g); ++j)
        values.insert(values.end(),
                      matrix.col(j).data(),
                      matrix.col(j).data() + column_length(shape.dim, shape.degree, pattern, g));
    return store(values);
  }


  const double *
  MatrixPool::store_components(const Matrix &matrix)
  {
    const Eigen::Index  padded = Eigen::Index(shape.n_groups()) * slot_lanes;
    std::vector<double> values(padded * padded);
    Eigen::Map<Matrix>(values.data(), padded, padded).topLeftCorner(matrix.rows(), matrix.cols()) =
      matrix;
    return store(values);
  }


  const double *
  MatrixPool::store_tiles(const Matrix &block, const bool is_reciprocal)
  {
    const int  n = n_modes(shape.dim, shape.degree), n_vectors = shape.n_groups() * n;
    const auto index = [&](const int vector, const int lane) {
      return (vector / n * slot_lanes + lane) * n + vector % n;
    };

    // A reciprocal block's diagonal tiles count twice in the kernel.
    std::vector<double> values;
    values.reserve(block.size());
    for (int j = 0; j < n_vectors; ++j)
      for (int i = 0; i < (is_reciprocal ? j + 1 : n_vectors); ++i)
        for (int b = 0; b < shape.tile_columns(); ++b)
          for (int a = 0; a < slot_lanes; ++a)
            values.push_back(std::max(index(i, a), index(j, b)) >= block.rows() ?
                               0. :
                               block(index(i, a), index(j, b)) / (is_reciprocal && i == j ? 2 : 1));
    return store(values);
  }


  DenseProduct
  MatrixPool::store_dense(const Matrix &block, const Matrix *adjoint, const double *slot)
  {
    if (adjoint == nullptr && shape.n_groups() == 1)
      {
        const Column parity = kronecker(Eigen::Map<const Column>(shape.parity, shape.n_components),
                                        Column::Ones(n_modes(shape.dim, shape.degree)));
        if ((parity.asDiagonal() * block * parity.asDiagonal() - block.transpose()).norm() <=
            1e-14 * block.norm())
          return {store_tiles(block, true), nullptr, slot};
      }
    const double *stored = store_tiles(block, false);
    return {stored, adjoint == nullptr ? stored : store_tiles(*adjoint, false), slot};
  }
} // namespace DoD::internal

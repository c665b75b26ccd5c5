#include "operator/matrix_pool.h"

#include <string_view>

namespace DoD::internal
{
  const double *
  MatrixPool::store(const Matrix &matrix)
  {
    const std::size_t size = matrix.size();
    const std::size_t hash = std::hash<std::string_view>()(
      {reinterpret_cast<const char *>(matrix.data()), size * sizeof(double)});

    const std::lock_guard lock(mutex);
    for (auto [entry, end] = by_hash.equal_range(hash); entry != end; ++entry)
      if (const auto [stored, count] = entry->second;
          count == size && std::equal(stored, stored + size, matrix.data()))
        return stored;

    const std::size_t taken = (size + 7) / 8 * 8; // whole cache lines
    if (room < taken)
      {
        room = std::max(taken, std::size_t(1) << std::min<std::size_t>(15 + 2 * chunks.size(), 23));
        next = chunks.emplace_back(room).data();
      }
    room -= taken;
    std::copy_n(matrix.data(), size, next);
    by_hash.emplace(hash, std::pair(next, size));
    return std::exchange(next, next + taken);
  }


  const double *
  MatrixPool::store_padded(const Matrix &matrix, const int multiple)
  {
    Matrix padded =
      Matrix::Zero((matrix.rows() + multiple - 1) / multiple * multiple, matrix.cols());
    padded.topRows(matrix.rows()) = matrix;
    return store(padded);
  }


  const double *
  MatrixPool::store_panels(const Matrix &matrix, const int rows)
  {
    Matrix panels = Matrix::Zero(rows, (matrix.rows() + rows - 1) / rows * matrix.cols());
    for (Eigen::Index first = 0; first < matrix.rows(); first += rows)
      {
        const Eigen::Index count = std::min<Eigen::Index>(rows, matrix.rows() - first);
        panels.block(0, first / rows * matrix.cols(), count, matrix.cols()) =
          matrix.middleRows(first, count);
      }
    return store(panels);
  }
} // namespace DoD::internal

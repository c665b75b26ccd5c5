#pragma once

#include <mutex>
#include <unordered_map>

#include "base/buffer.h"
#include "base/dense.h"

namespace DoD::internal
{
  /**
   * Storage for the band's matrices, in the order of their use. Equal ones, such
   * as those along a side of the box, are stored once. It is thread safe.
   */
  class MatrixPool
  {
  public:
    /** The entries by columns. */
    const double *
    store(const Matrix &matrix);

    /** With the columns padded to a multiple of @p multiple rows. */
    const double *
    store_padded(const Matrix &matrix, int multiple);

    /** In panels of @p rows rows. */
    const double *
    store_panels(const Matrix &matrix, int rows);

  private:
    std::mutex          mutex;
    std::vector<Buffer> chunks;
    double             *next = nullptr;
    std::size_t         room = 0;

    std::unordered_multimap<std::size_t, std::pair<const double *, std::size_t>> by_hash;
  };
} // namespace DoD::internal

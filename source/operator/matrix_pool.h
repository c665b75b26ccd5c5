#pragma once

#include <mutex>
#include <thread>
#include <unordered_map>

#include "base/buffer.h"
#include "base/dense.h"
#include "operator/kernels/band_kernel.h"

namespace DoD::internal
{
  /**
   * Stores matrices in the formats that kernels/band_kernel.h describes, at addresses that stay
   * valid. Several threads may store at once, and what each stores is consecutive. Equal matrices,
   * such as those along a side of the box, are stored once.
   */
  class MatrixPool
  {
  public:
    explicit MatrixPool(const BandShape &shape)
      : shape(shape)
    {}

    /** A matrix on the modes, without the zeros of its @p pattern. */
    const double *
    store_modes(const Matrix &matrix, Pattern pattern);

    /** A matrix on the components, or one column, padded to whole groups. */
    const double *
    store_components(const Matrix &matrix);

    /** B_EF with its @p adjoint B_FE, which is null for B_EE. */
    DenseProduct
    store_dense(const Matrix &block, const Matrix *adjoint, std::size_t slot);

    template <typename Element>
    List<Element>
    store_list(const std::vector<Element> &elements)
    {
      const std::lock_guard lock(mutex);
      auto                 *first =
        reinterpret_cast<Element *>(take(elements.size() * sizeof(Element) / sizeof(double)));
      return {first, std::uninitialized_copy(elements.begin(), elements.end(), first)};
    }

    /** Free the table that finds equal matrices, once all are stored. */
    void
    close()
    {
      by_hash = decltype(by_hash)();
    }

  private:
    /** The address of a copy of @p values, which may have been stored before. */
    const double *
    store(const std::vector<double> &values);

    /** A block in the format of DenseProduct. */
    const double *
    store_tiles(const Matrix &block, bool is_reciprocal);

    /** Reserve @p size doubles, aligned to 64 bytes. The mutex must be locked. */
    double *
    take(std::size_t size);

    /** The unused rest of a thread's current chunk. */
    struct Room
    {
      double     *next = nullptr;
      std::size_t size = 0;
    };

    const BandShape                          &shape;
    std::mutex                                mutex;
    std::vector<Buffer>                       chunks;
    std::unordered_map<std::thread::id, Room> rooms;

    std::unordered_multimap<std::size_t, std::pair<const double *, std::size_t>> by_hash;
  };
} // namespace DoD::internal

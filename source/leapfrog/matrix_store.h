#pragma once

#include <deque>
#include <map>
#include <mutex>
#include <set>

#include "base/dense.h"
#include "leapfrog/kernels/circuit_kernel.h"
#include "leapfrog/reals.h"

namespace DoD::internal
{
  /** A matrix for each lane of a packet. A null pointer stands for one that does not matter. */
  using LaneMatrices = std::vector<std::shared_ptr<const Matrix>>;

  /** A hash of the bits of a matrix. */
  std::size_t
  hash_of(const Matrix &matrix);

  /**
   * Keeps the matrices of circuits in the form that the kernel reads. Equal ones are kept once,
   * and a matrix that all lanes of a packet share takes one number for each entry. Entries that
   * are round-off are dropped, which makes the matrices of an upright wall very sparse. Several
   * threads may add to it.
   */
  class MatrixStore
  {
  public:
    explicit MatrixStore(bool single);

    /** Returns the number of the packed matrix. At least one lane must have a matrix. */
    unsigned int
    add(const LaneMatrices &matrices);

    /** The same for 1 x 1 matrices. */
    unsigned int
    add(const std::vector<double> &factors);

    /** The entries of a matrix, as a measure of the time that a product takes. */
    std::size_t
    n_entries(unsigned int matrix) const;

    const PackedMatrix *
    data() const
    {
      return packed.data();
    }

    const bool         single;
    const unsigned int n_lanes;

  private:
    using Pattern = std::vector<std::uint16_t>;

    unsigned int
    keep(const Pattern &pattern, const std::vector<double> &values, bool per_lane);

    std::vector<PackedMatrix> packed;
    std::vector<std::size_t>  sizes;
    std::set<Pattern>         patterns;

    /** The values, in the order in which they came. The last chunk is filled up to `used`. */
    std::deque<Reals> chunks;
    std::size_t       used = 0;

    std::multimap<std::size_t, unsigned int> by_hash;
    std::mutex                               mutex;
  };
} // namespace DoD::internal

#pragma once

#include <cstddef>

#include "base/modes.h"

/**
 * The operator where cells are not all alike, vectorised within a cell.
 *
 * A slot holds one cell's polynomial by (group of four components, pair of modes,
 * component, mode), padded with zeros. The last two make an octet. The band is
 * bound by the speed of memory, so its matrices are stored without most of their
 * zeros, and in the order of their use.
 */
namespace DoD::internal
{
  constexpr int group_size = 4, octet_size = 2 * group_size;

  constexpr int
  n_pairs(const int dim, const int degree)
  {
    return (n_modes(dim, degree) + 1) / 2;
  }

  /** Where a coefficient is in a slot. */
  constexpr int
  slot_entry(const int n_pairs, const int component, const int mode)
  {
    return (component / group_size * n_pairs + mode / 2) * octet_size + component % group_size * 2 +
           mode % 2;
  }

  /**
   * The zeros of a matrix on the modes. It is stored in blocks of 2 x 2, by
   * columns of blocks. A block has its entries in the order 00, 11, 01, 10.
   */
  enum class Pattern
  {
    full,
    restriction, ///< It does not raise the degree.
    derivative   ///< It lowers the degree.
  };

  /** The greatest degree of a row that a column of @p mode_degree reaches. */
  constexpr int
  highest_row(const int degree, const Pattern pattern, const int mode_degree)
  {
    return pattern == Pattern::full        ? degree :
           pattern == Pattern::restriction ? mode_degree :
                                             mode_degree - 1;
  }

  /** A range of columns of blocks, and the number of blocks that each stores. */
  struct BlockColumns
  {
    int begin, end, length;
  };

  /** Those whose last mode has @p mode_degree. */
  constexpr BlockColumns
  block_columns(const int dim, const int degree, const Pattern pattern, const int mode_degree)
  {
    return {n_modes(dim, mode_degree - 1) / 2,
            mode_degree == degree ? n_pairs(dim, degree) : n_modes(dim, mode_degree) / 2,
            n_pairs(dim, highest_row(degree, pattern, mode_degree))};
  }

  template <typename Element>
  struct List
  {
    const Element *
    begin() const
    {
      return first;
    }

    const Element *
    end() const
    {
      return last;
    }

    bool
    empty() const
    {
      return first == last;
    }

    const Element *first = nullptr, *last = nullptr;
  };

  /** A matrix on the modes, and the slot that it multiplies. */
  struct ModeProduct
  {
    const double *matrix;
    const double *slot;
  };

  /** A face: (components (x) modes) times the neighbour's blend. */
  struct FaceProduct
  {
    ModeProduct modes;
    bool        transposed;

    /** For B and for B^T; by columns, each like a slot of one pair. */
    const double *components[2];
  };

  /**
   * A block on whole slots. It is stored in tiles, one for each two octets of a
   * slot: by (column's octet, row's octet, column, row).
   */
  struct DenseProduct
  {
    const double *block; ///< B_EF

    /**
     * B_FE, for the transposed operator. It is null for a reciprocal block, with
     * B^T = D B D, of which only the tiles down to the diagonal are stored.
     */
    const double *adjoint;

    const double *slot;
  };

  /** A small cell's fit. */
  struct Fit
  {
    double            capacity;
    List<ModeProduct> members; ///< With their restrictions; the cell comes first.
    double           *work;    ///< Three slots: the blend, u* and d.
  };

  /** What a small cell adds to its row. */
  struct PatchTerms
  {
    const Fit    *fit = nullptr;
    const double *derivatives[3]; ///< Null for an axis that is left out.
    const double *restriction;    ///< The cell's own.
    const double *relaxation;     ///< Like a slot of one pair.
  };

  /** The terms that one cell's test functions meet. */
  struct Row
  {
    List<FaceProduct>  faces;
    List<DenseProduct> dense; ///< With a patch, only B_EE.
    PatchTerms         patch = {};

    /** The slot for w_E and, with a patch, one more for w*: they replace its u* and d. */
    double *result = nullptr;
  };

  /** Where a cell's coefficients are: at first + stride (n_modes component + mode). */
  struct Address
  {
    std::size_t first  = 0;
    std::size_t stride = 0; ///< 0 if the cell is not stored.
  };

  /** All that one owned cell receives. */
  struct Target
  {
    Address           address;
    const double     *own = nullptr;
    List<ModeProduct> from_patches;
  };

  struct BandShape
  {
    int dim, degree, n_components;

    const double *flux_matrices[3]; ///< Stored like FaceProduct::components.
    const double *parity; ///< D, like a slot of one pair: 1 for the pressure, -1 for the velocity.

    int
    n_groups() const
    {
      return (n_components + group_size - 1) / group_size;
    }

    int
    slot_size() const
    {
      return n_groups() * n_pairs(dim, degree) * octet_size;
    }

    /** A tile leaves out the columns of the component that sound lacks in 2D. */
    int
    tile_columns() const
    {
      return n_components <= 3 ? 6 : octet_size;
    }
  };

  /** Copy cells from a state into consecutive @p slots. */
  void
  fill_slots(const BandShape &shape, List<Address> sources, const double *state, double *slots);

  /** The first pass: u*, d and the blend. */
  void
  fit_patches(const BandShape &shape, List<Fit> fits);

  /** The second pass: B, or B^T, tested with w_E and w*. */
  void
  apply_rows(const BandShape &shape, List<Row> rows, bool transposed);

  /** The third pass: the transpose of the fit, times @p factor, added to @p out. */
  void
  add_to_targets(const BandShape &shape, List<Target> targets, double factor, double *out);
} // namespace DoD::internal

#pragma once

#include <boost/range/iterator_range_core.hpp>

#include <cstddef>
#include <variant>

#include "operator/kernels/stencil_kernel.h"

/**
 * The kernels of Band, for cells that are not all alike. They are vectorised within a cell.
 *
 * - A *mode* is a basis function of a cell. Modes are sorted by degree.
 * - An *octet* is eight doubles, the unit of the SIMD arithmetic: two consecutive modes of each of
 * a group of four components.
 * - A *slot* is the place of one cell's polynomial in the work array: octets by (group, pair of
 * modes), padded with zeros. It is named by its offset in that array, so that each caller can
 * bring an array of its own.
 * - A *row* is all terms that have the test functions of one cell.
 *
 * The band is bound by the speed of memory, so its matrices are stored without most of their
 * zeros, and in the order of their use.
 */
namespace DoD::internal
{
  constexpr int group_size = 4, octet_size = 2 * group_size;

  /** The number of pairs of modes, of which the last may be half empty. */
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

  /** The columns of blocks whose second mode has the degree @p mode_degree. */
  constexpr BlockColumns
  block_columns(const int dim, const int degree, const Pattern pattern, const int mode_degree)
  {
    return {n_modes(dim, mode_degree - 1) / 2,
            mode_degree == degree ? n_pairs(dim, degree) : n_modes(dim, mode_degree) / 2,
            n_pairs(dim, highest_row(degree, pattern, mode_degree))};
  }

  /** A view of consecutive elements, like std::span. */
  template <typename Element>
  using List = boost::iterator_range<const Element *>;

  /** A matrix on the modes, and the slot that it multiplies. */
  struct ModeProduct
  {
    const double *matrix;
    std::size_t   slot;
  };

  /** The term B_EF of one face: a KroneckerBlock times the neighbour's blend. */
  struct FaceProduct
  {
    ModeProduct modes;
    bool        transposed; ///< Whether the matrix on the modes is stored as its transpose.

    /** The matrices on the components, for B and B^T. Each column is one octet per group. */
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
     * B^T = D B D for D = BandShape::parity,
     * of which only the tiles down to the diagonal are stored.
     */
    const double *adjoint;

    std::size_t slot;
  };

  /** A small cell's fit. */
  struct Fit
  {
    double            capacity;
    List<ModeProduct> members; ///< With their restrictions; the cell comes first.
    std::size_t       result;  ///< Three slots: the blend, the fit u* and d = u_E - u*.
  };

  /** What a small cell adds to its row. */
  struct PatchTerms
  {
    const Fit    *fit = nullptr;
    const double *derivatives[3]; ///< Null for an axis that is left out.
    const double *restriction;    ///< The cell's own.
    const double *relaxation;     ///< tau for each component, as one octet per group.
  };

  /** All terms that have the test functions of one cell. */
  struct Row
  {
    List<FaceProduct>  faces;
    List<DenseProduct> dense; ///< With a patch, only B_EE.
    PatchTerms         patch = {};

    /**
     * The slot for the terms tested with w_E. With a patch, the next slot takes those tested with
     * w*. These two overwrite the Fit's u* and d, which only this row reads.
     */
    std::size_t result = 0;
  };

  /** Where a cell's coefficients are: at first + stride (n_modes component + mode). */
  struct Address
  {
    std::size_t first  = 0;
    std::size_t stride = 0; ///< 0 if the cell is not stored.
  };

  /** A cell of the state, and the slot that it is copied to. */
  struct GatheredCell
  {
    Address     address;
    std::size_t slot;
  };

  /** An owned cell of the output, and the results that are added to it. */
  struct Target
  {
    Address           address;
    std::size_t       own; ///< The result of the cell's own Row, or a slot of zeros.
    List<ModeProduct> from_patches;
  };

  /** The sizes and the matrices that are the same for all cells of a band. */
  struct BandShape
  {
    int dim, degree, n_components;

    const double *flux_matrices[3]; ///< Stored like FaceProduct::components.
    const double *parity; ///< D, as an octet per group: 1 for the pressure, -1 for the velocity.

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

  /**
   * The items of one pass, whose type selects what is done. In their order, the passes
   *
   * 1. gather cells of the stage's input into slots,
   * 2. form the fit u*, d = u_E - u* and the blend of each small cell,
   * 3. apply B or B^T, tested with w_E and with w*, and
   * 4. scatter the results with the fit's transpose, and add -c times them to the stage's output.
   */
  using BandItems = std::variant<List<GatheredCell>, List<Fit>, List<Row>, List<Target>>;

  /** Run one pass on some of its items. The slots are in @p work, which is aligned to 64 bytes. */
  void
  run_band_pass(const BandShape &shape, const BandItems &items, const Stage &stage, double *work);
} // namespace DoD::internal

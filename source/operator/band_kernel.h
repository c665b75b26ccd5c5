#pragma once

#include <cstddef>
#include <vector>

/**
 * The operator where cells are not all alike, vectorised across components.
 *
 * A slot holds one cell's polynomial by (group of four components, mode,
 * component). A matrix on the modes is stored by columns.
 */
namespace DoD::internal
{
  constexpr int slot_lanes = 4;

  /** A dense block is stored in panels of this many rows, each by columns. */
  constexpr int panel_rows = 8;

  /** A matrix on the modes, or its transpose, times a slot. */
  struct ModeProduct
  {
    const double *matrix;
    const double *slot;
    bool          transposed;
  };

  /** A face: (components (x) modes) times the neighbour's blend. */
  struct FaceProduct
  {
    ModeProduct modes;

    /** For B and for B^T; by columns, padded like a slot. */
    const double *components[2];
  };

  struct DenseProduct
  {
    const double *block;   ///< B_EF
    const double *adjoint; ///< B_FE, for the transposed operator.
    const double *slot;
  };

  /** A small cell of the patch scheme. */
  struct PatchTerms
  {
    double                      capacity;
    const double               *restrictions; ///< One matrix per member.
    std::vector<const double *> members;      ///< Their slots, the cell's own first.

    const double *derivatives[3]; ///< Null for an axis that is left out.
    double        relaxation[16];

    /** Three slots that the first pass writes: the blend, u* and d. */
    double *work;
  };

  /** The terms that one cell's test functions meet. */
  struct Row
  {
    const PatchTerms         *patch = nullptr;
    std::vector<DenseProduct> dense; ///< With a patch, only B_EE.
    std::vector<FaceProduct>  faces;

    /** The slot for w_E and, with a patch, one more for w*. */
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
    Address                  address;
    const double            *own = nullptr;
    std::vector<ModeProduct> from_patches;
  };

  struct BandShape
  {
    int n_modes, n_components;

    const double *flux_matrices[3]; ///< Stored like FaceProduct::components.

    int
    padded_components() const
    {
      return (n_components + slot_lanes - 1) / slot_lanes * slot_lanes;
    }

    int
    slot_size() const
    {
      return padded_components() * n_modes;
    }

    int
    slot_entry(const int component, const int mode) const
    {
      return (component / slot_lanes * n_modes + mode) * slot_lanes + component % slot_lanes;
    }
  };

  /** The first pass: u*, d and the blend. */
  void
  fit_patches(const BandShape &shape, const PatchTerms *begin, const PatchTerms *end);

  /** The second pass: B, or B^T, tested with w_E and w*. */
  void
  apply_rows(const BandShape &shape, const Row *begin, const Row *end, bool transposed);

  /** The third pass: the transpose of the fit, times @p factor, added to @p out. */
  void
  add_to_targets(const BandShape &shape,
                 const Target    *begin,
                 const Target    *end,
                 double           factor,
                 double          *out);
} // namespace DoD::internal

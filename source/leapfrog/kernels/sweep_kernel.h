#pragma once

#include <array>
#include <cstdint>

/**
 * The discrete gradient D and its transpose on whole cells, in SIMD packets. This header is free
 * of deal.II, since the kernels are compiled once for each instruction set.
 *
 * The basis is made of products of Legendre polynomials, so along one axis D couples only the
 * modes of a "line": those that differ in their degree i along that axis. With
 * a_i = sqrt((2i + 1) / h), a line has the end values R = sum a_i p_i and L = sum (-1)^i a_i p_i,
 * and
 *
 *   (D p)_i = a_i [ 2 sum_{j > i, j - i odd} a_j p_j + (w_0 L_next + w_1 R)
 *                                                    + (-1)^i (w_2 L + w_3 R_previous) ].
 *
 * The transpose sums over j < i, and has other weights w. These are given for each cell, and so
 * express the biased flux, the walls and the absence of a neighbour alike. Both products use the
 * same rounded a_i, which makes them exact transposes in any precision.
 */
namespace DoD::internal
{
  /** The number of cells in a packet: the length of this processor's SIMD vectors. */
  unsigned int
  simd_lanes(bool single);

  /** What a packet's cells have along one axis: vectors, with a number for each cell. */
  enum AxisVector
  {
    gradient_weights  = 0, ///< w_0 to w_3.
    transpose_weights = 4,
    layer_keep        = 8, ///< What a step leaves of a field in the layer, and 1 elsewhere.
    n_axis_vectors
  };

  /** A row of whole cells. Its modes are consecutive SIMD vectors in each field. */
  struct SweepPacket
  {
    /** The packets beyond each side. Packet 0 is zero, and stands in for a missing one. */
    std::array<std::uint32_t, 6> neighbors = {};

    /** For each axis, the number of its n_axis_vectors in Sweep::vectors. */
    std::array<std::uint32_t, 3> kinds = {};

    /** A bit for each axis along which a cell is in the layer. */
    std::uint32_t layer_axes = 0;
  };

  /** Marks a visit at which D^T is applied. The other bits are the number of a packet. */
  constexpr std::uint32_t transposed_visit = 1U << 31U;

  /** v += gradient_factor D p or q += transpose_factor D^T v, at each of a list of visits. */
  struct Sweep
  {
    bool single = false;
    int  dim = 0, degree = 0;
    int  lane_axis = 0; ///< Along which the cells of a packet lie.

    std::array<double, 3> spacing = {};
    const SweepPacket    *packets = nullptr;
    const void           *vectors = nullptr;

    /** For each axis, the modes of all lines, from the shortest lines to the longest. */
    std::array<const std::uint16_t *, 3> lines = {};

    const void           *p               = nullptr;
    void                 *q               = nullptr;
    std::array<void *, 3> v               = {};
    double                gradient_factor = 0, transpose_factor = 0;

    /** The packet with which q begins. */
    std::size_t first_of_q = 0;

    /**
     * If these are given, packets in the layer multiply v_k by layer_keep after adding to it, and
     * add their share D_k^T v_k to psi_k too.
     */
    std::array<void *, 3> psi = {};

    const std::uint32_t *begin = nullptr, *end = nullptr;
  };

  void
  run_sweep(const Sweep &sweep);


  /** The damping of the layer along one axis, on the packets from `begin` to `end`. */
  struct Decay
  {
    bool               single  = false;
    int                n_modes = 0, axis = 0;
    const SweepPacket *packets = nullptr;
    const void        *vectors = nullptr;

    /** `field` is multiplied by layer_keep. If `total` is given, it loses what `field` does. */
    void *field = nullptr, *total = nullptr;

    const std::uint32_t *begin = nullptr, *end = nullptr;
  };

  void
  run_decay(const Decay &decay);
} // namespace DoD::internal

#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "base/modes.h"

/**
 * The base form on whole cells, which all have the same blocks: the *stencil*. It is vectorised
 * across cells. A *packet* is eight neighbours along x, each in one SIMD *lane*. A *mode* is a
 * basis function of a cell, here a product of orthonormal Legendre polynomials.
 */
namespace DoD::internal
{
  /** The cells in a packet, whatever the processor's SIMD width. */
  constexpr int packet_lanes = 8;

  /**
   * Eight grid cells in a row, stored by (component, mode, lane). A lane is zero unless its cell
   * is whole and owned by this rank. Packet 0 is all zero, and stands in for missing neighbours.
   */
  struct Packet
  {
    std::uint32_t                source    = 0;  ///< Its number in the input.
    std::uint32_t                target    = 0;  ///< Its number in the output.
    std::array<std::uint32_t, 6> neighbors = {}; ///< In the input, by side.
    std::uint8_t                 lanes     = 0;  ///< One bit for each lane in use.
  };

  /** A number times sqrt(2i + 1), for each degree i along an axis. */
  using DegreeFactors = std::array<double, max_degree(2) + 1>;

  /**
   * The terms of an entry A_ab of the flux matrix along an axis, on both components a and b,
   * together with the entries S_aa and S_bb of the dissipation.
   */
  struct PairTerm
  {
    std::array<int, 2>    components;
    DegreeFactors         factors; ///< -A_ab / 2h
    std::array<double, 2> jumps;   ///< 2 S_aa / A_ab and 2 S_bb / A_ab
  };

  /** The term of an entry of S that no PairTerm has. It penalises the jumps of one component. */
  struct JumpTerm
  {
    int           to, from;
    DegreeFactors factors; ///< -S_ab / h
  };

  /** The nonzero entries of A and S along each axis, scaled for the kernel. */
  struct Stencil
  {
    struct Terms
    {
      std::vector<PairTerm> pairs;
      std::vector<JumpTerm> jumps;
    };

    int dim, degree, n_components;

    std::array<std::array<Terms, 3>, 2> terms; ///< Of L and of L^T, by axis.
  };

  /**
   * One Runge-Kutta stage, with the time step included in c:
   *
   *   out = keep x + c L x                                       without a base,
   *   out = base + keep (x - base) + b (extra - base) + c L x    with one.
   *
   * This is MethodStage on arrays, and StageWriter::write() evaluates it for all cells. Written in
   * differences, the weights sum to one exactly, so rounding them causes no drift. `out` may be
   * the same array as `base`, but not as `x`.
   */
  struct Stage
  {
    double       *out   = nullptr;
    const double *x     = nullptr;
    double        keep  = 0;
    double        c     = 1;
    const double *base  = nullptr;
    const double *extra = nullptr;
    double        b     = 0;

    bool transposed = false; ///< Use L^T.
  };

  /**
   * For the packets of a layer variable psi, which starts at `offset` in the
   * vectors: add -c (sigma + shift) psi to its stage and -c sigma psi to u's.
   */
  struct Damping
  {
    std::size_t   offset = 0;
    const double *sigma  = nullptr; ///< By target packet and lane.
    double        shift  = 0;
  };

  /** One stage on the packets from `begin` to `end`: one thread's share of the work. */
  struct StencilTask
  {
    const Stencil &stencil;
    const Packet  *begin, *end;
    Stage          stage;
    Damping        damping;

    /** Write with non-temporal stores, for vectors that will not stay in the cache anyway. */
    bool bypass_cache;
  };

  /** Write the stage of some packets, with the best instruction set that the processor has. */
  void
  apply_stencil(const StencilTask &task);

  /** The instruction set that the kernels run with on this processor. */
  const char *
  simd_target();
} // namespace DoD::internal

#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "base/modes.h"

/** The operator on whole cells, vectorised across neighbours along x. */
namespace DoD::internal
{
  /** The cells in a packet, whatever the processor's SIMD width. */
  constexpr int packet_lanes = 8;

  /**
   * Eight grid cells in a row, stored by (component, mode, lane). Lanes that
   * hold no whole cell of this rank are zero, and so is packet 0.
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

  /** An entry of A that joins two components, with their own entries of S. */
  struct PairTerm
  {
    std::array<int, 2>    components;
    DegreeFactors         factors; ///< -A_ab / 2h
    std::array<double, 2> jumps;   ///< 2 S_aa / A_ab and 2 S_bb / A_ab
  };

  /** Any other entry of S. */
  struct JumpTerm
  {
    int           to, from;
    DegreeFactors factors; ///< -S_ab / h
  };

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
   * One Runge-Kutta stage,
   *
   *   out = keep x + c L x                                       without a base,
   *   out = base + keep (x - base) + b (extra - base) + c L x    with one.
   *
   * Weights on differences sum to one exactly, so they cause no drift. Only
   * `base` may be `out`.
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

    /** Everything but c L x, for one entry. */
    double
    combination(const std::size_t i) const
    {
      return base == nullptr ? keep * x[i] :
                               base[i] + (keep * (x[i] - base[i]) + b * (extra[i] - base[i]));
    }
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

  /** @p bypass_cache suits vectors that will not stay in the cache anyway. */
  void
  apply_stencil(const Stencil &stencil,
                const Packet  *begin,
                const Packet  *end,
                const Stage   &stage,
                const Damping &damping,
                bool           bypass_cache);

  /** The instruction set that the kernels run with on this processor. */
  const char *
  simd_target();
} // namespace DoD::internal

#pragma once

#include "leapfrog/kernels/sweep_kernel.h"
#include "leapfrog/packets.h"
#include "leapfrog/reals.h"

namespace DoD::internal
{
  /**
   * The stencil of the leapfrog scheme: D and D^T on the whole cells, with their faces to each other
   * and the walls on their sides. This class has the tables of kernels/sweep_kernel.h, and the
   * order in which packets are visited. The speed of sound is 1.
   */
  class Sweeps
  {
  public:
    template <int dim>
    Sweeps(const Scheme<dim> &scheme, const Packets &packets, bool single);

    /** Sweep::vectors, for a time step @p dt. */
    Reals
    make_vectors(double dt) const;

    /** A Sweep that lacks only its fields, factors and visits. */
    Sweep
    make_sweep(const Reals &vectors) const;

    /** For D and for D^T. */
    using Visits = std::array<std::vector<std::uint32_t>, 2>;

    /** Those of the whole packets among the @p selected ones. */
    Visits
    subset(const std::vector<bool> &selected) const;

    /** Apply D, or D^T, on all threads. */
    void
    apply(const Sweep &sweep, bool transposed, const Visits *only) const;

    /** Apply D^T to the whole packets from Sweep::first_of_q up to @p end, on this thread. */
    void
    apply_transpose_up_to(Sweep sweep, std::size_t end) const;

    /**
     * Apply D, and then D^T to the result, in one pass over memory. A packet gets its second visit
     * as soon as its neighbours have had their first.
     */
    void
    apply_both(const Sweep &sweep) const;

    /** Run a Decay on the layer's packets along an @p axis: on all, or @p only_cut ones. */
    void
    decay(const Reals &vectors, unsigned int axis, bool only_cut, void *field, void *total) const;

  private:
    /** What lies beyond a side of a whole cell. Cut cells and other ranks count as nothing. */
    enum class Beyond : unsigned char
    {
      nothing,
      neighbor,
      release
    };

    /** For each lane: what is below and above it along one axis, and sigma of the layer. */
    using Kind = std::vector<std::tuple<Beyond, Beyond, double>>;

    void
    make_lines();

    void
    make_visits();

    void
    run(const Sweep &sweep, const std::vector<std::uint32_t> &visits) const;

    const Packets &layout;
    Sweep          blank;

    std::vector<SweepPacket>                  packets;
    std::map<Kind, std::uint32_t>             kinds;
    std::array<std::vector<std::uint16_t>, 3> lines;
    std::array<std::vector<std::uint32_t>, 3> layer_packets;

    Visits plain_visits; ///< Of all whole packets.

    /** Each thread's part of apply_both(), and the second visits that must wait for all parts. */
    std::vector<std::vector<std::uint32_t>> parts;
    std::vector<std::uint32_t>              deferred;
  };
} // namespace DoD::internal

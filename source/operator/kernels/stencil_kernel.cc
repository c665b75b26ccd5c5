#include "operator/kernels/stencil_kernel.h"

#include <algorithm>
#include <utility>

#include "operator/kernels/flush_to_zero.h"

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "operator/kernels/stencil_kernel.cc"
#include <hwy/foreach_target.h>

#include <hwy/cache_control.h>

#include "operator/kernels/stencil_terms.h"

HWY_BEFORE_NAMESPACE();
namespace DoD::internal::HWY_NAMESPACE
{
  /** In packets: how far ahead of their use inputs are fetched. */
  constexpr int lookahead = 3;

  /**
   * Writes the Runge-Kutta stage of the previous packet, and prefetches the inputs of a later one,
   * while the current packet's L x (its "slopes") is computed. In one burst, either would stall
   * the arithmetic. So the work is cut into slices, and one is done after each term.
   */
  class StageWriter
  {
  public:
    /** A packet has @p size entries. */
    StageWriter(const Stage      &stage,
                const std::size_t size,
                const std::size_t n_slices,
                const bool        bypass_cache)
      : stage(stage)
      , size(size)
      , slice(((size / packet_lanes - 1) / n_slices + 1) * packet_lanes)
      , bypass_cache(bypass_cache)
      , done(size)
    {}

    /** Begin the packet at the entry @p first_. Its @p slopes_ are zeroed as they are used. */
    void
    start(const std::size_t first_, const unsigned int lanes, double *slopes_)
    {
      first     = first_;
      slopes    = slopes_;
      done      = 0;
      n_fetches = 0;
      for (int lane = 0; lane < packet_lanes; lane += width)
        {
          const std::uint8_t bits[8] = {static_cast<std::uint8_t>(lanes >> lane)};
          factors[lane / width] =
            hn::IfThenElseZero(hn::LoadMaskBits(Tag(), bits), hn::Set(Tag(), stage.c));
        }
    }

    /** Prefetch this packet along with the slices. */
    void
    fetch(const double *packet)
    {
      fetches[n_fetches++] = packet;
    }

    /** Do the next slice. */
    void
    advance()
    {
      advance_to(std::min(done + slice, size));
    }

    void
    finish()
    {
      if (done < size)
        advance_to(size);
    }

  private:
    HWY_NOINLINE void
    advance_to(const std::size_t end)
    {
      const std::size_t begin = std::exchange(done, end);
      for (int k = 0; k < n_fetches; ++k)
        for (std::size_t i = begin; i < end; i += packet_lanes)
          __builtin_prefetch(fetches[k] + i);
      if (bypass_cache)
        stage.base == nullptr ? write<false, true>(begin, end) : write<true, true>(begin, end);
      else
        stage.base == nullptr ? write<false, false>(begin, end) : write<true, false>(begin, end);
    }

    /** The formula of Stage, on a range of the entries of the packet. */
    template <bool has_base, bool streams>
    HWY_INLINE void
    write(const std::size_t begin, const std::size_t end) const
    {
      const Tag     d;
      const Vec     keep = hn::Set(d, stage.keep), b = hn::Set(d, stage.b);
      const double *x = stage.x, *base = stage.base, *extra = stage.extra;
      double       *out = stage.out, *slope = slopes + begin;
      const auto    c = factors;

      // A streaming store must fill its cache line at once.
      for (std::size_t i = first + begin, last = first + end; i < last;)
#pragma GCC unroll 2
        for (int v = 0; v < packet_lanes / width; ++v, i += width, slope += width)
          {
            Vec value = hn::Load(d, x + i);
            if constexpr (has_base)
              {
                const Vec old = hn::Load(d, base + i);
                value         = old + hn::MulAdd(keep,
                                         value - old,
                                         hn::MulAdd(b,
                                                    hn::Load(d, extra + i) - old,
                                                    c[v] * hn::Load(d, slope)));
              }
            else
              value = hn::MulAdd(c[v], hn::Load(d, slope), keep * value);
            streams ? hn::Stream(value, d, out + i) : hn::Store(value, d, out + i);
            hn::Store(hn::Zero(d), d, slope);
          }
    }

    const Stage       stage;
    const std::size_t size, slice;
    const bool        bypass_cache;

    std::array<Vec, packet_lanes / width> factors   = {}; ///< c in the lanes that are in use.
    std::array<const double *, 5>         fetches   = {};
    int                                   n_fetches = 0;
    std::size_t                           first     = 0, done;
    double                               *slopes    = nullptr;
  };

  /**
   * The terms of Damping on one packet. It subtracts (sigma + shift) psi from psi's @p slopes.
   * It also subtracts c sigma psi from the stage of @p u, which is written already.
   */
  HWY_INLINE void
  damp(const Damping    &damping,
       const Packet     &packet,
       const std::size_t size,
       const double      c,
       const double     *psi,
       double           *slopes,
       double           *u)
  {
    const Tag d;
    for (int lane = 0; lane < packet_lanes; lane += width)
      {
        const Vec sigma =
          hn::Load(d, damping.sigma + packet.target * std::size_t(packet_lanes) + lane);
        const Vec rate = sigma + hn::Set(d, damping.shift), step = sigma * hn::Set(d, c);
        for (std::size_t i = lane; i < size; i += packet_lanes)
          {
            hn::Store(hn::NegMulAdd(rate, hn::Load(d, psi + i), hn::Load(d, slopes + i)),
                      d,
                      slopes + i);
            hn::Store(hn::NegMulAdd(step, hn::Load(d, psi + i), hn::Load(d, u + i)), d, u + i);
          }
      }
  }

  /** The loop over the packets, in the instantiation for the degree of the task. */
  template <int dim, int degree>
  HWY_NOINLINE void
  apply(const StencilTask &task)
  {
    const auto [stencil, begin, end, stage, damping, bypass_cache] = task;
    if constexpr (degree < max_degree(dim))
      if (stencil.degree > degree)
        return apply<dim, degree + 1>(task);

    constexpr std::size_t component_size = n_modes(dim, degree) * packet_lanes;
    const std::size_t     size           = stencil.n_components * component_size;
    const auto           &terms          = stencil.terms[stage.transposed];

    std::size_t n_terms = 0;
    for (const Stencil::Terms &along : terms)
      n_terms += along.pairs.size() + along.jumps.size();
    StageWriter writer(stage, size, std::max<std::size_t>(n_terms, 1), bypass_cache);

    // One packet's slopes are formed while the last one's are written.
    alignas(64) double buffers[2 * max_components * component_size];
    std::fill_n(buffers, 2 * size, 0.);
    for (const Packet *packet = begin; packet != end; ++packet)
      {
        double    *slopes = buffers + (packet - begin) % 2 * size;
        const auto inputs = [&, x = stage.x](const int axis) {
          return Inputs{x + packet->neighbors[2 * axis] * size,
                        x + packet->source * size,
                        x + packet->neighbors[2 * axis + 1] * size};
        };
        Axis<dim, degree, 0>::add(terms[0], inputs(0), slopes, writer);
        Axis<dim, degree, 1>::add(terms[1], inputs(1), slopes, writer);
        if constexpr (dim == 3)
          Axis<dim, degree, 2>::add(terms[2], inputs(2), slopes, writer);
        writer.finish();

        const std::size_t first = damping.offset + packet->target * size;
        if (damping.sigma != nullptr)
          damp(damping,
               *packet,
               size,
               stage.c,
               stage.x + first,
               slopes,
               stage.out + packet->source * size);
        writer.start(first, packet->lanes, slopes);

        // What is not in the nearest caches: the next row, the planes on either
        // side, and the stage's other inputs.
        const Packet &next = packet[end - packet > lookahead ? lookahead : 0];
        for (int side = 3; side < 2 * dim; ++side)
          writer.fetch(stage.x + next.neighbors[side] * size);
        if (stage.base != nullptr)
          for (const double *vector : {stage.base, stage.extra})
            writer.fetch(vector + damping.offset + next.target * size);
      }
    writer.finish();
  }

  void
  apply_packets(StencilTask task)
  {
    [[maybe_unused]] const FlushToZero flush;
    task.bypass_cache &= task.stage.base != task.stage.out && width > 1;
    (task.stencil.dim == 2 ? apply<2, 0> : apply<3, 0>)(task);
    if (task.bypass_cache)
      hwy::FlushStream();
  }

  const char *
  target_name()
  {
    return hwy::TargetName(HWY_TARGET);
  }
} // namespace DoD::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace DoD::internal
{
  HWY_EXPORT(apply_packets);
  HWY_EXPORT(target_name);

  void
  apply_stencil(const StencilTask &task)
  {
    HWY_DYNAMIC_DISPATCH(apply_packets)(task);
  }

  const char *
  simd_target()
  {
    return HWY_DYNAMIC_DISPATCH(target_name)();
  }
} // namespace DoD::internal
#endif

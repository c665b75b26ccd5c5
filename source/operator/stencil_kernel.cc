#include "operator/stencil_kernel.h"

#include <algorithm>
#include <utility>

#include "operator/flush_to_zero.h"

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "operator/stencil_kernel.cc"
#include <hwy/foreach_target.h>

#include <hwy/cache_control.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace DoD::internal::HWY_NAMESPACE
{
  namespace hn = hwy::HWY_NAMESPACE;

  using Tag           = hn::CappedTag<double, packet_lanes>;
  using Vec           = hn::Vec<Tag>;
  constexpr int width = hn::MaxLanes(Tag());

  /** In packets: how far ahead of their use inputs are fetched. */
  constexpr int lookahead = 3;

  /** The Legendre polynomials' values at the end of their interval: sqrt(2i + 1). */
  constexpr double end_value[] =
    {1., 1.7320508075688772, 2.23606797749979, 2.6457513110645907, 3., 3.3166247903554};

  /** Along an axis the modes form lines, which share the other exponents. */
  template <int dim, int degree, int axis>
  struct Lines
  {
    constexpr Lines()
    {
      for (int first = 0; first < n_modes(dim, degree); ++first)
        if (auto exponents = mode_exponents(dim, first); exponents[axis] == 0)
          {
            for (; exponents[0] + exponents[1] + exponents[2] <= degree; ++exponents[axis])
              mode[count][length[count]++] = mode_index(dim, exponents);
            ++count;
          }
    }

    int count                                = 0;
    int length[n_modes(2, degree)]           = {};
    int mode[n_modes(2, degree)][degree + 1] = {};
  };

  /** A vector of cells, and the vectors beside it along an axis. */
  struct Inputs
  {
    const double *below, *own, *above;
  };

  /** The last @p count lanes of @p lower, and then the first ones of @p upper. */
  template <int count>
  HWY_INLINE Vec
  straddle(const Vec lower, const Vec upper)
  {
#if HWY_TARGET == HWY_AVX2
    const Vec middle = hn::ConcatLowerUpper(Tag(), upper, lower);
    return count == 1 ? hn::CombineShiftRightBytes<8>(Tag(), upper, middle) :
                        hn::CombineShiftRightBytes<8>(Tag(), middle, lower);
#else
    const Tag                     d;
    const hn::RebindToSigned<Tag> index;
    return hn::TableLookupLanes(
      hn::IfThenElse(hn::FirstN(d, width - count), upper, lower),
      hn::IndicesFromVec(d, hn::And(hn::Iota(index, width - count), hn::Set(index, width - 1))));
#endif
  }

  /**
   * The traffic with memory: it writes the last packet's stage, and fetches the
   * inputs of a later one. In one burst either would stall the arithmetic, so it
   * goes in slices, between the terms.
   */
  class Traffic
  {
  public:
    /** A packet has @p size entries. */
    Traffic(const Stage &stage, const std::size_t size, const std::size_t n_slices, const bool bypass_cache)
      : stage(stage)
      , size(size)
      , slice(((size / packet_lanes - 1) / n_slices + 1) * packet_lanes)
      , bypass_cache(bypass_cache)
      , done(size)
    {}

    /** Start on the stage at @p first_, with L x in @p slopes_, which are cleared. */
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

    void
    fetch(const double *packet)
    {
      fetches[n_fetches++] = packet;
    }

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
                value = old + hn::MulAdd(keep, value - old, hn::MulAdd(b, hn::Load(d, extra + i) - old, c[v] * hn::Load(d, slope)));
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

    std::array<Vec, packet_lanes / width> factors = {}; ///< c in the lanes that are in use.
    std::array<const double *, 5>         fetches = {};
    int                                   n_fetches = 0;
    std::size_t                           first = 0, done;
    double                               *slopes = nullptr;
  };

  /** The terms along one axis. Its lines of modes do not meet each other. */
  template <int dim, int degree, int axis>
  class Axis
  {
  public:
    /** Add the terms' share of L x on a packet to its @p slopes. */
    static HWY_INLINE void
    add(const Stencil::Terms &terms, const Inputs &packets, double *slopes, Traffic &traffic)
    {
      for (const PairTerm &term : terms.pairs) add_to_lanes(term, packets, slopes, traffic);
      for (const JumpTerm &term : terms.jumps) add_to_lanes(term, packets, slopes, traffic);
    }

  private:
    static constexpr Lines<dim, degree, axis> lines          = {};
    static constexpr std::size_t              component_size = n_modes(dim, degree) * packet_lanes;

    static constexpr int
    row(const int line, const int i)
    {
      return lines.mode[line][i] * packet_lanes;
    }

    template <typename Term>
    static HWY_INLINE void
    add_to_lanes(const Term &term, const Inputs &in, double *slopes, Traffic &traffic)
    {
      constexpr int last = packet_lanes - width;
#pragma GCC unroll 1
      for (int lane = 0; lane < packet_lanes; lane += width)
        add_term(term,
                 axis > 0 ? Inputs{in.below + lane, in.own + lane, in.above + lane} :
                            Inputs{lane == 0 ? in.below + last : in.own + lane - width,
                                   in.own + lane,
                                   lane == last ? in.above : in.own + lane + width},
                 slopes + lane);
 traffic.advance(); }

    /**
     * The sum and the difference of a line's jumps on the two faces: 2 e - (r + l)
     * and 2 o - (r - l), where e and o are the even and odd modes' end values, and
     * l and r the neighbours' traces.
     */
    static HWY_INLINE void
    find_jumps(const Inputs &in, const std::size_t offset, const int line, Vec *jumps)
    {
      const Tag d;
      const int length = lines.length[line];
      Vec       left = hn::Zero(d), right = left, even = left, odd = left; // odd: o / s_1
#pragma GCC unroll 6
      for (int i = 0; i < length; ++i)
        {
          const Vec l = hn::Load(d, in.below + offset + row(line, i)),
                    u = hn::Load(d, in.own + offset + row(line, i)),
                    r = hn::Load(d, in.above + offset + row(line, i)), s = hn::Set(d, end_value[i]);
          left  = i == 0 ? l : hn::MulAdd(s, l, left);
          right = i == 0 ? r : i % 2 == 0 ? hn::MulAdd(s, r, right) : hn::NegMulAdd(s, r, right);
          if (i % 2 == 0)
            even = i == 0 ? u : hn::MulAdd(s, u, even);
          else
            odd = i == 1 ? u : hn::MulAdd(hn::Set(d, end_value[i] / end_value[1]), u, odd);
        }
      if constexpr (const Vec s = hn::Set(d, end_value[1]); axis == 0)
        {
          left  = straddle<1>(left, length == 1 ? even : hn::MulAdd(s, odd, even));
          right = straddle<width - 1>(length == 1 ? even : hn::NegMulAdd(s, odd, even), right);
        }
      jumps[0] = hn::MulSub(hn::Set(d, 2.), even, right + left);
      jumps[1] =
        length == 1 ? left - right : hn::MulAdd(hn::Set(d, 2 * end_value[1]), odd, left - right);
    }

    static HWY_INLINE void
    add_to(double *slope, const Vec factor, const Vec value)
    {
      hn::Store(hn::MulAdd(factor, value, hn::Load(Tag(), slope)), Tag(), slope);
    }

    /** Mode i gets the jump of its own parity. */
    static HWY_INLINE void
    add_term(const JumpTerm &term, const Inputs &in, double *slopes)
    {
      const std::size_t from = term.from * component_size;
      slopes += term.to * component_size;
      Vec factors[degree + 1];
      for (int i = 0; i <= degree; ++i)
        factors[i] = hn::Set(Tag(), term.factors[i]);
#pragma GCC unroll 16
      for (int line = 0; line < lines.count; ++line)
        {
          Vec jumps[2];
          find_jumps(in, from, line, jumps);
#pragma GCC unroll 6
          for (int i = 0; i < lines.length[line]; ++i)
            add_to(slopes + row(line, i), factors[i], jumps[i % 2]);
        }
    }

    /**
     * In the strong form, mode i also gets from the other component: 4 s_j u_j for
     * each j > i of the other parity, less the jump of that parity.
     */
    static HWY_INLINE void
    add_term(const PairTerm &term, const Inputs &in, double *slopes)
    {
      const Tag         d;
      const std::size_t offsets[2] = {term.components[0] * component_size,
                                      term.components[1] * component_size};
      const Vec         ratios[2]  = {hn::Set(d, term.jumps[0]), hn::Set(d, term.jumps[1])};
      Vec               factors[degree + 1];
      for (int i = 0; i <= degree; ++i)
        factors[i] = hn::Set(d, term.factors[i]);
#pragma GCC unroll 16
      for (int line = 0; line < lines.count; ++line)
        {
          const int length = lines.length[line];
          Vec       jumps[2][2];
          find_jumps(in, offsets[0], line, jumps[0]);
          find_jumps(in, offsets[1], line, jumps[1]);
#pragma GCC unroll 2
          for (int a = 0; a < 2; ++a)
            {
              Vec sums[2] = {hn::MulSub(ratios[a], jumps[a][0], jumps[1 - a][1]),
                             hn::MulSub(ratios[a], jumps[a][1], jumps[1 - a][0])};
#pragma GCC unroll 6
              for (int i = length - 1; i >= 0; --i)
                {
                  if (i + 1 < length)
                    sums[i % 2] = hn::MulAdd(hn::Set(d, 4 * end_value[i + 1]),
                                             hn::Load(d, in.own + offsets[1 - a] + row(line, i + 1)),
                                             sums[i % 2]);
                  add_to(slopes + offsets[a] + row(line, i), factors[i], sums[i % 2]);
                }
            }
        }
    }
  };

  /** The layer's terms for @p size entries: of psi in the @p slopes, and of u in its stage. */
  HWY_INLINE void
  damp(const Damping &damping,
       const Packet  &packet,
       const std::size_t size,
       const double   c,
       const double  *psi,
       double        *slopes,
       double        *u)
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

  template <int dim, int degree>
  HWY_NOINLINE void
  apply(const Stencil &stencil,
        const Packet  *begin,
        const Packet  *end,
        const Stage    stage,
        const Damping &damping,
        const bool     bypass_cache)
  {
    if constexpr (degree < max_degree(dim))
      if (stencil.degree > degree)
        return apply<dim, degree + 1>(stencil, begin, end, stage, damping, bypass_cache);

    constexpr std::size_t component_size = n_modes(dim, degree) * packet_lanes;
    const std::size_t     size           = stencil.n_components * component_size;
    const auto           &terms          = stencil.terms[stage.transposed];

    std::size_t n_terms = 0;
    for (const Stencil::Terms &along : terms)
      n_terms += along.pairs.size() + along.jumps.size();
    Traffic traffic(stage, size, std::max<std::size_t>(n_terms, 1), bypass_cache);

    // One packet's slopes are formed while the last one's are written.
    alignas(64) double buffers[2 * max_components * component_size];
    std::fill_n(buffers, 2 * size, 0.);
    for (const Packet *packet = begin; packet != end; ++packet)
      {
        double    *slopes = buffers + (packet - begin) % 2 * size;
        const auto inputs = [&](const int axis) {
          return Inputs{stage.x + packet->neighbors[2 * axis] * size,
                        stage.x + packet->source * size,
                        stage.x + packet->neighbors[2 * axis + 1] * size};
        };
        Axis<dim, degree, 0>::add(terms[0], inputs(0), slopes, traffic);
        Axis<dim, degree, 1>::add(terms[1], inputs(1), slopes, traffic);
        if constexpr (dim == 3)
          Axis<dim, degree, 2>::add(terms[2], inputs(2), slopes, traffic);
        traffic.finish();

        const std::size_t first = damping.offset + packet->target * size;
        if (damping.sigma != nullptr)
          damp(damping, *packet, size, stage.c, stage.x + first, slopes, stage.out + packet->source * size);
        traffic.start(first, packet->lanes, slopes);

        // What is not in the nearest caches: the next row, the planes on either
        // side, and the stage's other inputs.
        const Packet &next = packet[end - packet > lookahead ? lookahead : 0];
        for (int side = 3; side < 2 * dim; ++side)
          traffic.fetch(stage.x + next.neighbors[side] * size);
        if (stage.base != nullptr)
          for (const double *vector : {stage.base, stage.extra})
            traffic.fetch(vector + damping.offset + next.target * size);
      }
    traffic.finish();
  }

  void
  apply_packets(const Stencil &stencil,
                const Packet  *begin,
                const Packet  *end,
                const Stage   &stage,
                const Damping &damping,
                const bool     bypass_cache)
  {
    [[maybe_unused]] const FlushToZero flush;
    (stencil.dim == 2 ? apply<2, 0> :
                        apply<3, 0>)(stencil,
                                     begin,
                                     end,
                                     stage,
                                     damping,
                                     bypass_cache && stage.base != stage.out && width > 1);
    if (bypass_cache)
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
  apply_stencil(const Stencil &stencil,
                const Packet  *begin,
                const Packet  *end,
                const Stage   &stage,
                const Damping &damping,
                const bool     bypass_cache)
  {
    HWY_DYNAMIC_DISPATCH(apply_packets)(stencil, begin, end, stage, damping, bypass_cache);
  }

  const char *
  simd_target()
  {
    return HWY_DYNAMIC_DISPATCH(target_name)();
  }
} // namespace DoD::internal
#endif

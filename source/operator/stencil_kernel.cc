#include "operator/stencil_kernel.h"

#include "base/modes.h"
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
  constexpr int lookahead = 4;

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

  /** One component of a vector of cells, and of the vectors beside it along an axis. */
  struct Inputs
  {
    const double *below, *own, *above;
  };

  /** The vector one lane on, or one back: @p own's lanes, and one of @p beside's. */
  template <int step>
  HWY_INLINE Vec
  shifted(const Vec own, const Vec beside)
  {
    const Tag                     d;
    const Vec                     lanes = hn::Iota(d, 0);
    const hn::RebindToSigned<Tag> index;
    return hn::TableLookupLanes(
      hn::IfThenElse(lanes == hn::Set(d, step > 0 ? 0 : width - 1), beside, own),
      hn::IndicesFromVec(d, hn::And(hn::Iota(index, width + step), hn::Set(index, width - 1))));
  }

  /**
   * Add a central or a jump term along one axis. With e and o the sums of the
   * even and odd modes' end values, and l and r the neighbours' traces,
   *
   *            central / s_i                       jump / s_i
   *   i even   (r - l) / 2 + o - 2 (o below i)     2 e - (r + l)
   *   i odd    (r + l) / 2 + e - 2 (e below i)     2 o - (r - l)
   */
  template <int dim, int degree, int axis, bool is_central>
  HWY_INLINE void
  add_term(const StencilTerm &term, const Inputs &in, Vec *sums)
  {
    static constexpr Lines<dim, degree, axis> lines;
    const Tag                                 d;
    const Vec                                 half = hn::Set(d, 0.5), two = hn::Set(d, 2.);
    const std::size_t offset = term.component * std::size_t(n_modes(dim, degree) * packet_lanes);
    const double     *below = in.below + offset, *own = in.own + offset, *above = in.above + offset;
#pragma GCC unroll 16
    for (int line = 0; line < lines.count; ++line)
      {
        const int length = lines.length[line];
        Vec       left = hn::Zero(d), right = left, parity[2] = {left, left}, earlier[degree + 1];
#pragma GCC unroll 6
        for (int i = 0; i < length; ++i)
          {
            const int row = lines.mode[line][i] * packet_lanes;
            const Vec l = hn::Load(d, below + row), u = hn::Load(d, own + row),
                      r = hn::Load(d, above + row), s = hn::Set(d, end_value[i]);
            earlier[i]    = parity[1 - i % 2];
            parity[i % 2] = i == 0 ? u : i == 1 ? s * u : hn::MulAdd(s, u, parity[i % 2]);
            left          = i == 0 ? l : hn::MulAdd(s, l, left);
            right = i == 0 ? r : i % 2 == 0 ? hn::MulAdd(s, r, right) : hn::NegMulAdd(s, r, right);
          }
        if constexpr (axis == 0)
          {
            left  = shifted<-1>(length == 1 ? parity[0] : parity[0] + parity[1], left);
            right = shifted<1>(length == 1 ? parity[0] : parity[0] - parity[1], right);
          }

        const Vec outer[2] = {right - left, right + left};
#pragma GCC unroll 6
        for (int i = 0; i < length; ++i)
          {
            // The last mode has all the others below it.
            Vec value;
            if constexpr (!is_central)
              value = hn::MulSub(two, parity[i % 2], outer[1 - i % 2]);
            else if (i > 0 && i == length - 1)
              value = hn::MulSub(half, outer[i % 2], parity[1 - i % 2]);
            else if (value = hn::MulAdd(half, outer[i % 2], parity[1 - i % 2]); i > 0)
              value = hn::NegMulAdd(two, earlier[i], value);
            sums[lines.mode[line][i]] =
              hn::MulAdd(hn::Set(d, term.factors[i]), value, sums[lines.mode[line][i]]);
          }
      }
  }

  template <int dim, int degree, int axis>
  HWY_INLINE void
  add_axis(const Stencil::Terms &terms, const bool transposed, const Inputs &in, Vec *sums)
  {
    for (const StencilTerm &term : transposed ? terms.transposed_central : terms.central)
      add_term<dim, degree, axis, true>(term, in, sums);
    for (const StencilTerm &term : terms.jump)
      add_term<dim, degree, axis, false>(term, in, sums);
  }

  /** Write @p n rows of a packet's stage, from the entry @p first on, given L x. */
  template <int n>
  HWY_INLINE void
  finish(const Stage      &stage,
         const std::size_t first,
         const double     *slopes,
         const Vec        *factors,
         const bool        bypass_cache)
  {
    const Tag     d;
    const Vec     keep = hn::Set(d, stage.keep), b = hn::Set(d, stage.b);
    const double *x   = stage.x + first;
    double       *out = stage.out + first;

    // A streaming store must fill its cache line at once.
    const auto write = [&](const auto &update) HWY_ATTR {
#pragma GCC unroll 2
      for (int row = 0; row < n * packet_lanes; row += packet_lanes)
#pragma GCC unroll 2
        for (int v = 0, i = row; v < packet_lanes / width; ++v, i += width)
          if (const Vec value = update(i, factors[v] * hn::Load(d, slopes + i)); bypass_cache)
            hn::Stream(value, d, out + i);
          else
            hn::Store(value, d, out + i);
    };
    if (stage.base == nullptr)
      write([&](const int i, const Vec change)
              HWY_ATTR { return hn::MulAdd(keep, hn::Load(d, x + i), change); });
    else
      write([&, base = stage.base + first, extra = stage.extra + first](const int i,
                                                                        const Vec change) HWY_ATTR {
        const Vec old = hn::Load(d, base + i);
        return old + hn::MulAdd(keep,
                                hn::Load(d, x + i) - old,
                                hn::MulAdd(b, hn::Load(d, extra + i) - old, change));
      });
  }

  /** The layer's terms for @p n rows: of psi in the @p slopes, and of u in its stage. */
  template <int n>
  HWY_INLINE void
  damp(const Damping &damping,
       const Packet  &packet,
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
        for (int i = lane; i < n * packet_lanes; i += packet_lanes)
          {
            hn::Store(hn::NegMulAdd(rate, hn::Load(d, psi + i), hn::Load(d, slopes + i)),
                      d,
                      slopes + i);
            hn::Store(hn::NegMulAdd(step, hn::Load(d, psi + i), hn::Load(d, u + i)), d, u + i);
          }
      }
  }

  /** One component of L x on a packet. @p beside are the packets at its sides. */
  template <int dim, int degree>
  HWY_INLINE void
  find_slopes(const std::array<Stencil::Terms, 3> &terms,
              const bool                           transposed,
              const double                        *own,
              const double *const                 *beside,
              double                              *slopes)
  {
    constexpr int n = n_modes(dim, degree), last = packet_lanes - width;
#pragma GCC unroll 1
    for (int lane = 0; lane < packet_lanes; lane += width)
      {
        Vec sums[n];
#pragma GCC unroll 35
        for (int i = 0; i < n; ++i)
          sums[i] = hn::Zero(Tag());
        add_axis<dim, degree, 0>(terms[0],
                                 transposed,
                                 {lane == 0 ? beside[0] + last : own + lane - width,
                                  own + lane,
                                  lane == last ? beside[1] : own + lane + width},
                                 sums);
        add_axis<dim, degree, 1>(terms[1],
                                 transposed,
                                 {beside[2] + lane, own + lane, beside[3] + lane},
                                 sums);
        if constexpr (dim == 3)
          add_axis<dim, degree, 2>(terms[2],
                                   transposed,
                                   {beside[4] + lane, own + lane, beside[5] + lane},
                                   sums);
#pragma GCC unroll 35
        for (int i = 0; i < n; ++i)
          hn::Store(sums[i], Tag(), slopes + i * packet_lanes + lane);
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

    constexpr int     n = n_modes(dim, degree), component_size = n * packet_lanes;
    const std::size_t size = stencil.terms.size() * component_size;
    const Tag         d;
    for (const Packet *packet = begin; packet != end; ++packet)
      {
        const double *beside[2 * dim];
        for (int side = 0; side < 2 * dim; ++side)
          beside[side] = stage.x + packet->neighbors[side] * size;

        Vec factors[packet_lanes / width]; // c in the lanes that are in use
        for (int v = 0; v < packet_lanes / width; ++v)
          {
            const std::uint8_t bits[8] = {static_cast<std::uint8_t>(packet->lanes >> (v * width))};
            factors[v] = hn::IfThenElseZero(hn::LoadMaskBits(d, bits), hn::Set(d, stage.c));
          }

        // What is not in the nearest caches: the next row, the planes on either
        // side, and the stage's other inputs.
        const Packet &next        = packet[end - packet > lookahead ? lookahead : 0];
        const double *upcoming[5] = {stage.x + next.neighbors[3] * size};
        int           n_upcoming  = 1;
        for (int side = 4; side < 2 * dim; ++side)
          upcoming[n_upcoming++] = stage.x + next.neighbors[side] * size;
        if (stage.base != nullptr)
          for (const double *vector : {stage.base, stage.extra})
            upcoming[n_upcoming++] = vector + damping.offset + next.target * size;

        std::size_t offset = 0;
        for (const auto &terms : stencil.terms)
          {
            for (int k = 0; k < n_upcoming; ++k)
#pragma GCC unroll 35
              for (int i = 0; i < component_size; i += packet_lanes)
                __builtin_prefetch(upcoming[k] + offset + i);

            const std::size_t  first = damping.offset + packet->target * size + offset;
            alignas(64) double slopes[component_size];
            find_slopes<dim, degree>(
              terms, stage.transposed, stage.x + packet->source * size, beside, slopes);
            if (damping.sigma != nullptr)
              damp<n>(damping,
                      *packet,
                      stage.c,
                      stage.x + first,
                      slopes,
                      stage.out + packet->source * size + offset);
            finish<n>(stage, first, slopes, factors, bypass_cache);
            offset += component_size;
          }
      }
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

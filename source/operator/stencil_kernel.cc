#include "operator/stencil_kernel.h"

#include "base/modes.h"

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

  /**
   * Add the terms along one axis from one component. With e and o the sums of
   * the even and odd modes' end values, and l and r the neighbours' traces,
   *
   *            central / s_i                       jump / s_i
   *   i even   (r - l) / 2 + o - 2 (o below i)     2 e - (r + l)
   *   i odd    (r + l) / 2 + e - 2 (e below i)     2 o - (r - l)
   */
  template <int dim, int degree, int axis>
  HWY_INLINE void
  add_axis(const StencilTerms &terms,
           const double        sign,
           const double       *own,
           const double       *below,
           const double       *above,
           const int           lane,
           Vec                *sums)
  {
    constexpr int                             n = n_modes(dim, degree);
    static constexpr Lines<dim, degree, axis> lines;
    const Tag                                 d;
    const auto                                is_first = hn::Iota(d, lane) == hn::Zero(d),
               is_last = hn::Iota(d, lane) == hn::Set(d, packet_lanes - 1);

    Vec central[n], jump[n_modes(2, degree)][2];
#pragma GCC unroll 16
    for (int line = 0; line < lines.count; ++line)
      {
        Vec left = hn::Zero(d), right = left, parity[2] = {left, left}, earlier[degree + 1];
#pragma GCC unroll 6
        for (int i = 0; i < lines.length[line]; ++i)
          {
            const int row = lines.mode[line][i] * packet_lanes;
            Vec       l, r;
            if constexpr (axis == 0)
              {
                l = hn::IfThenElse(is_first,
                                   hn::Set(d, below[row + packet_lanes - 1]),
                                   hn::LoadU(d, own + row + lane - 1));
                r = hn::IfThenElse(is_last,
                                   hn::Set(d, above[row]),
                                   hn::LoadU(d, own + row + lane + 1));
              }
            else
              {
                l = hn::Load(d, below + row + lane);
                r = hn::Load(d, above + row + lane);
              }
            const Vec u = hn::Load(d, own + row + lane), s = hn::Set(d, end_value[i]);
            earlier[i]    = parity[1 - i % 2];
            parity[i % 2] = i == 0 ? u : i == 1 ? s * u : hn::MulAdd(s, u, parity[i % 2]);
            left          = i == 0 ? l : hn::MulAdd(s, l, left);
            right = i == 0 ? r : i % 2 == 0 ? hn::MulAdd(s, r, right) : hn::NegMulAdd(s, r, right);
          }
        const Vec outer[2] = {right - left, right + left}, half = hn::Set(d, 0.5),
                  two = hn::Set(d, 2.);
        jump[line][0] = hn::MulSub(two, parity[0], outer[1]);
        jump[line][1] = hn::MulSub(two, parity[1], outer[0]);
#pragma GCC unroll 6
        for (int i = 0; i < lines.length[line]; ++i)
          {
            const Vec faces              = hn::MulAdd(half, outer[i % 2], parity[1 - i % 2]);
            central[lines.mode[line][i]] = i == 0 ? faces : hn::NegMulAdd(two, earlier[i], faces);
          }
      }

    for (const auto &term : terms.central)
      {
        Vec      *sum    = sums + term.component * n;
        const Vec factor = hn::Set(d, sign * term.factor);
#pragma GCC unroll 16
        for (int line = 0; line < lines.count; ++line)
#pragma GCC unroll 6
          for (int i = 0; i < lines.length[line]; ++i)
            sum[lines.mode[line][i]] = hn::MulAdd(factor * hn::Set(d, end_value[i]),
                                                  central[lines.mode[line][i]],
                                                  sum[lines.mode[line][i]]);
      }
    for (const auto &term : terms.jump)
      {
        Vec      *sum    = sums + term.component * n;
        const Vec factor = hn::Set(d, term.factor);
#pragma GCC unroll 16
        for (int line = 0; line < lines.count; ++line)
#pragma GCC unroll 6
          for (int i = 0; i < lines.length[line]; ++i)
            sum[lines.mode[line][i]] = hn::MulAdd(factor * hn::Set(d, end_value[i]),
                                                  jump[line][i % 2],
                                                  sum[lines.mode[line][i]]);
      }
  }

  template <int dim, int degree, int axis>
  HWY_INLINE void
  add_axis(const Stencil &stencil,
           const Stage   &stage,
           const Packet  &packet,
           const double  *upcoming,
           const int      lane,
           Vec           *sums)
  {
    constexpr std::size_t component_size = n_modes(dim, degree) * packet_lanes;
    const std::size_t     size           = stencil.n_components * component_size;
    std::size_t           offset         = 0;
    for (const StencilTerms &terms : stencil.terms[axis])
      {
        // The next row or plane is the one that comes from memory.
#pragma GCC unroll 16
        for (std::size_t i = axis * packet_lanes; i < component_size; i += dim * packet_lanes)
          __builtin_prefetch(upcoming + offset + i);
        const double *x = stage.x + offset;
        add_axis<dim, degree, axis>(terms,
                                    stage.transposed ? -1 : 1,
                                    x + packet.source * size,
                                    x + packet.neighbors[2 * axis] * size,
                                    x + packet.neighbors[2 * axis + 1] * size,
                                    lane,
                                    sums);
        offset += component_size;
      }
  }

  /** Write a packet's stage from the @p sums L x, and clear them. */
  HWY_INLINE void
  finish(const Stage   &stage,
         const Damping &damping,
         const Packet  &packet,
         const int      n_rows,
         const int      lane,
         const bool     bypass_cache,
         Vec           *sums)
  {
    const Tag         d;
    const std::size_t size     = n_rows * packet_lanes,
                      first    = damping.offset + packet.target * size + lane;
    const std::uint8_t bits[8] = {static_cast<std::uint8_t>(packet.lanes >> lane)};
    const auto         in_use  = hn::LoadMaskBits(d, bits);
    const Vec     keep = hn::Set(d, stage.keep), b = hn::Set(d, stage.b), c = hn::Set(d, stage.c);
    const double *x = stage.x + first, *base = stage.base, *extra = stage.extra;
    double       *out = stage.out + first;

    if (damping.sigma != nullptr)
      {
        const Vec sigma =
                    hn::Load(d, damping.sigma + packet.target * std::size_t(packet_lanes) + lane),
                  rate = sigma + hn::Set(d, damping.shift);
        double *u      = stage.out + packet.source * size + lane;
        for (int row = 0; row < n_rows; ++row, u += packet_lanes)
          {
            const Vec psi = hn::Load(d, x + row * packet_lanes);
            sums[row]     = hn::NegMulAdd(rate, psi, sums[row]);
            hn::Store(hn::NegMulAdd(c * sigma, psi, hn::Load(d, u)), d, u);
          }
      }

    for (int row = 0, i = 0; row < n_rows; ++row, i += packet_lanes)
      {
        Vec value = hn::IfThenElseZero(in_use, c * sums[row]);
        sums[row] = hn::Zero(d);
        if (base == nullptr)
          value = hn::MulAdd(keep, hn::Load(d, x + i), value);
        else
          {
            const Vec old = hn::Load(d, base + first + i);
            value         = old + hn::MulAdd(keep,
                                     hn::Load(d, x + i) - old,
                                     hn::MulAdd(b, hn::Load(d, extra + first + i) - old, value));
          }
        if (bypass_cache)
          hn::Stream(value, d, out + i);
        else
          hn::Store(value, d, out + i);
      }
  }

  template <int dim, int degree>
  void
  apply(const Stencil &stencil,
        const Packet  *begin,
        const Packet  *end,
        const Stage   &stage,
        const Damping &damping,
        bool           bypass_cache)
  {
    if constexpr (degree < max_degree(dim))
      if (stencil.degree > degree)
        return apply<dim, degree + 1>(stencil, begin, end, stage, damping, bypass_cache);

    // A streaming store must fill a cache line at once.
    bypass_cache &= width == packet_lanes && stage.base != stage.out;
    const int n_rows = stencil.n_components * n_modes(dim, degree);
    Vec       sums[max_components * n_modes(dim, degree)];
    for (int row = 0; row < n_rows; ++row)
      sums[row] = hn::Zero(Tag());

    for (const Packet *packet = begin; packet != end; ++packet)
      {
        const double *upcoming = stage.x + packet[end - packet > 2 ? 2 : 0].neighbors[2 * dim - 1] *
                                             std::size_t(n_rows * packet_lanes);
        for (int lane = 0; lane < packet_lanes; lane += width)
          {
            add_axis<dim, degree, 0>(stencil, stage, *packet, upcoming, lane, sums);
            add_axis<dim, degree, 1>(stencil, stage, *packet, upcoming, lane, sums);
            if constexpr (dim == 3)
              add_axis<dim, degree, 2>(stencil, stage, *packet, upcoming, lane, sums);
            finish(stage, damping, *packet, n_rows, lane, bypass_cache, sums);
          }
      }
    if (bypass_cache)
      hwy::FlushStream();
  }

  void
  apply_packets(const Stencil &stencil,
                const Packet  *begin,
                const Packet  *end,
                const Stage   &stage,
                const Damping &damping,
                const bool     bypass_cache)
  {
    (stencil.dim == 2 ? apply<2, 0> :
                        apply<3, 0>)(stencil, begin, end, stage, damping, bypass_cache);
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

#include "leapfrog/kernels/sweep_kernel.h"

#include <cmath>

#include "base/modes.h"
#include "operator/kernels/flush_to_zero.h"

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "leapfrog/kernels/sweep_kernel.cc"
#include <hwy/foreach_target.h>

#include <hwy/cache_control.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace DoD::internal::HWY_NAMESPACE
{
  namespace hn = hwy::HWY_NAMESPACE;

  /** The most modes in a line. */
  constexpr int max_length = max_degree(2) + 1;

  template <typename Real>
  class Sweeper
  {
  public:
    explicit Sweeper(const Sweep &sweep)
      : sweep(sweep)
      , size(std::size_t(n_modes(sweep.dim, sweep.degree)) * width)
    {
      for (int axis = 0; axis < sweep.dim; ++axis)
        for (int i = 0; i <= sweep.degree; ++i)
          for (const int transposed : {0, 1})
            {
              const double factor = transposed ? sweep.transpose_factor : sweep.gradient_factor;
              const double a      = std::sqrt(std::abs(factor) * (2 * i + 1) / sweep.spacing[axis]);
              scales[transposed][axis].in[i] = hn::Set(tag, static_cast<Real>(a));
              scales[transposed][axis].out[i] =
                hn::Set(tag, static_cast<Real>(factor < 0 ? -a : a));
            }
      for (int lane = 0; lane < width; ++lane)
        {
          from_below[lane] = (lane + width - 1) % width;
          from_above[lane] = (lane + 1) % width;
        }
    }

    void
    run() const
    {
      for (const std::uint32_t *visit = sweep.begin; visit != sweep.end; ++visit)
        if ((*visit & transposed_visit) != 0)
          transpose(*visit & ~transposed_visit);
        else
          gradient(*visit);
    }

  private:
    using Tag                  = hn::ScalableTag<Real>;
    using Vec                  = hn::Vec<Tag>;
    static constexpr Tag tag   = {};
    static constexpr int width = hn::MaxLanes(Tag());

    /** a_i with the root of the product's factor, and the same with that factor's sign. */
    struct Scales
    {
      Vec in[max_length], out[max_length];
    };

    /** y += the product along one axis, with a packet x and those on either side of it. */
    struct Operands
    {
      const Real   *x, *previous, *next, *weights;
      Real         *y;
      const Scales &a;
    };

    void
    gradient(const std::size_t number) const
    {
      const SweepPacket &packet = sweep.packets[number];
      for (int axis = 0; axis < sweep.dim; ++axis)
        {
          Real *const v = static_cast<Real *>(sweep.v[axis]) + number * size;

          // The lines jump about in a packet, which hides the stream from the processor.
          fetch(v + 2 * size);
          if (axis > 0)
            fetch(static_cast<const Real *>(sweep.p) +
                  (std::max(packet.neighbors[2 * axis + 1], packet.neighbors[1]) + 1) * size);

          along<false>(number, axis, sweep.p, v);
          if (is_damped(packet, axis))
            {
              const Vec keep = hn::Load(tag, vectors(packet, axis, layer_keep));
              for (std::size_t i = 0; i < size; i += width)
                hn::Store(keep * hn::Load(tag, v + i), tag, v + i);
            }
        }
    }

    void
    transpose(const std::size_t number) const
    {
      for (int axis = 0; axis < sweep.dim; ++axis)
        {
          along<true>(number,
                      axis,
                      sweep.v[axis],
                      static_cast<Real *>(sweep.q) + (number - sweep.first_of_q) * size);
          if (is_damped(sweep.packets[number], axis))
            along<true>(number,
                        axis,
                        sweep.v[axis],
                        static_cast<Real *>(sweep.psi[axis]) + number * size);
        }
    }

    bool
    is_damped(const SweepPacket &packet, const int axis) const
    {
      return (packet.layer_axes >> axis & 1U) != 0 && sweep.psi[axis] != nullptr;
    }

    const Real *
    vectors(const SweepPacket &packet, const int axis, const AxisVector first) const
    {
      return static_cast<const Real *>(sweep.vectors) +
             (std::size_t(packet.kinds[axis]) * n_axis_vectors + first) * width;
    }

    HWY_INLINE void
    fetch(const Real *packet) const
    {
      for (std::size_t i = 0; i < size; i += 64 / sizeof(Real))
        hwy::Prefetch(packet + i);
    }

    template <bool transposed>
    HWY_INLINE void
    along(const std::size_t number, const int axis, const void *field, Real *y) const
    {
      const SweepPacket &packet   = sweep.packets[number];
      const Real *const  x        = static_cast<const Real *>(field);
      const Operands     operands = {x + number * size,
                                     x + packet.neighbors[2 * axis] * size,
                                     x + packet.neighbors[2 * axis + 1] * size,
                                     vectors(packet,
                                         axis,
                                         transposed ? transpose_weights : gradient_weights),
                                     y,
                                     scales[transposed][axis]};
      if (axis == sweep.lane_axis)
        all_lines<transposed, true>(operands, sweep.lines[axis]);
      else
        all_lines<transposed, false>(operands, sweep.lines[axis]);
    }

    template <bool transposed, bool in_lanes>
    HWY_NOINLINE void
    all_lines(const Operands &operands, const std::uint16_t *modes) const
    {
      lines_from<transposed, in_lanes, 1>(Operands(operands),
                                          modes,
                                          sweep.degree + 1,
                                          sweep.dim == 3);
    }

    template <bool transposed, bool in_lanes, int length>
    HWY_INLINE void
    lines_from(const Operands      &operands,
               const std::uint16_t *modes,
               const int            longest,
               const bool           is_3d) const
    {
      for (int count = is_3d ? longest + 1 - length : 1; count > 0; --count, modes += length)
        line<transposed, in_lanes, length>(operands, modes);
      if constexpr (length < max_length)
        if (length < longest)
          lines_from<transposed, in_lanes, length + 1>(operands, modes, longest, is_3d);
    }

    template <bool transposed, bool in_lanes, int length>
    HWY_INLINE void
    line(const Operands &operands, const std::uint16_t *modes) const
    {
      const auto &[x, previous, next, weights, y, a] = operands;

      std::size_t at[length];
      Vec         scaled[length], sums[2] = {hn::Zero(tag), hn::Zero(tag)};
      Vec         below = hn::Zero(tag), above = below;
#pragma GCC unroll 6
      for (int i = 0; i < length; ++i)
        {
          at[i]       = std::size_t(modes[i]) * width;
          scaled[i]   = a.in[i] * hn::Load(tag, x + at[i]);
          sums[i % 2] = i < 2 ? scaled[i] : sums[i % 2] + scaled[i];

          const Vec lower = hn::Load(tag, previous + at[i]), upper = hn::Load(tag, next + at[i]);
          below = i == 0 ? a.in[0] * lower : hn::MulAdd(a.in[i], lower, below);
          above = i == 0     ? a.in[0] * upper :
                  i % 2 == 0 ? hn::MulAdd(a.in[i], upper, above) :
                               hn::NegMulAdd(a.in[i], upper, above);
        }
      const Vec right = length == 1 ? sums[0] : sums[0] + sums[1],
                left  = length == 1 ? sums[0] : sums[0] - sums[1];

      // Along the packet, all neighbours but the outer two are in the packet itself.
      if constexpr (in_lanes)
        {
          below = hn::TableLookupLanes(hn::IfThenElse(hn::FirstN(tag, width - 1), right, below),
                                       hn::SetTableIndices(tag, from_below));
          above = hn::TableLookupLanes(hn::IfThenElse(hn::FirstN(tag, 1), above, left),
                                       hn::SetTableIndices(tag, from_above));
        }
      const Vec upper =
        hn::MulAdd(hn::Load(tag, weights), above, hn::Load(tag, weights + width) * right);
      const Vec lower = hn::MulAdd(hn::Load(tag, weights + 3 * width),
                                   below,
                                   hn::Load(tag, weights + 2 * width) * left);

      Vec brackets[2] = {upper + lower, upper - lower};
#pragma GCC unroll 6
      for (int k = 0; k < length; ++k)
        {
          const int i = transposed ? k : length - 1 - k;
          hn::Store(hn::MulAdd(a.out[i], brackets[i % 2], hn::Load(tag, y + at[i])),
                    tag,
                    y + at[i]);
          brackets[1 - i % 2] = hn::MulAdd(hn::Set(tag, 2), scaled[i], brackets[1 - i % 2]);
        }
    }

    const Sweep          &sweep;
    const std::size_t     size; ///< Of a packet.
    Scales                scales[2][3];
    hwy::MakeSigned<Real> from_below[width], from_above[width];
  };


  template <typename Real>
  void
  decay_in(const Decay &decay)
  {
    const hn::ScalableTag<Real> tag;
    const std::size_t           width = hn::Lanes(tag), size = decay.n_modes * width;
    Real *const field = static_cast<Real *>(decay.field), *total = static_cast<Real *>(decay.total);
    for (const std::uint32_t *number = decay.begin; number != decay.end; ++number)
      {
        const std::size_t kind = decay.packets[*number].kinds[decay.axis];
        const auto        keep = hn::Load(tag,
                                   static_cast<const Real *>(decay.vectors) +
                                     (kind * n_axis_vectors + layer_keep) * width);
        for (std::size_t i = *number * size; i < (*number + 1) * size; i += width)
          {
            const auto before = hn::Load(tag, field + i), after = keep * before;
            hn::Store(after, tag, field + i);
            if (total != nullptr)
              hn::Store(hn::Load(tag, total + i) - (before - after), tag, total + i);
          }
      }
  }

  void
  sweep_packets(const Sweep &sweep)
  {
    [[maybe_unused]] const FlushToZero flush;
    if (sweep.single)
      Sweeper<float>(sweep).run();
    else
      Sweeper<double>(sweep).run();
  }

  void
  decay_packets(const Decay &decay)
  {
    [[maybe_unused]] const FlushToZero flush;
    (decay.single ? decay_in<float> : decay_in<double>)(decay);
  }

  unsigned int
  count_lanes(const bool single)
  {
    return single ? hn::Lanes(hn::ScalableTag<float>()) : hn::Lanes(hn::ScalableTag<double>());
  }
} // namespace DoD::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace DoD::internal
{
  HWY_EXPORT(sweep_packets);
  HWY_EXPORT(decay_packets);
  HWY_EXPORT(count_lanes);

  void
  run_sweep(const Sweep &sweep)
  {
    HWY_DYNAMIC_DISPATCH(sweep_packets)(sweep);
  }

  void
  run_decay(const Decay &decay)
  {
    HWY_DYNAMIC_DISPATCH(decay_packets)(decay);
  }

  unsigned int
  simd_lanes(const bool single)
  {
    return HWY_DYNAMIC_DISPATCH(count_lanes)(single);
  }
} // namespace DoD::internal
#endif

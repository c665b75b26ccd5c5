// The products of the band's matrices with slots. There is no include guard:
// band_kernel.cc includes this once for each instruction set.

#include <hwy/highway.h>

#include <algorithm>

#include "operator/band_kernel.h"

HWY_BEFORE_NAMESPACE();
namespace DoD::internal::HWY_NAMESPACE
{
  /** Four components of one mode, whatever the processor's SIMD width. */
  using Quad [[gnu::vector_size(slot_lanes * sizeof(double)),
               gnu::aligned(sizeof(double)),
               gnu::may_alias]] = double;

  /** The sums that stay in registers. */
  constexpr int max_sums = HWY_TARGET <= HWY_AVX3 ? 28 : 12;

  /** In doubles: how far ahead of its use the stream of matrices is fetched. */
  constexpr int lookahead = 1536;

  HWY_INLINE Quad *
  quads(double *values)
  {
    return reinterpret_cast<Quad *>(values);
  }

  HWY_INLINE const Quad *
  quads(const double *values)
  {
    return reinterpret_cast<const Quad *>(values);
  }

  /** Fetch the lines of @p size doubles. */
  HWY_INLINE void
  prefetch(const double *values, const int size)
  {
    for (int i = 0; i < size; i += 8)
      __builtin_prefetch(values + i);
  }

  /**
   * Fetches the stream of matrices at the pace of the arithmetic: a line for about
   * ten products. Fetches in bursts would stall it, and leave the memory idle between.
   */
  class Pacer
  {
  public:
    /** The stream is being read at @p position. */
    void
    follow(const double *position)
    {
      if (next < position || next > position + lookahead)
        next = position + lookahead;
    }

    HWY_INLINE void
    step(const int lines)
    {
      prefetch(next, 8 * lines);
      next += std::ptrdiff_t(8) * lines;
    }

  private:
    const double *next = nullptr;
  };

  /**
   * One column of @p count tiles: y += T x for the column's vector x, and
   * x_sum += T^T mirrored. Either half can be left out.
   */
  template <int columns, bool forward, bool backward>
  HWY_INLINE void
  sweep_tiles(const double *&tiles,
              const int      count,
              const Quad    *x,
              Quad          *y,
              const Quad    *mirrored,
              Quad          *x_sum,
              Pacer         &pacer)
  {
    Quad factors[slot_lanes] = {}, sums[slot_lanes] = {};
    for (int b = 0; b < columns && forward; ++b)
      factors[b] = reinterpret_cast<const double *>(x)[b] - Quad{};
    for (int i = 0; i < count; ++i, tiles += columns * slot_lanes)
      {
        pacer.step(1);
        Quad row = forward ? y[i] : Quad{};
#pragma GCC unroll 4
        for (int b = 0; b < columns; ++b)
          {
            if constexpr (forward)
              row += quads(tiles)[b] * factors[b];
            if constexpr (backward)
              sums[b] += quads(tiles)[b] * mirrored[i];
          }
        if constexpr (forward)
          y[i] = row;
      }
    if constexpr (backward)
      {
        const auto &[a, b, c, d] = sums;
        const Quad ab            = Quad{a[0], b[0], a[2], b[2]} + Quad{a[1], b[1], a[3], b[3]};
        const Quad cd            = Quad{c[0], d[0], c[2], d[2]} + Quad{c[1], d[1], c[3], d[3]};
        *x_sum += Quad{ab[0], ab[1], cd[0], cd[1]} + Quad{ab[2], ab[3], cd[2], cd[3]};
      }
  }

  /** y += B x or B^T x, on slots of @p size vectors. */
  template <int columns>
  HWY_NOINLINE void
  add_dense(const BandShape    &shape,
            const int           size,
            const DenseProduct &dense,
            const bool          transposed,
            const Quad         *x,
            Quad               *y,
            Pacer              &shared_pacer)
  {
    Pacer pacer = shared_pacer; // in a register
    if (dense.adjoint != nullptr)
      {
        const double *tiles = transposed ? dense.adjoint : dense.block;
        for (int j = 0; j < size; ++j)
          if (transposed)
            sweep_tiles<columns, false, true>(tiles, size, nullptr, nullptr, x, y + j, pacer);
          else
            sweep_tiles<columns, true, false>(tiles, size, x + j, y, nullptr, nullptr, pacer);
        shared_pacer = pacer;
        return;
      }

    // With U the stored part, B x = U x + D U^T D x.
    constexpr int max_size = n_modes(3, max_degree(3));
    const Quad    parity   = *quads(shape.parity);
    Quad          flipped[max_size], upper[max_size];
    const double *tiles = dense.block;
    for (int j = 0; j < size; ++j)
      {
        flipped[j] = parity * x[j];
        upper[j]   = Quad{};
      }
    const Quad *in = transposed ? flipped : x, *mirrored = transposed ? x : flipped;
    const Quad  one = 1 - Quad{}, upper_sign = transposed ? parity : one,
               lower_sign = transposed ? one : parity;
    for (int j = 0; j < size; ++j)
      {
        Quad lower = {};
        sweep_tiles<columns, true, true>(tiles, j + 1, in + j, upper, mirrored, &lower, pacer);
        y[j] += lower_sign * lower;
      }
    for (int j = 0; j < size; ++j)
      y[j] += upper_sign * upper[j];
    shared_pacer = pacer;
  }


  /** Products of matrices on the modes with one group of components. */
  template <int dim, int degree, Pattern pattern>
  struct ModeMatrix
  {
    static constexpr int n     = n_modes(dim, degree);
    static constexpr int chunk = (n - 1) / ((n - 1) / max_sums + 1) + 1;

    /** Where each column starts. */
    static constexpr auto starts = [] {
      std::array<int, n + 1> result = {};
      for (int g = 0; g <= degree; ++g)
        for (int j = n_modes(dim, g - 1); j < n_modes(dim, g); ++j)
          result[j + 1] = result[j] + column_length(dim, degree, pattern, g);
      return result;
    }();

    /** y += M x, or M^T x, for the rows from @p first on. */
    template <bool transposed, int first = 0>
    static HWY_NOINLINE void
    add(const double *HWY_RESTRICT matrix,
        const Quad *HWY_RESTRICT   x,
        Quad *HWY_RESTRICT         y,
        Pacer &HWY_RESTRICT        pacer)
    {
      constexpr int last = std::min(n, first + chunk);
      Quad          sums[chunk];
#pragma GCC unroll 28
      for (int i = first; i < last; ++i)
        sums[i - first] = y[i];

#pragma GCC unroll 6
      for (int g = 0; g <= degree; ++g)
        {
          const int begin = n_modes(dim, g - 1), end = n_modes(dim, g),
                    length = column_length(dim, degree, pattern, g);
#pragma GCC unroll 1
          for (int j = begin; j < end; ++j)
            {
              const double *column = matrix + starts[begin] + (j - begin) * length;
              if constexpr (first == 0)
                pacer.step((length + 9) / 10);
#pragma GCC unroll 28
              for (int i = first; i < last; ++i)
                if (transposed ? starts[i + 1] - starts[i] > begin : i < length)
                  sums[i - first] += (transposed ? matrix[starts[i] + j] : column[i]) * x[j];
            }
        }

#pragma GCC unroll 28
      for (int i = first; i < last; ++i)
        y[i] = sums[i - first];
      if constexpr (last < n)
        add<transposed, last>(matrix, x, y, pacer);
    }
  };
} // namespace DoD::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

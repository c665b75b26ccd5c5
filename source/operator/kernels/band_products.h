// The products of the band's matrices with slots. There is no include guard:
// band_kernel.cc includes this once for each instruction set.

#include <algorithm>

#include "operator/kernels/octet.h"

HWY_BEFORE_NAMESPACE();
namespace DoD::internal::HWY_NAMESPACE
{
  /** The number of octets that add_modes() keeps in registers. */
  constexpr int max_cached = width == octet_size ? 24 : 5;

  /** In doubles: how far ahead of its use the stream of matrices is fetched. */
  constexpr int lookahead = 768;

  /** Prefetch the cache lines of @p size doubles. */
  HWY_INLINE void
  prefetch(const double *values, const int size)
  {
    for (int i = 0; i < size; i += 8)
      __builtin_prefetch(values + i);
  }

  /**
   * A pass reads its matrices from consecutive addresses. This prefetches them, a few cache lines
   * for each few lines that are used. Bursts of prefetches would stall the arithmetic, and leave
   * the memory idle in between.
   */
  class Pacer
  {
  public:
    /**
     * Note that the matrices are now being read at @p position, and catch up if that is far off.
     */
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
   * Multiply by a column T of @p count tiles (see DenseProduct), and advance @p tiles past it.
   * With @p forward, y += T x for the single octet x. With @p backward, x_sum = T^T mirrored.
   * Doing both at once reads each tile only once.
   */
  template <int columns, bool forward, bool backward>
  HWY_INLINE void
  sweep_tiles(const Octet *&tiles,
              const int     count,
              const Octet  *x,
              Octet        *y,
              const Octet  *mirrored,
              Octet        *x_sum,
              Pacer        &pacer)
  {
    const Tag d;
    Vec       factors[columns], sums[columns];
#pragma GCC unroll 8
    for (int b = 0; b < columns; ++b)
      {
        sums[b]    = hn::Zero(d);
        factors[b] = forward ? hn::Set(d, entries(x)[b]) : sums[b];
      }
    for (int i = 0; i < count; ++i, tiles += columns)
      {
        pacer.step(columns);
#pragma GCC unroll 1
        for (int k = 0; k < n_parts; ++k)
          {
            Vec rows[2] = {forward ? y[i].parts[k] : hn::Zero(d), hn::Zero(d)};
#pragma GCC unroll 8
            for (int b = 0; b < columns; ++b)
              {
                if constexpr (forward)
                  rows[b % 2] = hn::MulAdd(tiles[b].parts[k], factors[b], rows[b % 2]);
                if constexpr (backward)
                  sums[b] = hn::MulAdd(tiles[b].parts[k], mirrored[i].parts[k], sums[b]);
              }
            if constexpr (forward)
              y[i].parts[k] = rows[0] + rows[1];
          }
      }
    if constexpr (backward)
#pragma GCC unroll 8
      for (int b = 0; b < octet_size; ++b)
        reinterpret_cast<double *>(x_sum)[b] =
          b < columns ? hn::GetLane(hn::SumOfLanes(d, sums[b])) : 0.;
  }

  /** y += B x or B^T x, on slots of @p size octets. */
  template <int columns>
  HWY_NOINLINE void
  add_dense(const BandShape    &shape,
            const int           size,
            const DenseProduct &dense,
            const bool          transposed,
            const Octet        *x,
            Octet              *y,
            Pacer              &shared_pacer)
  {
    Pacer pacer = shared_pacer; // in a register
    if (dense.adjoint != nullptr)
      {
        const Octet *tiles = octets(transposed ? dense.adjoint : dense.block);
        for (int j = 0; j < size; ++j)
          if (Octet sum; transposed)
            {
              sweep_tiles<columns, false, true>(tiles, size, nullptr, nullptr, x, &sum, pacer);
              y[j] = y[j] + sum;
            }
          else
            sweep_tiles<columns, true, false>(tiles, size, x + j, y, nullptr, nullptr, pacer);
        shared_pacer = pacer;
        return;
      }

    // With U the tiles above the diagonal and V those on it, B x = (U + V) x + D U^T D x.
    constexpr int max_size = n_pairs(3, max_degree(3));
    const Octet   parity = *octets(shape.parity), one = repeated(1.);
    Octet         flipped[max_size], upper[max_size], lower[max_size];
    for (int j = 0; j < size; ++j)
      flipped[j] = parity * x[j];
    const Octet *tiles = octets(dense.block), *in = transposed ? flipped : x,
                *mirrored = transposed ? x : flipped;
    for (int j = 0; j < size; ++j)
      {
        upper[j] = lower[j] = repeated(0.);
        if (j > 0)
          sweep_tiles<columns, true, true>(tiles, j, in + j, upper, mirrored, lower + j, pacer);
        sweep_tiles<columns, true, false>(tiles, 1, in + j, upper + j, nullptr, nullptr, pacer);
      }
    for (int j = 0; j < size; ++j)
      {
        add_product(y[j], transposed ? parity : one, upper[j]);
        add_product(y[j], transposed ? one : parity, lower[j]);
      }
    shared_pacer = pacer;
  }


  /**
   * y += M x, or M^T x, for a matrix on the modes and one group of components. It
   * takes M's rows of blocks from @p first on, as many at a time as stay in registers.
   */
  template <int dim, int degree, Pattern pattern, bool transposed, int first = 0>
  HWY_NOINLINE void
  add_modes(const double *HWY_RESTRICT matrix,
            const Octet *HWY_RESTRICT  x,
            Octet *HWY_RESTRICT        y,
            Pacer &HWY_RESTRICT        pacer)
  {
    constexpr int n = block_columns(dim, degree, pattern, degree).length,
                  last =
                    n <= first + max_cached ? n : first + (n - 1) / ((n - 1) / max_cached + 1) + 1;
    Octet cached[max_cached];
#pragma GCC unroll 24
    for (int i = first; i < last; ++i)
      cached[i - first] = transposed ? x[i] : y[i];

    const double *column = matrix;
#pragma GCC unroll 6
    for (int g = 0; g <= degree; ++g)
      {
        const auto [begin, end, length] = block_columns(dim, degree, pattern, g);
        const int stop                  = std::min(last, length);
#pragma GCC unroll 1
        for (int j = begin; j < end; ++j, column += std::ptrdiff_t(4) * length)
          if (first < length)
            {
              if constexpr (first == 0)
                pacer.step((length + 1) / 2);
              Octet straight = transposed ? y[j] : x[j],
                    crossed  = transposed ? repeated(0.) : swapped(straight);
#pragma GCC unroll 24
              for (int i = first; i < stop; ++i)
                if constexpr (const double *block = column + std::ptrdiff_t(4) * i; transposed)
                  {
                    add_product(straight, repeated(block), cached[i - first]);
                    add_product(crossed, repeated(block + 2), cached[i - first]);
                  }
                else
                  {
                    add_product(cached[i - first], repeated(block), straight);
                    add_product(cached[i - first], repeated(block + 2), crossed);
                  }
              if constexpr (transposed)
                y[j] = straight + swapped(crossed);
            }
      }

    if constexpr (!transposed)
#pragma GCC unroll 24
      for (int i = first; i < last; ++i)
        y[i] = cached[i - first];
    if constexpr (last < n)
      add_modes<dim, degree, pattern, transposed, last>(matrix, x, y, pacer);
  }
} // namespace DoD::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

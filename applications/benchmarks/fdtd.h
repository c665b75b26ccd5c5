#pragma once

#include <array>

#include "timing.h"

/** The baseline for leapfrog: the 7-point FDTD scheme in single precision, at its stability limit. */
namespace DoD::Benchmarks
{
  /**
   * One step in place, on arrays with one layer of further points around them. At the limit
   * c dt = dx / sqrt(3), the centre's weight is zero. Walls are left out, in the baseline's favour.
   * The rows are taken in slabs of @p slab, so that three planes stay in the cache.
   */
#if defined(__x86_64__) && defined(__GNUC__)
  __attribute__((target_clones("avx512f", "arch=haswell", "default")))
#endif
  inline void
  fdtd_step(const std::array<std::size_t, 3> n,
            const std::size_t                slab,
            const float *__restrict now,
            float *__restrict other)
  {
    const std::size_t row = n[0], plane = row * n[1];
    for (std::size_t first = 1; first < n[1] - 1; first += slab)
      for (std::size_t k = 1; k < n[2] - 1; ++k)
        {
          const std::size_t end = k * plane + std::min(first + slab, n[1] - 1) * row;
          DEAL_II_OPENMP_SIMD_PRAGMA
          for (std::size_t i = k * plane + first * row; i < end; ++i)
            other[i] = (now[i - 1] + now[i + 1] + (now[i - row] + now[i + row]) +
                        (now[i - plane] + now[i + plane])) *
                         (1.F / 3) -
                       other[i];
        }
  }

  /** The time of one point's update, on about @p n_points in a box, with the best slab. */
  inline double
  fdtd_update_seconds(const std::array<double, 3> n_points)
  {
    // Rows are whole cache lines.
    const std::array<std::size_t, 3> n    = {{(std::size_t(n_points[0]) + 15) / 16 * 16,
                                              std::size_t(n_points[1]) + 2,
                                              std::size_t(n_points[2]) + 2}};
    const std::size_t                size = n[0] * n[1] * n[2];
    const DoD::internal::Buffer      first(size / 2), second(size / 2);
    auto                            *a = reinterpret_cast<float *>(first.data()),
         *b                            = reinterpret_cast<float *>(second.data());
    std::fill_n(a, size, 1.F);
    std::fill_n(b, size, 1.F);

    double best = HUGE_VAL;
    for (const std::size_t slab : {8, 16, 32, 64, 128, 1024})
      best = std::min(best, best_of(30, [&] {
                        fdtd_step(n, slab, a, b);
                        std::swap(a, b);
                      }));
    return best / static_cast<double>(n[0] * (n[1] - 2) * (n[2] - 2));
  }
} // namespace DoD::Benchmarks

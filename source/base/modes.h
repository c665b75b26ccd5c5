#pragma once

#include <array>

/**
 * The numbering of the monomials of total degree up to r, and of the basis functions ("modes")
 * that are made from them. They are sorted by degree, and then by falling exponent of x: in 2D,
 * 1, x, y, x^2, xy, y^2, ... The SIMD kernels unroll loops over them, so this file is constexpr
 * and free of deal.II.
 */
namespace DoD::internal
{
  /** The number of monomials of total degree up to @p degree. */
  constexpr int
  n_modes(const int dim, const int degree)
  {
    return dim == 2 ? (degree + 1) * (degree + 2) / 2 :
                      (degree + 1) * (degree + 2) * (degree + 3) / 6;
  }

  /** The position of the monomial with these exponents. */
  constexpr int
  mode_index(const int dim, const std::array<int, 3> &exponents)
  {
    const int tail = exponents[1] + exponents[2];
    return n_modes(dim, exponents[0] + tail - 1) +
           (dim == 2 ? tail : tail * (tail + 1) / 2 + exponents[2]);
  }

  /** The inverse of mode_index(). */
  constexpr std::array<int, 3>
  mode_exponents(const int dim, const int mode)
  {
    int degree = 0;
    while (n_modes(dim, degree) <= mode)
      ++degree;
    const int rest = mode - n_modes(dim, degree - 1);
    if (dim == 2)
      return {{degree - rest, rest, 0}};
    int tail = 0;
    while (n_modes(2, tail) <= rest)
      ++tail;
    const int z = rest - n_modes(2, tail - 1);
    return {{degree - tail, tail - z, z}};
  }

  /** The most components that the kernels have room for. */
  constexpr int max_components = 16;

  /** The highest degree that the kernels are compiled for. */
  constexpr int
  max_degree(const int dim)
  {
    return dim == 2 ? 5 : 4;
  }
} // namespace DoD::internal

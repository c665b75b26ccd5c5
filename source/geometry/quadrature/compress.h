#pragma once

#include "geometry/piece.h"

namespace DoD::internal
{
  /**
   * Reduce the number of points in the large rules of @p piece, without changing the integrals of
   * polynomials up to degree 2r + 2 (volume) or 2r (boundary), where r is @p degree. On walls the
   * integrals of their products with n_i and n_i n_j stay as well.
   *
   * By Caratheodory's theorem, m such integrals ("moments") need no more than m of the points,
   * with positive weights. The reduction stops at a fixed multiple of m, which is much cheaper.
   */
  template <int dim>
  void
  compress(Piece<dim> &piece, unsigned int degree);

  /** The same for a flat face. */
  template <int dim>
  void
  compress(Rule<dim> &face, unsigned int degree);
} // namespace DoD::internal

#pragma once

#include "geometry/piece.h"

namespace DoD::internal
{
  /**
   * Bound the number of points in each rule of @p piece by a multiple of the
   * number of moments that it must keep. Points are only dropped, and weights
   * stay positive (Caratheodory's theorem).
   */
  template <int dim>
  void
  compress(Piece<dim> &piece, unsigned int degree);
} // namespace DoD::internal

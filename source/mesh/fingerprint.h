#pragma once

#include "base/dense.h"
#include "geometry/piece.h"

namespace DoD::internal
{
  /**
   * Numbers that tell whether two pieces of fluid, or two parts of their boundaries, are the same
   * set up to round-off, however their quadrature points lie. They are the moments
   *
   *   int t_k^j,   t_k = a_k . (x - centre) / radius,   j <= 2r,
   *
   * for a few skew directions a_k, with the centre and the radius of the piece's boundary. Low
   * powers would not do: a square pillar can be turned without changing them.
   */
  struct Moments
  {
    Column values;
    double tolerance = 0; ///< What round-off can change each value by.

    bool
    matches(const Moments &other) const
    {
      return (values - other.values).lpNorm<Eigen::Infinity>() <=
             std::min(tolerance, other.tolerance);
    }
  };


  /** The Moments of a piece. */
  template <int dim>
  struct Fingerprint
  {
    Fingerprint(const Piece<dim>          &piece,
                const Grid<dim>           &grid,
                const ReferenceRules<dim> &rules,
                unsigned int               degree);

    /**
     * The centre, the radius, and the moments of the volume and of the whole boundary. The first
     * value differs even between mirror images, and serves to sort pieces.
     */
    Moments body;

    std::array<Moments, 2 * dim> sides; ///< Of each opening that is not empty.
    std::vector<Moments>         walls;
  };
} // namespace DoD::internal

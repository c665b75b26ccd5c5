#pragma once

#include "stabilization/scheme.h"

namespace DoD::internal
{
  class Gradient;

  /** The cells that would shorten the step, and take LocalSteps instead. */
  struct FastCells
  {
    /** With the projection F on the fast cells. Each includes the next. */
    enum Role : unsigned char
    {
      none,
      in_product,  ///< D^T D F reaches its pressure.
      in_gradient, ///< D F reaches its velocity.
      is_fast
    };

    Role
    role(const unsigned int cell) const
    {
      return roles.empty() ? none : roles[cell];
    }

    std::vector<Role> roles;     ///< For the owned cells. Empty if `count` is 0.
    std::uint64_t     count = 0; ///< Of the fast cells on all ranks.

    /** |D|, rounded up so that it does not depend on the partition, and that of the uncut mesh. */
    double norm = 0, uncut_norm = 0;
  };

  /** The Gradient of a scheme, with its FastCells. All ranks must call it. */
  template <int dim>
  std::shared_ptr<const Gradient>
  make_gradient(const Scheme<dim> &scheme, bool single);

  /** A stable step for a speed of sound of 1, over that of the uncut mesh. All ranks must call it. */
  template <int dim>
  double
  stable_share(const Mesh<dim> &mesh, const Gradient &gradient);

  /** Leapfrog takes this share of its stable step. */
  constexpr double leapfrog_safety = 0.98;
} // namespace DoD::internal

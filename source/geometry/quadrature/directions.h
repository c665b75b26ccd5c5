#pragma once

#include "geometry/cutting/polytope.h"

/** The search for a direction that sampled vectors all cross evenly. */
namespace DoD::internal
{
  /** Samples of one wall's gradient, or of one curve's tangent. */
  template <int dim>
  using Bundle = std::vector<Tensor<1, dim>>;

  /** The largest angle between a sample and their mean; pi if one is zero. */
  template <int dim>
  double
  turn(const Bundle<dim> &bundle);

  /** Directions to try: the axes first, as they give the fewest points. */
  template <int dim>
  std::vector<Tensor<1, dim>>
  directions_in_space(const std::vector<Bundle<dim>> &bundles);

  std::vector<Tensor<1, 3>>
  directions_normal_to(const Tensor<1, 3> &normal);

  template <int dim>
  struct Choice
  {
    Tensor<1, dim> direction;

    /**
     * Within each bundle, the components along it differ little. The nearest
     * point where one vanishes, a singularity of the integrand, is then over
     * an interval's length away.
     */
    bool is_good;
  };

  /** @p may_be_normal accepts a bundle that has no component at all. */
  template <int dim>
  Choice<dim>
  choose_direction(const std::vector<Bundle<dim>>    &bundles,
                   const std::vector<Tensor<1, dim>> &candidates,
                   bool                               may_be_normal);
} // namespace DoD::internal

#pragma once

#include "geometry/quadrature/smooth_wall.h"

/**
 * The choice of the directions along which Sweep integrates. A wall is the graph of a smooth
 * function over the plane normal to a direction if its gradient has a similar component along that
 * direction everywhere.
 */
namespace DoD::internal
{
  /** Samples of one wall's gradient, or of one curve's tangent. */
  template <int dim>
  using Bundle = std::vector<Tensor<1, dim>>;

  /** The gradient of a wall's function at each of @p points. */
  template <int dim>
  Bundle<dim>
  gradients(const SmoothWall<dim> &wall, const std::vector<Point<dim>> &points)
  {
    Bundle<dim> result;
    for (const Point<dim> &point : points)
      result.push_back(wall.gradient(point));
    return result;
  }

  /** The best of some candidate directions. */
  template <int dim>
  struct Choice
  {
    Tensor<1, dim> direction;

    /**
     * Whether the components along the direction differ little within each bundle. The integrand
     * is singular where a component vanishes, and that is then far enough away for Gauss
     * quadrature to converge fast.
     */
    bool is_good;
  };


  /** The normalised mean of the normalised samples. */
  template <int dim>
  Tensor<1, dim>
  mean_direction(const Bundle<dim> &bundle)
  {
    Tensor<1, dim> sum;
    for (const Tensor<1, dim> &sample : bundle)
      if (sample.norm() > 0)
        sum += sample / sample.norm();
    return sum.norm() > 0 ? sum / sum.norm() : sum;
  }

  /**
   * A score up to 1 for a direction: the samples' smallest component along it over their largest.
   * It is lower if the direction is nearly at a right angle to all of them.
   */
  template <int dim>
  double
  evenness(const Bundle<dim> &bundle, const Tensor<1, dim> &direction, const bool may_be_normal)
  {
    double low = HUGE_VAL, high = -HUGE_VAL, longest = 0;
    for (const Tensor<1, dim> &sample : bundle)
      {
        low     = std::min(low, sample * direction);
        high    = std::max(high, sample * direction);
        longest = std::max(longest, sample.norm_square());
      }
    longest = std::sqrt(longest);
    if (high < -low)
      std::tie(low, high) = std::pair(-high, -low);
    if (high <= 1e-14 * longest)
      return may_be_normal ? 1 : -2;
    return std::min(low / high, 5 * high / longest);
  }


  /** The largest angle between a sample and their mean, or pi if a sample is zero. */
  template <int dim>
  double
  turn(const Bundle<dim> &bundle)
  {
    const Tensor<1, dim> mean   = mean_direction(bundle);
    double               cosine = 1;
    for (const Tensor<1, dim> &sample : bundle)
      cosine = std::min(cosine, sample.norm() > 0 ? mean * sample / sample.norm() : -1.);
    return std::acos(std::max(cosine, -1.));
  }


  /** Candidate directions. The axes come first, as they give the fewest quadrature points. */
  template <int dim>
  std::vector<Tensor<1, dim>>
  directions_in_space(const std::vector<Bundle<dim>> &bundles)
  {
    std::vector<Tensor<1, dim>> result;
    const auto                  add = [&](const Tensor<1, dim> &direction) {
      if (direction.norm() > 1e-3)
        result.push_back(direction / direction.norm());
    };
    for (unsigned int d = 0; d < dim; ++d)
      add(Point<dim>::unit_vector(d));
    for (std::size_t i = 0; i < bundles.size(); ++i)
      {
        add(mean_direction(bundles[i]));
        for (std::size_t j = 0; j < i; ++j)
          for (const double sign : {-1., 1.})
            add(mean_direction(bundles[i]) + sign * mean_direction(bundles[j]));
      }
    // Evenly spread over a half circle or, by the golden angle, a hemisphere.
    const unsigned int n = dim == 2 ? 8 : 24;
    for (unsigned int i = 0; i < n; ++i)
      {
        const double s = (i + 0.5) / n;
        if constexpr (dim == 2)
          add(Point<2>(std::cos(numbers::PI * s), std::sin(numbers::PI * s)));
        else
          add(Point<3>(std::sqrt(1 - s * s) * std::cos(2.39996 * i),
                       std::sqrt(1 - s * s) * std::sin(2.39996 * i),
                       s));
      }
    return result;
  }


  /** Candidate directions in the plane with this normal. */
  inline std::vector<Tensor<1, 3>>
  directions_normal_to(const Tensor<1, 3> &normal)
  {
    const Tensor<1, 3>        u = perpendicular(normal), v = cross_product_3d(normal, u);
    std::vector<Tensor<1, 3>> result = {u, v};
    for (unsigned int i = 0; i < 24; ++i)
      {
        const double angle = numbers::PI * (i + 0.5) / 24;
        result.push_back(std::cos(angle) * u + std::sin(angle) * v);
      }
    return result;
  }


  /**
   * The candidate whose worst evenness() over the bundles is highest. The first dim candidates are
   * preferred if one of them is good. With @p may_be_normal, a bundle exactly at a right angle to
   * a direction does not count against it.
   */
  template <int dim>
  Choice<dim>
  choose_direction(const std::vector<Bundle<dim>>    &bundles,
                   const std::vector<Tensor<1, dim>> &candidates,
                   const bool                         may_be_normal)
  {
    const double   good       = dim == 2 ? 0.75 : 0.7;
    Tensor<1, dim> best       = candidates.back();
    double         best_score = -HUGE_VAL;
    for (std::size_t i = 0; i < candidates.size(); ++i)
      {
        double score = 1;
        for (const Bundle<dim> &bundle : bundles)
          score = std::min(score, evenness(bundle, candidates[i], may_be_normal));
        if (score > best_score)
          std::tie(best, best_score) = std::pair(candidates[i], score);
        if (i + 1 == dim && best_score >= good)
          break;
      }
    return {best, best_score >= good};
  }


} // namespace DoD::internal

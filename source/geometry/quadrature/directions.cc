#include "geometry/quadrature/directions.h"

namespace DoD::internal
{
  namespace
  {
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

    /** The least component over the greatest, lowered for a grazing direction. */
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
  } // namespace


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


  std::vector<Tensor<1, 3>>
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


  template double
  turn(const Bundle<2> &);
  template double
  turn(const Bundle<3> &);
  template std::vector<Tensor<1, 2>>
  directions_in_space(const std::vector<Bundle<2>> &);
  template std::vector<Tensor<1, 3>>
  directions_in_space(const std::vector<Bundle<3>> &);
  template Choice<2>
  choose_direction(const std::vector<Bundle<2>> &, const std::vector<Tensor<1, 2>> &, bool);
  template Choice<3>
  choose_direction(const std::vector<Bundle<3>> &, const std::vector<Tensor<1, 3>> &, bool);
} // namespace DoD::internal

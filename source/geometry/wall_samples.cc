#include "geometry/wall_samples.h"

#include <deal.II/base/utilities.h>

#include <boost/pending/disjoint_sets.hpp>

namespace DoD::internal
{
  template <int dim>
  bool
  WallSample<dim>::holds(const WallSample &other) const
  {
    // The cosine and the sine of 8 degrees.
    return normal * other.normal > 0.99 &&
           Utilities::fixed_power<2>(depth_of(other)) <= 0.02 * point.distance_square(other.point);
  }


  template <int dim>
  void
  add_sample(const WallSample<dim> &one, WallSamples<dim> &samples)
  {
    const auto holder = std::find_if(samples.begin(), samples.end(), [&](const auto &sample) {
      return sample.holds(one);
    });
    if (holder == samples.end())
      samples.push_back(one);
    else
      holder->measure += one.measure;
  }


  template <int dim>
  WallSamples<dim>
  samples_of(const std::vector<Wall<dim>> &walls)
  {
    WallSamples<dim> samples;
    for (const auto &[id, rule, normals] : walls)
      for (std::size_t q = 0; q < rule.size(); ++q)
        add_sample<dim>({rule.points[q], normals[q], rule.weights[q]}, samples);
    return samples;
  }


  template <int dim>
  bool
  are_back_to_back(const WallSample<dim> &a, const WallSample<dim> &b, const double tolerance)
  {
    const double cosine = a.normal * b.normal;
    if (cosine > -0.5)
      return false;

    // On a thin plate that bends, the depths have opposite signs and about the same size.
    const auto [less, more] = std::minmax({a.depth_of(b), b.depth_of(a)});
    return less > -tolerance || (cosine < -0.9 && less > -3 * more);
  }


  template <int dim>
  bool
  has_sharp_edge(const WallSamples<dim> &samples, const std::size_t n_near, const double tolerance)
  {
    if (n_near < 2)
      return false;

    // Each group is one smooth wall.
    boost::disjoint_sets_with_storage<> groups(samples.size());
    for (std::size_t i = 0; i < samples.size(); ++i)
      for (std::size_t j = 0; j < i; ++j)
        if (samples[i].normal * samples[j].normal > mild_edge)
          groups.union_set(i, j);

    for (std::size_t i = 0; i < n_near; ++i)
      for (std::size_t j = 0; j < i; ++j)
        if (groups.find_set(i) != groups.find_set(j) &&
            are_convex(samples[i], samples[j], tolerance) &&
            thickness(samples[i], samples[j]) > -tolerance)
          return true;
    return false;
  }


  template <int dim>
  Throat<dim>::Throat(const std::vector<Wall<dim>> &walls, const double tolerance)
  {
    WallSamples<dim> all;
    for (const auto &[id, rule, normals] : walls)
      for (std::size_t q = 0; q < rule.size(); q += 1 + rule.size() / 128)
        all.push_back({rule.points[q], normals[q]});
    for (const WallSample<dim> &a : all)
      {
        // The distance to the nearest opposite point, and the gap there.
        std::pair<double, double> nearest = {HUGE_VAL, 0};
        bool                      bulges  = false;
        for (const WallSample<dim> &b : all)
          if (const double cosine = a.normal * b.normal; cosine > mild_edge)
            bulges |= std::min(a.depth_of(b), b.depth_of(a)) > tolerance;
          else if (cosine < -0.9 && thickness(a, b) < -tolerance)
            nearest = std::min(nearest, {a.point.distance_square(b.point), -thickness(a, b)});
        is_round |= bulges && nearest.second > 0;
        widest = std::max(widest, nearest.second);
        if (nearest.second > 0 && nearest.second < narrowest)
          std::tie(narrowest, point) = std::pair(nearest.second, a.point);
      }
  }


// NOLINTBEGIN(bugprone-macro-parentheses): it is a template argument.
#define DOD_INSTANTIATE(dim)                                                                \
  template struct Throat<dim>;                                                              \
  template struct WallSample<dim>;                                                          \
  template void             add_sample(const WallSample<dim> &, WallSamples<dim> &);        \
  template WallSamples<dim> samples_of(const std::vector<Wall<dim>> &);                     \
  template bool are_back_to_back(const WallSample<dim> &, const WallSample<dim> &, double); \
  template bool has_sharp_edge(const WallSamples<dim> &, std::size_t, double);
  // NOLINTEND(bugprone-macro-parentheses)
  DOD_INSTANTIATE(2)
  DOD_INSTANTIATE(3)
#undef DOD_INSTANTIATE
} // namespace DoD::internal

#include "geometry/cutting/dividers.h"

namespace DoD::internal
{
  namespace
  {
    /** A plate is at most this thick, in sizes of the box. */
    constexpr double max_plate_thickness = 0.5;

    /** Each side of a plate has at least this share of the piece's surface, so there are under 64. */
    constexpr double least_plate_share = 0.016;

    constexpr std::size_t max_plate_dividers = 4, max_neck_directions = 3;

    constexpr double max_neck_ratio = 0.25;

    /** The points that are equally far from the planes of two walls. */
    template <int dim>
    Plane<dim>
    bisector(const WallSample<dim> &a, const WallSample<dim> &b)
    {
      const Tensor<1, dim> normal = a.normal - b.normal;
      return {normal / normal.norm(), (a.normal * a.point - b.normal * b.point) / normal.norm()};
    }

    /** The normal at the point of the walls that is nearest to @p x, of those that face as @p side does. */
    template <int dim>
    Tensor<1, dim>
    normal_near(const std::vector<Wall<dim>> &walls,
                const Point<dim>             &x,
                const WallSample<dim>        &side)
    {
      WallSample<dim> best = side;
      for (const auto &[id, rule, normals] : walls)
        for (std::size_t q = 0; q < rule.size(); ++q)
          if (normals[q] * side.normal > mild_edge &&
              rule.points[q].distance_square(x) < best.point.distance_square(x))
            best = {rule.points[q], normals[q]};
      return best.normal;
    }

    /** The measure of the section of @p simplices with a plane. */
    template <int dim>
    double
    section_measure(const std::vector<Simplex<dim>> &simplices, const Plane<dim> &plane)
    {
      double sum = 0;
      for (const Simplex<dim> &simplex : simplices)
        {
          std::array<double, dim + 1> heights;
          for (unsigned int i = 0; i <= dim; ++i)
            heights[i] = plane.distance(simplex[i]);
          std::array<Point<dim>, 4> x;
          unsigned int              n = 0;
          for (unsigned int i = 0; i <= dim; ++i)
            for (unsigned int j = 0; j <= dim; ++j)
              if (heights[i] < 0 && heights[j] >= 0)
                x[n++] =
                  simplex[i] + heights[i] / (heights[i] - heights[j]) * (simplex[j] - simplex[i]);

          // Of four corners, the first and the last are opposite.
          if constexpr (dim == 2)
            sum += x[0].distance(x[1]);
          else if (n > 0)
            sum += cross_product_3d(x[n - 1] - x[0], x[2] - x[1]).norm() / 2;
        }
      return sum;
    }

    /** The neck among the planes that are parallel to @p guess. */
    template <int dim>
    std::optional<Plane<dim>>
    neck_along(const std::vector<Simplex<dim>> &simplices, const Plane<dim> &guess)
    {
      double low = HUGE_VAL, high = -HUGE_VAL;
      for (const Simplex<dim> &simplex : simplices)
        for (const Point<dim> &vertex : simplex)
          std::tie(low, high) =
            std::pair(std::min(low, guess.normal * vertex), std::max(high, guess.normal * vertex));

      // The guess passes through a sharp edge, where the section is least. The other offsets keep
      // clear of the fractions at which users put walls.
      constexpr int            n     = 24;
      std::map<double, double> areas = {{guess.offset, 0}};
      for (int i = 0; i < n; ++i)
        areas[low + (i + 0.487) * (high - low) / n] = 0;
      for (auto &[offset, area] : areas)
        area = section_measure<dim>(simplices, {guess.normal, offset});

      const auto largest = [](const auto first, const auto last) {
        return std::accumulate(first, last, 0., [](const double a, const auto &b) {
          return std::max(a, b.second);
        });
      };
      std::optional<Plane<dim>> best;
      double                    least = max_neck_ratio;
      for (auto entry = areas.begin(); entry != areas.end(); ++entry)
        {
          // In a passage of even width, the guess wins.
          const double area  = entry->second * (entry->first == guess.offset ? 0.99 : 1.),
                       lobes = std::min(largest(areas.begin(), entry), largest(entry, areas.end()));
          if (area < 0.999 * least * lobes)
            std::tie(best, least) = std::pair(Plane<dim>{guess.normal, entry->first}, area / lobes);
        }
      return best;
    }
  } // namespace


  template <int dim>
  Plates<dim>::Plates(const Piece<dim> &piece, const double size, const double tolerance)
    : samples(samples_of(piece.walls))
    , size(size)
    , tolerance(tolerance)
  {
    const double least = least_plate_share * piece.surface_measure();
    std::copy_if(samples.begin(),
                 samples.end(),
                 std::back_inserter(sides),
                 [&](const auto &sample) { return sample.measure > least; });
    std::stable_sort(sides.begin(), sides.end(), [](const auto &a, const auto &b) {
      return a.measure > b.measure;
    });
    for (unsigned int i = 0; i < sides.size(); ++i)
      for (unsigned int j = 0; j < i; ++j)
        if (are_back_to_back(sides[i], sides[j], tolerance) &&
            thickness(sides[i], sides[j]) < 0.987 * max_plate_thickness * size)
          pairs.emplace_back(i, j);
  }


  template <int dim>
  typename Plates<dim>::Set
  Plates<dim>::among(const std::vector<Wall<dim>> &walls) const
  {
    Set result = 0;
    for (const auto &[id, rule, normals] : walls)
      for (std::size_t q = 0; q < rule.size() && !pairs.empty(); ++q)
        for (std::size_t i = 0; i < sides.size(); ++i)
          result |= Set(sides[i].holds({rule.points[q], normals[q]})) << i;
    return result;
  }


  template <int dim>
  bool
  Plates<dim>::separate(const Set a, const Set b) const
  {
    return std::any_of(pairs.begin(), pairs.end(), [&](const auto &pair) {
      const auto [i, j] = pair;
      return (((a >> i & b >> j) | (a >> j & b >> i)) & 1U) != 0;
    });
  }


  template <int dim>
  std::vector<Divider<dim>>
  Plates<dim>::dividers(const Piece<dim> &piece, const bool curved) const
  {
    std::vector<Divider<dim>> result;
    for (const auto &[i, j] : pairs)
      {
        const WallSample<dim> &a = sides[i], &b = sides[j];
        const auto             add = [&](const Plane<dim> &plane, const Point<dim> &x) {
          if (result.size() < max_plate_dividers &&
              std::none_of(result.begin(), result.end(), [&](const auto &known) {
                return std::abs(known.plane.normal * plane.normal) > 0.95 &&
                       std::abs(known.plane.distance(x)) <=
                         std::abs(thickness(a, b)) + (curved ? tolerance : 0.05 * size);
              }))
            result.push_back({plane, false});
        };

        bool has_end = false;
        for (const WallSample<dim> &end : samples)
          if (curved && std::abs(end.normal * a.normal) < 0.7 &&
              std::abs(a.depth_of(end)) < 0.5 * size)
            {
              has_end = true;
              add(Plane<dim>::through(end.point,
                                      normal_near(piece.walls, end.point, a) -
                                        normal_near(piece.walls, end.point, b)),
                  end.point);
            }
        if (!has_end)
          add(bisector(a, b), (a.point + b.point) / 2);
      }
    return result;
  }


  template <int dim>
  std::optional<Divider<dim>>
  find_neck(const WallSamples<dim>                           &samples,
            const double                                      tolerance,
            const std::function<std::vector<Simplex<dim>>()> &simplices)
  {
    // A neck lies between walls that face each other, of which one bends away.
    bool                              has_gap = false;
    std::multimap<double, Plane<dim>> guesses;
    for (std::size_t i = 0; i < samples.size(); ++i)
      for (std::size_t j = 0; j < i; ++j)
        if (const double cosine = samples[i].normal * samples[j].normal;
            are_convex(samples[i], samples[j], tolerance))
          guesses.emplace(cosine, bisector(samples[i], samples[j]));
        else
          has_gap |= cosine < -0.5;
    if (!has_gap || guesses.empty())
      return {};

    const std::vector<Simplex<dim>> all = simplices();
    std::vector<Tensor<1, dim>>     tried;
    for (const auto &[cosine, guess] : guesses)
      if (tried.size() < max_neck_directions &&
          std::none_of(tried.begin(), tried.end(), [&u = guess.normal](const auto &v) {
            return std::abs(u * v) > 0.95;
          }))
        {
          if (const auto plane = neck_along<dim>(all, guess))
            return Divider<dim>{*plane, true};
          tried.push_back(guess.normal);
        }
    return {};
  }


// NOLINTBEGIN(bugprone-macro-parentheses): it is a template argument.
#define DOD_INSTANTIATE(dim)                           \
  template class Plates<dim>;                          \
  template std::optional<Divider<dim>> find_neck<dim>( \
    const WallSamples<dim> &, double, const std::function<std::vector<Simplex<dim>>()> &);
  // NOLINTEND(bugprone-macro-parentheses)
  DOD_INSTANTIATE(2)
  DOD_INSTANTIATE(3)
#undef DOD_INSTANTIATE
} // namespace DoD::internal

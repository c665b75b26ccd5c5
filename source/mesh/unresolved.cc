#include "mesh/unresolved.h"

#include <deal.II/base/symmetric_tensor.h>

#include <boost/pending/disjoint_sets.hpp>
#include <boost/serialization/array.hpp>
#include <boost/serialization/map.hpp>
#include <boost/serialization/utility.hpp>

#include <iomanip>

#include "base/errors.h"
#include "mesh/cell_samples.h"

namespace DoD::internal
{
  namespace
  {
    /** The end of a plate that is thinner than this share of a cell needs `plate_levels`. */
    constexpr double thin_plate   = 0.247;
    constexpr int    plate_levels = 3;

    /** Each side of a plate has at least this share of a cell's side. Less would be a rod or a speck. */
    constexpr double least_plate_measure = 0.2;

    /** In place of an opening's width, this stands for a plate's end. */
    constexpr double plate_end = 1e30;

    constexpr std::size_t n_named_places = 3;

    /** An opening's width, or plate_end, or HUGE_VAL for nothing, and where it is. */
    using Finding = std::pair<double, std::array<double, 3>>;

    /** The walls within two faces of a cell. */
    template <int dim>
    struct Surroundings
    {
      Surroundings(const CellSamples<dim> &walls, const unsigned int cell)
        : walls(walls)
        , mesh(walls.mesh)
        , cell(cell)
      {
        std::map<unsigned int, Tensor<1, dim>> near = {{cell, {}}};
        for (const Face<dim> &face : mesh.cells[cell].faces)
          {
            near.emplace(face.neighbor, mesh.offset(face));
            for (const Face<dim> &next : mesh.cells[face.neighbor].faces)
              if (walls.has_walls(next.neighbor))
                near.emplace(next.neighbor, mesh.offset(face) + mesh.offset(next));
          }
        WallSamples<dim> all;
        for (const auto &[other, shift] : near)
          {
            walls.add(other, shift, all);
            level = std::max(level, mesh.level(other));
          }
        for (const WallSample<dim> &sample : all)
          add_sample(sample, samples);
        width = mesh.grid.min_spacing() / (1U << level);
      }

      /** The narrowest opening that is narrower than the cells, or else a plate's end. */
      Finding
      worst() const
      {
        // An opening lies between two walls that face each other, where one of them bends away.
        std::vector<bool> bends(samples.size()), is_round(samples.size());
        bool              has_plate = false, has_gap = false;
        for (std::size_t i = 0; i < samples.size(); ++i)
          for (std::size_t j = 0; j < i; ++j)
            if (const auto &a = samples[i], &b = samples[j]; are_convex(a, b, walls.tolerance))
              {
                std::vector<bool> &marks = a.normal * b.normal < mild_edge ? bends : is_round;
                marks[i] = marks[j] = true;
                has_gap |= thickness(a, b) < -walls.tolerance;
                has_plate |=
                  thickness(a, b) > -walls.tolerance && -0.9 > a.normal * b.normal &&
                  thickness(a, b) < thin_plate * width &&
                  std::min(a.measure, b.measure) > least_plate_measure * std::pow(width, dim - 1);
              }
            else
              has_gap |= a.normal * b.normal < -0.9;

        // Between smooth walls, a narrow gap is resolved as long as it varies little within a cell.
        const bool has_round = std::count(is_round.begin(), is_round.end(), true) > 0;
        Finding    result    = narrow_face(has_plate);
        if (has_gap)
          result = std::min(result, round_throat(has_round && result.first < HUGE_VAL));
        if (has_round && !has_plate && !has_sharp_edge(samples, samples.size(), walls.tolerance))
          return result;

        if (has_plate && level < plate_levels)
          result = std::min(result, finding(plate_end, mesh.basis(cell).monomials.center()));
        for (std::size_t i = 0; i < samples.size(); ++i)
          for (std::size_t j = 0; j < samples.size() && bends[i]; ++j)
            if (const auto &a = samples[i], &b = samples[j];
                a.normal * b.normal < -0.9 &&
                std::max(a.depth_of(b), b.depth_of(a)) < -walls.tolerance)
              {
                // The tangents of round walls are closer than the walls are.
                const double gap =
                  is_round[i] || is_round[j] ? a.point.distance(b.point) : -thickness(a, b);
                if (gap < 0.987 * width)
                  result = std::min(result, finding(gap, a.point));
              }
        return result;
      }

    private:
      /** Rounded, so that round-off does not choose among the cells that see the same feature. */
      Finding
      finding(const double gap, const Point<dim> &x) const
      {
        Finding result = {static_cast<float>(gap), {}};
        for (unsigned int d = 0; d < dim; ++d)
          result.second[d] = mesh.origin(cell)[d] + x[d];
        return result;
      }

      /** If the cell has an unresolved one, or it @p is_known to be near. */
      Finding
      round_throat(const bool is_known) const
      {
        const Throat<dim> own(mesh.walls(cell), walls.tolerance);
        if (!own.is_round || (own.widest < 3 * own.narrowest && !is_known))
          return {HUGE_VAL, {}};
        Finding result = finding(own.narrowest, own.point);
        for (const Face<dim> &face : mesh.cells[cell].faces)
          {
            const Throat<dim> next(mesh.walls(face.neighbor), walls.tolerance);
            result = std::min(result, finding(next.narrowest, next.point + mesh.offset(face)));
          }
        return result;
      }

      /**
       * Sheets and tips have no walls that face each other. Their opening is the face at a neck, or
       * with @p has_plate one that has a sheet at both rims.
       */
      Finding
      narrow_face(const bool has_plate) const
      {
        Finding result = {HUGE_VAL, {}};
        for (const Face<dim> &face : mesh.cells[cell].faces)
          if (mesh.degree > 0 &&
              (face.is_neck ||
               (has_plate && walls.are_back_to_back(cell, face.neighbor, mesh.offset(face)))))
            {
              // Across an even strip, the variance is a twelfth of the squared width.
              const auto [rule, shift]       = mesh.face_rule(cell, face);
              const Point<dim>        center = rule.centroid();
              SymmetricTensor<2, dim> variance;
              for (std::size_t q = 0; q < rule.size(); ++q)
                variance +=
                  rule.weights[q] / rule.measure() *
                  symmetrize(outer_product(rule.points[q] - center, rule.points[q] - center));
              const auto   axes = eigenvectors(variance);
              const double gap  = std::sqrt(12 * std::max(axes[dim - 2].first, 0.));
              if (gap < std::min(result.first, 0.5 * width) &&
                  (face.is_neck ||
                   has_rims(center + shift, axes[dim - 2].second, axes[dim - 1].second)))
                result = finding(gap, center + shift);
            }
        return result;
      }

      /** Whether a wall with this @p normal lies close to @p x on both sides, along @p across. */
      bool
      has_rims(const Point<dim>     &x,
               const Tensor<1, dim> &across,
               const Tensor<1, dim> &normal) const
      {
        std::array<bool, 2> found = {};
        const auto          look  = [&](const unsigned int other, const Tensor<1, dim> &shift) {
          for (const auto &[id, rule, normals] : mesh.walls(other))
            for (std::size_t q = 0; q < rule.size(); ++q)
              if (const Tensor<1, dim> step = rule.points[q] + shift - x;
                  std::abs(normals[q] * normal) > 0.99 && step.norm() < 0.6 * width &&
                  std::abs(step * across) > 0.9 * step.norm())
                found[step * across > 0 ? 1 : 0] = true;
        };
        look(cell, {});
        for (const Face<dim> &face : mesh.cells[cell].faces)
          look(face.neighbor, mesh.offset(face));
        return found[0] && found[1];
      }

      const CellSamples<dim> &walls;
      const Mesh<dim>        &mesh;
      const unsigned int      cell;

      WallSamples<dim> samples;
      unsigned int     level = 0; ///< The finest of the cells, and their width.
      double           width = 0;
    };

    /** The worst of each group of findings in grid cells that touch, the worst of all first. */
    template <int dim>
    std::vector<Finding>
    group_findings(const Grid<dim> &grid, const std::map<Position, Finding> &found)
    {
      std::map<Position, std::size_t>     numbers;
      boost::disjoint_sets_with_storage<> groups(found.size());
      for (const auto &[position, finding] : found)
        {
          const std::size_t number = numbers.emplace(position, numbers.size()).first->second;
          for (unsigned int i = 0; i < Utilities::pow(3U, dim); ++i)
            {
              Index<dim> next = grid.index(position);
              for (unsigned int d = 0, rest = i; d < dim; ++d, rest /= 3)
                next[d] += static_cast<int>(rest % 3) - 1;
              if (const auto other =
                    grid.contains(next) ? numbers.find(grid.position(next)) : numbers.end();
                  other != numbers.end())
                groups.union_set(number, other->second);
            }
        }

      // Of the cells that see a group's worst feature, the middle one is the nearest to it.
      std::map<std::size_t, std::vector<Finding>> members;
      for (const auto &[position, finding] : found)
        members[groups.find_set(numbers[position])].push_back(finding);
      std::vector<Finding> result;
      for (auto &[root, all] : members)
        {
          const double least = std::min_element(all.begin(), all.end())->first;
          all.erase(std::remove_if(all.begin(),
                                   all.end(),
                                   [&](const Finding &one) { return one.first > 1.1 * least; }),
                    all.end());
          result.emplace_back(least, all[all.size() / 2].second);
        }
      std::sort(result.begin(), result.end());
      return result;
    }
  } // namespace


  template <int dim>
  std::string
  unresolved_features(const Mesh<dim> &mesh)
  {
    const CellSamples<dim> walls(mesh);
    std::vector<double>    is_near(mesh.cells.size());
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      is_near[c] = mesh.cells[c].cut || mesh.cells[c].has_side_walls();
    mesh.dilate(is_near);

    // Cells in the layer and next to it are never refined, and what they hold goes on further in.
    const Grid<dim>            &grid = mesh.grid;
    std::map<Position, Finding> found;
    std::mutex                  mutex;
    parallel_for(mesh.n_owned, 256, [&](const std::size_t c) {
      const Position position = mesh.cells[c].position;
      if (is_near[c] == 0 ||
          grid.layer_distance(grid.index(position)) <= (grid.n_levels > 0 ? 3 : 0))
        return;
      if (const Finding worst = Surroundings<dim>(walls, c).worst(); worst.first < HUGE_VAL)
        {
          const std::lock_guard lock(mutex);
          Finding              &known = found.try_emplace(position, worst).first->second;
          known                       = std::min(known, worst);
        }
    });
    for (auto &theirs : Utilities::MPI::all_gather(mesh.communicator, found))
      found.merge(theirs);
    const std::vector<Finding> places = group_findings(grid, found);
    if (places.empty())
      return {};

    const auto point_of = [](const Finding &one) {
      Point<dim> x;
      std::copy_n(one.second.begin(), dim, &x[0]);
      return x;
    };
    const auto  is_opening = [](const Finding &one) { return one.first < plate_end / 2; };
    const auto  n_openings = std::count_if(places.begin(), places.end(), is_opening);
    const auto  n_ends     = std::ptrdiff_t(places.size()) - n_openings;
    std::string text =
      to_text("The cells do not resolve ",
              n_openings > 0 ? to_text(n_openings, " place(s) with narrow openings") : "",
              n_openings > 0 && n_ends > 0 ? " and " : "",
              n_ends > 0 ? to_text(n_ends, " place(s) with plate ends") : "",
              ", so sound passes them wrongly");
    for (std::size_t i = 0; i < std::min(places.size(), n_named_places); ++i)
      text += to_text(i == 0 ? ": " : "; ",
                      is_opening(places[i]) ?
                        to_text("an opening of ", std::setprecision(2), places[i].first) :
                        "a plate's end",
                      " near ",
                      coordinates(point_of(places[i])));

    // One level more than the least brings the error to about 1%.
    const double levels =
      1 + std::max<double>(n_openings > 0 ?
                             std::ceil(std::log2(0.987 * grid.min_spacing() / places[0].first)) :
                             0,
                           std::any_of(found.begin(),
                                       found.end(),
                                       [](auto &one) { return one.second.first > plate_end / 2; }) ?
                             plate_levels :
                             0);
    if (levels > max_levels + 1)
      return text +
             to_text(". That needs cells of the opening's width, beyond Mesh/Edge refinement = ",
                     max_levels,
                     ".");
    if (levels <= grid.n_levels)
      return text + ". Let Mesh/Refine within cover them.";
    return text + to_text(". Set Mesh/Edge refinement = ",
                          std::min<double>(levels, max_levels),
                          ". Mesh/Refine within limits its cost.");
  }


  template std::string
  unresolved_features(const Mesh<2> &);
  template std::string
  unresolved_features(const Mesh<3> &);
} // namespace DoD::internal

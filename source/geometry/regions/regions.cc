#include "geometry/regions/regions.h"

#include <boost/pending/disjoint_sets.hpp>

#include <deque>

#include "base/parallel.h"

namespace DoD::internal
{
  template <int dim>
  Regions<dim>::Regions(const Shape<dim> &shape, const Grid<dim> &grid_)
    : cutter(shape, grid_, 0)
    , grid(cutter.grid)
  {
    // Only the slices that still have a neighbour to be linked to are kept.
    const int            n_slices = grid.n_cells[dim - 1];
    const Position       size     = grid.size() / n_slices;
    std::map<int, Slice> slices;
    const auto           analysis_of = [&](const Index<dim> &cell) {
      return slices.at(cell[dim - 1])[grid.position(cell) % size].get();
    };

    for (int k = 0; k < n_slices; ++k)
      {
        slices[k] = add_slice(k * size, size);
        std::vector<std::vector<std::array<unsigned int, 2>>> found(size);
        parallel_for(size, 16, [&](const Position i) {
          const Index<dim> cell = grid.index(k * size + i);
          for (unsigned int side = 0; side < 2 * dim; ++side)
            if (const auto next = grid.neighbor(cell, side);
                next && (*next)[dim - 1] <= k && (side % 2 == 0 || side + 1 == 2 * dim))
              {
                link(cell, side, analysis_of(cell), analysis_of(*next), found[i]);
                link(*next, side ^ 1, analysis_of(*next), analysis_of(cell), found[i]);
              }
          std::sort(found[i].begin(), found[i].end());
        });
        for (auto &some : found)
          std::unique_copy(some.begin(), some.end(), std::back_inserter(links));
        if (k > 1)
          slices.erase(k - 1);
      }
    number_regions();
  }


  template <int dim>
  std::unique_ptr<const Subcell<dim>>
  Regions<dim>::analyse(const Index<dim> &cell) const
  {
    auto result = cutter.subcell(cell, {}, {}, cutter.rules);
    result->pieces();
    return result;
  }


  template <int dim>
  typename Regions<dim>::Slice
  Regions<dim>::add_slice(const Position first, const Position size)
  {
    Slice             slice(size);
    std::vector<char> is_whole(size);
    parallel_for(size, 4, [&](const Position i) {
      if (const std::optional<bool> fluid = cutter.is_fluid(grid.index(first + i)))
        is_whole[i] = *fluid ? 1 : 0;
      else
        slice[i] = analyse(grid.index(first + i));
    });

    for (Position i = 0; i < size; ++i)
      {
        const Index<dim> cell = grid.index(first + i);
        const auto       add  = [&](const Point<dim> &point, const double volume) {
          if (grid.in_layer(cell))
            exits[nodes.size()] = point;
          nodes.push_back({point, volume, 0});
        };
        if (is_whole[i] != 0)
          {
            add(grid.center(cell), grid.cell_volume());
            for (unsigned int side = 0; side < 2 * dim; ++side)
              if (!grid.neighbor(cell, side))
                exits[nodes.size() - 1] =
                  grid.center(cell) + grid.spacing[side / 2] / 2 * side_normal<dim>(side);
          }
        else if (slice[i])
          {
            const Frame<dim> &frame  = slice[i]->local.frame;
            const auto       &points = inner_points[first + i] = slice[i]->pieces().inner_points();
            for (std::size_t p = 0; p < points.size(); ++p)
              {
                const Piece<dim> &piece = slice[i]->pieces().pieces[p];
                add(frame.to_world(points[p]), piece.volume.measure() * std::pow(frame.unit, dim));
                for (const auto &[id, rule, normals] : piece.walls)
                  if (id.name == WallId::none)
                    exits[nodes.size() - 1] = frame.to_world(
                      rule.points[std::max_element(rule.weights.begin(), rule.weights.end()) -
                                  rule.weights.begin()]);
              }
          }
        first_nodes.push_back(nodes.size());
      }
    return slice;
  }


  template <int dim>
  void
  Regions<dim>::link(const Index<dim>                         &cell,
                     const unsigned int                        side,
                     const Analysis                           *mine,
                     const Analysis                           *theirs,
                     std::vector<std::array<unsigned int, 2>> &found) const
  {
    const Position here = grid.position(cell), there = grid.position(*grid.neighbor(cell, side));
    const unsigned int from = first_nodes[here], to = first_nodes[there];
    if (from == first_nodes[here + 1] || to == first_nodes[there + 1])
      return;
    if (mine == nullptr && theirs == nullptr && side % 2 == 0)
      found.push_back({{from, to}});

    // Each quadrature point of an opening is looked up beyond it.
    const Tensor<1, dim> shift =
      grid.spacing[side / 2] / grid.min_spacing() * side_normal<dim>(side);
    for (unsigned int p = 0; mine != nullptr && p < mine->pieces().pieces.size(); ++p)
      for (const Point<dim> &point : mine->pieces().pieces[p].sides[side].points)
        if (const Location beyond =
              theirs != nullptr ? theirs->pieces().locate(point - shift) : Location{0, 0};
            beyond.distance <= grid.tolerance())
          found.push_back({{from + p, to + beyond.piece}});
  }


  template <int dim>
  void
  Regions<dim>::number_regions()
  {
    boost::disjoint_sets_with_storage<> sets(nodes.size());
    for (const auto &[a, b] : links)
      sets.union_set(a, b);
    std::map<std::size_t, double> by_root;
    for (std::size_t n = 0; n < nodes.size(); ++n)
      by_root[sets.find_set(n)] += nodes[n].volume;

    std::vector<std::pair<double, std::size_t>> sorted;
    sorted.reserve(by_root.size());
    for (const auto &[root, volume] : by_root)
      sorted.emplace_back(volume, root);
    std::sort(sorted.rbegin(), sorted.rend());
    for (const auto &[volume, root] : sorted)
      {
        nodes[root].region = volumes.size();
        volumes.push_back(volume);
      }
    for (std::size_t n = 0; n < nodes.size(); ++n)
      nodes[n].region = nodes[sets.find_set(n)].region;
  }


  template <int dim>
  std::vector<unsigned int>
  Regions<dim>::nodes_at(const Point<dim> &point, const double reach) const
  {
    // A point on a wall lies in the pieces on both sides, so the corners of a box around it count too.
    std::vector<unsigned int> result;
    for (unsigned int corner = 0;
         corner <= (reach > 0 ? 1U << dim : 0) && std::isfinite(point.norm());
         ++corner)
      {
        Point<dim> x = point;
        for (unsigned int d = 0; d < dim && corner > 0; ++d)
          x[d] += ((corner - 1) >> d & 1U) != 0 ? reach : -reach;
        const Index<dim> cell = grid.cell_around(x);
        if (!grid.contains(cell))
          continue;
        const Position position = grid.position(cell);
        Location location = {0, first_nodes[position] < first_nodes[position + 1] ? 0 : HUGE_VAL};
        if (inner_points.count(position) != 0)
          location = analyses(position, [&] { return analyse(cell); })
                       ->pieces()
                       .locate(Point<dim>((x - grid.vertex(cell)) / grid.min_spacing()));
        const unsigned int node = first_nodes[position] + location.piece;
        if (location.distance <= grid.tolerance() &&
            std::count(result.begin(), result.end(), node) == 0)
          result.push_back(node);
      }
    return result;
  }


  template <int dim>
  std::vector<unsigned int>
  Regions<dim>::shortest_path(const unsigned int                       start,
                              const std::function<bool(unsigned int)> &test) const
  {
    std::vector<std::array<unsigned int, 2>> arrows = links;
    for (const auto &[a, b] : links)
      arrows.push_back({{b, a}});
    std::sort(arrows.begin(), arrows.end());

    std::vector<unsigned int> before(nodes.size(), numbers::invalid_unsigned_int);
    before[start] = start;
    for (std::deque<unsigned int> queue = {start}; !queue.empty(); queue.pop_front())
      {
        const unsigned int node = queue.front();
        if (test(node))
          {
            std::vector<unsigned int> path = {node};
            while (path.back() != start)
              path.push_back(before[path.back()]);
            return {path.rbegin(), path.rend()};
          }
        for (auto arrow = std::lower_bound(arrows.begin(),
                                           arrows.end(),
                                           std::array<unsigned int, 2>{{node, 0}});
             arrow != arrows.end() && (*arrow)[0] == node;
             ++arrow)
          if (const unsigned int next = (*arrow)[1]; before[next] == numbers::invalid_unsigned_int)
            {
              before[next] = node;
              queue.push_back(next);
            }
      }
    return {};
  }


  template <int dim>
  Selection<dim>
  Regions<dim>::selection(const std::vector<bool> &chosen) const
  {
    Selection<dim> result = {std::vector<bool>(grid.size()), {}};
    for (Position position = 0; position < grid.size(); ++position)
      for (unsigned int n = first_nodes[position]; n < first_nodes[position + 1]; ++n)
        if (chosen[nodes[n].region])
          result.has_fluid[position] = true;

    for (const auto &[position, points] : inner_points)
      {
        std::vector<Point<dim>> kept;
        for (std::size_t p = 0; p < points.size(); ++p)
          if (chosen[nodes[first_nodes[position] + p].region])
            kept.push_back(points[p]);
        if (!kept.empty() && kept.size() < points.size())
          result.kept[position] = kept;
      }
    return result;
  }


  template class Regions<2>;
  template class Regions<3>;
} // namespace DoD::internal

#include "geometry/regions/room_finder.h"

#include "base/parallel.h"

namespace DoD::internal
{
  namespace
  {
    /** The samples of the largest region. Others get them in proportion. */
    constexpr double max_region_samples = 256;

    /** Up to this enclosure, a point is surely outdoors. */
    constexpr double outdoor_enclosure = 0.5;

    /** What is smaller than this share of the largest room is furniture. */
    constexpr double least_room_share = 0.1;
  } // namespace


  template <int dim>
  RoomFinder<dim>::RoomFinder(const Regions<dim> &regions, const std::vector<Faceted<dim>> &models)
    : regions(regions)
    , models(models)
    , samples(regions.volumes.size())
  {
    // Sample k lies at a share of the volume between k and k + 1. The golden ratio keeps the
    // samples out of step with the rows of the grid.
    std::vector<double> passed(samples.size());
    for (unsigned int n = 0; n < regions.nodes.size(); ++n)
      {
        const unsigned int r = regions.nodes[n].region;
        const double       count =
          std::ceil(max_region_samples * std::sqrt(regions.volumes[r] / regions.volumes[0]));
        passed[r] += count * regions.nodes[n].volume / regions.volumes[r];
        for (auto k = static_cast<double>(samples[r].size());
             k < count && k + std::fmod(0.3 + 0.618034 * k, 1.) * 0.99 <= passed[r];
             ++k)
          samples[r].emplace_back(n, 0.);
      }
    parallel_for(samples.size(), 1, [&](const std::size_t r) {
      for (std::size_t k = 0; k < samples[r].size(); ++k)
        samples[r][k].second = k > 0 && samples[r][k].first == samples[r][k - 1].first ?
                                 samples[r][k - 1].second :
                                 enclosure(regions.nodes[samples[r][k].first].point);
    });
  }


  template <int dim>
  double
  RoomFinder<dim>::enclosure(const Point<dim> &point) const
  {
    double most = 0;
    for (const Faceted<dim> &model : models)
      most = std::max(most, model.facets->enclosure(model.placement.inverse(point)));
    return most;
  }


  template <int dim>
  unsigned int
  RoomFinder<dim>::innermost_node(const unsigned int region) const
  {
    return std::max_element(samples[region].begin(),
                            samples[region].end(),
                            [](auto &a, auto &b) { return a.second < b.second; })
      ->first;
  }


  template <int dim>
  std::vector<bool>
  RoomFinder<dim>::rooms() const
  {
    // The enclosed volume. The high power lets a room with an open door count, and the outside not.
    std::vector<double> sizes = regions.volumes;
    for (std::size_t r = 0; r < sizes.size(); ++r)
      {
        double sum = 0;
        for (const auto &[node, share] : samples[r])
          sum += std::pow(share, 10);
        sizes[r] *= sum / static_cast<double>(samples[r].size());
      }
    std::vector<bool> chosen(sizes.size());
    chosen[std::max_element(sizes.begin(), sizes.end()) - sizes.begin()] = true;
    join_across_partitions(chosen, sizes);
    return chosen;
  }


  template <int dim>
  void
  RoomFinder<dim>::join_across_partitions(std::vector<bool>         &chosen,
                                          const std::vector<double> &sizes) const
  {
    const double least   = least_room_share * *std::max_element(sizes.begin(), sizes.end());
    const auto   is_room = [&](const std::size_t r) {
      return sizes[r] >= std::max(least, regions.volumes[r] / 2);
    };
    std::size_t n_rooms = 0;
    for (std::size_t r = 0; r < sizes.size(); ++r)
      n_rooms += is_room(r) ? 1 : 0;
    if (n_rooms < 2)
      return;

    // For each pair of rooms: the plane between them, unless they have other walls in common.
    std::map<std::pair<unsigned int, unsigned int>, std::optional<Plane<dim>>> between;
    for (const Faceted<dim> &model : models)
      {
        const std::vector<bool> &is_two_sided = model.surface->is_two_sided;
        const double             step         = 2 * model.surface->crack_width;
        const bool               has_any =
          std::find(is_two_sided.begin(), is_two_sided.end(), true) != is_two_sided.end();
        for (std::size_t f = 0; f < is_two_sided.size() && has_any; ++f)
          {
            const Polygon<dim> facet = model.facets->polygon(model.facets->facets[f]);
            if (facet.width() < 4 * step)
              continue;
            const auto
              a = regions.nodes_at(model.placement(facet.center() + step * facet.plane.normal), 0),
              b = regions.nodes_at(model.placement(facet.center() - step * facet.plane.normal), 0);
            if (a.empty() || b.empty())
              continue;
            auto &plane =
              between
                .try_emplace(std::minmax(regions.nodes[a[0]].region, regions.nodes[b[0]].region),
                             facet.plane)
                .first->second;
            if (!is_two_sided[f] || (plane && std::abs(plane->distance(facet.center())) > step))
              plane.reset();
          }
      }

    for (bool has_grown = true; std::exchange(has_grown, false);)
      for (const auto &[pair, plane] : between)
        if (const auto [a, b] = pair; plane && is_room(a) && is_room(b) && chosen[a] != chosen[b])
          chosen[a] = chosen[b] = has_grown = true;
  }


  template <int dim>
  std::vector<bool>
  RoomFinder<dim>::outside() const
  {
    const bool        has_rims = std::any_of(models.begin(), models.end(), [](const auto &model) {
      return !model.surface->rims.empty();
    });
    std::vector<bool> chosen(samples.size());
    bool              has_any = false;
    for (std::size_t r = 0; r < samples.size() && !(has_any && has_rims); ++r)
      if (std::any_of(samples[r].begin(), samples[r].end(), [](auto &one) {
            return one.second < 0.9;
          }))
        chosen[r] = has_any = true;
    if (!has_any)
      chosen[0] = true;
    return chosen;
  }


  template <int dim>
  std::optional<Point<dim>>
  RoomFinder<dim>::leak(const unsigned int start) const
  {
    // A side of the box is no way out where it cuts through a room.
    std::map<unsigned int, Point<dim>> outdoors;
    for (const auto &[node, share] : samples[regions.nodes[start].region])
      if (share <= outdoor_enclosure)
        outdoors[node] = regions.nodes[node].point;
    const std::vector<unsigned int> path =
      regions.shortest_path(start, [&](const unsigned int node) {
        if (const auto exit = regions.exits.find(node);
            exit != regions.exits.end() && enclosure(exit->second) < indoor_enclosure)
          outdoors[node] = exit->second;
        return outdoors.count(node) != 0;
      });
    if (path.empty())
      return {};

    // The gap is where the enclosure falls most.
    std::vector<Point<dim>> points;
    points.reserve(path.size() + 1);
    for (const unsigned int node : path)
      points.push_back(regions.nodes[node].point);
    points.push_back(outdoors[path.back()]);
    std::vector<double> falls;
    for (std::size_t i = 1; i < points.size(); ++i)
      falls.push_back(enclosure(points[i - 1]) - enclosure(points[i]));
    const std::size_t i = std::max_element(falls.begin(), falls.end()) - falls.begin();
    return on_rim((points[i] + points[i + 1]) / 2);
  }


  template <int dim>
  Point<dim>
  RoomFinder<dim>::on_rim(const Point<dim> &point) const
  {
    double largest = 0;
    for (const auto &node : regions.nodes)
      largest = std::max(largest, node.volume);

    Point<dim> best  = point;
    double     least = 2 * std::pow(largest, 1. / dim);
    for (const Faceted<dim> &model : models)
      for (const Segment<dim> &rim : model.surface->rims)
        if (const Point<dim> x =
              nearest_point<dim>({{model.placement(rim[0]), model.placement(rim[1])}}, point);
            x.distance(point) < least)
          std::tie(best, least) = std::pair(x, x.distance(point));
    return best;
  }


  template class RoomFinder<2>;
  template class RoomFinder<3>;
} // namespace DoD::internal

#include "geometry/cutting/partition.h"

#include <deque>

#include "base/errors.h"
#include "geometry/quadrature/directions.h"

namespace DoD::internal
{
  namespace
  {
    /**
     * Along a kink of a level set in 3D, no split makes the wall simple. This
     * bound ends the splitting there; what is left is swept as it is.
     */
    constexpr unsigned int max_smooth_splits = 1500;

    /**
     * Add a narrow polygon at a right angle to @p facet through each of its edges. These are not
     * walls. They only force splits, so that no interface lies partly on the facet and partly off
     * it.
     */
    template <int dim>
    void
    add_edge_markers(const LocalShape<dim>     &shape,
                     const Polygon<dim>        &facet,
                     std::vector<Polygon<dim>> &markers)
    {
      const Tensor<1, dim> up = 1e-3 * facet.plane.normal;
      for (const Plane<dim> &plane : facet.edge_planes())
        {
          Polygon<dim> marker{{}, plane};
          for (const Point<dim> &vertex : facet.vertices)
            if (std::abs(plane.distance(vertex)) <= shape.frame.tolerance &&
                marker.vertices.size() < 2 * (dim - 1))
              {
                const double sign = marker.vertices.empty() ? 1 : -1;
                marker.vertices.push_back(vertex + sign * up);
                marker.vertices.push_back(vertex - sign * up);
              }
          if (const auto [inside, side] = shape.clip(marker); !inside.empty() && side < 0)
            markers.push_back(inside);
        }
    }

    /**
     * An axis-parallel plane through the median of the polygons' centres, if it leaves fewer than
     * three quarters of them on either side.
     */
    template <int dim>
    std::optional<Plane<dim>>
    median_plane(const std::vector<Polygon<dim>> &polygons)
    {
      std::optional<Plane<dim>> best;
      std::size_t               least = polygons.size() * 3 / 4;
      for (unsigned int d = 0; d < dim; ++d)
        {
          std::vector<double> centers;
          centers.reserve(polygons.size());
          for (const Polygon<dim> &polygon : polygons)
            centers.push_back(polygon.center()[d]);
          std::nth_element(centers.begin(), centers.begin() + centers.size() / 2, centers.end());
          const double median = centers[centers.size() / 2];

          std::size_t below = 0, above = 0;
          for (const Polygon<dim> &polygon : polygons)
            {
              const auto &v = polygon.vertices;
              below +=
                std::any_of(v.begin(), v.end(), [&](const auto &x) { return x[d] <= median; });
              above +=
                std::any_of(v.begin(), v.end(), [&](const auto &x) { return x[d] >= median; });
            }
          if (std::max(below, above) < least)
            {
              least = std::max(below, above);
              best  = {Point<dim>::unit_vector(d), median};
            }
        }
      return best;
    }

    /**
     * For a region that may not be split further: refuse it if a wall's normal turns by over 2
     * radians in it. Such a wall could bound two separate bodies of fluid, which would be taken
     * for one.
     */
    template <int dim>
    void
    check_unresolved(const Polytope<dim>    &polytope,
                     const SmoothWalls<dim> &walls,
                     const Frame<dim>       &frame)
    {
      for (const SmoothWall<dim> *wall : walls)
        if (turn(gradients(*wall, polytope.vertices())) > 2)
          refuse(
            "The curved wall near ",
            coordinates(frame.to_world(polytope.center())),
            " crosses itself or is too fine for the grid. Use smaller cells, or build the domain from smooth parts with union and intersection.");
    }
  } // namespace


  template <int dim>
  Partition<dim>::Partition(const LocalShape<dim> &shape)
    : shape(shape)
    , regions(1)
  {
    regions[0].polytope = Polytope<dim>::box(shape.frame.lower, shape.frame.upper);
    for (int side = 0; side < 2 * dim; ++side)
      {
        regions[0].interfaces.push_back(side);
        interfaces.push_back({regions[0].polytope.faces[side], {{0, -1}}, side});
      }

    std::vector<Polygon<dim>> polygons, markers;
    for (const FlatWalls<dim> &walls : shape.flat)
      {
        const bool has_names =
          std::any_of(walls.facets.begin(), walls.facets.end(), [&](const auto &facet) {
            return facet.name != walls.facets[0].name;
          });
        for (const auto &facet : walls.facets)
          {
            if (facet.side < 0)
              polygons.push_back(facet.polygon);
            if (!walls.on_facets && (facet.side >= 0 || has_names))
              add_edge_markers(shape, facet.polygon, markers);
          }
      }
    // Polygons are used from the back. Of coplanar facets the largest thus gives the plane, and
    // its normal has the least round-off.
    std::stable_sort(polygons.begin(), polygons.end(), [](const auto &a, const auto &b) {
      return a.measure() < b.measure();
    });
    polygons.insert(polygons.begin(), markers.begin(), markers.end());
    split_along(std::move(polygons));

    for (Region &region : regions)
      {
        for (const FlatWalls<dim> &walls : shape.flat)
          region.inside_flat.push_back(walls.contains(region.polytope.center()));
        for (const SmoothWall<dim> &wall : shape.smooth)
          region.walls.push_back(&wall);
      }
    if (!shape.smooth.empty())
      resolve_smooth_walls();
  }


  template <int dim>
  std::optional<unsigned int>
  Partition<dim>::split(const unsigned int region, const Plane<dim> &plane)
  {
    const auto [low, high] = regions[region].polytope.range(plane);
    if (std::min(-low, high) <= shape.frame.tolerance / 2)
      return {};

    const double             round_off = 4e-16 * shape.frame.lower.distance(shape.frame.upper);
    auto                     halves    = regions[region].polytope.split(plane, round_off);
    const std::array<int, 2> ids = {{static_cast<int>(region), static_cast<int>(regions.size())}};

    const std::vector<unsigned int> old_interfaces = std::exchange(regions[region].interfaces, {});
    regions[region].polytope                       = {};
    regions.push_back(regions[region]);
    const auto add_interface = [&](Interface interface) {
      for (const int r : interface.regions)
        if (r >= 0)
          regions[r].interfaces.push_back(interfaces.size());
      interfaces.push_back(std::move(interface));
    };

    for (const unsigned int p : old_interfaces)
      {
        auto               parts = interfaces[p].polygon.split(plane, round_off);
        const unsigned int mine  = interfaces[p].regions[1] == ids[0];
        Assert(interfaces[p].regions[mine] == ids[0], ExcInternalError());
        if (!parts[0].empty() && !parts[1].empty())
          {
            Interface front     = {std::move(parts[1]), interfaces[p].regions, interfaces[p].side};
            front.regions[mine] = ids[1];
            interfaces[p].polygon = std::move(parts[0]);
            add_interface(std::move(front));
          }
        else if (!parts[1].empty())
          interfaces[p].regions[mine] = ids[1];
        regions[interfaces[p].regions[mine]].interfaces.push_back(p);
      }
    add_interface({halves[0].faces.back(), ids, -1});
    for (unsigned int i = 0; i < 2; ++i)
      regions[ids[i]].polytope = std::move(halves[i]);
    return ids[1];
  }


  template <int dim>
  void
  Partition<dim>::split_along(std::vector<Polygon<dim>> all_polygons)
  {
    std::vector<std::pair<unsigned int, std::vector<Polygon<dim>>>> work;
    work.emplace_back(0, std::move(all_polygons));
    const bool has_sheets = shape.has_sheets();
    while (!work.empty())
      {
        auto [region, polygons] = std::move(work.back());
        work.pop_back();
        if (polygons.empty())
          continue;

        // Splitting along one facet after another takes quadratic time, so a large set is halved
        // first.
        auto plane = polygons.size() > 48 ? median_plane(polygons) : std::nullopt;
        auto front = plane ? split(region, *plane) : std::nullopt;
        while (!front && !polygons.empty())
          {
            plane = polygons.back().plane;
            polygons.pop_back();
            front = split(region, *plane);
          }

        std::array<std::vector<Polygon<dim>>, 2> sorted;
        for (const Polygon<dim> &polygon : polygons)
          {
            // A region that a sheet passes through must be split, however thin it is, or it would
            // join the two sides.
            auto parts = polygon.split(*plane, shape.frame.tolerance);
            if (has_sheets && (std::abs(polygon.plane.normal * plane->normal) < 1 - 1e-6 ||
                               !parts[0].empty() || !parts[1].empty()))
              parts = polygon.split(*plane, shape.frame.grid->round_off());
            for (unsigned int i = 0; i < 2; ++i)
              if (!parts[i].empty())
                sorted[i].push_back(std::move(parts[i]));
          }
        if (front)
          {
            work.emplace_back(region, std::move(sorted[0]));
            work.emplace_back(*front, std::move(sorted[1]));
          }
      }
  }


  template <int dim>
  void
  Partition<dim>::divide(
    const std::vector<std::pair<Divider<dim>, std::vector<unsigned int>>> &splits)
  {
    // For each region, the one that it was split from.
    std::vector<unsigned int> origins(regions.size());
    std::iota(origins.begin(), origins.end(), 0);
    for (const auto &[divider, chosen] : splits)
      {
        dividers.push_back(divider);
        for (unsigned int r = regions.size(); r-- > 0;)
          if (std::count(chosen.begin(), chosen.end(), origins[r]) > 0 && split(r, divider.plane))
            origins.push_back(origins[r]);
      }
    if (!shape.smooth.empty())
      resolve_smooth_walls();
  }


  template <int dim>
  bool
  Partition<dim>::has_wall_on_side(const Region &region) const
  {
    for (const unsigned int p : region.interfaces)
      {
        if (interfaces[p].side < 0)
          continue;
        for (const FlatWalls<dim> &walls : shape.flat)
          for (const auto &facet : walls.facets)
            if (facet.side == interfaces[p].side)
              return true;
        for (const SmoothWall<dim> &wall : shape.smooth)
          if (wall.covers(interfaces[p].polygon, shape.frame.tolerance))
            return true;
      }
    return false;
  }

  template <int dim>
  void
  Partition<dim>::resolve_smooth_walls()
  {
    const double tolerance = shape.frame.tolerance;

    // First in, first out: the splits go to the largest regions.
    std::deque<unsigned int> work(regions.size());
    std::iota(work.begin(), work.end(), 0);
    for (unsigned int n_splits = 0; !work.empty(); work.pop_front())
      {
        Region &region = regions[work.front()];
        for (const SmoothWall<dim> *wall : std::exchange(region.walls, {}))
          if (const auto negative = is_negative_on(region.polytope, *wall, tolerance))
            region.signs |= *negative ? wall->bit : 0;
          else
            region.walls.push_back(wall);

        // Forget the walls if the region is all solid or all fluid whatever their signs. The
        // exception is fluid with a wall on a side of the cell: they may decide what lies beyond
        // that side.
        if (const auto fluid =
              shape.formula.evaluate(region.inside_flat, region.signs, region.wall_bits());
            region.walls.empty() || fluid == false || (fluid == true && !has_wall_on_side(region)))
          {
            region.walls.clear();
            continue;
          }

        Assessment<dim> assessment = plan_sweep(region.polytope, region.walls, tolerance);
        region.plan                = std::move(assessment.plan);
        if (!assessment.split)
          continue;

        // Near a point where its gradient vanishes, a function grows like the distance squared. In
        // a region this small it is therefore lost in round-off.
        const BoundingBox<dim> box(region.polytope.vertices());
        if (2 * box.center().distance(box.vertex(0)) < 8 * std::sqrt(tolerance))
          {
            region.is_void = true;
            region.walls.clear();
          }
        else if (n_splits == max_smooth_splits)
          check_unresolved(region.polytope, region.walls, shape.frame);
        else if (const auto front = split(work.front(), *assessment.split))
          {
            ++n_splits;
            work.push_back(work.front());
            work.push_back(*front);
          }
      }
  }


  template class Partition<2>;
  template class Partition<3>;
} // namespace DoD::internal

#include "geometry/surfaces/overlaps.h"

#include <optional>

#include "base/parallel.h"

namespace DoD::internal
{
  namespace
  {
    /** Where @p a passes through @p b by more than @p tolerance, if it does. */
    template <int dim>
    std::optional<Point<dim>>
    crossing_of(const Polygon<dim> &a, const Polygon<dim> &b, const double tolerance)
    {
      const auto straddles = [&](const Polygon<dim> &polygon, const Plane<dim> &plane) {
        double low = 0, high = 0;
        for (const Point<dim> &x : polygon.vertices)
          std::tie(low, high) =
            std::pair(std::min(low, plane.distance(x)), std::max(high, plane.distance(x)));
        return std::min(-low, high) > tolerance;
      };
      if (!straddles(a, b.plane) || !straddles(b, a.plane))
        return {};

      // The ends of a's trace on b's plane are the two vertices of its front that are nearest to it.
      auto front = a.split(b.plane, 0)[1].vertices;
      std::sort(front.begin(), front.end(), [&](const auto &x, const auto &y) {
        return b.plane.distance(x) < b.plane.distance(y);
      });
      if constexpr (dim == 2)
        return front[0];
      else
        {
          Segment<3> trace = {{front[0], front[1]}};
          for (const Plane<3> &edge : b.edge_planes())
            {
              const double s = edge.distance(trace[0]), t = edge.distance(trace[1]);
              if (std::min(s, t) >= 0)
                return {};
              if (std::max(s, t) > 0)
                trace[s > 0 ? 0 : 1] = trace[0] + s / (s - t) * (trace[1] - trace[0]);
            }
          if (trace[0].distance(trace[1]) <= tolerance)
            return {};
          return (trace[0] + trace[1]) / 2;
        }
    }

    /** The part of @p a that lies on @p b, as Polygon::take() gives it. */
    template <int dim>
    Polygon<dim>
    common_part(const Polygon<dim>        &a,
                const Polygon<dim>        &b,
                const double               tolerance,
                std::vector<Polygon<dim>> &rest)
    {
      if (std::abs(a.plane.normal * b.plane.normal) < 1 - 1e-6)
        return {};
      const std::size_t n_before = rest.size();
      Polygon<dim>      part     = a.take(b.edge_planes(), tolerance, rest);
      if (!part.empty() && part.width() > tolerance &&
          std::all_of(part.vertices.begin(), part.vertices.end(), [&](const Point<dim> &x) {
            return std::abs(b.plane.distance(x)) <= tolerance;
          }))
        return part;
      rest.resize(n_before);
      return {};
    }

    /** Whether those of the facets @p others that @p count cover all of @p polygon. */
    template <int dim, typename Test>
    bool
    is_covered(const Polygon<dim>              &polygon,
               const FacetSet<dim>             &surface,
               const std::vector<unsigned int> &others,
               const double                     tolerance,
               const Test                      &count)
    {
      // Each facet is tried on all that the earlier ones left. So a floor under a thousand seats
      // is halved first.
      if (others.size() > 32 && polygon.width() > 64 * tolerance)
        {
          const BoundingBox<dim> box(polygon.vertices);
          unsigned int           d = 0;
          for (unsigned int e = 1; e < dim; ++e)
            d = box.side_length(e) > box.side_length(d) ? e : d;
          const double                             middle = box.center()[d];
          std::array<std::vector<unsigned int>, 2> near;
          for (const unsigned int g : others)
            {
              const BoundingBox<dim> other = surface.bounding_box(surface.facets[g]);
              if (other.lower_bound(d) <= middle + tolerance)
                near[0].push_back(g);
              if (other.upper_bound(d) >= middle - tolerance)
                near[1].push_back(g);
            }
          if (near[0].size() + near[1].size() < 1.5 * others.size())
            {
              const auto halves = polygon.split({Point<dim>::unit_vector(d), middle}, 0);
              return is_covered(halves[0], surface, near[0], tolerance, count) &&
                     is_covered(halves[1], surface, near[1], tolerance, count);
            }
        }

      std::vector<Polygon<dim>> rest = {polygon};
      for (auto g = others.begin(); g != others.end() && !rest.empty(); ++g)
        if (count(*g))
          for (const Polygon<dim> &part : std::exchange(rest, {}))
            if (common_part(part, surface.polygon(surface.facets[*g]), tolerance, rest).empty())
              rest.push_back(part);
      return !others.empty() && std::all_of(rest.begin(), rest.end(), [&](const auto &part) {
        return part.width() <= tolerance;
      }) && (rest.size() != 1 || rest[0].vertices != polygon.vertices);
    }
  } // namespace


  template <int dim>
  Overlaps<dim>::Overlaps(const FacetSet<dim> &surface, const double tolerance)
    : is_doubled(surface.facets.size())
    , is_needless(surface.facets.size())
  {
    const auto               &facets = surface.facets;
    std::vector<Polygon<dim>> polygons(facets.size());
    parallel_for(facets.size(), 1024, [&](const std::size_t f) {
      if (const Polygon<dim> polygon = surface.polygon(facets[f]); polygon.width() > tolerance)
        polygons[f] = polygon;
    });

    struct Findings
    {
      std::vector<unsigned int> partners;
      Contact                   contact     = {};
      std::size_t               n_crossings = 0;
      Point<dim>                crossing;
    };
    std::vector<std::unique_ptr<Findings>> found(facets.size());
    parallel_for(facets.size(), 256, [&](const unsigned int f) {
      BoundingBox<dim> box = surface.bounding_box(facets[f]);
      box.extend(tolerance);
      Findings                  mine;
      std::vector<Polygon<dim>> rest;
      for (const unsigned int g : surface.facets_near(box))
        if (g == f || polygons[f].empty() || polygons[g].empty())
          continue;
        else if (const auto part = common_part(polygons[f], polygons[g], tolerance, rest);
                 !part.empty())
          {
            const double gap = std::abs(polygons[g].plane.distance(part.center()));
            if (mine.partners.empty() || gap > mine.contact.gap)
              mine.contact = {f, part.center(), part.plane.normal, gap};
            mine.partners.push_back(g);
          }
        else if (const auto point =
                   g > f ? crossing_of(polygons[f], polygons[g], tolerance) : std::nullopt)
          std::tie(mine.n_crossings, mine.crossing) = std::pair(mine.n_crossings + 1, *point);
      if (!mine.partners.empty() || mine.n_crossings > 0)
        found[f] = std::make_unique<Findings>(std::move(mine));
    });

    // From the back, so that the first of equal facets stays.
    for (std::size_t f = facets.size(); f-- > 0;)
      if (const Findings *mine = found[f].get())
        {
          n_crossings += mine->n_crossings;
          crossing = mine->n_crossings > 0 ? mine->crossing : crossing;
          if (!mine->partners.empty())
            contacts.push_back(mine->contact);
          is_doubled[f] =
            is_covered(polygons[f], surface, mine->partners, tolerance, [](auto) { return true; });
          is_needless[f] =
            is_doubled[f] &&
            is_covered(polygons[f], surface, mine->partners, tolerance, [&](const unsigned int g) {
              return !is_needless[g] &&
                     (facets[f].label == 0 || facets[f].label == facets[g].label);
            });
        }
  }


  template struct Overlaps<2>;
  template struct Overlaps<3>;
} // namespace DoD::internal

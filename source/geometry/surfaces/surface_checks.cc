#include "geometry/surfaces/surface.h"

#include <boost/pending/disjoint_sets.hpp>

#include <map>

#include "base/errors.h"

namespace DoD::internal
{
  namespace
  {
    using Facet = FacetSet<3>::Facet;

    /** A facet with its coordinates and its unit normal. */
    struct Triangle
    {
      Triangle(const FacetSet<3> &surface, const Facet &facet)
      {
        for (unsigned int i = 0; i < 3; ++i)
          corners[i] = surface.vertices[facet.vertices[i]];
        normal = cross_product_3d(corners[1] - corners[0], corners[2] - corners[0]);
        const double twice_area = normal.norm();
        width                   = twice_area / std::max({corners[0].distance(corners[1]),
                                                         corners[1].distance(corners[2]),
                                                         corners[2].distance(corners[0])});
        if (twice_area > 0)
          normal /= twice_area;
      }

      Point<3>
      center() const
      {
        return (corners[0] + corners[1] + corners[2]) / 3;
      }

      /**
       * Its intersection ("trace") with the plane of @p other, if it reaches beyond @p tolerance
       * on both sides of that plane.
       */
      std::optional<Segment<3>>
      trace_on(const Triangle &other, const double tolerance) const
      {
        std::array<double, 3> heights;
        for (unsigned int i = 0; i < 3; ++i)
          heights[i] = other.normal * (corners[i] - other.corners[0]);
        const auto [low, high] = std::minmax_element(heights.begin(), heights.end());
        if (std::min(-*low, *high) <= tolerance)
          return {};

        Segment<3> trace;
        for (unsigned int i = 0; i < 3; ++i)
          if (const unsigned int j = (i + 1) % 3; (heights[i] < 0) != (heights[j] < 0))
            trace[heights[i] < 0] =
              corners[i] + heights[i] / (heights[i] - heights[j]) * (corners[j] - corners[i]);
        return trace;
      }

      std::array<Point<3>, 3> corners;
      Tensor<1, 3>            normal;
      double                  width; ///< The least of its heights.
    };

    /** Two triangles cross if their traces on each other's planes overlap. */
    std::optional<Point<3>>
    crossing(const Triangle &a, const Triangle &b, const double tolerance)
    {
      const auto   first  = a.trace_on(b, tolerance);
      const auto   second = first ? b.trace_on(a, tolerance) : std::nullopt;
      const double length = second ? (*first)[0].distance((*first)[1]) : 0;
      if (length <= tolerance)
        return {};
      const Tensor<1, 3> along = ((*first)[1] - (*first)[0]) / length;
      const double       s     = along * ((*second)[0] - (*first)[0]),
                   t           = along * ((*second)[1] - (*first)[0]);
      const double begin = std::max(std::min(s, t), 0.), end = std::min(std::max(s, t), length);
      if (end - begin <= tolerance)
        return {};
      return (*first)[0] + (begin + end) / 2 * along;
    }

    void
    check_crossings(const FacetSet<3> &surface, const double tolerance)
    {
      std::vector<Triangle> triangles;
      triangles.reserve(surface.facets.size());
      for (const Facet &facet : surface.facets)
        triangles.emplace_back(surface, facet);
      for (unsigned int f = 0; f < triangles.size(); ++f)
        for (const unsigned int g : surface.facets_near(surface.bounding_box(surface.facets[f])))
          if (g > f && std::min(triangles[f].width, triangles[g].width) > tolerance)
            if (const auto point = crossing(triangles[f], triangles[g], tolerance))
              refuse("The surface intersects itself at ", coordinates(*point), ".");
    }

    /**
     * Refuse a sheet without thickness. It shows at its rim, where the only two facets of an edge
     * lie on each other.
     */
    void
    check_folds(const FacetSet<3> &surface, const double tolerance)
    {
      const auto edges = sorted_edges(surface.facets);
      for (std::size_t i = 0, end = 0; i < edges.size(); i = end)
        {
          while (end < edges.size() && edges[end].first == edges[i].first)
            ++end;
          if (end != i + 2)
            continue;
          const Point<3> &from = surface.vertices[edges[i].first.first],
                         &to   = surface.vertices[edges[i].first.second];
          const Triangle a(surface, surface.facets[edges[i].second]),
            b(surface, surface.facets[edges[i + 1].second]);
          const Tensor<1, 3> u = cross_product_3d(to - from, a.center() - from),
                             v = cross_product_3d(to - from, b.center() - from);
          if (std::min(a.width, b.width) > 100 * tolerance &&
              cross_product_3d(u, v).norm() < 1e-10 * (u * v))
            refuse("The surface has no thickness at ",
                   coordinates((from + to) / 2),
                   ". Give a thin wall two sides with a gap between them.");
        }
    }

    /**
     * The connected components ("shells") of the surface. Facets that share a vertex are
     * connected.
     */
    std::vector<FacetSet<3>>
    shells_of(const FacetSet<3> &surface)
    {
      boost::disjoint_sets_with_storage<> sets(surface.vertices.size());
      for (const Facet &facet : surface.facets)
        for (const unsigned int v : facet.vertices)
          sets.union_set(facet.vertices[0], v);
      std::map<std::size_t, std::vector<Facet>> groups;
      for (const Facet &facet : surface.facets)
        groups[sets.find_set(facet.vertices[0])].push_back(facet);
      if (groups.size() == 1)
        return {surface};

      std::vector<FacetSet<3>> shells;
      shells.reserve(groups.size());
      for (auto &[root, facets] : groups)
        {
          std::vector<Point<3>> corners;
          for (Facet &facet : facets)
            for (unsigned int &v : facet.vertices)
              corners.push_back(surface.vertices[std::exchange(v, corners.size())]);
          shells.emplace_back(std::move(corners), std::move(facets));
        }
      return shells;
    }

    /**
     * A point just inside @p shell that is also inside @p other, provided that another such point
     * is outside it.
     */
    std::optional<Point<3>>
    partly_within(const FacetSet<3> &shell, const FacetSet<3> &other, const double tolerance)
    {
      std::optional<Point<3>> within;
      bool                    is_outside = false;
      for (const Facet &facet : shell.facets)
        {
          const Triangle     triangle(shell, facet);
          const Tensor<1, 3> step  = 2 * tolerance * triangle.normal;
          const bool         ahead = shell.contains(triangle.center() + step);
          if (triangle.width < 30 * tolerance || ahead == shell.contains(triangle.center() - step))
            continue;
          if (other.contains(triangle.center() + (ahead ? step : -step)))
            within = triangle.center();
          else
            is_outside = true;
          if (within && is_outside)
            return within;
        }
      return {};
    }

    /**
     * Refuse shells that overlap in part. check_crossings() misses that if they meet only along
     * common planes, as two boxes of equal height do.
     */
    void
    check_shells(const FacetSet<3> &surface, const double tolerance)
    {
      const std::vector<FacetSet<3>> shells = shells_of(surface);

      // To find the shells whose boxes meet, index each box's diagonal as a degenerate facet.
      std::vector<Point<3>> ends;
      std::vector<Facet>    diagonals;
      for (unsigned int s = 0; s < shells.size(); ++s)
        {
          ends.insert(ends.end(), {shells[s].bounds().vertex(0), shells[s].bounds().vertex(7)});
          diagonals.push_back({{{2 * s, 2 * s + 1, 2 * s + 1}}});
        }
      const FacetSet<3> index(std::move(ends), std::move(diagonals));

      for (unsigned int s = 0; s < shells.size(); ++s)
        for (const unsigned int t : index.facets_near(shells[s].bounds()))
          if (std::pair(shells[s].facets.size(), s) < std::pair(shells[t].facets.size(), t))
            if (const auto point = partly_within(shells[s], shells[t], tolerance);
                point && partly_within(shells[t], shells[s], tolerance))
              refuse("The surface intersects itself: two shells overlap at ",
                     coordinates(*point),
                     ".");
    }
  } // namespace


  std::vector<std::pair<Edge, unsigned int>>
  sorted_edges(const std::vector<Facet> &facets)
  {
    std::vector<std::pair<Edge, unsigned int>> edges;
    edges.reserve(3 * facets.size());
    for (unsigned int f = 0; f < facets.size(); ++f)
      for (unsigned int i = 0; i < 3; ++i)
        edges.emplace_back(std::minmax(facets[f].vertices[i], facets[f].vertices[(i + 1) % 3]), f);
    std::sort(edges.begin(), edges.end());
    return edges;
  }


  void
  check_intersections(const FacetSet<3> &surface, const double tolerance)
  {
    check_folds(surface, tolerance);
    check_crossings(surface, tolerance);
    check_shells(surface, tolerance);
  }
} // namespace DoD::internal

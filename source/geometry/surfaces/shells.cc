#include <boost/pending/disjoint_sets.hpp>

#include "geometry/surfaces/overlaps.h"
#include "geometry/surfaces/soup.h"

namespace DoD::internal
{
  namespace
  {
    /**
     * The connected components ("shells") of the surface. Facets that share a vertex are
     * connected.
     */
    std::vector<FacetSet<3>>
    shells_of(const FacetSet<3> &surface)
    {
      boost::disjoint_sets_with_storage<> sets(surface.vertices.size());
      for (const auto &facet : surface.facets)
        for (const unsigned int v : facet.vertices)
          sets.union_set(facet.vertices[0], v);
      std::map<std::size_t, std::vector<FacetSet<3>::Facet>> groups;
      for (const auto &facet : surface.facets)
        groups[sets.find_set(facet.vertices[0])].push_back(facet);
      if (groups.size() == 1)
        return {surface};

      std::vector<FacetSet<3>> shells;
      shells.reserve(groups.size());
      for (auto &[root, facets] : groups)
        {
          std::vector<Point<3>> corners;
          for (auto &facet : facets)
            for (unsigned int &v : facet.vertices)
              corners.push_back(surface.vertices[std::exchange(v, corners.size())]);
          shells.emplace_back(std::move(corners), std::move(facets));
        }
      return shells;
    }

    /** Whether points just inside @p shell lie both inside and outside @p other. */
    bool
    partly_within(const FacetSet<3> &shell, const FacetSet<3> &other, const double tolerance)
    {
      bool within = false, is_outside = false;
      for (const auto &facet : shell.facets)
        {
          const Polygon<3>   triangle = shell.polygon(facet);
          const Tensor<1, 3> step     = 2 * tolerance * triangle.plane.normal;
          const bool         ahead    = shell.contains(triangle.center() + step);
          if (triangle.width() < 15 * tolerance ||
              ahead == shell.contains(triangle.center() - step))
            continue;
          if (other.contains(triangle.center() + (ahead ? step : -step)))
            within = true;
          else
            is_outside = true;
          if (within && is_outside)
            return true;
        }
      return false;
    }

    /**
     * Whether two shells overlap in part. No facets cross if they meet only along
     * common planes, as two boxes of equal height do.
     */
    bool
    has_overlapping_shells(const FacetSet<3> &surface, const double tolerance)
    {
      const std::vector<FacetSet<3>> shells = shells_of(surface);

      // To find the shells whose boxes meet, index each box's diagonal as a degenerate facet.
      std::vector<Point<3>>           ends;
      std::vector<FacetSet<3>::Facet> diagonals;
      for (unsigned int s = 0; s < shells.size(); ++s)
        {
          ends.insert(ends.end(), {shells[s].bounds().vertex(0), shells[s].bounds().vertex(7)});
          diagonals.push_back({{{2 * s, 2 * s + 1, 2 * s + 1}}});
        }
      const FacetSet<3> index(std::move(ends), std::move(diagonals));

      for (unsigned int s = 0; s < shells.size(); ++s)
        for (const unsigned int t : index.facets_near(shells[s].bounds()))
          if (std::pair(shells[s].facets.size(), s) < std::pair(shells[t].facets.size(), t))
            if (partly_within(shells[s], shells[t], tolerance) &&
                partly_within(shells[t], shells[s], tolerance))
              return true;
      return false;
    }

    /** Whether two of more than two facets at an edge are close to each other, but apart. */
    bool
    has_thin_wedges(const FacetSet<3> &surface)
    {
      bool found = false;
      for_edges(surface.facets, [&](const Edge &edge, const std::vector<unsigned int> &around) {
        const Point<3> &from = surface.vertices[edge.first], &to = surface.vertices[edge.second];
        const auto      direction = [&](const unsigned int f) {
          return cross_product_3d(to - from, surface.polygon(surface.facets[f]).center() - from);
        };
        for (std::size_t i = 0; i < around.size() && around.size() > 2; ++i)
          for (std::size_t j = 0; j < i; ++j)
            {
              const Tensor<1, 3> u = direction(around[i]), v = direction(around[j]);
              const double       sine = cross_product_3d(u, v).norm();
              found                   = found || (sine > 1e-7 * (u * v) && sine < 0.5 * (u * v));
            }
      });
      return found;
    }
  } // namespace


  bool
  has_tangled_shells(const FacetSet<3> &surface, const double tolerance)
  {
    return has_thin_wedges(surface) || has_overlapping_shells(surface, tolerance);
  }
} // namespace DoD::internal

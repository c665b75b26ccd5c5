#include "geometry/surfaces/cracks.h"

#include <optional>
#include <set>

namespace DoD::internal
{
  namespace
  {
    /** A spatial index of the ends of the @p open edges. Each is stored as a facet without extent. */
    FacetSet<3>
    index_of_ends(const std::vector<Point<3>> &vertices, const std::vector<Edge> &open)
    {
      std::set<unsigned int> ends;
      for (const Edge &edge : open)
        ends.insert({edge.first, edge.second});
      TriangleSoup::Facets points;
      for (const unsigned int v : ends)
        points.push_back({{{v, v, v}}});
      return FacetSet<3>(vertices, points);
    }

    /** Call visit(v) for the vertices in @p ends within @p tolerance of the box around an edge. */
    template <typename Visit>
    void
    for_ends_near(const FacetSet<3> &ends,
                  const Edge        &edge,
                  const double       tolerance,
                  const Visit       &visit)
    {
      BoundingBox<3> box(Segment<3>{{ends.vertices[edge.first], ends.vertices[edge.second]}});
      box.extend(tolerance);
      for (const unsigned int f : ends.facets_near(box))
        visit(ends.facets[f].vertices[0]);
    }

    /**
     * Merge vertices within @p tolerance of each other. Only those at open edges are merged, so
     * that thin parts elsewhere keep their thickness.
     */
    void
    weld_cracks(TriangleSoup            &soup,
                const std::vector<Edge> &open,
                const double             tolerance,
                Cracks<3>               &cracks)
    {
      const FacetSet<3>         ends = index_of_ends(soup.vertices, open);
      std::vector<unsigned int> numbers(soup.vertices.size());
      std::vector<bool>         is_taken(soup.vertices.size());
      std::iota(numbers.begin(), numbers.end(), 0);
      for (const Edge &edge : open)
        for (const unsigned int v : {edge.first, edge.second})
          if (!is_taken[v])
            for_ends_near(ends, {v, v}, tolerance, [&](const unsigned int other) {
              if (!is_taken[other] && other != v)
                {
                  numbers[other] = v;
                  cracks.add(soup.vertices[v].distance(soup.vertices[other]), soup.vertices[v]);
                }
              is_taken[other] = true;
            });
      soup.renumber(numbers);
    }

    /** Split each open edge, and its facet, at the open edges' vertices that lie on it. */
    void
    join_t_junctions(TriangleSoup            &soup,
                     const std::vector<Edge> &open,
                     const double             tolerance,
                     Cracks<3>               &cracks)
    {
      const FacetSet<3>                         ends = index_of_ends(soup.vertices, open);
      std::map<Edge, std::vector<unsigned int>> chains;
      std::size_t                               budget = 10'000'000; // for a hopeless soup
      for (auto edge = open.begin(); edge != open.end() && budget > 0; ++edge)
        {
          const Point<3> &a = soup.vertices[edge->first], &b = soup.vertices[edge->second];
          const double    length = a.distance(b);
          std::map<double, unsigned int> along;
          for_ends_near(ends, *edge, tolerance, [&](const unsigned int v) {
            const Tensor<1, 3> x = soup.vertices[v] - a;
            const double       t = x * (b - a) / length;
            budget -= budget > 0;
            if (const double gap = (x - t / length * (b - a)).norm();
                t > tolerance && t < length - tolerance && gap <= tolerance)
              {
                along[t] = v;
                cracks.add(gap, soup.vertices[v]);
              }
          });
          for (const auto &[t, v] : along)
            chains[*edge].push_back(v);
        }

      for (std::size_t f = 0; f < soup.facets.size(); ++f)
        for (unsigned int i = 0; i < 3; ++i)
          {
            const auto facet = soup.facets[f];
            const Edge edge  = std::minmax(facet.vertices[i], facet.vertices[(i + 1) % 3]);
            auto       chain = chains.extract(edge);
            if (!chain)
              continue;
            // Replace the facet by a fan of triangles. They are appended, so that the loop visits
            // them too: the first and the last may have another open edge.
            const unsigned int apex = facet.vertices[(i + 2) % 3];
            unsigned int       from = edge.first;
            chain.mapped().push_back(edge.second);
            for (const unsigned int to : chain.mapped())
              soup.facets.push_back({{{std::exchange(from, to), to, apex}}, facet.label});
            soup.facets[f].vertices.fill(0);
            break;
          }
      soup.weld_equal();
    }

    /** The point of a facet that is nearest to @p x. */
    template <int dim>
    Point<dim>
    nearest_on_facet(const Polygon<dim> &facet, const Point<dim> &x)
    {
      Point<dim> best  = x - facet.plane.distance(x) * facet.plane.normal;
      const auto sides = facet.edge_planes();
      if (std::all_of(sides.begin(), sides.end(), [&](auto &side) {
            return side.distance(x) <= 0;
          }))
        return best;
      best = facet.vertices[0];
      for (const Segment<dim> &edge : facet.edges())
        if (const Point<dim> y = nearest_point<dim>(edge, x);
            x.distance_square(y) < x.distance_square(best))
          best = y;
      return best;
    }

    /** From a point of a rim to the nearest other facet. */
    template <int dim>
    struct Gap
    {
      Tensor<1, dim> vector, normal;
    };

    /** The Gap at the point @p x of @p rim, if it is within @p width. */
    template <int dim>
    std::optional<Gap<dim>>
    gap_at(const FacetSet<dim> &surface,
           const Rim<dim>      &rim,
           const Point<dim>    &x,
           const double         width)
    {
      BoundingBox<dim> box(std::pair(x, x));
      box.extend(width);
      const Polygon<dim> own = surface.polygon(surface.facets[rim.facet]);

      std::optional<Gap<dim>> gap;
      for (const unsigned int f : surface.facets_near(box))
        {
          const Polygon<dim> other = surface.polygon(surface.facets[f]);
          if (f == rim.facet || other.plane.normal.norm() == 0)
            continue;

          // A facet beside the rim's own, or a narrow one's neighbour, is not across a gap.
          const Tensor<1, dim> vector  = nearest_on_facet(other, x) - x;
          const auto          &corners = surface.facets[f].vertices,
                     &mine             = surface.facets[rim.facet].vertices;
          const auto n_shared =
            std::count_if(corners.begin(), corners.end(), [&](const unsigned int v) {
              return std::find(mine.begin(), mine.end(), v) != mine.end();
            });
          const bool is_behind = std::abs(other.plane.normal * own.plane.normal) > 0.95 &&
                                 vector.norm() > 0 && own.distance(x + vector) < vector.norm() / 2;
          if (n_shared < dim - 1 && !is_behind &&
              vector.norm() <= (gap ? gap->vector.norm() : width))
            gap = {vector, other.plane.normal};
        }
      return gap;
    }

    /** The widest gap along a rim. */
    template <int dim>
    std::optional<Gap<dim>>
    widest_gap(const FacetSet<dim> &surface, const Rim<dim> &rim, const double width)
    {
      const Point<dim> &a = surface.vertices[rim.vertices.front()],
                       &b = surface.vertices[rim.vertices.back()];

      // The ends do not count: every free edge that starts on a wall is near it there.
      constexpr int           n_samples = dim == 2 ? 1 : 9;
      std::optional<Gap<dim>> widest;
      for (int i = 0; i < n_samples; ++i)
        if (const auto gap = gap_at<dim>(surface, rim, a + (i + 0.5) / n_samples * (b - a), width);
            gap && (!widest || gap->vector.norm() > widest->vector.norm()))
          widest = gap;
      return widest;
    }
  } // namespace


  bool
  close_cracks(TriangleSoup &soup, const double width, Cracks<3> &cracks)
  {
    std::vector<Edge> open = open_edges(soup.facets);
    for (const auto mend : {weld_cracks, join_t_junctions})
      if (!open.empty())
        {
          mend(soup, open, width, cracks);
          open = open_edges(soup.facets);
        }
    return open.empty();
  }


  template <int dim>
  std::vector<Rim<dim>>
  rims_of(const FacetSet<dim> &surface)
  {
    std::vector<Rim<dim>> rims;
    if constexpr (dim == 3)
      for_edges(surface.facets, [&](const Edge &edge, const std::vector<unsigned int> &around) {
        if (around.size() == 1)
          rims.push_back({{{edge.first, edge.second}}, around[0]});
      });
    else
      {
        std::vector<unsigned int> counts(surface.vertices.size());
        for (const auto &facet : surface.facets)
          for (const unsigned int v : facet.vertices)
            ++counts[v];
        for (unsigned int f = 0; f < surface.facets.size(); ++f)
          for (const unsigned int v : surface.facets[f].vertices)
            if (counts[v] == 1)
              rims.push_back({{{v}}, f});
      }
    return rims;
  }


  template <int dim>
  FacetSet<dim>
  with_strips(const FacetSet<dim> &surface,
              const double         width,
              const double         noise,
              Cracks<dim>         &cracks)
  {
    auto vertices = surface.vertices;
    auto facets   = surface.facets;
    for (const Rim<dim> &rim : rims_of(surface))
      {
        const auto gap = widest_gap(surface, rim, width);
        if (!gap || gap->vector.norm() <= noise)
          continue;
        const Point<dim>   a = vertices[rim.vertices.front()], b = vertices[rim.vertices.back()];
        const unsigned int first = vertices.size(), label = facets[rim.facet].label;
        cracks.add(gap->vector.norm(), (a + b) / 2);

        // It is wider than the gap, which may be wider between the samples.
        Tensor<1, dim> across = 3 * gap->vector;
        if constexpr (dim == 2)
          {
            vertices.push_back(a + across);
            facets.push_back({{{rim.vertices[0], first}}, label});
          }
        else
          {
            // If it can, the strip continues its facet. It is longer than the rim, so that the
            // strips at a corner meet.
            const Polygon<3>   own   = surface.polygon(facets[rim.facet]);
            const Tensor<1, 3> along = (b - a) / a.distance(b);
            Tensor<1, 3>       out   = cross_product_3d(along, own.plane.normal);
            out *= out * (own.center() - a) > 0 ? -1 : 1;
            if (const double slope = std::abs(out * gap->normal); slope > 0.3)
              across = across.norm() / slope * out;
            const Tensor<1, 3> more = std::min(30 * across.norm(), 3 * width) * along;
            vertices.insert(vertices.end(),
                            {a - more, b + more, b + more + across, a - more + across});
            facets.push_back({{{first, first + 1, first + 2}}, label});
            facets.push_back({{{first, first + 2, first + 3}}, label});
          }
      }
    return {std::move(vertices), std::move(facets), surface.labels};
  }


  template std::vector<Rim<2>>
  rims_of(const FacetSet<2> &);
  template std::vector<Rim<3>>
  rims_of(const FacetSet<3> &);
  template FacetSet<2>
  with_strips(const FacetSet<2> &, double, double, Cracks<2> &);
  template FacetSet<3>
  with_strips(const FacetSet<3> &, double, double, Cracks<3> &);
} // namespace DoD::internal

#include "geometry/surfaces/surface.h"

#include <set>

#include "base/text/text.h"

namespace DoD::internal
{
  namespace
  {
    using Facet  = FacetSet<3>::Facet;
    using Facets = std::vector<Facet>;

    /** Renumber the facets' vertices, and drop the facets that collapse. */
    void
    renumber(Facets &facets, const std::vector<unsigned int> &numbers)
    {
      for (Facet &facet : facets)
        for (unsigned int &v : facet.vertices)
          v = numbers[v];
      const auto is_collapsed = [](const Facet &facet) {
        const auto [a, b, c] = facet.vertices;
        return a == b || b == c || c == a;
      };
      facets.erase(std::remove_if(facets.begin(), facets.end(), is_collapsed), facets.end());
    }

    /** Keep one of equal vertices, and none that no facet uses. */
    void
    weld_equal(TriangleSoup &soup)
    {
      std::vector<bool> is_used(soup.vertices.size());
      for (const Facet &facet : soup.facets)
        for (const unsigned int v : facet.vertices)
          is_used[v] = true;
      std::vector<std::pair<std::array<double, 3>, unsigned int>> sorted;
      for (unsigned int v = 0; v < soup.vertices.size(); ++v)
        if (const Point<3> &x = soup.vertices[v]; is_used[v])
          sorted.push_back({{{x[0], x[1], x[2]}}, v});
      std::sort(sorted.begin(), sorted.end());

      std::vector<unsigned int> numbers(soup.vertices.size());
      std::vector<Point<3>>     vertices;
      for (const auto &[x, v] : sorted)
        {
          if (const Point<3> point(x[0], x[1], x[2]); vertices.empty() || vertices.back() != point)
            vertices.push_back(point);
          numbers[v] = vertices.size() - 1;
        }
      soup.vertices = std::move(vertices);
      renumber(soup.facets, numbers);
    }

    /** The edges that belong to an odd number of facets, in ascending order. */
    std::vector<Edge>
    open_edges(const Facets &facets)
    {
      std::vector<Edge> open;
      for (const auto &[edge, facet] : sorted_edges(facets))
        if (!open.empty() && open.back() == edge)
          open.pop_back();
        else
          open.push_back(edge);
      return open;
    }

    /** A spatial index of the ends of the @p open edges. Each is stored as a facet without extent. */
    FacetSet<3>
    index_of_ends(const std::vector<Point<3>> &vertices, const std::vector<Edge> &open)
    {
      std::set<unsigned int> ends;
      for (const Edge &edge : open)
        ends.insert({edge.first, edge.second});
      Facets points;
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
    weld_cracks(TriangleSoup &soup, const std::vector<Edge> &open, const double tolerance)
    {
      const FacetSet<3>         ends = index_of_ends(soup.vertices, open);
      std::vector<unsigned int> numbers(soup.vertices.size());
      std::vector<bool>         is_taken(soup.vertices.size());
      std::iota(numbers.begin(), numbers.end(), 0);
      for (const Edge &edge : open)
        for (const unsigned int v : {edge.first, edge.second})
          if (!is_taken[v])
            for_ends_near(ends, {v, v}, tolerance, [&](const unsigned int other) {
              if (!is_taken[other])
                numbers[other] = v;
              is_taken[other] = true;
            });
      renumber(soup.facets, numbers);
    }

    /** Split each open edge, and its facet, at the open edges' vertices that lie on it. */
    void
    join_t_junctions(TriangleSoup &soup, const std::vector<Edge> &open, const double tolerance)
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
            if (t > tolerance && t < length - tolerance &&
                (x - t / length * (b - a)).norm() <= tolerance)
              along[t] = v;
          });
          for (const auto &[t, v] : along)
            chains[*edge].push_back(v);
        }

      for (std::size_t f = 0; f < soup.facets.size(); ++f)
        for (unsigned int i = 0; i < 3; ++i)
          {
            const Facet facet = soup.facets[f];
            const Edge  edge  = std::minmax(facet.vertices[i], facet.vertices[(i + 1) % 3]);
            auto        chain = chains.extract(edge);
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
      weld_equal(soup);
    }

    /** One of each set of facets with the same vertices. */
    Facets
    without_repeats(Facets facets)
    {
      for (Facet &facet : facets)
        std::sort(facet.vertices.begin(), facet.vertices.end());
      std::stable_sort(facets.begin(), facets.end(), [](const Facet &a, const Facet &b) {
        return a.vertices < b.vertices;
      });
      const auto is_same = [](const Facet &a, const Facet &b) { return a.vertices == b.vertices; };
      facets.erase(std::unique(facets.begin(), facets.end(), is_same), facets.end());
      return facets;
    }
  } // namespace


  unsigned int
  TriangleSoup::label(std::vector<std::string> names)
  {
    constexpr std::size_t max_labels = 10'000, max_length = 1000;

    names.erase(std::remove(names.begin(), names.end(), ""), names.end());
    std::size_t length = 0;
    for (const std::string &name : names)
      length += name.size();
    if (length > max_length)
      refuse("The names of a facet have more than ",
             max_length,
             " characters, which is the limit.");
    const auto [entry, is_new] = label_numbers.try_emplace(names, labels.size());
    if (is_new && labels.size() > max_labels)
      refuse("There are more than ", max_labels, " named parts, which is the limit.");
    if (is_new)
      labels.push_back(std::move(names));
    return entry->second;
  }


  FacetSet<3>
  make_surface(TriangleSoup soup, const std::string &source)
  {
    weld_equal(soup);
    if (soup.facets.empty())
      refuse(source, ": There are no facets.");
    check_extent(soup.vertices, source);

    // The error of a position that was stored in single precision, or with six or seven digits.
    const BoundingBox<3> box(soup.vertices);
    const double         size      = box.vertex(0).distance(box.vertex(7));
    const double         tolerance = 1e-6 * std::min(size + box.center().norm(), 100 * size);

    std::vector<Edge> open = open_edges(soup.facets);
    for (const auto mend : {weld_cracks, join_t_junctions})
      if (!open.empty())
        {
          mend(soup, open, tolerance);
          open = open_edges(soup.facets);
        }

    // Drop repeated facets only if the surface is closed without them. Otherwise they are the
    // faces of two shells that touch.
    if (Facets single = without_repeats(soup.facets);
        single.size() < soup.facets.size() && open_edges(single).empty())
      soup.facets = std::move(single);
    else if (!open.empty())
      refuse(source,
             ": The surface is open at the edge from ",
             coordinates(soup.vertices[open[0].first]),
             " to ",
             coordinates(soup.vertices[open[0].second]),
             ", one of ",
             open.size(),
             " such edges.");
    if (soup.facets.empty())
      refuse(source, ": The surface encloses no volume.");

    FacetSet<3> surface(std::move(soup.vertices), std::move(soup.facets), std::move(soup.labels));
    with_origin(source, [&] { check_intersections(surface, tolerance); });
    return surface;
  }
} // namespace DoD::internal

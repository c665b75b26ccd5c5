#include "geometry/surfaces/soup.h"

#include "base/errors.h"

namespace DoD::internal
{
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


  void
  TriangleSoup::add_face(std::vector<unsigned int> corners, const unsigned int label)
  {
    // By ear clipping: cut off a convex corner whose triangle contains no other vertex, and repeat.
    const auto  &x = vertices;
    Tensor<1, 3> normal;
    for (std::size_t i = 2; i < corners.size(); ++i)
      normal += cross_product_3d(x[corners[i - 1]] - x[corners[0]], x[corners[i]] - x[corners[0]]);
    const double flat = 1e-12 * normal.norm_square();
    const auto   turn = [&](const unsigned int a, const unsigned int b, const unsigned int c) {
      return cross_product_3d(x[b] - x[a], x[c] - x[a]) * normal;
    };

    for (std::size_t i = 0, n_failed = 0; corners.size() >= 3; i = (i + 1) % corners.size())
      {
        const std::size_t  n = corners.size();
        const unsigned int a = corners[(i + n - 1) % n], b = corners[i], c = corners[(i + 1) % n];
        const auto         is_within = [&](const unsigned int v) {
          return turn(c, a, v) >= -flat && turn(a, b, v) >= -flat && turn(b, c, v) >= -flat &&
                 x[v] != x[a] && x[v] != x[b] && x[v] != x[c];
        };
        // If a whole round found no ear, cut off a corner whose triangle has no area.
        if (n == 3 || (n_failed >= n ? std::abs(turn(a, b, c)) <= flat :
                                       turn(a, b, c) > flat &&
                                         std::none_of(corners.begin(), corners.end(), is_within)))
          {
            facets.push_back({{{a, b, c}}, label});
            corners.erase(corners.begin() + static_cast<std::ptrdiff_t>(i));
            n_failed = 0;
          }
        else if (++n_failed > 2 * n)
          refuse("The face crosses itself.");
      }
  }


  void
  TriangleSoup::renumber(const std::vector<unsigned int> &numbers)
  {
    for (FacetSet<3>::Facet &facet : facets)
      for (unsigned int &v : facet.vertices)
        v = numbers[v];
    const auto is_collapsed = [](const FacetSet<3>::Facet &facet) {
      const auto [a, b, c] = facet.vertices;
      return a == b || b == c || c == a;
    };
    facets.erase(std::remove_if(facets.begin(), facets.end(), is_collapsed), facets.end());
  }


  void
  TriangleSoup::weld_equal()
  {
    std::vector<bool> is_used(vertices.size());
    for (const FacetSet<3>::Facet &facet : facets)
      for (const unsigned int v : facet.vertices)
        is_used[v] = true;
    std::vector<std::pair<std::array<double, 3>, unsigned int>> sorted;
    for (unsigned int v = 0; v < vertices.size(); ++v)
      if (const Point<3> &x = vertices[v]; is_used[v])
        sorted.push_back({{{x[0], x[1], x[2]}}, v});
    std::sort(sorted.begin(), sorted.end());

    std::vector<unsigned int> numbers(vertices.size());
    std::vector<Point<3>>     distinct;
    for (const auto &[x, v] : sorted)
      {
        if (const Point<3> point(x[0], x[1], x[2]); distinct.empty() || distinct.back() != point)
          distinct.push_back(point);
        numbers[v] = distinct.size() - 1;
      }
    vertices = std::move(distinct);
    renumber(numbers);
  }


  void
  for_edges(const TriangleSoup::Facets                                                 &facets,
            const std::function<void(const Edge &, const std::vector<unsigned int> &)> &visit)
  {
    std::vector<std::pair<Edge, unsigned int>> edges;
    edges.reserve(3 * facets.size());
    for (unsigned int f = 0; f < facets.size(); ++f)
      for (unsigned int i = 0; i < 3; ++i)
        edges.emplace_back(std::minmax(facets[f].vertices[i], facets[f].vertices[(i + 1) % 3]), f);
    std::sort(edges.begin(), edges.end());

    std::vector<unsigned int> around;
    for (std::size_t i = 0; i < edges.size(); ++i)
      if (around.push_back(edges[i].second);
          i + 1 == edges.size() || edges[i + 1].first != edges[i].first)
        {
          visit(edges[i].first, around);
          around.clear();
        }
  }


  std::vector<Edge>
  open_edges(const TriangleSoup::Facets &facets)
  {
    std::vector<Edge> open;
    for_edges(facets, [&](const Edge &edge, const std::vector<unsigned int> &around) {
      if (around.size() % 2 == 1)
        open.push_back(edge);
    });
    return open;
  }
} // namespace DoD::internal

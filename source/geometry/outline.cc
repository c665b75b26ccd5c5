#include "geometry/outline.h"

#include "base/errors.h"

namespace DoD::internal
{
  namespace
  {
    /** Where two segments cross each other's interior, if they do. */
    std::optional<Point<2>>
    crossing(const Point<2> &a, const Point<2> &b, const Point<2> &c, const Point<2> &d)
    {
      const auto ab          = Plane<2>::through(a, cross_product_2d(b - a)),
                 cd          = Plane<2>::through(c, cross_product_2d(d - c));
      const double tolerance = 1e-14 * std::max({a.norm(), b.norm(), c.norm(), d.norm()});
      const auto   separates = [&](const Plane<2> &line, const Point<2> &p, const Point<2> &q) {
        return std::min(line.distance(p), line.distance(q)) < -tolerance &&
               std::max(line.distance(p), line.distance(q)) > tolerance;
      };
      if (separates(ab, c, d) && separates(cd, a, b))
        return a + cd.distance(a) / (cd.distance(a) - cd.distance(b)) * (b - a);
      return {};
    }
  } // namespace


  FacetSet<2>
  make_outline(const std::vector<std::vector<Point<2>>> &loops, const std::string &source)
  {
    std::vector<Point<2>>           vertices;
    std::vector<FacetSet<2>::Facet> facets;
    for (std::vector<Point<2>> loop : loops)
      {
        loop.erase(std::unique(loop.begin(), loop.end()), loop.end());
        if (loop.size() > 1 && loop.back() == loop.front())
          loop.pop_back();
        if (loop.size() < 3)
          refuse(source, ": an outline needs at least three different points.");
        const unsigned int first = vertices.size(), n = loop.size();
        for (unsigned int i = 0; i < n; ++i)
          facets.push_back({{{first + i, first + (i + 1) % n}}});
        vertices.insert(vertices.end(), loop.begin(), loop.end());
      }

    FacetSet<2> outline(vertices, facets);
    for (const auto &facet : facets)
      for (const unsigned int f : outline.facets_near(outline.bounding_box(facet)))
        if (const auto point = crossing(vertices[facet.vertices[0]],
                                        vertices[facet.vertices[1]],
                                        vertices[facets[f].vertices[0]],
                                        vertices[facets[f].vertices[1]]))
          refuse(source, ": the outline crosses itself at ", coordinates(*point), ".");
    return outline;
  }
} // namespace DoD::internal

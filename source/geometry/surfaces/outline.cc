#include "geometry/surfaces/outline.h"

#include <set>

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

    /** Whether a path a, x, b changes sides of the path c, x, d at their common point x. */
    bool
    crosses_at(const Point<2> &x,
               const Point<2> &a,
               const Point<2> &b,
               const Point<2> &c,
               const Point<2> &d)
    {
      const auto angle = [&](const Point<2> &p) {
        return std::atan2(cross_product_2d(c - x) * (p - x), (c - x) * (p - x));
      };
      const auto side = [&](const Point<2> &p) {
        const double from_c = angle(p), from_d = from_c - angle(d);
        if (std::min(std::abs(from_c), std::abs(std::remainder(from_d, 2 * numbers::PI))) < 1e-9)
          return 0;
        return (from_c > 0) == (from_d > 0) ? 1 : -1;
      };
      return side(a) * side(b) < 0;
    }

    /**
     * Refuse an outline that crosses itself, within a segment or at a vertex. This relies on
     * segment f beginning at vertex f.
     */
    void
    check_crossings(const FacetSet<2> &outline, const std::string &source)
    {
      const auto               &x = outline.vertices;
      std::vector<unsigned int> before(x.size()), after(x.size());
      for (const auto &facet : outline.facets)
        {
          after[facet.vertices[0]]  = facet.vertices[1];
          before[facet.vertices[1]] = facet.vertices[0];
        }

      for (unsigned int i = 0; i < x.size(); ++i)
        for (const unsigned int j : outline.facets_near(outline.bounding_box(outline.facets[i])))
          {
            const Point<2> &c = x[j], &d = x[after[j]];
            auto            point = crossing(x[i], x[after[i]], c, d);
            const bool      is_on = x[i] == c || ((x[i] - c) * (x[i] - d) < 0 &&
                                             std::abs(cross_product_2d(d - c) * (x[i] - c)) <=
                                               1e-14 * c.distance(d) * (c.norm() + d.norm()));
            if (is_on &&
                crosses_at(x[i], x[before[i]], x[after[i]], x[i] == c ? x[before[j]] : c, d))
              point = x[i];
            if (point)
              refuse(source, ": The outline crosses itself at ", coordinates(*point), ".");
          }
    }
  } // namespace


  bool
  has_area(const std::vector<Point<2>> &loop)
  {
    double area = 0, size = 0;
    for (std::size_t i = 1; i < loop.size(); ++i)
      {
        area += cross_product_2d(loop[i - 1] - loop[0]) * (loop[i] - loop[0]);
        size = std::max(size, loop[i].distance_square(loop[0]));
      }
    return std::abs(area) > 1e-14 * size;
  }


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
          refuse(source, ": An outline needs at least three different points.");
        check_extent(loop, source);
        const unsigned int first = vertices.size(), n = loop.size();
        for (unsigned int i = 0; i < n; ++i)
          facets.push_back({{{first + i, first + (i + 1) % n}}});
        vertices.insert(vertices.end(), loop.begin(), loop.end());
      }

    FacetSet<2> outline(vertices, facets);
    check_crossings(outline, source);
    for (const auto &loop : loops)
      if (!has_area(loop))
        refuse(source, ": The outline through ", coordinates(loop[0]), " encloses no area.");
    return outline;
  }


  Surface<2>
  make_surface(const Outlines             &outlines,
               const std::string          &source,
               const std::optional<double> crack_width)
  {
    // Lines that meet share their vertex, so that only free ends count as rims.
    std::vector<Point<2>>                             vertices;
    std::map<std::pair<double, double>, unsigned int> numbers;
    std::vector<FacetSet<2>::Facet>                   facets;
    const auto add = [&](const Point<2> &a, const Point<2> &b) {
      const auto number = [&](const Point<2> &x) {
        const auto [entry, is_new] = numbers.try_emplace({x[0], x[1]}, vertices.size());
        if (is_new)
          vertices.push_back(x);
        return entry->second;
      };
      if (a != b)
        facets.push_back({{{number(a), number(b)}}});
    };

    // A loop that is there twice counts once.
    std::set<std::vector<std::array<unsigned int, 2>>> loops;
    std::vector<std::vector<Point<2>>>                 distinct;
    for (const auto &loop : outlines.loops)
      {
        const std::size_t first   = facets.size();
        const FacetSet<2> checked = make_outline({loop}, source);
        for (const auto &[ends, label] : checked.facets)
          add(checked.vertices[ends[0]], checked.vertices[ends[1]]);
        std::vector<std::array<unsigned int, 2>> key;
        for (std::size_t f = first; f < facets.size(); ++f)
          key.push_back({{std::min(facets[f].vertices[0], facets[f].vertices[1]),
                          std::max(facets[f].vertices[0], facets[f].vertices[1])}});
        std::sort(key.begin(), key.end());
        if (loops.insert(key).second)
          distinct.push_back(loop);
        else
          facets.resize(first);
      }
    for (const auto &line : outlines.lines)
      for (std::size_t i = 1; i < line.size(); ++i)
        add(line[i - 1], line[i]);
    if (facets.empty())
      refuse(source, ": An outline needs at least two different points.");
    check_extent(vertices, source);

    Surface<2> surface = make_surface(FacetSet<2>(vertices, facets),
                                      outlines.lines.empty() && is_simple(distinct),
                                      crack_width);
    for (auto *notes : {&surface.sheet_notes, &surface.solid_notes})
      {
        if (distinct.size() < outlines.loops.size())
          notes->push_back(
            {to_text(outlines.loops.size() - distinct.size(), " repeated outline(s) count once"),
             {}});
        if (!outlines.note.empty())
          notes->push_back({outlines.note, {}});
      }
    return surface;
  }


  bool
  is_simple(const std::vector<std::vector<Point<2>>> &loops)
  {
    try
      {
        make_outline(loops, "");
        return true;
      }
    catch (const ExcInvalidInput &)
      {
        return false;
      }
  }
} // namespace DoD::internal

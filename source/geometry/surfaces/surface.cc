#include "geometry/surfaces/surface.h"

#include <boost/pending/disjoint_sets.hpp>

#include <iomanip>

#include "base/text/text.h"
#include "geometry/surfaces/cracks.h"
#include "geometry/surfaces/overlaps.h"

namespace DoD::internal
{
  namespace
  {
    /** The lengths by which the defects of a model are judged. */
    struct Scales
    {
      template <int dim>
      Scales(const BoundingBox<dim> &box, const std::optional<double> crack_width)
      {
        double longest = 0;
        for (unsigned int d = 0; d < dim; ++d)
          longest = std::max(longest, box.side_length(d));
        const double size  = 2 * box.vertex(0).distance(box.center());
        const double reach = std::min(size + box.center().norm(), 100 * size);
        noise              = 1e-12 * reach;
        rounding           = dim == 2 ? noise : 1e-6 * reach;
        crack              = std::max(crack_width.value_or(1e-4 * longest), 4 * rounding);
      }

      double noise;    ///< What the cutter ignores.
      double rounding; ///< Of a position that was stored in single precision, or with 7 digits.
      double crack;
    };

    /** One of each set of facets with the same vertices. */
    TriangleSoup::Facets
    without_repeats(TriangleSoup::Facets facets)
    {
      for (auto &facet : facets)
        std::sort(facet.vertices.begin(), facet.vertices.end());
      std::stable_sort(facets.begin(), facets.end(), [](const auto &a, const auto &b) {
        return a.vertices < b.vertices;
      });
      const auto is_same = [](const auto &a, const auto &b) { return a.vertices == b.vertices; };
      facets.erase(std::unique(facets.begin(), facets.end(), is_same), facets.end());
      return facets;
    }

    template <int dim>
    std::vector<typename FacetSet<dim>::Facet>
    needed_facets(const FacetSet<dim> &set, const Overlaps<dim> &overlaps)
    {
      std::vector<typename FacetSet<dim>::Facet> facets;
      for (std::size_t f = 0; f < set.facets.size(); ++f)
        if (!overlaps.is_needless[f])
          facets.push_back(set.facets[f]);
      return facets;
    }

    /** Whether some connected part of a set is all there twice, so that it has no inside. */
    template <int dim>
    bool
    has_doubled_shell(const FacetSet<dim> &set, const Overlaps<dim> &overlaps)
    {
      boost::disjoint_sets_with_storage<> shells(set.vertices.size());
      for (const auto &facet : set.facets)
        for (const unsigned int v : facet.vertices)
          shells.union_set(facet.vertices[0], v);
      std::vector<bool> has_single(set.vertices.size());
      for (std::size_t f = 0; f < set.facets.size(); ++f)
        if (!overlaps.is_doubled[f] && set.polygon(set.facets[f]).measure() > 0)
          has_single[shells.find_set(set.facets[f].vertices[0])] = true;
      return std::any_of(overlaps.contacts.begin(), overlaps.contacts.end(), [&](const auto &one) {
        return !has_single[shells.find_set(set.facets[one.facet].vertices[0])];
      });
    }

    /**
     * Surface::solids for a closed set. The odd-even rule sees no wall where two facets lie on each
     * other. That is right if there is no fluid there, as under a box that stands on a floor.
     */
    template <int dim>
    std::array<typename Surface<dim>::Set, 2>
    solids_of(const typename Surface<dim>::Set &set,
              const Overlaps<dim>              &overlaps,
              const Scales                     &scales)
    {
      if (set->facets.empty() || overlaps.n_crossings > 0 ||
          (!overlaps.contacts.empty() && has_doubled_shell(*set, overlaps)))
        return {};
      if constexpr (dim == 3)
        if (has_tangled_shells(*set, scales.rounding))
          return {};

      std::array<typename Surface<dim>::Set, 2> solids = {{set, set}};
      for (const auto &[facet, point, normal, gap] : overlaps.contacts)
        {
          // Rounding may have left a film between the two. With three, the sides differ.
          const bool inside = set->contains(point + 3 * scales.rounding * normal);
          if (gap > scales.noise || inside != set->contains(point - 3 * scales.rounding * normal))
            return {};
          solids[inside ? 1 : 0] = nullptr;
        }
      return solids;
    }

    template <int dim>
    void
    note_cracks(const Cracks<dim> &cracks, std::vector<typename Surface<dim>::Note> &notes)
    {
      if (cracks.count > 0 && cracks.widest > 0)
        notes.push_back({to_text(cracks.count,
                                 " crack(s) closed, the widest of ",
                                 std::setprecision(2),
                                 cracks.widest),
                         cracks.place});
    }

    template <int dim>
    void
    note_doubles(const Overlaps<dim> &overlaps, std::vector<typename Surface<dim>::Note> &notes)
    {
      if (!overlaps.contacts.empty())
        notes.push_back(
          {to_text(overlaps.contacts.size(), " facets lie on others and count once, one"),
           overlaps.contacts[0].point});
    }

    /** Set the sheets from @p mended, and all that goes with them. */
    template <int dim>
    void
    add_sheets(Surface<dim>        &surface,
               const FacetSet<dim> &mended,
               const Overlaps<dim> &overlaps,
               Cracks<dim>          cracks,
               const Scales        &scales)
    {
      // The rims of a sheet that is there twice show only after one copy has gone.
      const FacetSet<dim> single(mended.vertices, needed_facets(mended, overlaps), mended.labels);
      for (const Rim<dim> &rim : rims_of(single))
        surface.rims.push_back(
          {{single.vertices[rim.vertices.front()], single.vertices[rim.vertices.back()]}});
      const FacetSet<dim> sealed = with_strips(single, scales.crack, scales.noise, cracks);

      // A carpet names the floor that it lies on: the names of less area come first.
      std::vector<double> areas(sealed.labels.size());
      for (const auto &facet : sealed.facets)
        areas[facet.label] += facet.label == 0 ? HUGE_VAL : sealed.polygon(facet).measure();
      auto facets = sealed.facets;
      std::stable_sort(facets.begin(), facets.end(), [&](const auto &a, const auto &b) {
        return areas[a.label] < areas[b.label];
      });
      surface.sheets =
        std::make_shared<const FacetSet<dim>>(sealed.vertices, facets, sealed.labels);

      // A sheet is two-sided if two of the file's own facets lie at its centre.
      for (const auto &facet : facets)
        {
          const Point<dim> center = surface.sheets->polygon(facet).center();
          BoundingBox<dim> box(std::pair(center, center));
          box.extend(scales.crack);
          const FacetSet<dim> &listed = *surface.listed;
          const auto           near   = listed.facets_near(box);
          surface.is_two_sided.push_back(
            1 < std::count_if(near.begin(), near.end(), [&](const unsigned int f) {
              return listed.polygon(listed.facets[f]).distance(center) <= scales.crack;
            }));
        }

      auto &notes = surface.sheet_notes;
      note_cracks(cracks, notes);
      if (overlaps.n_crossings > 0)
        notes.push_back(
          {to_text(overlaps.n_crossings, " pair(s) of facets cross, one"), overlaps.crossing});
      if (!surface.rims.empty())
        notes.push_back({to_text(surface.rims.size(),
                                 dim == 2 ? " end(s)" : " edge(s)",
                                 " have only one facet, one"),
                         (surface.rims[0][0] + surface.rims[0][1]) / 2});
    }

    Surface<3>::Set
    set_of(const TriangleSoup &soup)
    {
      return std::make_shared<const FacetSet<3>>(soup.vertices, soup.facets, soup.labels);
    }
  } // namespace


  Surface<3>
  make_surface(TriangleSoup                soup,
               const std::string          &source,
               const std::optional<double> crack_width)
  {
    soup.weld_equal();
    if (soup.facets.empty())
      refuse(source, ": There are no facets.");
    check_extent(soup.vertices, source);
    const Scales scales(BoundingBox<3>(soup.vertices), crack_width);

    Surface<3> surface;
    surface.crack_width = scales.crack;
    if (!soup.note.empty())
      surface.sheet_notes.push_back({soup.note, {}});

    // Repeated facets may be the faces of two shells that touch, so they go only if the surface is
    // closed without them.
    Cracks<3> cracks;
    bool      is_closed = close_cracks(soup, scales.rounding, cracks);
    if (auto single = without_repeats(soup.facets);
        single.size() < soup.facets.size() && open_edges(single).empty())
      {
        surface.sheet_notes.push_back(
          {to_text(soup.facets.size() - single.size(), " repeated facet(s) count once"), {}});
        std::tie(soup.facets, is_closed) = std::pair(std::move(single), true);
      }
    if (soup.facets.empty())
      refuse(source, ": All facets are narrower than rounding.");
    surface.listed = set_of(soup);
    Overlaps<3> overlaps(*surface.listed, scales.rounding);
    if (is_closed)
      surface.solids = solids_of<3>(surface.listed, overlaps, scales);
    note_cracks(cracks, surface.solid_notes = surface.sheet_notes);
    if (surface.solids[0] && surface.solids[1])
      return surface;
    note_doubles(overlaps, surface.sheet_notes);

    // Narrow cracks go first, so that the two sides of a thin part each close by themselves.
    soup.facets = needed_facets(*surface.listed, overlaps);
    for (double width = scales.rounding;
         !close_cracks(soup, width, cracks) && width < scales.crack;)
      width = std::min(4 * width, scales.crack);
    if (soup.facets.empty())
      refuse(source, ": All facets are narrower than the crack width, ", scales.crack, ".");
    const Surface<3>::Set mended = set_of(soup);
    overlaps                     = Overlaps<3>(*mended, scales.rounding);

    // The back of a face may have a material of its own, and makes no second wall.
    soup.facets = without_repeats(needed_facets(*mended, overlaps));
    if (const Surface<3>::Set single = set_of(soup); open_edges(soup.facets).empty())
      if (const auto solids = solids_of<3>(single, Overlaps<3>(*single, scales.rounding), scales);
          solids[0] && solids[1])
        {
          surface.solids = solids;
          note_cracks(cracks, surface.solid_notes = surface.sheet_notes);
          return surface;
        }
    add_sheets(surface, *mended, overlaps, cracks, scales);
    return surface;
  }


  Surface<2>
  make_surface(FacetSet<2> segments, const bool closed, const std::optional<double> crack_width)
  {
    const Scales scales(segments.bounds(), crack_width);
    Surface<2>   surface;
    surface.crack_width = scales.crack;
    surface.listed      = std::make_shared<const FacetSet<2>>(std::move(segments));

    const Overlaps<2> overlaps(*surface.listed, scales.rounding);
    if (closed)
      surface.solids = solids_of<2>(surface.listed, overlaps, scales);
    note_doubles(overlaps, surface.sheet_notes);
    if (!surface.solids[0] || !surface.solids[1])
      add_sheets(surface, *surface.listed, overlaps, {}, scales);
    return surface;
  }
} // namespace DoD::internal

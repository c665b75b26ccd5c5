#include "geometry/cutting/join_parts.h"

#include <boost/pending/disjoint_sets.hpp>

namespace DoD::internal
{
  namespace
  {
    /** A link along a plate counts so much less, so that the face between two pieces continues the plate. */
    constexpr double parallel_link_share = 0.1;

    /** The order of the first parts fixes that of the unknowns, on which every checkpoint depends. */
    std::vector<unsigned int>
    first_parts(boost::disjoint_sets_with_storage<> &sets, const std::size_t count)
    {
      std::map<std::size_t, unsigned int> firsts;
      std::vector<unsigned int>           result(count);
      for (unsigned int p = 0; p < count; ++p)
        result[p] = firsts.try_emplace(sets.find_set(p), p).first->second;
      return result;
    }
  } // namespace


  template <int dim>
  std::vector<unsigned int>
  join_parts(const std::vector<Piece<dim>>    &parts,
             const std::vector<PartLink<dim>> &links,
             const std::vector<Divider<dim>>  &dividers,
             const double                      size,
             const double                      tolerance)
  {
    boost::disjoint_sets_with_storage<> connected(parts.size()), joined(parts.size());
    for (const PartLink<dim> &link : links)
      connected.union_set(link.parts[0], link.parts[1]);
    std::vector<unsigned int> firsts = first_parts(connected, parts.size());
    if (dividers.empty())
      return firsts;

    std::map<unsigned int, Piece<dim>> wholes;
    for (unsigned int p = 0; p < parts.size(); ++p)
      wholes[firsts[p]].append(parts[p]);
    std::map<unsigned int, Plates<dim>> plates;
    for (const auto &[first, whole] : wholes)
      plates.try_emplace(first, whole, size, tolerance);
    std::vector<typename Plates<dim>::Set> sides(parts.size());
    for (unsigned int p = 0; p < parts.size(); ++p)
      sides[p] = plates.at(firsts[p]).among(parts[p].walls);

    std::multimap<double, const PartLink<dim> *, std::greater<>> by_width;
    for (const PartLink<dim> &link : links)
      if (link.rule.empty())
        by_width.emplace(HUGE_VAL, &link);
      else if (!is_at_neck(link.plane, dividers, tolerance))
        {
          const bool is_parallel =
            std::any_of(dividers.begin(), dividers.end(), [&](const auto &divider) {
              return std::abs(divider.plane.normal * link.plane.normal) > 0.9;
            });
          by_width.emplace(link.rule.measure() * (is_parallel ? parallel_link_share : 1.), &link);
        }

    for (const auto &[width, link] : by_width)
      if (const std::size_t a = joined.find_set(link->parts[0]),
          b                   = joined.find_set(link->parts[1]);
          a != b && (link->rule.empty() || !plates.at(firsts[a]).separate(sides[a], sides[b])))
        {
          joined.link(a, b);
          sides[a] = sides[b] = sides[a] | sides[b];
        }
    return first_parts(joined, parts.size());
  }


// NOLINTBEGIN(bugprone-macro-parentheses): it is a template argument.
#define DOD_INSTANTIATE(dim)                                                        \
  template std::vector<unsigned int> join_parts(const std::vector<Piece<dim>> &,    \
                                                const std::vector<PartLink<dim>> &, \
                                                const std::vector<Divider<dim>> &,  \
                                                double,                             \
                                                double);
  // NOLINTEND(bugprone-macro-parentheses)
  DOD_INSTANTIATE(2)
  DOD_INSTANTIATE(3)
#undef DOD_INSTANTIATE
} // namespace DoD::internal

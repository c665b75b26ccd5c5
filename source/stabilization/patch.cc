#include "stabilization/patch.h"

#include "mesh/halo.h"

namespace DoD::internal
{
  namespace
  {
    /** A cell is small if it is this much stiffer than an uncut one. */
    constexpr double stiffness_threshold = 1.1;

    /** A patch stops growing once its fit's stiffness is below this multiple of an uncut cell's. */
    constexpr double sufficient_stiffness = 0.5;

    /** A further ring is kept only if it lowers the fit's stiffness by this factor. */
    constexpr double least_gain = 1.02;

    /** Near a large cell, a member whose weighted volume fraction is below this is left out. */
    constexpr double least_share = 0.1;

    /** A greedy patch stops growing once its stiffness is below this multiple of an uncut cell's. */
    double
    greedy_bound(const unsigned int degree)
    {
      return degree == 2 ? 0.65 : 0.8;
    }

    /** Below this degree, rings are as accurate, cost as little, and allow a longer step. */
    template <int dim>
    constexpr unsigned int least_greedy_degree = dim == 2 ? 3 : 2;

    constexpr std::size_t max_greedy_members = 6;

    /** A further member is kept only if it lowers the stiffness by this factor. */
    constexpr double least_greedy_gain = 1.05;

    /** A candidate is not tried if its weighted volume is below this share of another's. */
    constexpr double least_candidate_share = 0.2;

    /** A candidate must beat an earlier one by this factor, so that round-off decides no ties. */
    constexpr double tie_factor = 1.001;

    /** If a greedy patch misses its bound, rings replace it where they are this much less stiff. */
    constexpr double least_gain_of_rings = 1.1;

    /** A patch passes a neck or a plate only if it is otherwise this stiff, and that halves it. */
    constexpr double max_stiffness_apart = 3;

    /**
     * The stiffness of a box. Its orthonormal basis is made of Legendre polynomials, and along
     * a side of length h, that of degree k has the end values +-sqrt((2k + 1) / h).
     */
    template <int dim>
    double
    uncut_stiffness(const PolynomialSpace space, const Tensor<1, dim> &extent)
    {
      const std::vector<Monomial> &modes = monomials_of(dim, space);
      Matrix                       mass  = Matrix::Zero(modes.size(), modes.size());
      for (std::size_t i = 0; i < modes.size(); ++i)
        for (std::size_t j = 0; j < modes.size(); ++j)
          for (unsigned int d = 0; d < dim; ++d)
            {
              std::array<int, 3> a = modes[i].exponents, b = modes[j].exponents;
              const int          k = std::exchange(a[d], 0), l = std::exchange(b[d], 0);
              if (a == b && (k + l) % 2 == 0)
                mass(i, j) += 2 * std::sqrt((2 * k + 1) * (2 * l + 1)) / extent[d];
            }
      return symmetric_norm(mass);
    }
  } // namespace


  /** Finds the members of one small cell's patch. */
  template <int dim>
  class PatchFinder<dim>::Search
  {
  public:
    Search(const PatchFinder &finder, const unsigned int cell)
      : finder(finder)
      , cells(finder.cells)
      , capacities(finder.capacities)
      , own{{cell, {}}, 0, 1.}
    {
      // A patch that spans several values of a perfectly matched layer's damping can make the layer
      // unstable, so patches keep to one depth. The exception is a cell outside the layer that can
      // reach a large cell only by entering it.
      const auto reaches_large_cell = [&] { return greatest_capacity(first_rings().members) == 1; };
      if (!reaches_large_cell() && cells.layer_depths(cell) == Index<dim>{})
        {
          keep_depth = false;
          keep_depth = !reaches_large_cell();
        }
    }

    PatchFit<dim>
    fit(const PatchGrowth growth)
    {
      const Members members = growth == PatchGrowth::rings ? by_rings() : on_own_side();
      const Key     key     = key_of(members);

      PatchFit<dim> patch;
      for (const Member &member : members)
        patch.members.push_back(member.cell);
      patch.shape = finder.shapes(key, [&] {
        return std::make_shared<const PatchShape<dim>>(key.second,
                                                       key.first,
                                                       finder.space.degree,
                                                       false);
      });
      return patch;
    }

  private:
    /** The origin is in E's coordinates. */
    struct Member : Neighbor<dim>
    {
      unsigned int distance; ///< From E, in faces.
      double       weight;
    };

    /** E comes first. */
    using Members = std::vector<Member>;

    /** E and whole rings of face neighbours around it. */
    struct Rings
    {
      Members      members;
      unsigned int count = 0; ///< How many times add_ring() has been called.
    };

    /** The neighbours of the cut @p members that may join them, weighted by their capacity. */
    Members
    candidates(const Members &members, const bool is_ring) const
    {
      Members all = members;
      for (const Member &member : members)
        if (member.distance < max_patch_rings)
          for (const auto &[cell, offset] : cells.neighbors(member.cell))
            {
              // Across periodic sides, one cell can be a member at several places.
              const Member next    = {{cell, member.origin + offset},
                                      member.distance + 1,
                                      capacities[cell]};
              const auto   is_same = [&](const Member &other) {
                return other.cell == next.cell &&
                       (other.origin - next.origin).norm() < cells.width(next.cell) / 2;
              };
              const auto is_apart = [&](const Member &other) {
                return keep_side &&
                       cells.are_apart(other.cell, {next.cell, next.origin - other.origin});
              };

              // A ring joins as a whole, so its cells must not be apart from each other either.
              const auto last = is_ring ? all.end() : all.begin() + members.size();
              if (std::none_of(all.begin(), all.end(), is_same) &&
                  std::none_of(all.begin(), last, is_apart) &&
                  (!keep_depth || cells.layer_depths(cell) == cells.layer_depths(member.cell)))
                all.push_back(next);
            }
      return {all.begin() + members.size(), all.end()};
    }

    double
    greatest_capacity(const Members &members) const
    {
      double result = 0;
      for (const Member &member : members)
        result = std::max(result, capacities[member.cell]);
      return result;
    }

    Key
    key_of(const Members &members) const
    {
      Key key = {capacities[own.cell], {}};
      key.second.reserve(members.size());
      for (const Member &member : members)
        key.second.push_back(
          {&cells.basis(member.cell), cells.measure(member.cell), member.weight, member.origin});
      return key;
    }

    /** See PatchFinder::stiffness(). */
    double
    stiffness(const Members &members) const
    {
      const Key key = key_of(members);
      return finder.trials(key, [&] {
        return finder.stiffness(cells.basis(own.cell),
                                {key.second, key.first, finder.space.degree, true});
      });
    }

    /** Returns whether the new ring has any members. */
    bool
    add_ring(Rings &rings) const
    {
      const Members ring = candidates(rings.members, true);
      rings.members.insert(rings.members.end(), ring.begin(), ring.end());
      ++rings.count;
      return !ring.empty();
    }

    /** Rings until a member is not small, but at most three. */
    Rings
    first_rings() const
    {
      Rings rings = {{own}};
      while (greatest_capacity(rings.members) < 1 && rings.count < 3)
        add_ring(rings);
      return rings;
    }

    /**
     * The members of rings, weighted by their capacity, or by its power 1.5 if a large cell is
     * within two rings. Otherwise a long, thin member would stretch the fit over its length.
     */
    Members
    weighted(const Rings &rings) const
    {
      const double greatest = greatest_capacity(rings.members);
      const bool   is_near  = rings.count <= 2 && greatest == 1;

      Members result = {own};
      for (auto member = rings.members.begin() + 1; member != rings.members.end(); ++member)
        if (const double weight = std::pow(member->weight / greatest, is_near ? 1.5 : 1.);
            !is_near || weight * cells.volume_fraction(member->cell) >= least_share)
          result.emplace_back(*member).weight = weight;
      return result;
    }

    /** The patch of PatchGrowth::rings. */
    Members
    by_rings() const
    {
      // Where the fit is itself stiff on E's boundary, as in the tip of a wedge,
      // more rings are added for as long as they help.
      Rings   rings   = first_rings();
      Members members = weighted(rings);
      for (double now = rings.count == 1 ? 0 : stiffness(members);
           now > sufficient_stiffness && add_ring(rings);)
        {
          Members wider = weighted(rings);
          if (const double before = std::exchange(now, stiffness(wider)); least_gain * now > before)
            break;
          members = std::move(wider);
        }
      return members;
    }

    /** How many cells a member is from E along one axis, but at least 1. */
    double
    reach(const Member &member) const
    {
      const Tensor<1, dim> extent = cells.extent(own.cell),
                           step   = cells.basis(member.cell).monomials.center() + member.origin -
                                  cells.basis(own.cell).monomials.center();
      double result = 1;
      for (unsigned int d = 0; d < dim; ++d)
        result = std::max(result, std::abs(step[d]) / extent[d]);
      return result;
    }

    /**
     * Add the best candidate until the stiffness is at most @p bound. If a large cell is near, go on
     * until it has joined: a patch of small cells alone is stiff as a whole.
     */
    Members
    greedily(const double bound) const
    {
      Members    members          = {own};
      const auto lacks_large_cell = [&] {
        return greatest_capacity(members) < 1 && greatest_capacity(first_rings().members) == 1;
      };
      for (double now = HUGE_VAL;
           (now > bound || lacks_large_cell()) && members.size() < max_greedy_members;)
        {
          const Members others  = candidates(members, false);
          double        largest = 0;
          for (const Member &other : others)
            largest = std::max(largest, other.weight * cells.measure(other.cell));

          // The fit's error grows with its length, so a far candidate must be much better. Otherwise
          // a patch would run along a room's edge for several wavelengths.
          Members best;
          double  least_score = HUGE_VAL, then = HUGE_VAL;
          for (const Member &other : others)
            if (other.weight * cells.measure(other.cell) >= least_candidate_share * largest)
              {
                Members trial = members;
                trial.push_back(other);
                const double result = stiffness(trial),
                             score  = result * Utilities::fixed_power<4>(reach(other));
                if (tie_factor * score < least_score)
                  std::tie(best, least_score, then) = std::tuple(std::move(trial), score, result);
              }
          if (best.empty() || (least_greedy_gain * then > now && !lacks_large_cell()))
            break;
          std::tie(members, now) = std::pair(std::move(best), then);
        }
      return members;
    }

    /** The patch of PatchGrowth::greedy. */
    Members
    on_own_side()
    {
      keep_side       = true;
      Members members = best();
      keep_side       = false;
      if (const double now = stiffness(members);
          now > max_stiffness_apart * cells.spare_stiffness(own.cell))
        if (Members wider = best(); 2 * stiffness(wider) < now)
          return wider;
      return members;
    }

    Members
    best() const
    {
      if (finder.space.degree < least_greedy_degree<dim>)
        return by_rings();
      const double bound   = greedy_bound(finder.space.degree);
      Members      members = greedily(bound);
      if (members.size() > 1 && stiffness(members) <= bound)
        return members;
      Members rings = by_rings();
      return members.size() > 1 && stiffness(members) <= least_gain_of_rings * stiffness(rings) ?
               members :
               rings;
    }

    const PatchFinder         &finder;
    const CutCells<dim>       &cells;
    const std::vector<double> &capacities;
    const Member               own;

    /** Whether all members must lie equally deep in a perfectly matched layer. */
    bool keep_depth = true;

    /** Whether no two members may be apart; see CutCells::are_apart(). */
    bool keep_side = false;
  };


  template <int dim>
  PatchFinder<dim>::PatchFinder(const CutCells<dim>  &cells,
                                const std::size_t     n_cells,
                                const PolynomialSpace space)
    : capacities(n_cells, 1.)
    , cells(cells)
    , space(space)
  {}


  template <int dim>
  void
  PatchFinder<dim>::classify(const unsigned int cell)
  {
    const auto judge = [&] {
      const Tensor<1, dim>    extent = cells.extent(cell);
      std::array<double, dim> sides;
      std::copy_n(&extent[0], dim, sides.begin());
      const double uncut = uncut_stiffnesses(sides, [&] { return uncut_stiffness(space, extent); });

      // The basis is orthonormal, so the greatest ratio is this matrix's norm.
      const auto   mass  = cells.boundary_mass(cell);
      const double sigma = symmetric_norm(mass->symmetric()) / uncut;
      return sigma > stiffness_threshold ? Verdict{1 / sigma, uncut, mass} :
                                           Verdict{1, uncut, nullptr};
    };
    capacities[cell] = verdicts(&cells.basis(cell), judge).capacity;
  }


  template <int dim>
  PatchFit<dim>
  PatchFinder<dim>::fit(const unsigned int cell, const PatchGrowth growth) const
  {
    Assert(capacities[cell] < 1, ExcMessage("Only a small cell has a patch."));
    return Search(*this, cell).fit(growth);
  }


  template <int dim>
  double
  PatchFinder<dim>::stiffness(const PatchFit<dim> &patch) const
  {
    return stiffness(cells.basis(patch.members[0]), *patch.shape);
  }


  template <int dim>
  double
  PatchFinder<dim>::stiffness(const Basis<dim> &own, const PatchShape<dim> &shape) const
  {
    // A cell whose capacity the caller has set is too thin to have a boundary mass.
    const Verdict *verdict = verdicts.find(&own);
    if (verdict == nullptr)
      return 0;
    return (1 - shape.capacity) / verdict->uncut_stiffness *
           symmetric_norm(shape.restriction(0).transpose() * verdict->boundary_mass->symmetric() *
                          shape.restriction(0));
  }


  template class PatchFinder<2>;
  template class PatchFinder<3>;
} // namespace DoD::internal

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


    /** A small cell E and rings of face neighbours around it. */
    template <int dim>
    struct Rings
    {
      const CutCells<dim>       &cells;
      const std::vector<double> &capacities;

      /** Whether all members must lie equally deep in a perfectly matched layer. */
      const bool keep_depth;

      /** E comes first. The origins are in E's coordinates. */
      std::vector<Neighbor<dim>> members;

      std::size_t  outermost = 0; ///< The first member of the last ring.
      unsigned int n_rings   = 0; ///< How many times grow() has been called.

      /** Add the cut members' neighbours. Returns whether there were any. */
      bool
      grow()
      {
        const std::size_t end = members.size();
        for (; n_rings < max_patch_rings && outermost < end; ++outermost)
          {
            const auto [cell, origin] = members[outermost];
            for (Neighbor<dim> next : cells.neighbors(cell))
              if (next.origin += origin;
                  !contains(next) &&
                  (!keep_depth || cells.layer_depths(next.cell) == cells.layer_depths(cell)))
                members.push_back(next);
          }
        ++n_rings;
        return members.size() > end;
      }

      /** Grow until a member is not small, for up to three rings. Returns whether one is. */
      bool
      reach_large_cell()
      {
        while (greatest_capacity() < 1 && n_rings < 3)
          grow();
        return greatest_capacity() == 1;
      }


      /**
       * The weighted least-squares fit of a polynomial of total @p degree. E has weight 1. Other
       * members are weighted by their capacity, or by its power 1.5 if a large cell is within two
       * rings. Otherwise a long, thin member would stretch the fit over its length.
       */
      PatchFit<dim>
      fit(const unsigned int degree) const
      {
        PatchFit<dim>               patch;
        Rule<dim>                   outline; // A few points with the patch's mean and covariance.
        std::vector<double>         weights;
        std::vector<Tensor<1, dim>> origins;
        const double                greatest = greatest_capacity();
        const bool                  is_near  = n_rings <= 2 && greatest == 1;
        for (const auto &[cell, origin] : members)
          {
            const double weight =
              weights.empty() ? 1. : std::pow(capacities[cell] / greatest, is_near ? 1.5 : 1.);
            if (is_near && !weights.empty() && weight * cells.volume_fraction(cell) < least_share)
              continue;
            patch.members.push_back(cell);
            weights.push_back(weight);
            origins.push_back(origin);
            for (const Point<dim> &point : cells.basis(cell).monomials.representative_points())
              outline.add(point + origin, weight * cells.measure(cell));
          }
        patch.capacity = capacities[patch.members[0]];
        patch.basis    = Basis<dim>(Monomials<dim>(degree, outline.points, outline.weights));

        // The members' bases are orthonormal, so the Euclidean product of the stacked, weighted
        // coefficients is the weighted L2 product on the patch. Orthonormalise the basis in it.
        const unsigned int n = cells.basis(patch.members[0]).size(), n_fit = patch.basis.size();
        Matrix             stacked(weights.size() * n, n_fit);
        for (std::size_t i = 0; i < weights.size(); ++i)
          stacked.middleRows(i * n, n) =
            std::sqrt(weights[i]) *
            cells.basis(patch.members[i]).extension(patch.basis, origins[i]);
        patch.basis.orthonormalize(stacked);
        patch.restrictions.resize(n, weights.size() * n_fit);
        for (std::size_t i = 0; i < weights.size(); ++i)
          patch.restrictions.middleCols(i * n_fit, n_fit) =
            std::sqrt(weights[i]) * stacked.middleRows(i * n, n);
        return patch;
      }

    private:
      /** Across periodic sides, one cell can be a member at several places. */
      bool
      contains(const Neighbor<dim> &other) const
      {
        return std::any_of(members.begin(), members.end(), [&](const Neighbor<dim> &member) {
          return member.cell == other.cell &&
                 (member.origin - other.origin).norm() < cells.width(other.cell) / 2;
        });
      }

      double
      greatest_capacity() const
      {
        double result = 0;
        for (const Neighbor<dim> &member : members)
          result = std::max(result, capacities[member.cell]);
        return result;
      }
    };
  } // namespace


  template <int dim>
  PatchFinder<dim>::PatchFinder(const CutCells<dim>  &cells,
                                const std::size_t     n_cells,
                                const PolynomialSpace space)
    : capacities(n_cells, 1.)
    , cells(cells)
    , space(space)
    , boundary_masses(n_cells)
  {}


  template <int dim>
  void
  PatchFinder<dim>::classify(const unsigned int cell)
  {
    const Basis<dim> &basis = cells.basis(cell);
    Matrix            mass  = Matrix::Zero(basis.size(), basis.size());
    for (const BoundaryPart<dim> &part : cells.boundary(cell))
      {
        const Matrix trace = basis.values(part.rule.points);
        mass += mass_matrix(trace, part.rule.weights, trace);
      }
    mass /= uncut_stiffness(space, cells.extent(cell));

    // The basis is orthonormal, so the greatest ratio is this matrix's norm.
    if (const double sigma = symmetric_norm(mass); sigma > stiffness_threshold)
      {
        capacities[cell]      = 1 / sigma;
        boundary_masses[cell] = std::move(mass);
      }
  }


  template <int dim>
  PatchFit<dim>
  PatchFinder<dim>::fit(const unsigned int cell) const
  {
    Assert(capacities[cell] < 1, ExcMessage("Only a small cell has a patch."));

    // A patch that spans several values of a perfectly matched layer's damping can make the layer
    // unstable, so patches keep to one depth (`level`). The exception is a cell outside the layer
    // that can reach a large cell only by entering it (`free`).
    Rings<dim> level  = {cells, capacities, true, {Neighbor<dim>{cell, {}}}},
               free   = {cells, capacities, false, level.members};
    Rings<dim> &rings = level.reach_large_cell() || cells.layer_depths(cell) != Index<dim>{} ||
                            !free.reach_large_cell() ?
                          level :
                          free;

    // Where the fit is itself stiff on E's boundary, as in the tip of a wedge,
    // more rings are added for as long as they help.
    PatchFit<dim> patch = rings.fit(space.degree);
    for (double now = rings.n_rings == 1 ? 0 : stiffness(patch);
         now > sufficient_stiffness && rings.grow();)
      {
        PatchFit<dim> wider = rings.fit(space.degree);
        if (const double before = std::exchange(now, stiffness(wider)); least_gain * now > before)
          break;
        patch = std::move(wider);
      }
    return patch;
  }


  template <int dim>
  double
  PatchFinder<dim>::stiffness(const PatchFit<dim> &patch) const
  {
    // A cell whose capacity the caller has set is too thin to have a boundary mass.
    const Matrix &mass = boundary_masses[patch.members[0]];
    return mass.size() == 0 ?
             0 :
             (1 - patch.capacity) *
               symmetric_norm(patch.restriction(0).transpose() * mass * patch.restriction(0));
  }


  template class PatchFinder<2>;
  template class PatchFinder<3>;
} // namespace DoD::internal

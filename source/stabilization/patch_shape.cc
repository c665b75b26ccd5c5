#include "stabilization/patch_shape.h"

namespace DoD::internal
{
  template <int dim>
  PatchShape<dim>::PatchShape(const std::vector<PatchMember<dim>> &members,
                              const double                         capacity,
                              const unsigned int                   degree,
                              const bool                           is_trial)
    : capacity(capacity)
  {
    Rule<dim> outline; // A few points with the patch's mean and covariance.
    for (const PatchMember<dim> &member : members)
      for (const Point<dim> &point : member.basis->monomials.representative_points())
        outline.add(point + member.origin, member.weight * member.measure);
    basis = Basis<dim>(Monomials<dim>(degree, outline.points, outline.weights));

    // The members' bases are orthonormal, so the Euclidean product of the stacked, weighted
    // coefficients is the weighted L2 product on the patch. Orthonormalise the basis in it.
    const unsigned int n = members[0].basis->size(), n_fit = basis.size();
    Matrix             stacked(members.size() * n, n_fit);
    for (std::size_t i = 0; i < members.size(); ++i)
      stacked.middleRows(i * n, n) =
        std::sqrt(members[i].weight) * members[i].basis->extension(basis, members[i].origin);
    basis.orthonormalize(stacked);
    if (!is_trial)
      basis.orthonormalize(stacked);

    restrictions.resize(n, members.size() * n_fit);
    for (std::size_t i = 0; i < members.size(); ++i)
      restrictions.middleCols(i * n_fit, n_fit) =
        std::sqrt(members[i].weight) * stacked.middleRows(i * n, n);
  }


  template struct PatchShape<2>;
  template struct PatchShape<3>;
} // namespace DoD::internal

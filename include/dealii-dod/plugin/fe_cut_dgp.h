#pragma once

#include <deal.II/fe/fe_dgp.h>

namespace DoD
{
  /**
   * dealii::FE_DGP for an hp::FECollection that also holds dealii::FE_Nothing.
   *
   * With that pair, deal.II's Debug library aborts in
   * DoFHandler::distribute_dofs(), because FE_DGP does not say which unknowns it
   * shares with FE_Nothing. This class says that there are none, and is FE_DGP in
   * all else. FE_DGQ needs no such help.
   */
  template <int dim>
  class FE_CutDGP : public dealii::FE_DGP<dim>
  {
  public:
    /** Pairs of unknowns that two elements share. */
    using Identities = std::vector<std::pair<unsigned int, unsigned int>>;

    /** The polynomials of total degree @p degree. */
    explicit FE_CutDGP(const unsigned int degree)
      : dealii::FE_DGP<dim>(degree)
    {}

    /** A copy of this element. */
    std::unique_ptr<dealii::FiniteElement<dim>>
    clone() const override
    {
      return std::make_unique<FE_CutDGP>(*this);
    }

    /** None. */
    Identities
    hp_vertex_dof_identities(const dealii::FiniteElement<dim> & /*other*/) const override
    {
      return {};
    }

    /** None. */
    Identities
    hp_line_dof_identities(const dealii::FiniteElement<dim> & /*other*/) const override
    {
      return {};
    }

    /** None. */
    Identities
    hp_quad_dof_identities(const dealii::FiniteElement<dim> & /*other*/,
                           unsigned int /*face_no*/) const override
    {
      return {};
    }
  };
} // namespace DoD

#pragma once

#include "plugin/classification.h"

namespace DoD::internal
{
  /**
   * What the stabilised form has beside B(ub, wb), in the host's basis, for the owned small
   * cells. BlendedForm has the formula.
   */
  template <int dim>
  struct HostTerms
  {
    /**
     * @p blocks are those of host_blocks.h. @p volume_terms are the host's G_E by cell, and
     * empty where it gave none. All ranks must call it.
     */
    HostTerms(const Classification<dim>             &classification,
              const std::optional<Equation<dim>>    &equation,
              const std::vector<FullMatrix<double>> &volume_terms,
              const Couplings                       &blocks);

    /** V_E, for each of Classification::owned_small_cells. */
    std::vector<Matrix> variances;

    /** G_E, for the same cells. Its trial functions are the basis of the fit. */
    std::vector<Matrix> volumes;

    /**
     * The same for G_E(w*, d(u)), which is applied transposed. If the A_k are not symmetric,
     * this has their transposes. The scheme then does not depend on the choice of variables.
     */
    std::vector<Matrix> adjoints;

    /** J0 + J1 + Js of the pairwise scheme. */
    Couplings couplings;
  };
} // namespace DoD::internal

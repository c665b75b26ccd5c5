#pragma once

#include <dealii-dod/operator/operator.h>

#include "operator/fast_operator.h"

namespace DoD::internal
{
  /** What an Operator is made of. */
  template <int dim>
  struct OperatorData
  {
    OperatorData(const CutMesh<dim>  &cut_mesh,
                 const Equation<dim> &equation,
                 const Settings      &settings);

    /** Refuse a vector of another size or partition, on all ranks. */
    void
    check(const StateVector &u) const;

    /** Refuse an operator with a perfectly matched layer, in functions that act on u alone. */
    void
    refuse_layer() const;

    /** Copy a vector into a state of the fast path. */
    void
    store(const StateVector &u, double *state) const;

    /** Copy u out of a state, or add it. */
    void
    load(const double *state, StateVector &u, bool add = false) const;

    /** A copy of @p u that has the halo's values too. */
    StateVector
    with_halo(const StateVector &u) const;

    /** The solution to report: @p u, with the small cells blended. */
    StateVector
    blended(const StateVector &u) const;

    /** The four variants of Operator::vmult(). It is not thread-safe. */
    void
    multiply(StateVector &dst, const StateVector &src, bool transposed, bool add) const;

    const CutMesh<dim>      cut_mesh;
    const Mesh<dim>        &mesh;
    const Scheme<dim>       scheme;
    const FastOperator<dim> fast;

  private:
    /** The work arrays of multiply(). They take no memory until it is used. */
    Buffer            input, output;
    mutable Workspace workspace = fast.make_workspace();
  };
} // namespace DoD::internal

#pragma once

#include <dealii-dod/operator/operator.h>

#include <mutex>

#include "materials/wall_laws.h"
#include "operator/fast_operator.h"

namespace DoD::internal
{
  class Gradient;

  /** What an Operator is made of. */
  template <int dim>
  struct OperatorData
  {
    OperatorData(const CutMesh<dim>  &cut_mesh,
                 const Equation<dim> &equation,
                 const Settings      &settings,
                 const SchemeOptions &options  = {},
                 const Circuits      &circuits = {});

    /**
     * The operator for Runge-Kutta steps and for vmult(), and that for leapfrog steps. Each is made
     * when it is first needed, so all ranks must make the first call.
     */
    const FastOperator<dim> &
    fast() const;

    const Gradient &
    gradient() const;

    bool
    has_layer() const
    {
      return mesh.grid.layer != decltype(mesh.grid.layer){};
    }

    /** Refuse a vector of another size or partition, on all ranks. */
    void
    check(const StateVector &u) const;

    /** Refuse an operator with a perfectly matched layer, in functions that act on u alone. */
    void
    refuse_layer() const;

    /** Refuse walls that depend on the frequency, for anything but leapfrog. */
    void
    refuse_materials() const;

    /** Refuse single precision, for a method that lacks it. */
    void
    refuse_single() const;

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

    const CutMesh<dim> cut_mesh;
    const Mesh<dim>   &mesh;
    const Scheme<dim>  scheme;
    const Precision    precision;
    const WallLaws     laws;

  private:
    mutable std::mutex                       mutex;
    mutable std::optional<FastOperator<dim>> fast_operator;
    mutable std::shared_ptr<const Gradient>  gradient_operator;

    /** The work arrays of multiply(). */
    mutable Buffer    input, output;
    mutable Workspace workspace;
  };
} // namespace DoD::internal

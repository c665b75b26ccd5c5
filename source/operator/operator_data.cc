#include "operator/operator_data.h"

#include "base/errors.h"
#include "base/parallel.h"
#include "leapfrog/fast_cells.h"

namespace DoD::internal
{
  template <int dim>
  OperatorData<dim>::OperatorData(const CutMesh<dim>  &cut_mesh_,
                                  const Equation<dim> &equation,
                                  const Settings      &settings,
                                  const SchemeOptions &options,
                                  const Circuits      &circuits)
    : cut_mesh(cut_mesh_)
    , mesh(cut_mesh.implementation())
    , scheme(mesh, equation, settings, options)
    , precision(settings.precision)
    , laws(scheme.base, circuits)
  {
    // A user's mirror may fail, which must show now.
    if (equation.has_own_mirror())
      fast();
  }


  template <int dim>
  const FastOperator<dim> &
  OperatorData<dim>::fast() const
  {
    refuse_materials();
    const std::lock_guard lock(mutex);
    return fast_operator ? *fast_operator : fast_operator.emplace(scheme);
  }


  template <int dim>
  const Gradient &
  OperatorData<dim>::gradient() const
  {
    const std::lock_guard lock(mutex);
    if (!gradient_operator)
      gradient_operator = make_gradient(scheme, precision == Precision::single_precision);
    return *gradient_operator;
  }


  template <int dim>
  void
  OperatorData<dim>::check(const StateVector &u) const
  {
    const auto &layout = *scheme.partitioner;
    if (u.size() != layout.size())
      refuse("The vector has ",
             u.size(),
             " entries, but the operator ",
             layout.size(),
             ". Use initialize_dof_vector().");
    if (Utilities::MPI::logical_or(u.locally_owned_size() != layout.locally_owned_size(),
                                   mesh.communicator))
      refuse("The vector is not partitioned as the operator is. Use initialize_dof_vector().");
  }


  template <int dim>
  void
  OperatorData<dim>::store(const StateVector &u, double *state) const
  {
    check(u);
    const Layout &layout = fast().layout();
    parallel_for(mesh.n_owned, 4096, [&](const std::size_t c) {
      layout.store(c, u.begin() + c * layout.block_size, state);
    });
  }


  template <int dim>
  void
  OperatorData<dim>::load(const double *state, StateVector &u, const bool add) const
  {
    check(u);
    u.zero_out_ghost_values();
    const Layout &layout = fast().layout();
    parallel_for(mesh.n_owned, 4096, [&](const std::size_t c) {
      layout.load(c, state, u.begin() + c * layout.block_size, add);
    });
  }


  template <int dim>
  StateVector
  OperatorData<dim>::with_halo(const StateVector &u) const
  {
    check(u);
    StateVector result(scheme.partitioner);
    result.copy_locally_owned_data_from(u);
    result.update_ghost_values();
    return result;
  }


  template <int dim>
  StateVector
  OperatorData<dim>::blended(const StateVector &u) const
  {
    StateVector result = with_halo(u);
    scheme.blend(result);
    return result;
  }


  template <int dim>
  void
  OperatorData<dim>::multiply(StateVector       &dst,
                              const StateVector &src,
                              const bool         transposed,
                              const bool         add) const
  {
    refuse_layer();
    if (workspace.empty())
      {
        input     = Buffer(fast().layout().end);
        output    = Buffer(fast().layout().end);
        workspace = fast().make_workspace();
      }
    store(src, input.data());
    Stage stage      = {output.data(), input.data()};
    stage.transposed = transposed;
    fast().apply(stage, workspace);
    load(output.data(), dst, add);
  }


  template <int dim>
  void
  OperatorData<dim>::refuse_layer() const
  {
    if (has_layer())
      refuse(
        "A perfectly matched layer has unknowns of its own, so this operator has no matrix or vmult(). Use an Integrator, or absorbing walls.");
  }


  template <int dim>
  void
  OperatorData<dim>::refuse_materials() const
  {
    if (scheme.base.conditions.has_materials())
      refuse(
        "Walls that depend on the frequency have unknowns of their own, and need the method leapfrog.");
  }


  template <int dim>
  void
  OperatorData<dim>::refuse_single() const
  {
    if (precision == Precision::single_precision)
      refuse("Single precision needs the method leapfrog.");
  }


  template struct OperatorData<2>;
  template struct OperatorData<3>;
} // namespace DoD::internal

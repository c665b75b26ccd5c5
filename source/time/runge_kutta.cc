#include "time/runge_kutta.h"

namespace DoD::internal
{
  namespace
  {
    /** From this many unknowns on, the energy is taken at every tenth step only. */
    constexpr std::size_t large_state = 1'000'000;

    template <int dim>
    std::vector<bool>
    select_cells(const Mesh<dim> &mesh, const bool in_layer)
    {
      std::vector<bool> result(mesh.n_owned);
      for (unsigned int c = 0; c < mesh.n_owned; ++c)
        result[c] = mesh.in_layer(c) == in_layer;
      return result;
    }
  } // namespace


  template <int dim>
  RungeKutta<dim>::RungeKutta(const Operator<dim> &op, const TimeStep &time_step)
    : Stepper<dim>(op, time_step)
    , method(method_table(time_step.method))
    , fast(op.implementation().fast())
    , box_energy(fast.layout(), select_cells(this->data.mesh, false), this->data.mesh.communicator)
    , layer_energy(fast.layout(), select_cells(this->data.mesh, true), this->data.mesh.communicator)
  {
    this->data.refuse_single();
    release_free_memory(); // What the set-up has freed, before the vectors take their memory.
    for (int i = 0; i < method.n_vectors; ++i)
      vectors.emplace_back(fast.state_size());

    // A stable SSPRK(2,2) can gain a little in single steps. Without dissipation
    // it gains in all, and its user has been warned.
    this->bound.tolerance = 1e-6;
    if (method.order == 2)
      this->bound.tolerance = this->data.scheme.base.fluxes.kind == Dissipation::none ? 1e-2 : 1e-3;
    if (fast.has_layer())
      this->bound.tolerance = 0.1;
  }


  template <int dim>
  void
  RungeKutta<dim>::reinit(const StateVector &u, const double start)
  {
    this->data.store(u, state());
    std::fill(state() + fast.layout().end, state() + fast.state_size(), 0.);
    this->start_at(start);
  }


  template <int dim>
  void
  RungeKutta<dim>::step(const Schedule &schedule, const std::uint64_t n)
  {
    AssertIndexRange(n, schedule.n_steps);
    const double dt = schedule.size(n);
    // With keep = 1, the stage x + c L x need not read u. The tables have b = 0 for such stages.
    for (const MethodStage &entry : method.stages)
      {
        Stage stage = {vectors[entry.out].data(),
                       vectors[entry.x].data(),
                       entry.keep,
                       entry.c * dt};
        if (entry.keep != 1)
          {
            stage.base  = state();
            stage.extra = vectors[entry.extra].data();
            stage.b     = entry.b;
          }
        fast.apply(stage, workspace);
        for (Load &load : this->loads)
          this->supply += load.add(
            this->time + entry.time * dt, stage.c, method.stages.size(), fast.layout(), stage.out);
      }
    this->time = schedule.time(n + 1);
  }


  template <int dim>
  bool
  RungeKutta<dim>::is_check_due(const Schedule &schedule, const std::uint64_t n) const
  {
    return n == schedule.n_steps || n % 10 == 0 || this->op.m() < large_state;
  }


  template <int dim>
  typename Stepper<dim>::Energies
  RungeKutta<dim>::energies() const
  {
    return {box_energy(state()), fast.has_layer() ? layer_energy(state()) : 0.};
  }


  template <int dim>
  StateVector
  RungeKutta<dim>::solution() const
  {
    StateVector u(this->data.scheme.partitioner);
    this->data.load(state(), u);
    return u;
  }


  template <int dim>
  void
  RungeKutta<dim>::release_stages()
  {
    for (std::size_t i = 1; i < vectors.size(); ++i)
      vectors[i] = Buffer(fast.state_size());
  }


  template <int dim>
  void
  RungeKutta<dim>::read_receivers(const unsigned int component, std::vector<double> &values) const
  {
    this->sum_receivers(component, values, [&](const unsigned int cell, const Eigen::Index mode) {
      const auto [first, stride] = fast.layout().addresses[cell];
      return state()[first + (component * this->data.mesh.n_modes + mode) * stride];
    });
  }


  template class RungeKutta<2>;
  template class RungeKutta<3>;
} // namespace DoD::internal

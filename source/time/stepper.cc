#include "time/stepper.h"

#include "base/errors.h"

namespace DoD::internal
{
  namespace
  {
    /** Beyond this many steps, times would lose their digits. */
    constexpr double max_steps = 1e12;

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


  Schedule::Schedule(const double start, const double end, const double step)
    : start(start)
    , end(end)
    , step(step)
  {
    if (!(end >= start))
      refuse("The end time ", end, " is before the time ", start, " that the run has reached.");
    const double count = std::ceil((end - start) / step * (1 - 1e-14));
    if (!(count <= max_steps))
      refuse(
        "The run would take ", count, " steps of size ", step, ". The limit is ", max_steps, ".");
    n_steps = static_cast<std::uint64_t>(count);
  }


  template <int dim>
  Stepper<dim>::Stepper(const Operator<dim> &op_, const TimeStep &time_step)
    : op(op_)
    , data(op.implementation())
    , time_step(time_step)
    , method(method_table(time_step.method))
    , box_energy(data.fast.layout(), select_cells(data.mesh, false), data.mesh.communicator)
    , layer_energy(data.fast.layout(), select_cells(data.mesh, true), data.mesh.communicator)
  {
    if (!(time_step.size > 0) || !std::isfinite(time_step.size))
      refuse("The time step must be positive, but it is ", time_step.size, ".");
    release_free_memory(); // What the set-up has freed, before the vectors take their memory.
    for (int i = 0; i < method.n_vectors; ++i)
      vectors.emplace_back(data.fast.state_size());

    // A stable SSPRK(2,2) can gain a little in single steps. Without dissipation
    // it gains in all, and its user has been warned.
    bound.tolerance = 1e-6;
    if (method.order == 2)
      bound.tolerance = data.scheme.base.fluxes.kind == Dissipation::none ? 1e-2 : 1e-3;
    if (data.fast.has_layer())
      bound.tolerance = 0.1;
  }


  template <int dim>
  void
  Stepper<dim>::reinit(const StateVector &u, const double start)
  {
    data.store(u, state());
    std::fill(state() + data.fast.layout().end, state() + data.fast.state_size(), 0.);
    time       = start;
    supply     = 0;
    bound.root = std::sqrt(energy() + layer_energy(state()));
    if (!std::isfinite(bound.root))
      refuse("The energy of the initial state is not finite.");
  }


  template <int dim>
  void
  Stepper<dim>::add_incident_wave(const IncidentWave<dim> &wave)
  {
    for (std::size_t plane = 0; plane < wave.planes.size(); ++plane)
      loads.push_back(plane_wave_load(data.scheme, wave, plane));
  }


  template <int dim>
  void
  Stepper<dim>::step(const Schedule &schedule, const std::uint64_t n)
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
        data.fast.apply(stage, workspace);
        for (Load &load : loads)
          supply += load.add(
            time + entry.time * dt, stage.c, method.stages.size(), data.fast.layout(), stage.out);
      }
    time = schedule.time(n + 1);
  }


  template <int dim>
  bool
  Stepper<dim>::is_check_due(const Schedule &schedule, const std::uint64_t n) const
  {
    return n == schedule.n_steps || n % 10 == 0 || op.m() < large_state;
  }


  template <int dim>
  double
  Stepper<dim>::current_bound()
  {
    // The stages give the sources' work only approximately, so it counts twice.
    if (!loads.empty())
      bound.root =
        std::sqrt(bound.root * bound.root +
                  2 * Utilities::MPI::sum(std::exchange(supply, 0.), data.mesh.communicator));
    return bound.root;
  }


  template <int dim>
  double
  Stepper<dim>::checked_energy()
  {
    const double previous = bound.root, result = energy();
    current_bound();
    bound.check(result, time);

    // Energy that has left is no credit for later growth: the bound is cut to four times the
    // energy. A layer can return energy, so with one the cut never goes below the previous bound.
    const double ceiling = data.fast.has_layer() ?
                             std::max(previous, 2 * std::sqrt(result + layer_energy(state()))) :
                             2 * std::sqrt(result);
    bound.root           = std::min(bound.root, ceiling);
    return result;
  }


  template <int dim>
  StateVector
  Stepper<dim>::solution() const
  {
    StateVector u(data.scheme.partitioner);
    data.load(state(), u);
    return u;
  }


  template <int dim>
  void
  Stepper<dim>::release_stages()
  {
    for (std::size_t i = 1; i < vectors.size(); ++i)
      vectors[i] = Buffer(data.fast.state_size());
  }


  template <int dim>
  void
  Stepper<dim>::read_receivers(const unsigned int component, std::vector<double> &values) const
  {
    if (component >= data.scheme.base.fluxes.n_components)
      refuse("The equation has no component ", component, ".");
    values.assign(receivers.size(), 0.);
    for (std::size_t i = 0; i < receivers.size(); ++i)
      for (const auto &[cell, weights] : receivers[i].of_component(component))
        {
          const auto [first, stride] = data.fast.layout().addresses[cell];
          for (Eigen::Index mode = 0; mode < weights.size(); ++mode)
            values[i] +=
              weights[mode] * state()[first + (component * weights.size() + mode) * stride];
        }
    if (!receivers.empty())
      Utilities::MPI::sum<double>(make_array_view(values),
                                  data.mesh.communicator,
                                  make_array_view(values));
  }


  template class Stepper<2>;
  template class Stepper<3>;
} // namespace DoD::internal

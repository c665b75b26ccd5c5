#include "time/stepper.h"

#include "leapfrog/leapfrog.h"
#include "time/runge_kutta.h"

namespace DoD::internal
{
  namespace
  {
    /** Beyond this many steps, times would lose their digits. */
    constexpr double max_steps = 1e12;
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
  std::unique_ptr<Stepper<dim>>
  Stepper<dim>::make(const Operator<dim> &op, const TimeStep &time_step)
  {
    if (time_step.method == Method::leapfrog)
      return std::make_unique<Leapfrog<dim>>(op, time_step);
    return std::make_unique<RungeKutta<dim>>(op, time_step);
  }


  template <int dim>
  Stepper<dim>::Stepper(const Operator<dim> &op_, const TimeStep &time_step)
    : op(op_)
    , data(op.implementation())
    , time_step(time_step)
  {
    if (!(time_step.size > 0) || !std::isfinite(time_step.size))
      refuse("The time step must be positive, but it is ", time_step.size, ".");
  }


  template <int dim>
  void
  Stepper<dim>::start_at(const double start)
  {
    const Energies initial = energies();
    time = start_time = start;
    supply            = 0;
    bound.root        = std::sqrt(initial.box + initial.layer);
    if (!std::isfinite(bound.root))
      refuse("The energy of the initial state is not finite.");
  }


  template <int dim>
  std::vector<Probe>
  Stepper<dim>::probes_at(const std::vector<Point<dim>> &points, const PointName &name) const
  {
    // Leapfrog has no dissipation, so its weights need no spreading. A run from a checkpoint of
    // format 1 goes on with the weights that it had.
    if (time_step.method != Method::leapfrog && data.scheme.growth != PatchGrowth::rings)
      return make_probes(data.scheme, points, name);
    std::vector<Probe> probes;
    for (CellWeights &weights : point_weights(data.scheme, points, name))
      probes.push_back({std::move(weights)});
    return probes;
  }


  template <int dim>
  void
  Stepper<dim>::add_incident_wave(const IncidentWave<dim> &wave)
  {
    for (std::size_t plane = 0; plane < wave.planes.size(); ++plane)
      loads.push_back(plane_wave_load(data.scheme, wave, plane, time_step.method));
  }


  template <int dim>
  Schedule
  Stepper<dim>::plan(const double end) const
  {
    return {time, end, time_step.size};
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
    const double previous            = bound.root;
    const auto [box, layer, witness] = energies();
    current_bound();
    bound.check(std::max(box, witness), time);

    // Energy that has left is no credit for later growth: the bound is cut to four times the
    // energy. A layer can return energy, so with one the cut never goes below the previous bound.
    const double ceiling = 2 * std::sqrt(std::max(box, witness) + layer);
    bound.root = std::min(bound.root, data.has_layer() ? std::max(previous, ceiling) : ceiling);
    return box;
  }


  template class Stepper<2>;
  template class Stepper<3>;
} // namespace DoD::internal

#include <dealii-dod/time/integrator.h>

#include "time/stepper.h"

namespace DoD
{
  using namespace internal;

  template <int dim>
  Integrator<dim>::Integrator(const Operator<dim> &op)
    : Integrator(op, choose_time_step(op))
  {}


  template <int dim>
  Integrator<dim>::Integrator(const Operator<dim> &op, const TimeStep &step)
    : stepper(Stepper<dim>::make(op, step))
  {}


  template <int dim>
  Integrator<dim>::~Integrator() = default;


  template <int dim>
  void
  Integrator<dim>::reinit(const StateVector &u, const double time)
  {
    stepper->reinit(u, time);
  }


  template <int dim>
  void
  Integrator<dim>::add_point_source(const Point<dim>  &position,
                                    const Signal      &signal,
                                    const unsigned int component)
  {
    const Scheme<dim> &scheme = stepper->data.scheme;
    const auto probes = stepper->probes_at({position}, [](std::size_t) { return "The source"; });
    stepper->loads.push_back(
      point_load(probes[0], scheme.base.fluxes.n_components, component, signal));
  }


  template <int dim>
  IncidentField<dim>
  Integrator<dim>::add_plane_wave(const Tensor<1, dim> &direction,
                                  const Point<dim>     &origin,
                                  const Signal         &signal)
  {
    const auto wave = std::make_shared<const IncidentWave<dim>>(stepper->data.scheme.base,
                                                                direction,
                                                                origin,
                                                                signal);
    stepper->add_incident_wave(*wave);
    return IncidentField<dim>(wave);
  }


  template <int dim>
  void
  Integrator<dim>::set_receivers(const std::vector<Point<dim>> &positions)
  {
    stepper->receivers = stepper->probes_at(positions, [](std::size_t) { return "The receiver"; });
  }


  template <int dim>
  void
  Integrator<dim>::advance_to(const double end, const std::function<void()> &observer)
  {
    const Schedule schedule = stepper->plan(end);
    for (std::uint64_t n = 0; n < schedule.n_steps; ++n)
      {
        stepper->step(schedule, n);
        if (stepper->is_check_due(schedule, n + 1))
          stepper->checked_energy();
        if (observer)
          observer();
      }
    stepper->time = end;
  }


  template <int dim>
  Traces
  Integrator<dim>::traces(const double end)
  {
    if (stepper->has_raw_traces() && stepper->has_stepped())
      refuse(
        "With leapfrog, traces() must begin at the start. Call it before any other step, or after reinit().");
    Traces              result = {{}, std::vector<std::vector<double>>(stepper->receivers.size())};
    std::vector<double> values;
    const auto          record = [&] {
      stepper->read_traces(values);
      result.times.push_back(time());
      for (std::size_t i = 0; i < values.size(); ++i)
        result.values[i].push_back(values[i]);
    };
    record();
    advance_to(end, record);
    stepper->complete_traces(result.values, /*keep_state=*/true);
    return result;
  }


  template <int dim>
  double
  Integrator<dim>::time() const
  {
    return stepper->time;
  }


  template <int dim>
  const TimeStep &
  Integrator<dim>::time_step() const
  {
    return stepper->time_step;
  }


  template <int dim>
  StateVector
  Integrator<dim>::solution() const
  {
    return stepper->solution();
  }


  template <int dim>
  double
  Integrator<dim>::energy() const
  {
    return stepper->energy();
  }


  template <int dim>
  std::vector<double>
  Integrator<dim>::receiver_values(const unsigned int component) const
  {
    std::vector<double> values;
    stepper->read_receivers(component, values);
    return values;
  }


  template class Integrator<2>;
  template class Integrator<3>;
} // namespace DoD

#pragma once

#include <dealii-dod/time/time_step.h>

#include "operator/operator_data.h"
#include "time/energy.h"
#include "time/load.h"
#include "time/methods.h"

namespace DoD::internal
{
  /** Equal steps from a start to an end, of which the last may be shorter. */
  struct Schedule
  {
    Schedule(double start, double end, double step);

    /** The time after @p n steps. */
    double
    time(const std::uint64_t n) const
    {
      return n >= n_steps ? end : start + static_cast<double>(n) * step;
    }

    /** The size of the step that follows @p n steps. */
    double
    size(const std::uint64_t n) const
    {
      return n + 1 < n_steps ? step : std::min(step, end - time(n));
    }

    double        start, end, step;
    std::uint64_t n_steps = 0;
  };


  /**
   * Runge-Kutta steps for du/dt = L u + f(t), with L a FastOperator and f a sum of Loads. It owns
   * the solution and all work arrays, and watches the energy. Integrator is its public face. All
   * ranks must make each call.
   */
  template <int dim>
  class Stepper
  {
  public:
    Stepper(const Operator<dim> &op, const TimeStep &time_step);

    /** Start anew from @p u at the time @p start, with the layer's fields at zero. */
    void
    reinit(const StateVector &u, double start);

    /** Add the loads with which the walls scatter a @p wave. */
    void
    add_incident_wave(const IncidentWave<dim> &wave);

    /** Take the step of @p schedule that follows @p n steps. */
    void
    step(const Schedule &schedule, std::uint64_t n);

    /** Whether the energy is worth a pass over memory after @p n steps. */
    bool
    is_check_due(const Schedule &schedule, std::uint64_t n) const;

    /** Add the sources' latest work to the EnergyBound, and return its root. */
    double
    current_bound();

    /** The energy in the box, after a check against its bound. */
    double
    checked_energy();

    double
    energy() const
    {
      return box_energy(state());
    }

    StateVector
    solution() const;

    /** Give the stages' memory back until the next step, which makes room for a solution(). */
    void
    release_stages();

    /** Set @p values to one component at the receivers. */
    void
    read_receivers(unsigned int component, std::vector<double> &values) const;

    /** u and the layer's fields. */
    double *
    state() const
    {
      return vectors[0].data();
    }

    const Operator<dim>      op;
    const OperatorData<dim> &data;
    const TimeStep           time_step;
    const MethodTable       &method;

    double             time = 0;
    EnergyBound        bound;
    std::vector<Load>  loads;
    std::vector<Probe> receivers;

  private:
    std::vector<Buffer> vectors;
    Workspace           workspace = data.fast.make_workspace();
    EnergySum           box_energy, layer_energy;

    /** A bound on the work of the sources on this rank, since it was last added to `bound`. */
    double supply = 0;
  };
} // namespace DoD::internal

#pragma once

#include <dealii-dod/time/time_step.h>

#include "base/errors.h"
#include "operator/operator_data.h"
#include "time/energy.h"
#include "time/load.h"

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
   * Time steps for du/dt = L u + f(t), with f a sum of Loads. A stepper owns the solution and all
   * work arrays, and watches the energy. RungeKutta and Leapfrog are the two kinds, and Integrator
   * is their public face. All ranks must make each call.
   */
  template <int dim>
  class Stepper
  {
  public:
    /** The kind that the method of @p time_step needs, at rest at the time 0. */
    static std::unique_ptr<Stepper>
    make(const Operator<dim> &op, const TimeStep &time_step);

    virtual ~Stepper() = default;

    /** Start anew from @p u at the time @p start, with the layer's fields at zero. */
    virtual void
    reinit(const StateVector &u, double start) = 0;

    /** The probes of sources or receivers. Refuses a point that is outside the fluid. */
    std::vector<Probe>
    probes_at(const std::vector<Point<dim>> &points, const PointName &name) const;

    /** Add the loads with which the walls scatter a @p wave. */
    void
    add_incident_wave(const IncidentWave<dim> &wave);

    /** The steps from here to @p end. Without any, the solution at that time is known already. */
    virtual Schedule
    plan(double end) const;

    /** Take the step of @p schedule that follows @p n steps. */
    virtual void
    step(const Schedule &schedule, std::uint64_t n) = 0;

    /** Whether the energy is worth a pass over memory after @p n steps. */
    virtual bool
    is_check_due(const Schedule &schedule, std::uint64_t n) const = 0;

    /** Add the sources' latest work to the EnergyBound, and return its root. */
    double
    current_bound();

    /** The energy in the box, after a check against its bound. */
    double
    checked_energy();

    double
    energy() const
    {
      return energies().box;
    }

    virtual StateVector
    solution() const = 0;

    /** Give the stages' memory back until the next step, which makes room for a solution(). */
    virtual void
    release_stages()
    {}

    /** Set @p values to one component at the receivers. */
    virtual void
    read_receivers(unsigned int component, std::vector<double> &values) const = 0;

    /** Whether what read_traces() gives must still go through complete_traces(). */
    virtual bool
    has_raw_traces() const
    {
      return false;
    }

    /** Whether the time has moved since the start. */
    bool
    has_stepped() const
    {
      return time != start_time;
    }

    /** The next sample of the traces, which are of component 0. */
    virtual void
    read_traces(std::vector<double> &values) const
    {
      read_receivers(0, values);
    }

    /**
     * Turn each receiver's samples, from the start and from every step since, into those at the
     * times of the Schedule. That may take further steps, which spoil the state unless it is kept.
     */
    virtual void
    complete_traces(std::vector<std::vector<double>> & /*traces*/, bool /*keep_state*/)
    {}

    virtual std::size_t
    n_stages() const = 0;

    /** How many cells take shorter steps, and how many of them in each step. */
    virtual std::pair<std::uint64_t, unsigned int>
    local_steps() const
    {
      return {0, 1};
    }

    virtual std::size_t
    n_unknowns_per_cell() const = 0;

    /** The memory that the first step will take on this rank. */
    virtual std::size_t
    untouched_bytes() const = 0;

    /**
     * For checkpoints, the state is some "fields", each with a block of coefficients like u's on
     * some of the owned cells.
     */
    virtual unsigned int
    n_fields() const = 0;

    virtual bool
    has_field(unsigned int field, unsigned int cell) const = 0;

    virtual void
    load(unsigned int field, unsigned int cell, double *values) const = 0;

    virtual void
    store(unsigned int field, unsigned int cell, const double *values) = 0;

    /** Take the stored fields for those after whole steps from 0 to the time @p reached. */
    virtual void
    resume(const double reached)
    {
      time = reached;
    }

    const Operator<dim>      op;
    const OperatorData<dim> &data;
    const TimeStep           time_step;

    double             time = 0;
    EnergyBound        bound;
    std::vector<Load>  loads;
    std::vector<Probe> receivers;

    /** Without it, a stepper need not be able to give solution() at the end of a Schedule. */
    bool needs_solution = true;

  protected:
    Stepper(const Operator<dim> &op, const TimeStep &time_step);

    struct Energies
    {
      double box, layer; ///< The second includes what walls hold.

      /** A further number that is at most `box` in a stable run. */
      double witness = 0;
    };

    virtual Energies
    energies() const = 0;

    /** Set the time, and the bound to the present energy. */
    void
    start_at(double start);

    /** Set @p values to a component at the receivers, from its coefficients value(cell, mode). */
    template <typename Value>
    void
    sum_receivers(const unsigned int   component,
                  std::vector<double> &values,
                  const Value         &value) const
    {
      if (component >= data.scheme.base.fluxes.n_components)
        refuse("The equation has no component ", component, ".");
      values.assign(receivers.size(), 0.);
      for (std::size_t i = 0; i < receivers.size(); ++i)
        for (const auto &[cell, weights] : receivers[i].of_component(component))
          for (Eigen::Index mode = 0; mode < weights.size(); ++mode)
            values[i] += weights[mode] * value(cell, mode);
      if (!receivers.empty())
        Utilities::MPI::sum<double>(make_array_view(values),
                                    data.mesh.communicator,
                                    make_array_view(values));
    }

    /** A bound on the work of the sources on this rank, since it was last added to `bound`. */
    double supply = 0;

    double start_time = 0;
  };
} // namespace DoD::internal

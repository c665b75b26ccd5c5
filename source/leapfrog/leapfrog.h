#pragma once

#include "leapfrog/forcing.h"
#include "leapfrog/local_steps.h"
#include "leapfrog/wall_damper.h"
#include "time/stepper.h"

namespace DoD::internal
{
  /**
   * Leapfrog steps for sound, with the operator of Gradient:
   *
   *   v^(k+1/2) = v^(k-1/2) - dt D p^k,   p^(k+1) = p^k + dt D^T v^(k+1/2).
   *
   * For the pressure that is p'' = -D^T D p by central differences. Between walls that reflect
   * fully, the energy (|p^k|^2 + v^(k-1/2) . v^(k+1/2)) / 2 stays constant to round-off.
   *
   * That needs equal steps, so none is ever shortened. The last step of a Schedule goes beyond its
   * end, and the solution there is interpolated.
   */
  template <int dim>
  class Leapfrog : public Stepper<dim>
  {
  public:
    Leapfrog(const Operator<dim> &op, const TimeStep &time_step);

    void
    reinit(const StateVector &u, double start) override;

    Schedule
    plan(double end) const override;

    void
    step(const Schedule &schedule, std::uint64_t n) override;

    bool
    is_check_due(const Schedule &schedule, std::uint64_t n) const override;

    StateVector
    solution() const override;

    void
    read_receivers(unsigned int component, std::vector<double> &values) const override;

    bool
    has_raw_traces() const override
    {
      return true;
    }

    void
    read_traces(std::vector<double> &values) const override;

    void
    complete_traces(std::vector<std::vector<double>> &traces, bool keep_state) override;

    std::size_t
    n_stages() const override
    {
      return 1;
    }

    std::pair<std::uint64_t, unsigned int>
    local_steps() const override
    {
      return {local.count > 1 ? gradient.fast.count : 0, local.count};
    }

    std::size_t
    n_unknowns_per_cell() const override
    {
      return gradient.packets.n_modes;
    }

    std::size_t
    untouched_bytes() const override;

    /** Field 0 is p^k and v^(k-1/2). Field 1 is the spring and the layer's psi. The walls' states follow. */
    unsigned int
    n_fields() const override
    {
      return first_wall_field + (max_wall_states + dim) / (dim + 1);
    }

    bool
    has_field(unsigned int field, unsigned int cell) const override;

    void
    load(unsigned int field, unsigned int cell, double *values) const override;

    void
    store(unsigned int field, unsigned int cell, const double *values) override;

    void
    resume(double reached) override;

  private:
    using Energies = typename Stepper<dim>::Energies;

    static constexpr unsigned int first_wall_field = 2;

    Energies
    energies() const override;

    /** One step, from the step number `n_taken`. */
    void
    advance();

    /**
     * Share the first pressure of a cell in the layer among the axes that damp it. What no psi holds
     * would stay for ever, and drive a flow that grows linearly.
     */
    void
    split_pressure(unsigned int cell);

    void
    rest_walls() const;

    /** Have a Forcing for each load, at the step `n_taken`. */
    void
    update_forcings() const;

    /** Turn the velocity at the start into that half a step earlier. */
    void
    stagger(Reals &velocity) const;

    /** The share of a step by which the state is ahead of `time`. */
    double
    lead() const;

    /** The array of one component of a field, and a cell's first entry in it. Null if it has none. */
    std::pair<Reals *, std::size_t>
    locate(unsigned int field, unsigned int component, unsigned int cell) const;

    const Gradient &gradient;
    const double    dt;     ///< The step.
    const double    length; ///< c dt, the step for a speed of 1.

    mutable Reals                 p, v;
    mutable Gradient::LayerFields psi;

    /** The number k of the state. */
    std::int64_t n_taken = 0;

    /** Until the first step, reinit()'s velocity is kept as it was given. */
    bool is_staggered = true;

    /** p^(k-1), after the last step of a schedule. */
    Reals previous;

    mutable Reals                scratch; ///< A pressure field.
    mutable Gradient::Work       work;
    mutable WallDamper           walls;
    mutable LocalSteps           local;
    mutable std::vector<Forcing> forcings;

    unsigned int max_wall_states = 0; ///< Of any cell on any rank.

    /** For each packet, a bit for each lane that is in the layer. */
    std::vector<std::uint16_t> layer_lanes;
  };
} // namespace DoD::internal

#pragma once

#include "time/methods.h"
#include "time/stepper.h"

namespace DoD::internal
{
  /** Runge-Kutta steps with a FastOperator. The fields are u, and then the layer's psi_k. */
  template <int dim>
  class RungeKutta : public Stepper<dim>
  {
  public:
    RungeKutta(const Operator<dim> &op, const TimeStep &time_step);

    void
    reinit(const StateVector &u, double start) override;

    void
    step(const Schedule &schedule, std::uint64_t n) override;

    bool
    is_check_due(const Schedule &schedule, std::uint64_t n) const override;

    StateVector
    solution() const override;

    void
    release_stages() override;

    void
    read_receivers(unsigned int component, std::vector<double> &values) const override;

    std::size_t
    n_stages() const override
    {
      return method.stages.size();
    }

    std::size_t
    n_unknowns_per_cell() const override
    {
      return fast.layout().block_size;
    }

    std::size_t
    untouched_bytes() const override
    {
      return sizeof(double) * fast.state_size() * (method.n_vectors - 1);
    }

    unsigned int
    n_fields() const override
    {
      return layouts.size();
    }

    bool
    has_field(const unsigned int field, const unsigned int cell) const override
    {
      return layouts[field]->addresses[cell].stride != 0;
    }

    void
    load(const unsigned int field, const unsigned int cell, double *values) const override
    {
      layouts[field]->load(cell, state(), values);
    }

    void
    store(const unsigned int field, const unsigned int cell, const double *values) override
    {
      layouts[field]->store(cell, values, state());
    }

    /** u and the layer's fields. */
    double *
    state() const
    {
      return vectors[0].data();
    }

  private:
    typename Stepper<dim>::Energies
    energies() const override;

    const MethodTable                &method;
    const FastOperator<dim>          &fast;
    const std::vector<const Layout *> layouts = fast.layouts();

    std::vector<Buffer> vectors;
    Workspace           workspace = fast.make_workspace();
    EnergySum           box_energy, layer_energy;
  };
} // namespace DoD::internal

#pragma once

#include <deal.II/lac/vector.h>

#include "simulation/input/parameters.h"
#include "time/incident_wave.h"

/** Between the physical (p, v) and the state u = (p, density c v). */
namespace DoD::internal
{
  /** A component of u over the physical one. */
  template <int dim>
  double
  state_scale(const Parameters<dim> &parameters, const unsigned int component)
  {
    return component == 0 ? 1. : parameters.density * parameters.speed_of_sound;
  }

  /** density c^2: |u|^2 / 2 over the energy density, and p' over a volume flow rate. */
  template <int dim>
  double
  bulk_modulus(const Parameters<dim> &parameters)
  {
    return parameters.density * parameters.speed_of_sound * parameters.speed_of_sound;
  }


  /** The state that a case's expressions give at one time. */
  template <int dim>
  class StateFunction : public Function<dim>
  {
  public:
    /** The expressions hold a @p wave that the state does not. */
    StateFunction(const Parameters<dim>         &parameters,
                  const std::vector<Expression> &fields,
                  const double                   time,
                  IncidentWave<dim>              wave)
      : Function<dim>(dim + 1, time)
      , parameters(parameters)
      , fields(fields)
      , wave(std::move(wave))
    {}

    double
    value(const Point<dim> &x, const unsigned int component) const override
    {
      std::array<double, 4> arguments = {
        {x[0], x[1], dim == 3 ? x[dim - 1] : 0., this->get_time()}};

      return state_scale(parameters, component) * fields[component](arguments) -
             wave.value(x, this->get_time(), component);
    }

  private:
    const Parameters<dim>         &parameters;
    const std::vector<Expression> &fields;
    const IncidentWave<dim>        wave;
  };
} // namespace DoD::internal

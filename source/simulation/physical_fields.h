#pragma once

#include <deal.II/lac/vector.h>

#include "simulation/parameters.h"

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

  /** The pressure that the output adds to the scattered field's. */
  template <int dim>
  double
  incident_pressure(const Parameters<dim> &parameters, const Point<dim> &x, const double t)
  {
    if (!parameters.plane_wave || parameters.scattered_only)
      return 0;
    const auto &[direction, origin, signal] = *parameters.plane_wave;
    return signal.value(t - direction * (x - origin) / parameters.speed_of_sound);
  }

  /** The same for any component of u. */
  template <int dim>
  double
  incident_state(const Parameters<dim> &parameters,
                 const double           pressure,
                 const unsigned int     component)
  {
    return component == 0 || !parameters.plane_wave ?
             pressure :
             pressure * parameters.plane_wave->direction[component - 1];
  }


  /** The state that a case's expressions give at one time. */
  template <int dim>
  class StateFunction : public Function<dim>
  {
  public:
    /** With @p is_output, the expressions hold the incident wave as the output does. */
    StateFunction(const Parameters<dim>         &parameters,
                  const std::vector<Expression> &fields,
                  const double                   time,
                  const bool                     is_output)
      : Function<dim>(dim + 1, time)
      , parameters(parameters)
      , fields(fields)
      , is_output(is_output)
    {}

    double
    value(const Point<dim> &x, const unsigned int component) const override
    {
      std::array<double, 4> arguments = {
        {x[0], x[1], dim == 3 ? x[dim - 1] : 0., this->get_time()}};
      const double incident = is_output ? incident_pressure(parameters, x, this->get_time()) : 0.;
      return state_scale(parameters, component) * fields[component](arguments) -
             incident_state(parameters, incident, component);
    }

  private:
    const Parameters<dim>         &parameters;
    const std::vector<Expression> &fields;
    const bool                     is_output;
  };
} // namespace DoD::internal

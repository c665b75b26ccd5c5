#pragma once

#include <deal.II/lac/vector.h>

#include "simulation/input/parameters.h"
#include "time/incident_wave.h"

/**
 * Conversion between the physical fields (p, v) and the solver's state u = (p, density c v), in
 * which all components have the unit of a pressure.
 */
namespace DoD::internal
{
  /** The factor from a physical component to that of u: 1 for p, and density c for v. */
  template <int dim>
  double
  state_scale(const Parameters<dim> &parameters, const unsigned int component)
  {
    return component == 0 ? 1. : parameters.density * parameters.speed_of_sound;
  }

  /**
   * The bulk modulus K = density c^2. The energy density is |u|^2 / (2 K), and a source with the
   * volume flow rate q adds K q to dp/dt.
   */
  template <int dim>
  double
  bulk_modulus(const Parameters<dim> &parameters)
  {
    return parameters.density * parameters.speed_of_sound * parameters.speed_of_sound;
  }


  /** The state u that a case's expressions for p and v give at one time, as a deal.II Function. */
  template <int dim>
  class StateFunction : public Function<dim>
  {
  public:
    /** The analytic @p wave is subtracted, since the state holds only the rest of the field. */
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

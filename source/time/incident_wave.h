#pragma once

#include "discretization/base_form.h"

namespace DoD::internal
{
  /**
   * The part of a sound field that is known without the mesh: a plane wave, and
   * its mirror images in the sides of the box that it falls on. The mesh carries
   * the rest. Such a side thus reflects as an endless plane, also where the mesh
   * ends in a layer. Without waves, the field is zero.
   */
  template <int dim>
  struct IncidentWave
  {
    using Signal = std::function<double(double)>;

    /** u = amplitude (1, direction) signal(t - direction . (x - origin) / c). */
    struct Plane
    {
      Tensor<1, dim> direction; ///< Of length 1.
      Point<dim>     origin;
      double         amplitude;
    };

    IncidentWave() = default;

    /** Refuses a wave that the mesh cannot carry. All ranks must call it. */
    IncidentWave(const BaseForm<dim>  &base,
                 const Tensor<1, dim> &direction,
                 const Point<dim>     &origin,
                 Signal                signal);

    /** One component of u. */
    double
    value(const Point<dim> &x, double t, unsigned int component = 0) const;

    std::vector<Plane> planes; ///< The wave itself comes first.
    Signal             signal;
    double             speed = 1;

    /**
     * Whether a wall that is no such mirror scatters the wave within a layer. The incident wave is
     * not damped there as the solution is, so that wall sends false waves.
     */
    bool scatters_in_layer = false;
  };
} // namespace DoD::internal

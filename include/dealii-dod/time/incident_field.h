#pragma once

#include <deal.II/base/function.h>

#include <memory>

namespace DoD
{
  namespace internal
  {
    template <int dim>
    struct IncidentWave;
  }

  /**
   * A plane wave and its reflections in the sides of the box, as the state
   * $u = (p, \rho c\, v)$ at the time that `set_time()` gives. It comes from
   * Integrator::add_plane_wave(). Add it to that solution to get the total field.
   */
  template <int dim>
  class IncidentField : public dealii::Function<dim>
  {
  public:
    /** @cond */
    explicit IncidentField(std::shared_ptr<const internal::IncidentWave<dim>> wave);
    /** @endcond */

    /** One component of $u$. */
    double
    value(const dealii::Point<dim> &point, unsigned int component = 0) const override;

    /**
     * Whether it meets a wall within a layer, other than a side of the box. Such a
     * wall sends false waves from its ends, so the solution is not accurate.
     */
    bool
    scatters_in_layer() const;

  private:
    std::shared_ptr<const internal::IncidentWave<dim>> wave;
  };
} // namespace DoD

#include <dealii-dod/time/incident_field.h>

#include "base/errors.h"
#include "time/incident_wave.h"

namespace DoD
{
  using namespace internal;

  template <int dim>
  IncidentField<dim>::IncidentField(std::shared_ptr<const IncidentWave<dim>> wave)
    : Function<dim>(dim + 1)
    , wave(std::move(wave))
  {}


  template <int dim>
  double
  IncidentField<dim>::value(const Point<dim> &point, const unsigned int component) const
  {
    if (component > dim)
      refuse("A sound wave has no component ", component, ".");
    return wave->value(point, this->get_time(), component);
  }


  template <int dim>
  bool
  IncidentField<dim>::scatters_in_layer() const
  {
    return wave->scatters_in_layer;
  }


  template class IncidentField<2>;
  template class IncidentField<3>;
} // namespace DoD

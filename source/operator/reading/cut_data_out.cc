#include <dealii-dod/operator/cut_data_out.h>

#include "base/errors.h"
#include "operator/operator_data.h"
#include "operator/reading/drawing.h"

namespace DoD
{
  using namespace internal;

  template <int dim>
  CutDataOut<dim>::CutDataOut(const Operator<dim> &op_, std::vector<std::string> names_)
    : op(op_)
    , names(std::move(names_))
    , vectors(vector_fields(names, dim))
  {
    const Scheme<dim> &scheme = op.implementation().scheme;
    if (const unsigned int n = scheme.base.fluxes.n_components; names.size() != n)
      refuse("There are ", names.size(), " names, but the equation has ", n, " components.");
    drawing = std::make_shared<Drawing<dim>>(scheme, scheme.mesh.degree);
  }


  template <int dim>
  void
  CutDataOut<dim>::build_patches(const StateVector &u)
  {
    unsigned int first = 0;
    patches            = drawing->draw(op.implementation().blended(u), first, SIZE_MAX);
  }


  template <int dim>
  const std::vector<DataOutBase::Patch<dim, dim>> &
  CutDataOut<dim>::get_patches() const
  {
    return patches;
  }


  template <int dim>
  std::vector<std::string>
  CutDataOut<dim>::get_dataset_names() const
  {
    return names;
  }


  template <int dim>
  typename CutDataOut<dim>::VectorFields
  CutDataOut<dim>::get_nonscalar_data_ranges() const
  {
    return vectors;
  }


  template class CutDataOut<2>;
  template class CutDataOut<3>;
} // namespace DoD

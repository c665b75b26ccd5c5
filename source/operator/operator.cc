#include <dealii-dod/operator/operator.h>

#include "operator/assemble_matrix.h"
#include "operator/operator_data.h"

namespace DoD
{
  using namespace internal;

  template <int dim>
  Operator<dim>::Operator(const CutMesh<dim>  &mesh,
                          const Settings      &settings,
                          const Equation<dim> &equation)
    : data(std::make_shared<OperatorData<dim>>(mesh, equation, settings))
  {}


  template <int dim>
  Operator<dim>::Operator(std::shared_ptr<const OperatorData<dim>> data)
    : data(std::move(data))
  {}


  template <int dim>
  typename Operator<dim>::size_type
  Operator<dim>::m() const
  {
    return data->scheme.partitioner->size();
  }


  template <int dim>
  typename Operator<dim>::size_type
  Operator<dim>::n() const
  {
    return m();
  }


  template <int dim>
  void
  Operator<dim>::initialize_dof_vector(StateVector &vector) const
  {
    vector.reinit(data->scheme.partitioner);
  }


  template <int dim>
  void
  Operator<dim>::vmult(StateVector &dst, const StateVector &src) const
  {
    data->multiply(dst, src, /*transposed=*/false, /*add=*/false);
  }


  template <int dim>
  void
  Operator<dim>::Tvmult(StateVector &dst, const StateVector &src) const
  {
    data->multiply(dst, src, /*transposed=*/true, /*add=*/false);
  }


  template <int dim>
  void
  Operator<dim>::vmult_add(StateVector &dst, const StateVector &src) const
  {
    data->multiply(dst, src, /*transposed=*/false, /*add=*/true);
  }


  template <int dim>
  void
  Operator<dim>::Tvmult_add(StateVector &dst, const StateVector &src) const
  {
    data->multiply(dst, src, /*transposed=*/true, /*add=*/true);
  }


  template <int dim>
  void
  Operator<dim>::assemble(TrilinosWrappers::SparseMatrix &matrix) const
  {
    data->refuse_layer();
    data->refuse_materials();
    assemble_matrix(data->scheme, matrix);
  }


  template <int dim>
  std::uint64_t
  Operator<dim>::n_stabilized_cells() const
  {
    std::uint64_t count = 0;
    for (unsigned int c = 0; c < data->mesh.n_owned; ++c)
      count += data->scheme.is_stabilized(c) && !data->mesh.in_layer(c);
    return Utilities::MPI::sum(count, data->mesh.communicator);
  }


  template <int dim>
  const CutMesh<dim> &
  Operator<dim>::mesh() const
  {
    return data->cut_mesh;
  }


  template <int dim>
  const OperatorData<dim> &
  Operator<dim>::implementation() const
  {
    return *data;
  }


  template class Operator<2>;
  template class Operator<3>;
} // namespace DoD

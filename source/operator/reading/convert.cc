#include <deal.II/base/quadrature_lib.h>

#include <deal.II/dofs/dof_accessor.h>

#include <deal.II/fe/fe.h>

#include <dealii-dod/operator/vector_tools.h>

#include "base/errors.h"
#include "operator/operator_data.h"

namespace DoD::internal
{
  namespace
  {
    /** The L2 projection from a whole cell's coefficients to an element's. */
    template <int dim>
    Matrix
    projection_to(const FiniteElement<dim> &fe, const Scheme<dim> &scheme)
    {
      const Mesh<dim>   &mesh = scheme.mesh;
      const unsigned int m    = scheme.base.fluxes.n_components;
      if (fe.n_dofs_per_cell() == 0)
        return Matrix::Zero(0, scheme.base.block_size);
      if (fe.n_components() != m || fe.n_dofs_per_face() != 0 || !fe.is_primitive())
        refuse("The element must be discontinuous and have ",
               m,
               " scalar components, but it is ",
               fe.get_name(),
               ".");

      const Rule<dim> rule =
        ReferenceRules<dim>::box(mesh.grid.spacing, std::max(fe.degree, mesh.degree) + 1);
      Matrix shapes = Matrix::Zero(m * rule.size(), fe.n_dofs_per_cell());
      for (std::size_t q = 0; q < rule.size(); ++q)
        {
          Point<dim> unit;
          for (unsigned int d = 0; d < dim; ++d)
            unit[d] = rule.points[q][d] / mesh.grid.spacing[d];
          for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
            shapes(fe.system_to_component_index(i).first * rule.size() + q, i) =
              std::sqrt(rule.weights[q]) * fe.shape_value(i, unit);
        }
      const Matrix modes =
        as_column(rule.weights).cwiseSqrt().asDiagonal() * mesh.whole.basis.values(rule.points);
      const Matrix inverse =
        triangular_solve(triangular_factor(shapes), Matrix::Identity(shapes.cols(), shapes.cols()));
      return inverse * (shapes * inverse).transpose() * kronecker(Matrix::Identity(m, m), modes);
    }

    /** A cell's blend, in the basis of its grid cell. */
    template <int dim>
    Matrix
    extended(const Scheme<dim> &scheme, const StateVector &u, const unsigned int cell)
    {
      const Mesh<dim> &mesh = scheme.mesh;
      const auto       own  = coefficients_of(scheme, u, cell);
      if (!mesh.cells[cell].cut)
        return own;

      // Extending a tiny cell's polynomial over the grid cell multiplies its round-off by
      // `growth`. Where that is too much, only the patch's fit is used, or else the cell's mean.
      const Tensor<1, dim> shift     = -mesh.grid.span(mesh.cells[cell].anchor());
      const Matrix         extension = mesh.whole.basis.extension(mesh.basis(cell), shift);
      const double         growth    = extension.norm() * std::sqrt(mesh.volume_fraction(cell));
      const Patch<dim>    *patch     = scheme.patches[cell].get();
      if (patch == nullptr)
        return growth < 1e8 ? Matrix(extension * own) :
                              Matrix(extension.leftCols(1) * own.topRows(1));

      Matrix fit = Matrix::Zero(own.rows(), own.cols());
      for (unsigned int i = 0; i < patch->members.size(); ++i)
        fit +=
          patch->shape->restriction(i).transpose() * coefficients_of(scheme, u, patch->members[i]);
      Matrix result = mesh.whole.basis.extension(patch->shape->basis, shift) * fit;
      if (patch->shape->capacity * growth < 1e4)
        result += patch->shape->capacity * extension * (own - patch->shape->restriction(0) * fit);
      return result;
    }
  } // namespace


  template <int dim>
  void
  convert(const Operator<dim>                                        &op,
          const StateVector                                          &u,
          const DoFHandler<dim>                                      &dof_handler,
          const std::function<void(types::global_dof_index, double)> &set)
  {
    const OperatorData<dim> &data = op.implementation();
    if (&dof_handler.get_triangulation() != data.mesh.triangulation)
      refuse("The DoFHandler must be on the triangulation that the cut mesh was made from.");
    data.mesh.check_triangulation();
    const StateVector ghosted = data.with_halo(u);

    std::vector<Matrix> projections;
    for (unsigned int i = 0; i < dof_handler.get_fe_collection().size(); ++i)
      projections.push_back(projection_to(dof_handler.get_fe(i), data.scheme));

    std::vector<types::global_dof_index> indices;
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (const auto [begin, end] = data.mesh.cells_in(cell);
          begin < end && cell->is_locally_owned())
        {
          unsigned int largest = begin;
          for (unsigned int c = begin; c < end; ++c)
            if (data.mesh.measure(c) > data.mesh.measure(largest))
              largest = c;
          const Column values = projections[cell->active_fe_index()] *
                                extended(data.scheme, ghosted, largest).reshaped();
          indices.resize(values.size());
          cell->get_dof_indices(indices);
          for (std::size_t i = 0; i < indices.size(); ++i)
            set(indices[i], values[i]);
        }
  }


  using EntrySetter = std::function<void(types::global_dof_index, double)>;
  template void
  convert(const Operator<2> &, const StateVector &, const DoFHandler<2> &, const EntrySetter &);
  template void
  convert(const Operator<3> &, const StateVector &, const DoFHandler<3> &, const EntrySetter &);
} // namespace DoD::internal

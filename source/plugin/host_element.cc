#include "plugin/host_element.h"

#include <deal.II/base/quadrature_lib.h>

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>

#include "base/errors.h"

namespace DoD::internal
{
  template <int dim>
  HostElement<dim>::HostElement(const DoFHandler<dim> &dof_handler)
  {
    if (!dof_handler.has_active_dofs() || dof_handler.n_dofs() == 0)
      refuse("The DoFHandler has no unknowns. Call distribute_dofs() first.");

    const FiniteElement<dim> *fe = nullptr;
    for (unsigned int i = 0; i < dof_handler.get_fe_collection().size(); ++i)
      if (const FiniteElement<dim> &other = dof_handler.get_fe(i); other.n_dofs_per_cell() > 0)
        {
          if (fe != nullptr && fe->get_name() != other.get_name())
            refuse("All cells in the fluid must have one element, but there are ",
                   fe->get_name(),
                   " and ",
                   other.get_name(),
                   ".");
          fe = &other;
        }

    const auto unsuitable = [&] {
      refuse("The element must be FE_DGP or FE_DGQ, the same in each component, but it is ",
             fe->get_name(),
             ".");
    };
    if (!fe->is_primitive())
      unsuitable();
    const FiniteElement<dim> &scalar = fe->get_sub_fe(0, 1);
    space = {scalar.degree, dynamic_cast<const FE_DGQ<dim> *>(&scalar) != nullptr};
    if (!space.is_tensor_product && dynamic_cast<const FE_DGP<dim> *>(&scalar) == nullptr)
      unsuitable();

    n_components = fe->n_components();
    n_shapes     = scalar.n_dofs_per_cell();
    block_size   = n_components * n_shapes;
    for (unsigned int a = 0; a < n_components; ++a)
      {
        if (fe->get_sub_fe(a, 1).get_name() != scalar.get_name())
          unsuitable();
        for (unsigned int i = 0; i < n_shapes; ++i)
          system_indices.push_back(fe->component_to_system_index(a, i));
      }

    quadrature = QGauss<dim>(space.degree + 1);
    shape_values.resize(quadrature.size(), n_shapes);
    for (unsigned int q = 0; q < quadrature.size(); ++q)
      for (unsigned int i = 0; i < n_shapes; ++i)
        shape_values(q, i) = fe->shape_value(system_indices[i], quadrature.point(q));
  }


  template <int dim>
  std::vector<types::global_dof_index>
  HostElement<dim>::dofs_of(const typename DoFHandler<dim>::active_cell_iterator &cell) const
  {
    std::vector<types::global_dof_index> theirs(cell->get_fe().n_dofs_per_cell()), ours = theirs;
    cell->get_dof_indices(theirs);
    for (unsigned int i = 0; i < ours.size(); ++i)
      ours[i] = theirs[system_indices[i]];
    return ours;
  }


  template <int dim>
  Matrix
  HostElement<dim>::reordered(const FullMatrix<double> &matrix) const
  {
    return to_matrix(matrix)(system_indices, system_indices);
  }


  template <int dim>
  void
  HostElement<dim>::check_fits(const Equation<dim> &equation) const
  {
    if (equation.n_components() != n_components)
      refuse("The equation has ",
             equation.n_components(),
             " components, but the element has ",
             n_components,
             ".");
  }


  template class HostElement<2>;
  template class HostElement<3>;
} // namespace DoD::internal

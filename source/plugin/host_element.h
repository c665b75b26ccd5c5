#pragma once

#include <deal.II/dofs/dof_handler.h>

#include <dealii-dod/discretization/equation.h>

#include "base/dense.h"
#include "base/polynomial_space.h"

/**
 * The "host" is the deal.II program that uses the plugin. It owns the DoFHandler, the
 * matrices and the vectors, and its unknowns belong to the shape functions of whole cells.
 */
namespace DoD::internal
{
  /**
   * The host's element, as one scalar space for each component. Blocks and lists of a cell's
   * unknowns are ordered by component and then by scalar shape function, unlike deal.II's.
   */
  template <int dim>
  class HostElement
  {
  public:
    /** Refuses any but FE_DGP or FE_DGQ, the same in all components, beside FE_Nothing. */
    explicit HostElement(const DoFHandler<dim> &dof_handler);

    /** A cell's unknowns, in our order. It has none with FE_Nothing. */
    std::vector<types::global_dof_index>
    dofs_of(const typename DoFHandler<dim>::active_cell_iterator &cell) const;

    /** A cell matrix of deal.II's, in our order. */
    Matrix
    reordered(const FullMatrix<double> &matrix) const;

    /** The map that applies @p scalar to each component. */
    Matrix
    on_components(const Matrix &scalar) const
    {
      return kronecker(Matrix::Identity(n_components, n_components), scalar);
    }

    /** Refuse an equation with another number of components. */
    void
    check_fits(const Equation<dim> &equation) const;

    PolynomialSpace space;
    unsigned int    n_components = 0, n_shapes = 0, block_size = 0;

    /** Gauss points on the unit cell that integrate products of two shape functions. */
    Quadrature<dim> quadrature;

    /** The scalar shape functions, with a row for each of those points. */
    Matrix shape_values;

  private:
    /** deal.II's number for each of a cell's unknowns. */
    std::vector<unsigned int> system_indices;
  };
} // namespace DoD::internal

#pragma once

#include <deal.II/lac/vector.h>

#include <dealii-dod/base/exceptions.h>
#include <dealii-dod/operator/operator.h>

/**
 * @file
 * Between functions and the vectors of an Operator. What is read from a vector
 * is the blended solution $\bar u$. On a small cell of the patch scheme, that mixes
 * the cell's polynomial with a fit over its neighbours, so it is accurate on cells of any size.
 * Functions are called from several threads. All ranks must make each call.
 */
namespace DoD
{
  /** The $L^2$ projection of @p function, which has the equation's components. */
  template <int dim>
  StateVector
  project(const Operator<dim> &op, const dealii::Function<dim> &function);

  /** $\int_\Omega u$, for each component. The pressure's is the conserved mass. */
  template <int dim>
  std::vector<double>
  integrate(const Operator<dim> &op, const StateVector &u);

  /**
   * The components at each of @p points, which are the same on all ranks. A
   * point must be in the fluid, or within 1e-3 cells of it. On a face it gets
   * the mean of the cells that meet there.
   */
  template <int dim>
  std::vector<dealii::Vector<double>>
  point_values(const Operator<dim>                   &op,
               const StateVector                     &u,
               const std::vector<dealii::Point<dim>> &points);


  /** Norms of an error, for each component. Maxima are over quadrature points. */
  struct Errors
  {
    std::vector<double> l2;   ///< Over the fluid.
    std::vector<double> linf; ///< Over the fluid.

    /** For each filter, the maxima over the cells of at least that volume fraction. */
    std::vector<std::vector<double>> filtered_linf;
  };

  /** The norms of $\bar u$ - @p exact. */
  template <int dim>
  Errors
  compute_errors(const Operator<dim>         &op,
                 const StateVector           &u,
                 const dealii::Function<dim> &exact,
                 const std::vector<double>   &filters = {});


  /** @cond */
  namespace internal
  {
    template <int dim>
    void
    convert(const Operator<dim>                                                &op,
            const StateVector                                                  &u,
            const dealii::DoFHandler<dim>                                      &dof_handler,
            const std::function<void(dealii::types::global_dof_index, double)> &set);
  }
  /** @endcond */

  /**
   * Write @p u into @p result, a vector of @p dof_handler, as for a DataOut.
   *
   * The DoFHandler is on the triangulation that the mesh was made from; for a
   * BackgroundGrid, use CutDataOut. Its element is discontinuous and has the
   * equation's components: FESystem(FE_DGP(degree), n) loses nothing on whole
   * cells. A cut cell's polynomial is extended over its grid cell; where that
   * would amplify round-off, its patch's fit stands in. A split cell shows its
   * largest piece, and cells without fluid are zero.
   */
  template <int dim, typename VectorType>
  void
  convert(const Operator<dim>           &op,
          const StateVector             &u,
          const dealii::DoFHandler<dim> &dof_handler,
          VectorType                    &result)
  {
    AssertThrow(result.size() == dof_handler.n_dofs(),
                ExcInvalidInput("The result must have the size of the DoFHandler's vectors."));
    result = 0;
    internal::convert<dim>(op, u, dof_handler, [&](const auto i, const double value) {
      result(i) = value;
    });
    result.compress(dealii::VectorOperation::insert);
  }
} // namespace DoD

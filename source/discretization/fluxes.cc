#include "discretization/fluxes.h"

#include <deal.II/base/point.h>

namespace DoD::internal
{
  namespace
  {
    /** |A| and the spectral radius of a symmetric matrix. */
    std::pair<Matrix, double>
    absolute_value(const Matrix &matrix)
    {
      // With a single wave speed c, as for sound and light, A^3 = c^2 A, and so |A| = A^2 / c.
      const Matrix square = matrix.lazyProduct(matrix);
      const double speed  = std::sqrt(square.squaredNorm() / matrix.squaredNorm());
      if ((square.lazyProduct(matrix) - speed * speed * matrix).norm() <
          1e-14 * speed * square.norm())
        return {square / speed, speed};
      const auto [values, vectors] = symmetric_eigenpairs(matrix);
      return {vectors * values.cwiseAbs().asDiagonal() * vectors.transpose(),
              values.cwiseAbs().maxCoeff()};
    }
  } // namespace


  template <int dim>
  Fluxes<dim>::Fluxes(const Equation<dim> &equation,
                      const Dissipation    dissipation,
                      const double         bias)
    : equation(equation)
    , kind(dissipation)
    , bias(bias)
    , n_components(equation.n_components())
    , scalars(Column::Ones(n_components))
  {
    for (unsigned int d = 0; d < dim; ++d)
      {
        flux_matrices[d] = to_matrix(equation.flux_matrix(d));
        speed            = std::max(speed, symmetric_norm(flux_matrices[d]));
        scalars =
          (mirror(Point<dim>::unit_vector(d)).diagonal().array() > 1 - 1e-12).select(scalars, 0.);
      }
    for (unsigned int d = 0; d < dim; ++d)
      for (const bool pressure_only : {false, true})
        face_dissipations[pressure_only][d] =
          this->dissipation(Point<dim>::unit_vector(d), pressure_only);
  }


  template <int dim>
  bool
  Fluxes<dim>::is_sound() const
  {
    if (n_components != dim + 1 || !(speed > 0))
      return false;
    const auto sound = Equation<dim>::acoustics(speed);
    for (unsigned int d = 0; d < dim; ++d)
      if (const Point<dim> axis = Point<dim>::unit_vector(d);
          !flux_matrices[d].isApprox(to_matrix(sound.flux_matrix(d))) ||
          !mirror(axis).isApprox(to_matrix(sound.mirror(axis))))
        return false;
    return true;
  }


  template <int dim>
  Matrix
  Fluxes<dim>::flux(const Tensor<1, dim> &normal) const
  {
    Matrix result = normal[0] * flux_matrices[0];
    for (unsigned int d = 1; d < dim; ++d)
      result += normal[d] * flux_matrices[d];
    return result;
  }


  template <int dim>
  Matrix
  Fluxes<dim>::lower_flux(const Tensor<1, dim> &normal) const
  {
    Matrix result = flux(normal);
    result.triangularView<Eigen::StrictlyUpper>().setZero();
    result.diagonal() /= 2;
    return result;
  }


  template <int dim>
  Matrix
  Fluxes<dim>::mirror(const Tensor<1, dim> &normal) const
  {
    return to_matrix(equation.mirror(normal));
  }


  template <int dim>
  Matrix
  Fluxes<dim>::dissipation(const Tensor<1, dim>            &normal,
                           const bool                       pressure_only,
                           const std::optional<Dissipation> other_kind) const
  {
    const Dissipation of_kind = other_kind.value_or(kind);
    if (of_kind == Dissipation::none)
      return Matrix::Zero(n_components, n_components);
    auto [result, radius] = absolute_value(flux(normal));
    if (of_kind == Dissipation::lax_friedrichs)
      result = radius * Matrix::Identity(n_components, n_components);
    if (pressure_only)
      result = scalars.asDiagonal() * result * scalars.asDiagonal();
    return result / 2;
  }


  template <int dim>
  Matrix
  Fluxes<dim>::wall_dissipation(const Tensor<1, dim> &normal,
                                const WallCondition   condition,
                                const bool            pressure_only) const
  {
    // On any wall but a rigid one, the tangential velocity jumps, and Lax-Friedrichs dissipation
    // would brake it. The upwind flux acts only on the waves that cross the wall.
    if (condition.reflection == 1 || (condition.reflection == -1 && kind == Dissipation::none))
      return dissipation(normal, pressure_only);
    return dissipation(normal, pressure_only && condition.reflection == -1, Dissipation::upwind);
  }


  template class Fluxes<2>;
  template class Fluxes<3>;
} // namespace DoD::internal

#include "mesh/basis.h"

namespace DoD::internal
{
  template <int dim>
  Basis<dim>::Basis(const Monomials<dim> &monomials)
    : monomials(monomials)
    , coefficients(Matrix::Identity(monomials.size(), monomials.size()))
  {}


  template <int dim>
  Basis<dim>::Basis(const unsigned int degree, const Rule<dim> &rule)
    : Basis(Monomials<dim>(degree, rule.points, rule.weights))
  {
    Matrix samples =
      as_column(rule.weights).cwiseSqrt().asDiagonal() * monomials.values(rule.points);
    orthonormalize(samples);
  }


  template <int dim>
  Basis<dim>::Basis(const unsigned int degree, const Tensor<1, dim> &extent)
    : Basis(Monomials<dim>(degree, extent))
  {
    const Rule<dim> rule = ReferenceRules<dim>::box(extent, degree + 1);
    Matrix          samples =
      as_column(rule.weights).cwiseSqrt().asDiagonal() * monomials.values(rule.points);
    orthonormalize(samples);
  }


  template <int dim>
  void
  Basis<dim>::orthonormalize(Matrix &samples)
  {
    for (unsigned int pass = 0; pass < 2; ++pass)
      {
        const Matrix change = triangular_solve(triangular_factor(samples),
                                               Matrix::Identity(samples.cols(), samples.cols()));
        samples *= change;
        coefficients *= change;
      }
  }


  template <int dim>
  Matrix
  Basis<dim>::values(const std::vector<Point<dim>> &points, const Tensor<1, dim> &shift) const
  {
    return monomials.values(points, shift) * coefficients;
  }


  template <int dim>
  Matrix
  Basis<dim>::derivative(const unsigned int direction) const
  {
    return triangular_solve(coefficients, monomials.derivative(direction) * coefficients);
  }


  template <int dim>
  Matrix
  Basis<dim>::extension(const Basis &other, const Tensor<1, dim> &shift) const
  {
    return triangular_solve(coefficients,
                            monomials.expand(other.monomials, shift) * other.coefficients);
  }


  template class Basis<2>;
  template class Basis<3>;
} // namespace DoD::internal

#include "mesh/basis.h"

#include <deal.II/base/bounding_box.h>

namespace DoD::internal
{
  template <int dim>
  Basis<dim>::Basis(const Monomials<dim> &monomials)
    : monomials(monomials)
    , generators(monomials)
    , coefficients(Matrix::Identity(monomials.size(), monomials.size()))
  {}


  template <int dim>
  Basis<dim>::Basis(const PolynomialSpace space, const Rule<dim> &rule)
    : Basis(Monomials<dim>(space, rule.points, rule.weights))
  {
    const double loss = orthonormalize(rule);
    if (loss < 1e3)
      return;

    // Much was lost to cancellation. That happens on a thin L-shaped cell around an obstacle's
    // corner, where the product x y, measured from the corner, is nearly zero. Try the monomials
    // centred at that corner, and keep the better basis.
    const BoundingBox<dim> box(rule.points);
    Point<dim>             corner;
    for (unsigned int d = 0; d < dim; ++d)
      corner[d] = monomials.center()[d] < box.center()[d] ? box.lower_bound(d) : box.upper_bound(d);
    Basis other(monomials);
    other.generators = monomials.aligned_at(corner);
    if (!(other.orthonormalize(rule) >= loss))
      *this = std::move(other);
  }

  template <int dim>
  Basis<dim>::Basis(const PolynomialSpace space, const Tensor<1, dim> &extent)
    : Basis(Monomials<dim>(space, extent))
  {
    orthonormalize(ReferenceRules<dim>::box(extent, space.degree + 1));
  }

  template <int dim>
  double
  Basis<dim>::orthonormalize(const Rule<dim> &rule)
  {
    Matrix samples =
      as_column(rule.weights).cwiseSqrt().asDiagonal() * generators.values(rule.points);
    const Eigen::RowVectorXd norms = samples.colwise().norm();
    orthonormalize(samples);
    return (norms * coefficients.cwiseAbs()).maxCoeff();
  }


  template <int dim>
  void
  Basis<dim>::orthonormalize(Matrix &samples)
  {
    AssertDimension(samples.cols(), coefficients.cols());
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
    return generators.values(points, shift) * coefficients;
  }


  template <int dim>
  Matrix
  Basis<dim>::derivative(const unsigned int direction) const
  {
    return triangular_solve(coefficients, generators.derivative(direction) * coefficients);
  }


  template <int dim>
  Matrix
  Basis<dim>::extension(const Basis &other, const Tensor<1, dim> &shift) const
  {
    return triangular_solve(coefficients,
                            generators.expand(other.generators, shift) * other.coefficients);
  }


  template class Basis<2>;
  template class Basis<3>;
} // namespace DoD::internal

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

    // The second pass, which need not update the samples.
    const Matrix result = triangular_product(coefficients.upper(), orthonormalizer(samples));
    coefficients        = PackedTriangle(result);
    return (norms * result.cwiseAbs()).maxCoeff();
  }


  template <int dim>
  void
  Basis<dim>::orthonormalize(Matrix &samples)
  {
    AssertDimension(samples.cols(), size());
    const Matrix change = orthonormalizer(samples);
    samples             = triangular_product(samples, change);
    coefficients        = PackedTriangle(triangular_product(coefficients.upper(), change));
  }


  template <int dim>
  Matrix
  Basis<dim>::values(const std::vector<Point<dim>> &points, const Tensor<1, dim> &shift) const
  {
    return triangular_product(generators.values(points, shift), coefficients.upper());
  }


  template <int dim>
  Matrix
  Basis<dim>::mass(const Rule<dim> &rule, const Tensor<1, dim> &shift) const
  {
    return gram_matrix(as_column(rule.weights).cwiseSqrt().asDiagonal() *
                       values(rule.points, shift));
  }


  template <int dim>
  Matrix
  Basis<dim>::derivative(const unsigned int direction) const
  {
    const Matrix own = coefficients.upper();
    return triangular_solve(own, triangular_product(generators.derivative(direction), own));
  }


  template <int dim>
  Matrix
  Basis<dim>::extension(const Basis &other, const Tensor<1, dim> &shift) const
  {
    return triangular_solve(coefficients.upper(),
                            triangular_product(generators.expand(other.generators, shift),
                                               other.coefficients.upper()));
  }


  template class Basis<2>;
  template class Basis<3>;
} // namespace DoD::internal

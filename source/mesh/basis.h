#pragma once

#include "base/monomials.h"
#include "geometry/quadrature/rule.h"

namespace DoD::internal
{
  /**
   * An orthonormal basis of a polynomial space on a cell or a patch, so the
   * mass matrix is the identity. The first function is constant.
   *
   * A `shift` argument is added to coordinates to bring them into this basis's.
   */
  template <int dim>
  class Basis
  {
  public:
    Basis() = default;

    /** Orthonormal under @p rule. */
    Basis(PolynomialSpace space, const Rule<dim> &rule);

    /** Products of Legendre polynomials on the box from the origin to @p extent. */
    Basis(PolynomialSpace space, const Tensor<1, dim> &extent);

    /** The plain monomials, to be made orthonormal by orthonormalize(). */
    explicit Basis(const Monomials<dim> &monomials);

    /**
     * Make the columns of @p samples, which are linear in the basis functions,
     * orthonormal. Doing so twice mends the first pass's round-off.
     */
    void
    orthonormalize(Matrix &samples);

    /** The number of functions. */
    int
    size() const
    {
      return monomials.size();
    }

    /** One row per point, one column per function. */
    Matrix
    values(const std::vector<Point<dim>> &points, const Tensor<1, dim> &shift = {}) const;

    /** G with G_ij = int phi_i d/dx_direction phi_j. */
    Matrix
    derivative(unsigned int direction) const;

    /**
     * The paper's extension operator: the coefficients here of the functions of
     * @p other, into whose coordinates @p shift leads.
     */
    Matrix
    extension(const Basis &other, const Tensor<1, dim> &shift) const;

    /** In the principal axes of the cell, which they describe. */
    Monomials<dim> monomials;

    template <class Archive>
    void
    serialize(Archive &archive, const unsigned int)
    {
      archive &monomials &generators;
      serialize_matrix(archive, coefficients);
    }

  private:
    /** Orthonormalise under @p rule, and return the factor by which round-off grows. */
    double
    orthonormalize(const Rule<dim> &rule);

    Monomials<dim> generators;
    Matrix         coefficients; ///< Upper triangular: phi = generators * coefficients.
  };


  /** The matrix of int a_i b_j, from values at the points of a rule. */
  inline Matrix
  mass_matrix(const Matrix &a, const std::vector<double> &weights, const Matrix &b)
  {
    return a.transpose() * (as_column(weights).asDiagonal() * b);
  }
} // namespace DoD::internal

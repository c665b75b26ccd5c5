#pragma once

#include "base/monomials.h"
#include "geometry/quadrature/rule.h"

namespace DoD::internal
{
  /**
   * An orthonormal basis phi_i of a polynomial space on a cell or on a patch of cells:
   *
   *   int phi_i phi_j = delta_ij,
   *
   * so the mass matrix is the identity. The first function is constant. The basis comes from a QR
   * factorisation of monomials in the set's principal axes, which stays well conditioned on a
   * sliver.
   *
   * A `shift` argument is added to coordinates to bring them into those of this basis.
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
     * Change the basis so that the columns of @p samples become orthonormal, and update them.
     * Column j holds linear functionals of phi_j, such as its values times the roots of quadrature
     * weights. One call may leave an error of 1e-4, and a second removes it.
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

    /** The matrix of int phi_i phi_j under @p rule. */
    Matrix
    mass(const Rule<dim> &rule, const Tensor<1, dim> &shift = {}) const;

    /** G with G_ij = int phi_i d/dx_direction phi_j. */
    Matrix
    derivative(unsigned int direction) const;

    /**
     * The extension operator of Birke et al. (arXiv:2601.19877), which continues a polynomial
     * beyond its cell. Column j holds the coefficients, in this basis, of function j of @p other.
     * @p shift leads from this basis's coordinates to those of @p other.
     */
    Matrix
    extension(const Basis &other, const Tensor<1, dim> &shift) const;

    /** The monomials in the principal axes of the cell. They also give its centroid and extent. */
    Monomials<dim> monomials;

    template <class Archive>
    void
    serialize(Archive &archive, const unsigned int)
    {
      archive &monomials &generators &coefficients;
    }

  private:
    /** Orthonormalise under @p rule, and return the factor by which round-off grows. */
    double
    orthonormalize(const Rule<dim> &rule);

    /**
     * The monomials that the basis is computed from: `monomials`, or those from a corner of the
     * cell.
     */
    Monomials<dim> generators;
    PackedTriangle coefficients; ///< phi = generators * coefficients.
  };


  /** The matrix of int a_i b_j, from values at the points of a rule. */
  inline Matrix
  mass_matrix(const Matrix &a, const std::vector<double> &weights, const Matrix &b)
  {
    return a.transpose() * (as_column(weights).asDiagonal() * b);
  }
} // namespace DoD::internal

#pragma once

#include <deal.II/base/tensor.h>
#include <deal.II/lac/full_matrix.h>

#include <boost/serialization/array_wrapper.hpp>
#include <boost/serialization/vector.hpp>

#include <Eigen/Core>

namespace DoD::internal
{
  using namespace dealii;

  // Small dense linear algebra, on Eigen. The factorisations are wrapped so that their heavy
  // templates are compiled only once.
  using Matrix = Eigen::MatrixXd;
  using Column = Eigen::VectorXd;

  /** The thin QR factorisation's R, with a positive diagonal. */
  Matrix
  triangular_factor(const Matrix &matrix);

  /** A^T A. */
  Matrix
  gram_matrix(const Matrix &matrix);

  /**
   * R^-1 for the thin QR factorisation A = Q R, so that A R^-1 has orthonormal columns. It comes
   * from the Cholesky factor of A^T A where it can, which is faster but leaves an error of up to
   * 1e-4 in Q. A second pass removes that.
   */
  Matrix
  orthonormalizer(const Matrix &matrix);

  /** left * upper, for an upper triangular matrix. */
  Matrix
  triangular_product(const Matrix &left, const Matrix &upper);

  /** X with upper X = right, for an upper triangular matrix. */
  Matrix
  triangular_solve(const Matrix &upper, const Matrix &right);

  /** The inverse of a well-conditioned square matrix. */
  Matrix
  inverse(const Matrix &matrix);

  /** The eigenvalues, ascending, and eigenvectors of a symmetric matrix. */
  std::pair<Column, Matrix>
  symmetric_eigenpairs(const Matrix &matrix);

  /** The 2-norm of a symmetric matrix. */
  double
  symmetric_norm(const Matrix &matrix);

  /**
   * An orthonormal basis of the null space of an m x n matrix with m <= n, as n - m columns. If
   * the rows are dependent, it spans only a part of the null space.
   */
  Matrix
  null_space(const Matrix &matrix);

  /** result += outer (x) inner, the Kronecker product. */
  void
  add_kronecker(Matrix &result, const Matrix &outer, const Matrix &inner);

  /** The Kronecker product outer (x) inner. */
  Matrix
  kronecker(const Matrix &outer, const Matrix &inner);

  /** Copy a deal.II matrix to an Eigen one. */
  Matrix
  to_matrix(const FullMatrix<double> &matrix);

  /** Copy an Eigen matrix to a deal.II one. */
  FullMatrix<double>
  to_full_matrix(const Matrix &matrix);

  /** Write a matrix to, or read it from, an archive of Boost.Serialization. */
  template <class Archive>
  void
  serialize_matrix(Archive &archive, Matrix &matrix)
  {
    Eigen::Index   rows = matrix.rows(), columns = matrix.cols();
    archive &rows &columns;
    matrix.resize(rows, columns);
    archive &boost::serialization::make_array(matrix.data(), matrix.size());
  }

  /** The upper triangle of a square matrix, in half the memory. */
  class PackedTriangle
  {
  public:
    PackedTriangle() = default;

    explicit PackedTriangle(const Matrix &matrix);

    /** With zeros below the diagonal. */
    Matrix
    upper() const;

    /** With its mirror image below the diagonal. */
    Matrix
    symmetric() const;

    template <class Archive>
    void
    serialize(Archive &archive, const unsigned int)
    {
      archive &size &entries;
    }

  private:
    Eigen::Index        size = 0;
    std::vector<double> entries; ///< Column by column.
  };

  /** View @p values as a column vector, without a copy. */
  inline Eigen::Map<const Column>
  as_column(const std::vector<double> &values)
  {
    return {values.data(), static_cast<Eigen::Index>(values.size())};
  }
} // namespace DoD::internal

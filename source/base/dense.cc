#include "base/dense.h"

#include <Eigen/Eigenvalues>

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <Eigen/QR>

namespace DoD::internal
{
  Matrix
  triangular_factor(const Matrix &matrix)
  {
    AssertThrow(matrix.rows() >= matrix.cols(), ExcInternalError());
    const Eigen::HouseholderQR<Matrix> qr(matrix);
    Matrix factor = qr.matrixQR().topRows(matrix.cols()).triangularView<Eigen::Upper>();
    for (Eigen::Index i = 0; i < factor.rows(); ++i)
      if (factor(i, i) < 0)
        factor.row(i) *= -1;
    return factor;
  }


  Matrix
  gram_matrix(const Matrix &matrix)
  {
    Matrix result = Matrix::Zero(matrix.cols(), matrix.cols());
    result.selfadjointView<Eigen::Lower>().rankUpdate(matrix.transpose());
    return result.selfadjointView<Eigen::Lower>();
  }


  Matrix
  orthonormalizer(const Matrix &matrix)
  {
    const Matrix identity = Matrix::Identity(matrix.cols(), matrix.cols());
    const Matrix gram     = gram_matrix(matrix);
    if (const Eigen::LLT<Matrix> cholesky(gram); cholesky.info() == Eigen::Success)
      {
        // The error in Q is round-off times the squared condition number of A, with its columns
        // scaled to length 1.
        Matrix result = triangular_solve(cholesky.matrixU(), identity);
        if ((gram.diagonal().cwiseSqrt().asDiagonal() * result).norm() < 1e5)
          return result;
      }
    return triangular_solve(triangular_factor(matrix), identity);
  }


  Matrix
  triangular_product(const Matrix &left, const Matrix &upper)
  {
    AssertDimension(left.cols(), upper.rows());
    return left * upper.triangularView<Eigen::Upper>();
  }


  Matrix
  triangular_solve(const Matrix &upper, const Matrix &right)
  {
    AssertDimension(upper.cols(), right.rows());
    return upper.triangularView<Eigen::Upper>().solve(right);
  }


  Matrix
  inverse(const Matrix &matrix)
  {
    return matrix.partialPivLu().inverse();
  }


  std::pair<Column, Matrix>
  symmetric_eigenpairs(const Matrix &matrix)
  {
    const Eigen::SelfAdjointEigenSolver<Matrix> solver(matrix);
    return {solver.eigenvalues(), solver.eigenvectors()};
  }


  double
  symmetric_norm(const Matrix &matrix)
  {
    return Eigen::SelfAdjointEigenSolver<Matrix>(matrix, Eigen::EigenvaluesOnly)
      .eigenvalues()
      .cwiseAbs()
      .maxCoeff();
  }


  Matrix
  null_space(const Matrix &matrix)
  {
    Assert(matrix.rows() <= matrix.cols(), ExcInternalError());
    // With A^T = Q R, the last columns of Q are orthogonal to the rows of A. No rank is estimated,
    // since round-off would make it unreliable.
    const Eigen::HouseholderQR<Matrix> qr(matrix.transpose());
    Matrix result = Matrix::Zero(matrix.cols(), matrix.cols() - matrix.rows());
    result.bottomRows(result.cols()).setIdentity();
    result.applyOnTheLeft(qr.householderQ());
    return result;
  }


  void
  add_kronecker(Matrix &result, const Matrix &outer, const Matrix &inner)
  {
    for (Eigen::Index a = 0; a < outer.rows(); ++a)
      for (Eigen::Index b = 0; b < outer.cols(); ++b)
        if (outer(a, b) != 0)
          result.block(a * inner.rows(), b * inner.cols(), inner.rows(), inner.cols()) +=
            outer(a, b) * inner;
  }


  Matrix
  kronecker(const Matrix &outer, const Matrix &inner)
  {
    Matrix result = Matrix::Zero(outer.rows() * inner.rows(), outer.cols() * inner.cols());
    add_kronecker(result, outer, inner);
    return result;
  }


  Matrix
  to_matrix(const FullMatrix<double> &matrix)
  {
    Matrix result(matrix.m(), matrix.n());
    for (Eigen::Index i = 0; i < result.rows(); ++i)
      for (Eigen::Index j = 0; j < result.cols(); ++j)
        result(i, j) = matrix(i, j);
    return result;
  }


  FullMatrix<double>
  to_full_matrix(const Matrix &matrix)
  {
    FullMatrix<double> result(matrix.rows(), matrix.cols());
    for (Eigen::Index i = 0; i < matrix.rows(); ++i)
      for (Eigen::Index j = 0; j < matrix.cols(); ++j)
        result(i, j) = matrix(i, j);
    return result;
  }


  PackedTriangle::PackedTriangle(const Matrix &matrix)
    : size(matrix.cols())
  {
    AssertDimension(matrix.rows(), matrix.cols());
    entries.reserve(size * (size + 1) / 2);
    for (Eigen::Index j = 0; j < size; ++j)
      entries.insert(entries.end(), matrix.col(j).data(), matrix.col(j).data() + j + 1);
  }


  Matrix
  PackedTriangle::upper() const
  {
    Matrix result = Matrix::Zero(size, size);
    for (Eigen::Index j = 0; j < size; ++j)
      std::copy_n(&entries[j * (j + 1) / 2], j + 1, result.col(j).data());
    return result;
  }


  Matrix
  PackedTriangle::symmetric() const
  {
    return upper().selfadjointView<Eigen::Upper>();
  }
} // namespace DoD::internal

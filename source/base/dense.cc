#include "base/dense.h"

#include <Eigen/Eigenvalues>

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
} // namespace DoD::internal

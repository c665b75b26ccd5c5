#pragma once

#include <deal.II/lac/lapack_templates.h>

#include "base/dense.h"
#include "base/errors.h"

namespace DoD::internal
{
  /** The eigenvalues of any square matrix, and on request its eigenvectors, of length 1. */
  inline std::vector<std::complex<double>>
  eigenvalues_of(Eigen::MatrixXcd matrix, Eigen::MatrixXcd *const vectors = nullptr)
  {
    const auto            n      = static_cast<types::blas_int>(matrix.rows());
    const types::blas_int n_work = 4 * n;
    types::blas_int       info   = 0;

    std::vector<std::complex<double>> values(n), work(n_work);
    std::vector<double>               real_work(n_work);
    if (vectors != nullptr)
      vectors->resize(n, n);
    geev("N",
         vectors != nullptr ? "V" : "N",
         &n,
         matrix.data(),
         &n,
         values.data(),
         work.data(),
         &n,
         vectors != nullptr ? vectors->data() : work.data(),
         &n,
         work.data(),
         &n_work,
         real_work.data(),
         &info);
    if (info != 0)
      fail("LAPACK found no eigenvalues for the step rule.");
    return values;
  }
} // namespace DoD::internal

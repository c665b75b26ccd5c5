#pragma once

#include <deal.II/lac/lapack_templates.h>

#include "base/dense.h"
#include "base/errors.h"
#include "base/scramble.h"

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

  /** The eigenvalues of a real square matrix, for a quarter of the work. */
  inline std::vector<std::complex<double>>
  eigenvalues_of_real(Matrix matrix)
  {
    const auto            n      = static_cast<types::blas_int>(matrix.rows());
    const types::blas_int n_work = 4 * n;
    types::blas_int       info   = 0;

    std::vector<double> real(n), imaginary(n), work(n_work);
    geev("N",
         "N",
         &n,
         matrix.data(),
         &n,
         real.data(),
         imaginary.data(),
         work.data(),
         &n,
         work.data(),
         &n,
         work.data(),
         &n_work,
         &info);
    if (info != 0)
      fail("LAPACK found no eigenvalues for the step rule.");
    std::vector<std::complex<double>> values(n);
    for (types::blas_int i = 0; i < n; ++i)
      values[i] = {real[i], imaginary[i]};
    return values;
  }

  /** The eigenvalue that is nearest to a @p shift, which is none itself, by inverse iteration. */
  inline std::complex<double>
  nearest_eigenvalue(Eigen::MatrixXcd matrix, const std::complex<double> shift)
  {
    const auto                   n    = static_cast<types::blas_int>(matrix.rows());
    const types::blas_int        one  = 1;
    types::blas_int              info = 0;
    std::vector<types::blas_int> pivots(n);
    matrix.diagonal().array() -= shift;
    getrf(&n, &n, matrix.data(), &n, pivots.data(), &info);

    // The inverse has the eigenvalue 1 / (lambda - shift).
    Eigen::VectorXcd     x(n), image(n);
    std::complex<double> inverse = 0, previous = 1;
    for (types::blas_int i = 0; i < n; ++i)
      image[i] = scramble(i);
    for (unsigned int i = 0; i < 30 && std::abs(inverse - previous) > 1e-6 * std::abs(inverse); ++i)
      {
        image = x = image.normalized();
        getrs("N", &n, &one, matrix.data(), &n, pivots.data(), image.data(), &n, &info);
        previous = std::exchange(inverse, x.dot(image));
      }
    return shift + 1. / inverse;
  }
} // namespace DoD::internal

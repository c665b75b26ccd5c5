#include "time/wall_spectrum.h"

#include "base/parallel.h"
#include "base/scramble.h"
#include "time/symbol.h"

namespace DoD::internal
{
  namespace
  {
    /**
     * The Lanczos or power iterations; the products that bring out the fast modes for a trial; and
     * the stages that a trial must run without a gain of energy.
     */
    constexpr unsigned int n_iterations = 32, n_filterings = 8, n_trial_stages = 60;
  } // namespace


  template <int dim>
  WallSpectrum<dim>::WallSpectrum(const OperatorData<dim> &data)
    : data(data)
    , input(data.fast.layout().end, /*dense=*/false)
    , output(data.fast.layout().end, /*dense=*/false)
  {
    const Mesh<dim>    &mesh = data.mesh;
    std::vector<double> marks(mesh.cells.size());
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      marks[c] = !data.scheme.base.is_regular(c);
    mesh.dilate(marks);
    mesh.dilate(marks);

    const Layout &layout = data.fast.layout();
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      if (marks[c] != 0)
        {
          cells.push_back(c);
          if (!mesh.cells[c].cut &&
              (packets.empty() || packets.back().target != layout.packet_of(c)))
            packets.push_back(layout.packets[layout.packet_of(c) - 1]);
        }
  }


  template <int dim>
  double
  WallSpectrum<dim>::dot(const Matrix &a, const Matrix &b) const
  {
    return Utilities::MPI::sum(a.cwiseProduct(b).sum(), data.mesh.communicator);
  }


  template <int dim>
  Matrix
  WallSpectrum<dim>::start_vector(const Part part) const
  {
    Matrix x =
      Matrix::Zero(data.scheme.base.block_size, (part == Part::oblique ? 2 : 1) * cells.size());
    for (std::size_t j = 0; j < cells.size(); ++j)
      {
        const Cell<dim> &cell = data.mesh.cells[cells[j]];
        for (Eigen::Index i = 0; i < x.rows(); ++i)
          x(i, j) = scramble((cell.position * 61 + cell.piece) * x.rows() + i);
      }
    return x;
  }


  template <int dim>
  Matrix
  WallSpectrum<dim>::multiply(const Matrix &x, const double factor, const bool transposed) const
  {
    AssertDimension(static_cast<std::size_t>(x.cols()), cells.size());
    parallel_for(cells.size(), 1024, [&](const std::size_t j) {
      data.fast.layout().store(cells[j], x.col(j).data(), input.data());
    });
    data.fast.apply({output.data(), input.data(), 0, factor, nullptr, nullptr, 0, transposed},
                    workspace,
                    &packets);

    Matrix result(data.scheme.base.block_size, cells.size());
    parallel_for(cells.size(), 1024, [&](const std::size_t j) {
      data.fast.layout().load(cells[j], output.data(), result.col(j).data());
    });
    return result;
  }


  template <int dim>
  Matrix
  WallSpectrum<dim>::apply(const Part part, const Matrix &x) const
  {
    // (L a + L^T b) / 2 is the symmetric part for b = a, and the skew part for b = -a.
    const auto mean = [&](const Matrix &a, const Matrix &b) -> Matrix {
      const Matrix forward = multiply(a, 0.5);
      return forward + multiply(b, 0.5, /*transposed=*/true);
    };
    if (part != Part::oblique)
      return part == Part::skew ? mean(x, -x) : mean(x, x);

    // i K - obliqueness S on the complex vector re + i im, for the skew and symmetric parts K, S.
    const auto re = x.leftCols(cells.size()), im = x.rightCols(cells.size());
    Matrix     result(x.rows(), x.cols());
    result.leftCols(cells.size())  = mean(-obliqueness * re - im, -obliqueness * re + im);
    result.rightCols(cells.size()) = mean(-obliqueness * im + re, -obliqueness * im - re);
    return result;
  }


  template <int dim>
  double
  WallSpectrum<dim>::norm(const Part part) const
  {
    // A skew matrix has a skew tridiagonal form, whose norm is that of the
    // symmetric one with the same entries.
    Matrix tridiagonal = Matrix::Zero(n_iterations + 1, n_iterations + 1);
    Matrix current = start_vector(part), previous = Matrix::Zero(current.rows(), current.cols());
    double beta = std::sqrt(dot(current, current));
    for (unsigned int j = 0; j < n_iterations && beta > 1e-12 * tridiagonal.norm(); ++j)
      {
        current /= beta;
        Matrix next = apply(part, current);
        if (j > 0)
          {
            tridiagonal(j, j - 1) = tridiagonal(j - 1, j) = beta;
            next -= (part == Part::skew ? -beta : beta) * previous;
          }
        if (part != Part::skew)
          {
            tridiagonal(j, j) = dot(next, current);
            next -= tridiagonal(j, j) * current;
          }
        beta     = std::sqrt(dot(next, next));
        previous = std::exchange(current, std::move(next));
      }
    return std::isfinite(beta) ? symmetric_norm(tridiagonal) : HUGE_VAL;
  }


  template <int dim>
  Point<dim>
  WallSpectrum<dim>::stiffest_place(const Part part) const
  {
    Matrix x = start_vector(part);
    for (unsigned int j = 0; j < n_iterations; ++j)
      x = apply(part, x / std::sqrt(dot(x, x)));

    std::pair<double, Point<dim>> best = {-1, {}};
    for (Eigen::Index j = 0; j < x.cols(); ++j)
      if (x.col(j).norm() > best.first)
        best = {x.col(j).norm(), data.mesh.centroid(cells[j % cells.size()])};
    for (const auto &other : Utilities::MPI::all_gather(data.mesh.communicator, best))
      if (other.first >= best.first)
        best = other;
    return best.second;
  }


  template <int dim>
  double
  WallSpectrum<dim>::excess(const MethodTable &method, const double step) const
  {
    // Start from the fastest modes. Slow ones neither grow nor decay, and on a large mesh their
    // energy would hide a mode that grows.
    Matrix x = start_vector(Part::skew);
    for (unsigned int j = 0; j < n_filterings; ++j)
      x = apply(Part::skew, x * step);

    // The first steps let the damped modes die, and a brief gain in them does not count.
    const std::size_t n_quiet = n_trial_stages / method.stages.size();
    double            factor = 1, energy = dot(x, x);
    for (std::size_t j = 0, end = 2 * n_quiet; j < end && energy > 0; ++j)
      {
        x      = method.step<Matrix>(x / std::sqrt(energy),
                                [&](const Matrix &y) { return multiply(y, step / factor); });
        energy = dot(x, x);
        if (j >= n_quiet && energy > 1 + 1e-6)
          {
            factor *= 1.01;
            end = j + 1 + n_quiet;
          }
      }
    return factor;
  }


  template class WallSpectrum<2>;
  template class WallSpectrum<3>;
} // namespace DoD::internal

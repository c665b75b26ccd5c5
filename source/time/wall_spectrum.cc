#include "time/wall_spectrum.h"

#include "base/parallel.h"
#include "time/symbol.h"

namespace DoD::internal
{
  namespace
  {
    constexpr unsigned int n_iterations = 32;

    /** A number in [-1/2, 1/2) that looks random: the SplitMix64 hash. */
    double
    scramble(std::uint64_t key)
    {
      key = (key + 1) * 0x9e3779b97f4a7c15U;
      key = (key ^ (key >> 30U)) * 0xbf58476d1ce4e5b9U;
      key = (key ^ (key >> 27U)) * 0x94d049bb133111ebU;
      return std::ldexp(static_cast<double>((key ^ (key >> 31U)) >> 11U), -53) - 0.5;
    }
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
  WallSpectrum<dim>::apply(const Matrix &x, const Matrix &y) const
  {
    const Layout &layout = data.fast.layout();
    Stage         stage  = {output.data(), input.data(), 0, 0.5};
    for (const Matrix *vector : {&x, &y})
      {
        parallel_for(cells.size(), 1024, [&](const std::size_t j) {
          layout.store(cells[j], vector->col(j).data(), input.data());
        });
        data.fast.apply_to_u(stage, packets);
        stage.base = stage.extra = stage.out;
        stage.transposed         = true;
      }

    Matrix result(x.rows(), x.cols());
    parallel_for(cells.size(), 1024, [&](const std::size_t j) {
      layout.load(cells[j], output.data(), result.col(j).data());
    });
    return result;
  }


  template <int dim>
  Matrix
  WallSpectrum<dim>::apply(const Part part, const Matrix &x) const
  {
    if (part != Part::oblique)
      return part == Part::skew ? apply(x, -x) : apply(x, x);

    const auto re = x.leftCols(cells.size()), im = x.rightCols(cells.size());
    Matrix     result(x.rows(), x.cols());
    result.leftCols(cells.size())  = apply(-obliqueness * re - im, -obliqueness * re + im);
    result.rightCols(cells.size()) = apply(-obliqueness * im + re, -obliqueness * im - re);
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


  template class WallSpectrum<2>;
  template class WallSpectrum<3>;
} // namespace DoD::internal

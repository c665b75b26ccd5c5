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

    /** In cells: how far a plain wall is followed from where it ends or meets others. */
    constexpr unsigned int plain_wall_reach = 12;

    /**
     * Whether a cell is whole, and is not regular only because of walls along the grid that go on
     * unchanged in its neighbours. In a corner of such walls, where none can go on, it is not.
     */
    template <int dim>
    bool
    has_plain_walls(const BaseForm<dim> &base, const unsigned int c)
    {
      const Mesh<dim> &mesh          = base.mesh;
      const Cell<dim> &cell          = mesh.cells[c];
      bool             has_open_axis = false;
      for (unsigned int d = 0; d < dim; ++d)
        has_open_axis |= !mesh.grid.periodic[d] && !cell.side_walls[2 * d].is_wall() &&
                         !cell.side_walls[2 * d + 1].is_wall();
      if (cell.cut || !has_open_axis)
        return false;
      for (const Face<dim> &face : cell.faces)
        for (unsigned int side = 0; side < 2 * dim; ++side)
          if (const Cell<dim> &other = mesh.cells[face.neighbor];
              face.rule || other.cut || base.is_pressure_only(c, face) ||
              (side / 2 != face.side / 2U && !(other.side_walls[side] == cell.side_walls[side])))
            return false;
      return true;
    }

    /**
     * The owned cells within two cells of a wall. A plain wall is the same all along, so the parts
     * at its ends stand for the rest.
     */
    template <int dim>
    std::vector<bool>
    cells_near_walls(const BaseForm<dim> &base)
    {
      const Mesh<dim>    &mesh = base.mesh;
      std::vector<double> marks(mesh.cells.size());
      std::vector<bool>   is_irregular(mesh.n_owned);
      bool                has_plain = false;
      for (unsigned int c = 0; c < mesh.n_owned; ++c)
        if (!base.is_regular(c))
          {
            is_irregular[c] = true;
            marks[c]        = !has_plain_walls(base, c);
            has_plain |= marks[c] == 0;
          }
      if (Utilities::MPI::logical_or(has_plain, mesh.communicator))
        for (unsigned int i = 0; i < plain_wall_reach; ++i)
          mesh.dilate(marks);
      for (unsigned int c = 0; c < mesh.cells.size(); ++c)
        marks[c] = c < mesh.n_owned && is_irregular[c] ? marks[c] : 0;
      mesh.dilate(marks);
      mesh.dilate(marks);
      return {marks.begin(), marks.begin() + mesh.n_owned};
    }
  } // namespace


  template <int dim>
  WallSpectrum<dim>::WallSpectrum(const OperatorData<dim> &data)
    : data(data)
    , input(data.fast().layout().end, /*dense=*/false)
    , output(data.fast().layout().end, /*dense=*/false)
  {
    const std::vector<bool> selected = cells_near_walls(data.scheme.base);
    selection                        = data.fast().select(selected);
    for (unsigned int c = 0; c < selected.size(); ++c)
      if (selected[c])
        cells.push_back(c);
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
  template <typename Columns>
  void
  WallSpectrum<dim>::store(const Columns &x) const
  {
    AssertDimension(static_cast<std::size_t>(x.cols()), cells.size());
    const Layout &layout = data.fast().layout();
    parallel_ranges(cells.size(), 1024, [&](const std::size_t begin, const std::size_t end) {
      Column values(x.rows());
      for (std::size_t j = begin; j < end; ++j)
        {
          values = x.col(j);
          layout.store(cells[j], values.data(), input.data());
        }
    });
  }


  template <int dim>
  void
  WallSpectrum<dim>::multiply(const double factor, const bool transposed, const bool add) const
  {
    const double *base = add ? output.data() : nullptr;
    data.fast().apply({output.data(), input.data(), 0, factor, base, base, 0, transposed},
                      workspace,
                      &selection);
  }


  template <int dim>
  void
  WallSpectrum<dim>::load(Eigen::Ref<Matrix> result) const
  {
    const Layout &layout = data.fast().layout();
    parallel_for(cells.size(), 1024, [&](const std::size_t j) {
      layout.load(cells[j], output.data(), result.col(j).data());
    });
  }


  template <int dim>
  void
  WallSpectrum<dim>::apply(const Part part, const Matrix &x, Matrix &result) const
  {
    // The symmetric part is S = (L + L^T) / 2, and the skew part K = (L - L^T) / 2.
    result.resizeLike(x);
    if (part != Part::oblique)
      {
        store(x);
        multiply(0.5);
        multiply(part == Part::skew ? -0.5 : 0.5, /*transposed=*/true, /*add=*/true);
        load(result);
        return;
      }

    // i K - obliqueness S on the complex vector re + i im. Each half is -obliqueness S a + sign K b.
    const Eigen::Index n = x.cols() / 2;
    for (const Eigen::Index half : {0, 1})
      {
        const auto   a = x.middleCols(half * n, n), b = x.middleCols(n - half * n, n);
        const double sign = half == 0 ? -1 : 1;
        store(sign * b - obliqueness * a);
        multiply(0.5);
        store(sign * b + obliqueness * a);
        multiply(-0.5, /*transposed=*/true, /*add=*/true);
        load(result.middleCols(half * n, n));
      }
  }


  template <int dim>
  double
  WallSpectrum<dim>::norm(const Part part) const
  {
    // A skew matrix has a skew tridiagonal form, whose norm is that of the
    // symmetric one with the same entries.
    Matrix tridiagonal = Matrix::Zero(n_iterations + 1, n_iterations + 1);
    Matrix current     = start_vector(part), previous, next;
    double beta        = std::sqrt(dot(current, current));
    for (unsigned int j = 0; j < n_iterations && beta > 1e-12 * tridiagonal.norm(); ++j)
      {
        current /= beta;
        apply(part, current, next);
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
        beta = std::sqrt(dot(next, next));
        previous.swap(current);
        current.swap(next);
      }
    return std::isfinite(beta) ? symmetric_norm(tridiagonal) : HUGE_VAL;
  }


  template <int dim>
  Point<dim>
  WallSpectrum<dim>::stiffest_place(const Part part) const
  {
    Matrix x = start_vector(part);
    for (unsigned int j = 0; j < n_iterations; ++j)
      apply(part, x / std::sqrt(dot(x, x)), x);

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
      apply(Part::skew, x * step, x);

    // The first steps let the damped modes die, and a brief gain in them does not count.
    const std::size_t n_quiet = n_trial_stages / method.stages.size();
    Matrix            increment(x.rows(), x.cols());
    double            factor = 1, energy = dot(x, x);
    for (std::size_t j = 0, end = 2 * n_quiet; j < end && energy > 0; ++j)
      {
        x      = method.step<Matrix>(x / std::sqrt(energy), [&](const Matrix &y) -> const Matrix      &{
          store(y);
          multiply(step / factor);
          load(increment);
          return increment;
        });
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

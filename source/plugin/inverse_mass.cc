#include "plugin/inverse_mass.h"

#include <Eigen/Cholesky>

#include "base/parallel.h"
#include "base/scramble.h"

namespace DoD::internal
{
  namespace
  {
    /**
     * The least mean square on E, over that on the whole cell, of a polynomial that is kept.
     * The host's entries have errors of 1e-16, so its energy is then known to 1e-6.
     */
    constexpr double least_mean_square = 1e-10;

    /**
     * A polynomial whose square the host integrates this much too small would shorten the step
     * tenfold or more, unknown to the classification.
     */
    constexpr double least_share = 1e-2;

    /**
     * Q for a cut cell, by Gram-Schmidt, or nothing if @p mass is not positive. Unlike
     * eigenvectors, this keeps the low degrees exactly, and with them the conservation laws.
     */
    template <int dim>
    std::optional<Matrix>
    orthonormal_polynomials(const HostElement<dim> &element,
                            const HostCell<dim>    &cell,
                            const Matrix           &host_mass)
    {
      // In the whole cell's orthonormal basis, a column's length is its norm on the whole cell.
      const unsigned int n = element.n_shapes, m = element.n_components;
      const Matrix       to_host    = element.on_components(cell.whole_to_host);
      const Matrix       mass       = to_host.transpose() * host_mass * to_host;
      const Matrix       candidates = cell.whole.extension(cell.basis, {});

      // Each component is measured by its constant, which holds the host's weight.
      Column floors(n * m);
      for (unsigned int a = 0; a < m; ++a)
        floors.segment(a * n, n).setConstant(least_mean_square * mass(a * n, a * n));
      if (!(floors.minCoeff() > 0))
        return {};

      // |to_fluid v|^2 is the integral of v^2 by our quadrature, with the host's mean weights.
      const Matrix to_fluid =
        (floors * (cell.volume / cell.measure / least_mean_square)).cwiseSqrt().asDiagonal() *
        element.on_components(cell.basis.extension(cell.whole, {}));

      Matrix       q(n * m, n * m);
      unsigned int n_kept = 0;
      for (unsigned int i = 0; i < n; ++i)
        for (unsigned int a = 0; a < m; ++a)
          {
            Column v            = Column::Zero(n * m);
            v.segment(a * n, n) = candidates.col(i).normalized();
            for (unsigned int pass = 0; pass < 2; ++pass)
              v -= q.leftCols(n_kept) * (q.leftCols(n_kept).transpose() * (mass * v)).eval();

            const double square = v.dot(mass * v), floor = v.cwiseAbs2().dot(floors);
            if (std::max(std::abs(square), floor) < least_share * (to_fluid * v).squaredNorm())
              refuse("The mass matrix misses most of a polynomial's square on ",
                     cell_name(cell),
                     ", which would ruin the time step. On cut cells this element needs QGauss<1>(",
                     element.space.total_degree(dim) + 2,
                     "). Otherwise a weight in M varies too much within the cell.");
            if (square > floor)
              q.col(n_kept++) = v / std::sqrt(square);
            else if (!(square > -floor))
              return {};
          }
      return to_host * q.leftCols(n_kept);
    }
  } // namespace


  template <int dim>
  InverseMass::InverseMass(const HostCells<dim> &cells, const HostProduct &mass)
    : block_size(cells.element.block_size)
  {
    std::vector<typename DoFHandler<dim>::active_cell_iterator> owned_cells;
    for (const auto &cell : cells.dof_handler.active_cell_iterators())
      if (cell->is_locally_owned() && cell->get_fe().n_dofs_per_cell() > 0)
        {
          owned_cells.push_back(cell);
          for (const unsigned int i : positions_of(cells.element.dofs_of(cell), cells.owned_dofs))
            positions.push_back(i);
        }

    // One product gives a column of every block. One more, with any vector, checks them.
    Matrix     stacked(positions.size(), block_size);
    Column     x(positions.size()), sample(positions.size());
    const auto multiply = [&]() -> Column {
      mass({x.data(), positions.size()});
      return x(positions);
    };
    for (unsigned int j = 0; j < block_size; ++j)
      {
        for (std::size_t i = 0; i < positions.size(); ++i)
          x[positions[i]] = i % block_size == j ? 1 : 0;
        stacked.col(j) = multiply();
      }
    for (std::size_t i = 0; i < positions.size(); ++i)
      x[positions[i]] = sample[i] = scramble(cells.owned_dofs.nth_index_in_set(positions[i]));
    const Column product = multiply();

    blocks.push_back({Matrix(block_size, 0), true}); // For cells without fluid.
    collectively(cells.communicator, [&] {
      Matrix       block, last_whole;
      unsigned int last_index = 0;
      for (std::size_t k = 0; k < owned_cells.size(); ++k)
        {
          const auto require = [&](const bool holds, const char *property) {
            if (!holds)
              refuse("The mass matrix must ",
                     property,
                     ", but that fails on ",
                     cell_name(owned_cells[k]),
                     ".");
          };
          const unsigned int c = cells.place_of(owned_cells[k]);
          block                = stacked.middleRows(k * block_size, block_size);

          // The host's quadrature may find a tiny cell empty where ours does not.
          const bool is_cut = c < cells.size() && cells[c].is_cut;
          if (c == HostCells<dim>::outside ||
              (is_cut &&
               (cells[c].is_negligible || (block.isZero(0) && cells.volume_fraction(c) < 1e-9))))
            {
              block_of.push_back(0);
              continue;
            }

          const double size = block.norm();
          require((block.lazyProduct(sample.segment(k * block_size, block_size)) -
                   product.segment(k * block_size, block_size))
                      .norm() <= 1e-5 * size,
                  "be finite and couple no two cells");
          require((block - block.transpose()).norm() <= 1e-5 * size, "be symmetric");
          if (is_cut)
            {
              const auto q = orthonormal_polynomials(cells.element, cells[c], block);
              require(q.has_value(), "be positive definite");
              block_of.push_back(blocks.size());
              blocks.push_back({*q, true});
              continue;
            }

          // Scaled by the diagonal, so that each component counts, whatever its unit.
          const auto scales = block.diagonal().cwiseSqrt().cwiseInverse().asDiagonal();
          if (last_index == 0 || !((scales * (block - last_whole) * scales).norm() < 1e-12))
            {
              const Eigen::LLT<Matrix> cholesky(block);
              require(cholesky.info() == Eigen::Success, "be positive definite");
              last_whole = block;
              last_index = blocks.size();
              blocks.push_back({cholesky.solve(Matrix::Identity(block_size, block_size)), false});
            }
          block_of.push_back(last_index);
        }
    });
  }


  void
  InverseMass::apply(const ArrayView<double> x) const
  {
    Assert(x.size() == positions.size(), ExcInternalError());
    parallel_ranges(block_of.size(), 1024, [&](const std::size_t begin, const std::size_t end) {
      Column in(block_size), out(block_size), modes(block_size);
      for (std::size_t k = begin; k < end; ++k)
        {
          const unsigned int *const at    = &positions[k * block_size];
          const auto &[matrix, is_factor] = blocks[block_of[k]];
          for (unsigned int i = 0; i < block_size; ++i)
            in[i] = x[at[i]];
          if (is_factor)
            {
              modes.head(matrix.cols()).noalias() = matrix.transpose() * in;
              out.noalias()                       = matrix * modes.head(matrix.cols());
            }
          else
            out.noalias() = matrix * in;
          for (unsigned int i = 0; i < block_size; ++i)
            x[at[i]] = out[i];
        }
    });
  }


  template InverseMass::InverseMass(const HostCells<2> &, const HostProduct &);
  template InverseMass::InverseMass(const HostCells<3> &, const HostProduct &);
} // namespace DoD::internal

#include "operator/reading/spread_weights.h"

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/base/utilities.h>

#include "base/modes.h"
#include "base/parallel.h"

namespace DoD::internal
{
  namespace
  {
    /** In cells. Along each axis, the window is (1 - (x / radius)^2)^3, and meets four cells. */
    constexpr double window_radius = 1.5;
    constexpr int    window_cells  = 4;

    /**
     * In cells: how far a point must be from any cell that its window leaves out. Nearer, the fit
     * is one-sided, and no smoother than a single cell's weights. The window then also ends
     * before the cells behind such a cell, so it never crosses a wall.
     */
    constexpr double least_clearance = 0.55;

    /** For each side of the box, whether it is a rigid wall. The pressure is even about those. */
    template <int dim>
    std::array<bool, 2 * dim>
    rigid_sides(const BaseForm<dim> &form)
    {
      const Mesh<dim>        &mesh      = form.mesh;
      std::array<int, 2 *dim> has_rigid = {}, has_other = {};
      const auto              note = [&](const WallId id) {
        if (id.side != WallId::none)
          (form.conditions(id).reflection == 1 ? has_rigid : has_other)[id.side] = 1;
      };
      for (unsigned int c = 0; c < mesh.n_owned; ++c)
        if (!mesh.cells[c].cut)
          std::for_each(mesh.cells[c].side_walls.begin(), mesh.cells[c].side_walls.end(), note);
        else
          for (unsigned int side = 0; side < 2 * dim; ++side)
            if (mesh.grid.on_box(mesh.grid.index(mesh.cells[c].position), side))
              for (const Wall<dim> &wall : mesh.walls(c))
                note(wall.id);

      std::array<bool, 2 * dim> result;
      for (unsigned int side = 0; side < 2 * dim; ++side)
        result[side] = Utilities::MPI::max(has_rigid[side], mesh.communicator) >
                       Utilities::MPI::max(has_other[side], mesh.communicator);
      return result;
    }

    /** The cells under the window of one point. They are numbered with x running fastest. */
    template <int dim>
    class Window
    {
    public:
      /** A set of the cells, with a bit for each. */
      using Set = std::uint64_t;

      Window(const Mesh<dim>                 &mesh,
             const std::array<bool, 2 * dim> &is_rigid,
             const Point<dim>                &point)
        : mesh(mesh)
      {
        const Grid<dim> &grid = mesh.grid;
        for (unsigned int d = 0; d < dim; ++d)
          for (int i = 0; i < window_cells; ++i)
            {
              const double x     = (point[d] - grid.lower[d]) / grid.spacing[d];
              const int    n     = grid.n_cells[d];
              Slice       &slice = slices[d][i];
              slice.index        = static_cast<int>(std::floor(x - window_radius)) + i;
              slice.start        = slice.index - x;
              if (grid.periodic[d])
                slice.index = (slice.index + 2 * n) % n;
              while (slice.index < 0 || slice.index >= n)
                {
                  slice.exists &= is_rigid[2 * d + (slice.index < 0 ? 0 : 1)];
                  slice.index       = (slice.index < 0 ? 0 : 2 * n) - 1 - slice.index;
                  slice.is_mirrored = !slice.is_mirrored;
                }
            }
      }

      /** The cells that this rank owns, and that the window may use. */
      Set
      usable_owned_cells() const
      {
        Set result = 0;
        for (unsigned int k = 0; k < size; ++k)
          if (usable_owned_cell(k))
            result |= Set(1) << k;
        return result;
      }

      /** Whether the point is far enough from all cells but the @p usable ones of all ranks. */
      bool
      is_clear(const Set usable) const
      {
        for (unsigned int k = 0; k < size; ++k)
          {
            double distance = 0;
            for (unsigned int d = 0; d < dim; ++d)
              distance = std::max({distance, slice(k, d).start, -1 - slice(k, d).start});
            if ((usable >> k & 1) == 0 && distance < least_clearance)
              return false;
          }
        return true;
      }

      /**
       * With the coefficients E of the monomials about the point, and those W of the window times
       * them, the weights are W (E^T W)^-1 e_0. They read 1 from the constant and 0 from the rest.
       */
      CellWeights
      weights(const Set usable) const
      {
        const int degree = mesh.degree, fit_degree = degree + (degree <= 2 ? 1 : 2);

        std::array<std::array<Matrix, window_cells>, dim> plain, windowed;
        for (unsigned int d = 0; d < dim; ++d)
          for (int i = 0; i < window_cells; ++i)
            std::tie(plain[d][i], windowed[d][i]) =
              line_coefficients(slices[d][i].start, degree, fit_degree);

        std::vector<std::array<int, 3>> exponents(n_modes(dim, fit_degree));
        for (unsigned int j = 0; j < exponents.size(); ++j)
          exponents[j] = mode_exponents(dim, j);
        const auto on_cell = [&](const auto &lines, const unsigned int k) {
          Matrix product = Matrix::Ones(mesh.n_modes, exponents.size());
          for (unsigned int d = 0; d < dim; ++d)
            for (Eigen::Index j = 0; j < product.cols(); ++j)
              for (Eigen::Index i = 0; i < product.rows(); ++i)
                product(i, j) *= lines[d][place(k, d)](exponents[i][d], exponents[j][d]);
          return product;
        };

        Matrix                         gram = Matrix::Zero(exponents.size(), exponents.size());
        std::map<unsigned int, Matrix> parts;
        for (unsigned int k = 0; k < size; ++k)
          if ((usable >> k & 1) != 0)
            gram.noalias() += on_cell(plain, k).transpose() * (parts[k] = on_cell(windowed, k));
        const Column polynomial = inverse(gram).col(0) / std::sqrt(mesh.grid.cell_volume());

        CellWeights result;
        for (const auto &[k, part] : parts)
          if (const auto cell = usable_owned_cell(k); cell && !part.isZero(0))
            {
              Column values = part * polynomial;
              for (unsigned int d = 0; d < dim; ++d)
                for (Eigen::Index i = 0; i < values.size(); ++i)
                  if (slice(k, d).is_mirrored && exponents[i][d] % 2 == 1)
                    values[i] *= -1;
              result.try_emplace(*cell, Column::Zero(values.size())).first->second += values;
            }
        return result;
      }

    private:
      /** The cells that have the same place along one axis. */
      struct Slice
      {
        double start = 0; ///< From the point to their lower side, in cells.

        /** In the grid. Beyond the box there are cells only behind a rigid side, as images. */
        int  index       = 0;
        bool exists      = true;
        bool is_mirrored = false;
      };

      static constexpr unsigned int size = Utilities::pow(window_cells, dim);

      static unsigned int
      place(const unsigned int k, const unsigned int axis)
      {
        return k / Utilities::pow(window_cells, static_cast<int>(axis)) % window_cells;
      }

      const Slice &
      slice(const unsigned int k, const unsigned int axis) const
      {
        return slices[axis][place(k, axis)];
      }

      /** The mesh's cell, if it is owned and whole, and has no walls but the sides of the box. */
      std::optional<unsigned int>
      usable_owned_cell(const unsigned int k) const
      {
        Index<dim> index;
        for (unsigned int d = 0; d < dim; ++d)
          {
            if (!slice(k, d).exists)
              return {};
            index[d] = slice(k, d).index;
          }
        const auto [begin, end] = mesh.cells_at(mesh.grid.position(index));
        if (begin == end || begin >= mesh.n_owned || mesh.cells[begin].cut ||
            mesh.grid.in_layer(index))
          return {};
        for (const WallId id : mesh.cells[begin].side_walls)
          if (id.is_wall() && id.side == WallId::none)
            return {};
        return begin;
      }

      /**
       * On the cell from @p start to @p start + 1: the Legendre coefficients of the powers of
       * x / radius, one in each column, and those of the window times them.
       */
      static std::pair<Matrix, Matrix>
      line_coefficients(const double start, const int degree, const int fit_degree)
      {
        static const QGauss<1> rule(12);
        static const auto      legendre =
          Polynomials::Legendre::generate_complete_basis(max_degree(dim));

        Matrix plain = Matrix::Zero(degree + 1, fit_degree + 1), windowed = plain;
        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            const double y      = (start + rule.point(q)[0]) / window_radius;
            const double window = std::pow(std::max(1 - y * y, 0.), 3);
            for (int i = 0; i <= degree; ++i)
              {
                double term = rule.weight(q) * legendre[i].value(rule.point(q)[0]);
                for (int j = 0; j <= fit_degree; ++j, term *= y)
                  {
                    plain(i, j) += term;
                    windowed(i, j) += window * term;
                  }
              }
          }
        return {plain, windowed};
      }

      const Mesh<dim>                                 &mesh;
      std::array<std::array<Slice, window_cells>, dim> slices;
    };
  } // namespace


  template <int dim>
  std::vector<std::optional<CellWeights>>
  spread_weights(const BaseForm<dim> &form, const std::vector<Point<dim>> &points)
  {
    const Mesh<dim>                        &mesh = form.mesh;
    std::vector<std::optional<CellWeights>> result(points.size());
    if (points.empty() || mesh.degree == 0 || form.fluxes.kind == Dissipation::none ||
        !form.fluxes.is_sound())
      return result;

    // Each cell has one owner, so the sum of the ranks' sets is their union.
    const auto                 is_rigid = rigid_sides(form);
    std::vector<std::uint64_t> owned(points.size()), usable(points.size());
    parallel_for(points.size(), 64, [&](const std::size_t i) {
      owned[i] = Window<dim>(mesh, is_rigid, points[i]).usable_owned_cells();
    });
    Utilities::MPI::sum(owned, mesh.communicator, usable);

    parallel_for(points.size(), 4, [&](const std::size_t i) {
      if (const Window<dim> window(mesh, is_rigid, points[i]); window.is_clear(usable[i]))
        result[i] = owned[i] == 0 ? CellWeights() : window.weights(usable[i]);
    });
    return result;
  }


  template std::vector<std::optional<CellWeights>>
  spread_weights(const BaseForm<2> &, const std::vector<Point<2>> &);
  template std::vector<std::optional<CellWeights>>
  spread_weights(const BaseForm<3> &, const std::vector<Point<3>> &);
} // namespace DoD::internal

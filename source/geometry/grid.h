#pragma once

#include <deal.II/base/point.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <limits>
#include <numeric>
#include <optional>

namespace DoD::internal
{
  using namespace dealii;

  /** The integer coordinates of a cell or a vertex of the grid. */
  template <int dim>
  using Index = std::array<int, dim>;

  /** A cell's number in lexicographic order, with x running fastest. */
  using Position = std::uint64_t;

  /** In cells. It admits a user's point on a wall that was typed with few digits. */
  constexpr double point_tolerance = 1e-3;

  /** How often a cell can be halved at most. */
  constexpr unsigned int max_levels = 8;

  /** The outer normal of a side. Sides are x_min, x_max, y_min, ... */
  template <int dim>
  Tensor<1, dim>
  side_normal(const unsigned int side)
  {
    AssertIndexRange(side, 2 * dim);
    Tensor<1, dim> normal;
    normal[side / 2] = side % 2 == 0 ? -1 : 1;
    return normal;
  }

  /** "x_min", "x_max", "y_min", ... */
  inline std::string
  side_name(const unsigned int side)
  {
    return std::string(1, "xyz"[side / 2]) + (side % 2 == 0 ? "_min" : "_max");
  }


  /**
   * The Cartesian background grid: cell (i, j, k) is the box with the lower corner lower + (i h_x,
   * j h_y, k h_z). It is only index arithmetic, and stores nothing per cell. The grid includes the
   * perfectly matched layer ("the layer"), if there is one.
   *
   * The sides of a cell are numbered as deal.II's faces: side / 2 is the direction of the normal,
   * and side ^ 1 the opposite side.
   */
  template <int dim>
  struct Grid
  {
    Point<dim>            lower;
    Tensor<1, dim>        spacing;
    Index<dim>            n_cells  = {};
    std::array<bool, dim> periodic = {};

    /** How many of the cells at each side are an absorbing layer. */
    std::array<int, 2 *dim> layer = {};

    /**
     * How many cells deep @p cell lies in the layer in direction @p d: 0 outside the layer,
     * negative in the layer at the lower side.
     */
    int
    depth(const Index<dim> &cell, const unsigned int d) const
    {
      return cell[d] - std::clamp(cell[d], layer[2 * d], n_cells[d] - 1 - layer[2 * d + 1]);
    }

    /** depth() for all directions. */
    Index<dim>
    depths(const Index<dim> &cell) const
    {
      Index<dim> result;
      for (unsigned int d = 0; d < dim; ++d)
        result[d] = depth(cell, d);
      return result;
    }

    /** The steps from @p cell into the layer. It is 0 or less within it, and huge without one. */
    int
    layer_distance(const Index<dim> &cell) const
    {
      int least = std::numeric_limits<int>::max();
      for (unsigned int side = 0; side < 2 * dim; ++side)
        if (const unsigned int d = side / 2; layer[side] > 0)
          least =
            std::min(least, (side % 2 == 0 ? cell[d] + 1 : n_cells[d] - cell[d]) - layer[side]);
      return least;
    }

    bool
    in_layer(const Index<dim> &cell) const
    {
      return depths(cell) != Index<dim>{};
    }

    /**
     * Whether this side of the cell lies on the boundary between the physical box and the layer.
     */
    bool
    faces_layer(Index<dim> cell, const unsigned int side) const
    {
      const unsigned int d = side / 2;
      return layer[side] > 0 &&
             cell[d] == (side % 2 == 0 ? layer[side] : n_cells[d] - 1 - layer[side]);
    }

    /** The number of cells. */
    Position
    size() const
    {
      return std::accumulate(n_cells.begin(), n_cells.end(), Position(1), std::multiplies<>());
    }

    Position
    position(const Index<dim> &index) const
    {
      Position result = 0;
      for (int d = dim - 1; d >= 0; --d)
        result = result * n_cells[d] + index[d];
      return result;
    }

    Index<dim>
    index(Position position) const
    {
      Index<dim> result;
      for (unsigned int d = 0; d < dim; ++d)
        {
          result[d] = static_cast<int>(position % n_cells[d]);
          position /= n_cells[d];
        }
      return result;
    }

    bool
    contains(const Index<dim> &index) const
    {
      for (unsigned int d = 0; d < dim; ++d)
        if (index[d] < 0 || index[d] >= n_cells[d])
          return false;
      return true;
    }

    /** The vector that spans @p steps cells. */
    Tensor<1, dim>
    span(const Index<dim> &steps) const
    {
      Tensor<1, dim> result;
      for (unsigned int d = 0; d < dim; ++d)
        result[d] = steps[d] * spacing[d];
      return result;
    }

    Point<dim>
    vertex(const Index<dim> &index) const
    {
      return lower + span(index);
    }

    Point<dim>
    center(const Index<dim> &cell) const
    {
      return vertex(cell) + spacing / 2;
    }

    /** The index of the cell around @p point, which may be off the grid. */
    Index<dim>
    cell_around(const Point<dim> &point) const
    {
      Index<dim> result;
      for (unsigned int d = 0; d < dim; ++d)
        result[d] = static_cast<int>(
          std::clamp(std::floor((point[d] - lower[d]) / spacing[d]), -2., n_cells[d] + 1.));
      return result;
    }

    /** Whether a cell's side lies on a side of the box, periodic or not. */
    bool
    on_box(const Index<dim> &cell, const unsigned int side) const
    {
      return cell[side / 2] == (side % 2 == 0 ? 0 : n_cells[side / 2] - 1);
    }

    /** The cell beyond a side, also across a periodic one. Nothing at the boundary. */
    std::optional<Index<dim>>
    neighbor(Index<dim> cell, const unsigned int side) const
    {
      const unsigned int d = side / 2;
      if (on_box(cell, side) && !periodic[d])
        return {};
      cell[d] = (cell[d] + (side % 2 == 0 ? n_cells[d] - 1 : 1)) % n_cells[d];
      return cell;
    }

    /** h, the shortest side of a cell. */
    double
    min_spacing() const
    {
      return std::min({spacing[0], spacing[1], spacing[dim - 1]});
    }

    double
    cell_volume() const
    {
      double product = 1;
      for (unsigned int d = 0; d < dim; ++d)
        product *= spacing[d];
      return product;
    }

    /**
     * The round-off in the grid's coordinates, in units of h.
     */
    double
    round_off() const
    {
      const double reach = std::max({lower.norm(), vertex(n_cells).norm(), span(n_cells).norm()});
      return 8 * std::numeric_limits<double>::epsilon() * reach / min_spacing();
    }

    /** In the same unit, the distance within which two walls are one. */
    double
    tolerance() const
    {
      return std::max(round_off(), has_files ? std::min(4096 * round_off(), 1e-8) : 0.);
    }

    /** Whether walls come from a file, whose vertices have been through many roundings. */
    bool has_files = false;

    /** How often a cell may be halved. */
    unsigned int n_levels = 0;
  };
} // namespace DoD::internal

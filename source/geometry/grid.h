#pragma once

#include <deal.II/base/point.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <optional>

namespace DoD::internal
{
  using namespace dealii;

  /** The integer coordinates of a cell or a vertex of the grid. */
  template <int dim>
  using Index = std::array<int, dim>;

  /** A cell's number in lexicographic order, with x running fastest. */
  using Position = std::uint64_t;

  /** The outer normal of a side. Sides are x_min, x_max, y_min, ... */
  template <int dim>
  Tensor<1, dim>
  side_normal(const unsigned int side)
  {
    Tensor<1, dim> normal;
    normal[side / 2] = side % 2 == 0 ? -1 : 1;
    return normal;
  }

  inline std::string
  side_name(const unsigned int side)
  {
    return std::string(1, "xyz"[side / 2]) + (side % 2 == 0 ? "_min" : "_max");
  }


  /** The Cartesian background grid. */
  template <int dim>
  struct Grid
  {
    Point<dim>            lower;
    Tensor<1, dim>        spacing;
    Index<dim>            n_cells  = {};
    std::array<bool, dim> periodic = {};

    /** How many of the cells at each side are an absorbing layer. */
    std::array<int, 2 *dim> layer = {};

    /** How far into the layer: 0 outside it, negative at the lower side. */
    int
    depth(const Index<dim> &cell, const unsigned int d) const
    {
      return cell[d] - std::clamp(cell[d], layer[2 * d], n_cells[d] - 1 - layer[2 * d + 1]);
    }

    Index<dim>
    depths(const Index<dim> &cell) const
    {
      Index<dim> result;
      for (unsigned int d = 0; d < dim; ++d)
        result[d] = depth(cell, d);
      return result;
    }

    bool
    in_layer(const Index<dim> &cell) const
    {
      return depths(cell) != Index<dim>{};
    }

    /** Whether the layer begins beyond this side of a cell. */
    bool
    faces_layer(Index<dim> cell, const unsigned int side) const
    {
      const unsigned int d = side / 2;
      return layer[side] > 0 &&
             cell[d] == (side % 2 == 0 ? layer[side] : n_cells[d] - 1 - layer[side]);
    }

    Position
    size() const
    {
      Position product = 1;
      for (const int n : n_cells)
        product *= n;
      return product;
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
      double result = spacing[0];
      for (unsigned int d = 1; d < dim; ++d)
        result = std::min(result, spacing[d]);
      return result;
    }

    double
    cell_volume() const
    {
      double product = 1;
      for (unsigned int d = 0; d < dim; ++d)
        product *= spacing[d];
      return product;
    }

    /** The distance, in units of h, below which round-off hides geometry. */
    double
    tolerance() const
    {
      const double reach = std::max({lower.norm(), vertex(n_cells).norm(), span(n_cells).norm()});
      return 8 * std::numeric_limits<double>::epsilon() * reach / min_spacing();
    }
  };
} // namespace DoD::internal

#pragma once

#include <deal.II/grid/tria.h>

#include "geometry/cutter.h"

/** The link between a deal.II triangulation and the Cartesian grid. */
namespace DoD::internal
{
  /** The grid that a user's triangulation is. Anything else is refused. */
  template <int dim>
  Grid<dim>
  grid_of(const Triangulation<dim> &triangulation);

  /** The positions of a triangulation's owned cells that are cells of the grid, ascending. */
  template <int dim>
  std::vector<Position>
  owned_positions(const Triangulation<dim> &triangulation, const Grid<dim> &grid);

  /**
   * This rank's share of the grid cells that may hold fluid, ascending. Several ranks divide them
   * by their cost, with a triangulation that is dropped afterwards.
   */
  template <int dim>
  std::vector<Position>
  partition_grid(const Cutter<dim> &cutter, MPI_Comm communicator);

  /** The index of a triangulation's cell, if it is a cell of the grid. */
  template <int dim>
  std::optional<Index<dim>>
  grid_index(const typename Triangulation<dim>::cell_iterator &cell, const Grid<dim> &grid);
} // namespace DoD::internal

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

  /**
   * A triangulation that has the grid's cells wherever there may be fluid,
   * partitioned by their cost.
   *
   * Its coarse mesh, which every rank stores, is small for any cell count: the
   * coarse cells overhang the box, and those without fluid stay unrefined.
   */
  template <int dim>
  std::shared_ptr<Triangulation<dim>>
  make_triangulation(const Cutter<dim> &cutter, MPI_Comm communicator);

  /** The index of a triangulation's cell, if it is a cell of the grid. */
  template <int dim>
  std::optional<Index<dim>>
  grid_index(const typename Triangulation<dim>::cell_iterator &cell, const Grid<dim> &grid);
} // namespace DoD::internal

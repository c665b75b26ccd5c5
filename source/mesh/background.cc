#include "mesh/background.h"

#include <deal.II/distributed/tria.h>

#include <deal.II/grid/grid_generator.h>

#include "base/errors.h"
#include "base/parallel.h"

namespace DoD::internal
{
  namespace
  {
    /** The time that applying the operator takes on a cut cell, relative to an uncut one. */
    constexpr unsigned int cut_cell_cost = 25;

    /** Whether the block of @p width cells in each direction from @p first may contain fluid. */
    template <int dim>
    bool
    may_hold_fluid(const Cutter<dim> &cutter, const Index<dim> &first, const int width)
    {
      if (!cutter.grid.contains(first))
        return false;
      if (width == 1)
        return cutter.is_fluid(first) != false;
      for (unsigned int child = 0; child < 1U << dim; ++child)
        {
          Index<dim> corner = first;
          for (unsigned int d = 0; d < dim; ++d)
            corner[d] += (child >> d & 1) * width / 2;
          if (may_hold_fluid<dim>(cutter, corner, width / 2))
            return true;
        }
      return false;
    }

    /** The positions of all grid cells that may hold fluid. */
    template <int dim>
    std::vector<Position>
    fluid_positions(const Cutter<dim> &cutter)
    {
      constexpr Position    batch_size = 1 << 16;
      std::vector<Position> positions;
      std::vector<char>     is_solid;
      for (Position first = 0; first < cutter.grid.size(); first += batch_size)
        {
          is_solid.resize(std::min(batch_size, cutter.grid.size() - first));
          parallel_for(is_solid.size(), 256, [&](const std::size_t i) {
            is_solid[i] = cutter.is_fluid(cutter.grid.index(first + i)) == false;
          });
          for (std::size_t i = 0; i < is_solid.size(); ++i)
            if (is_solid[i] == 0)
              positions.push_back(first + i);
        }
      return positions;
    }

    /** Refuse a cell whose vertices are not those of a cell of @p grid. */
    template <int dim>
    void
    check_cell(const typename Triangulation<dim>::cell_iterator &cell, const Grid<dim> &grid)
    {
      const Index<dim> index = grid.cell_around(cell->center());
      for (const unsigned int v : cell->vertex_indices())
        {
          Index<dim> vertex = index;
          for (unsigned int d = 0; d < dim; ++d)
            vertex[d] += v >> d & 1;
          if (cell->vertex(v).distance(grid.vertex(vertex)) >
              (1e-9 + grid.tolerance()) * grid.min_spacing())
            refuse("The triangulation must be a uniform Cartesian grid, but the cell at ",
                   coordinates(cell->center()),
                   " differs from the others in size, shape or orientation.");
        }
    }
  } // namespace


  template <int dim>
  Grid<dim>
  grid_of(const Triangulation<dim> &triangulation)
  {
    require_mpi();
    if (triangulation.n_global_active_cells() == 0)
      refuse("The triangulation is empty.");
    if (!triangulation.all_reference_cells_are_hyper_cube())
      refuse("The triangulation must consist of quadrilaterals or hexahedra.");

    // Some values are negated, so that one minimum over all ranks finds them all.
    const MPI_Comm      communicator = communicator_of(triangulation);
    std::vector<double> least(4 * dim, HUGE_VAL); // lower, -upper, spacing, -periodic
    for (const auto &cell : triangulation.active_cell_iterators())
      if (cell->is_locally_owned())
        {
          const BoundingBox<dim> box = cell->bounding_box();
          for (unsigned int d = 0; d < dim; ++d)
            {
              const bool                  periodic = cell->has_periodic_neighbor(2 * d);
              const std::array<double, 4> mine     = {
                    {box.lower_bound(d), -box.upper_bound(d), box.side_length(d), periodic ? -1. : 0.}};
              for (unsigned int i = 0; i < 4; ++i)
                least[4 * d + i] = std::min(least[4 * d + i], mine[i]);
            }
        }
    Utilities::MPI::min(std::vector<double>(least), communicator, least);

    Grid<dim> grid;
    for (unsigned int d = 0; d < dim; ++d)
      {
        const double length = -least[4 * d + 1] - least[4 * d];
        grid.lower[d]       = least[4 * d];
        grid.n_cells[d]     = static_cast<int>(std::lround(length / least[4 * d + 2]));
        grid.spacing[d]     = length / grid.n_cells[d];
        grid.periodic[d]    = least[4 * d + 3] < 0;
      }

    collectively(communicator, [&] {
      for (const auto &cell : triangulation.active_cell_iterators())
        if (cell->is_locally_owned())
          {
            check_cell(cell, grid);
            const Index<dim> index = grid.cell_around(cell->center());
            for (unsigned int side = 0; side < 2 * dim; ++side)
              if (grid.on_box(index, side) &&
                  (cell->has_periodic_neighbor(side) != grid.periodic[side / 2] ||
                   (grid.periodic[side / 2] && !cell->periodic_neighbor(side)->point_inside(
                                                 grid.center(*grid.neighbor(index, side))))))
                refuse(
                  "A periodic direction must join two entire opposite sides of the box, but the cell at ",
                  coordinates(cell->center()),
                  " is joined otherwise.");
          }
    });
    if (grid.size() != triangulation.n_global_active_cells())
      refuse("The triangulation must fill a box, but it has ",
             triangulation.n_global_active_cells(),
             " of its ",
             grid.size(),
             " cells. Cut holes with the shape instead.");
    return grid;
  }


  template <int dim>
  std::vector<Position>
  owned_positions(const Triangulation<dim> &triangulation, const Grid<dim> &grid)
  {
    std::vector<Position> positions;
    for (const auto &cell : triangulation.active_cell_iterators())
      if (cell->is_locally_owned())
        if (const auto index = grid_index<dim>(cell, grid))
          positions.push_back(grid.position(*index));
    std::sort(positions.begin(), positions.end());
    return positions;
  }


  template <int dim>
  std::vector<Position>
  partition_grid(const Cutter<dim> &cutter, const MPI_Comm communicator)
  {
    require_mpi();
    const Grid<dim> &grid = cutter.grid;
    if (Utilities::MPI::n_mpi_processes(communicator) == 1)
      return fluid_positions(cutter);

    // Every rank stores the coarse mesh. Halve the cell counts, rounding up, until it has at most
    // 4096 cells. They overhang the box, and those without fluid stay unrefined.
    std::vector<unsigned int> repetitions(grid.n_cells.begin(), grid.n_cells.end());
    int                       n_levels = 0;
    for (; std::accumulate(repetitions.begin(), repetitions.end(), 1., std::multiplies<>()) > 4096;
         ++n_levels)
      for (unsigned int &n : repetitions)
        n = (n + 1) / 2;
    Index<dim> overhang;
    for (unsigned int d = 0; d < dim; ++d)
      overhang[d] = repetitions[d] << n_levels;

    parallel::distributed::Triangulation<dim> triangulation(communicator);
    GridGenerator::subdivided_hyper_rectangle(triangulation,
                                              repetitions,
                                              grid.lower,
                                              grid.vertex(overhang));

    for (int level = 0; level < n_levels; ++level)
      {
        collectively(communicator, [&] {
          for (const auto &cell : triangulation.active_cell_iterators())
            if (cell->is_locally_owned() && cell->level() == level &&
                may_hold_fluid<dim>(cutter,
                                    grid.cell_around(cell->vertex(0) + grid.spacing / 2),
                                    1 << (n_levels - level)))
              cell->set_refine_flag();
        });
        triangulation.execute_coarsening_and_refinement();
      }

    // Balance the ranks by work. Solid cells are almost free, and the layer's cost twice as much.
    std::vector<unsigned int> costs(triangulation.n_active_cells(), 1);
    collectively(communicator, [&] {
      for (const auto &cell : triangulation.active_cell_iterators())
        if (const auto index = grid_index<dim>(cell, grid); index && cell->is_locally_owned())
          {
            const auto fluid = cutter.is_fluid(*index);
            costs[cell->active_cell_index()] +=
              10 * (fluid.has_value() ? *fluid : cut_cell_cost) * (grid.in_layer(*index) ? 2 : 1);
          }
    });
    const boost::signals2::scoped_connection weights = triangulation.signals.weight.connect(
      [&](const auto &cell, const auto) { return costs[cell->active_cell_index()]; });
    triangulation.repartition();
    return owned_positions(triangulation, grid);
  }


  template <int dim>
  std::optional<Index<dim>>
  grid_index(const typename Triangulation<dim>::cell_iterator &cell, const Grid<dim> &grid)
  {
    const Point<dim> lower = cell->vertex(0), upper = cell->vertex((1 << dim) - 1);
    const Index<dim> index = grid.cell_around((lower + upper) / 2);
    if (upper[0] - lower[0] > 1.5 * grid.spacing[0] || !grid.contains(index))
      return {};
    return index;
  }


#define DOD_INSTANTIATE(dim)                                                                      \
  template Grid<dim>             grid_of(const Triangulation<dim> &);                             \
  template std::vector<Position> owned_positions(const Triangulation<dim> &, const Grid<dim> &);  \
  template std::vector<Position> partition_grid(const Cutter<dim> &, MPI_Comm);                   \
  template std::optional<Index<(dim)>> grid_index<dim>(const Triangulation<dim>::cell_iterator &, \
                                                       const Grid<dim> &);
  DOD_INSTANTIATE(2)
  DOD_INSTANTIATE(3)
#undef DOD_INSTANTIATE
} // namespace DoD::internal

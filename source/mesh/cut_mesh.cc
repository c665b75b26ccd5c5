#include <dealii-dod/mesh/cut_mesh.h>

#include "base/errors.h"
#include "geometry/regions/choose_fluid.h"
#include "geometry/shapes/shape_file.h"
#include "mesh/background.h"
#include "mesh/discrete_level_set.h"
#include "mesh/mesh.h"

namespace DoD
{
  using namespace internal;

  namespace
  {
    /** Return @p degree, or refuse it if it is too high. */
    template <int dim>
    unsigned int
    checked(const unsigned int degree)
    {
      if (degree > max_degree(dim))
        refuse(
          "The degree is ", degree, ", but the highest in ", dim, "D is ", max_degree(dim), ".");
      return degree;
    }

    /** A shape that refers to @p level_set without copying it. */
    template <int dim>
    Shape<dim>
    borrow(const Function<dim> &level_set)
    {
      if (level_set.n_components != 1)
        refuse("A level set has one component, but this one has ", level_set.n_components, ".");
      return Shapes::level_set<dim>(
        [&level_set](const Point<dim> &x) { return level_set.value(x); });
    }

    /** Check the user's grid, and add the cells of the perfectly matched layer around it. */
    template <int dim>
    Grid<dim>
    make_grid(const BackgroundGrid<dim> &box)
    {
      Grid<dim> grid;
      double    size = 1;
      for (unsigned int d = 0; d < dim; ++d)
        {
          if (!(box.lower[d] < box.upper[d]) || !std::isfinite(box.upper[d] - box.lower[d]))
            refuse("The lower corner ",
                   coordinates(box.lower),
                   " must be below the upper corner ",
                   coordinates(box.upper),
                   " in every direction.");
          if (box.n_cells[d] == 0)
            refuse("The grid needs at least one cell in each direction.");
          const double below = box.layer_cells[2 * d], above = box.layer_cells[2 * d + 1];
          if (box.periodic[d] && below + above > 0)
            refuse("The direction ",
                   "xyz"[d],
                   " is periodic, so it cannot have a perfectly matched layer.");
          size *= box.n_cells[d] + below + above;
          if (size > std::numeric_limits<int>::max())
            refuse("The grid has more than ",
                   std::numeric_limits<int>::max(),
                   " cells, which is the limit.");

          grid.spacing[d]       = (box.upper[d] - box.lower[d]) / box.n_cells[d];
          grid.lower[d]         = box.lower[d] - below * grid.spacing[d];
          grid.n_cells[d]       = static_cast<int>(box.n_cells[d] + below + above);
          grid.periodic[d]      = box.periodic[d];
          grid.layer[2 * d]     = static_cast<int>(below);
          grid.layer[2 * d + 1] = static_cast<int>(above);
        }
      if (grid.n_levels = box.edge_refinement; grid.n_levels > max_levels)
        refuse("The edge refinement is ", grid.n_levels, ", but the limit is ", max_levels, ".");
      if (!(grid.tolerance() < 1e-6))
        refuse("Cells of size ",
               grid.min_spacing(),
               " are lost to round-off in a box from ",
               coordinates(box.lower),
               " to ",
               coordinates(box.upper),
               ". Move the box to the origin, or use larger cells.");
      return grid;
    }
  } // namespace


  template <int dim>
  CutMesh<dim>::CutMesh(const Triangulation<dim>      &triangulation,
                        const Shape<dim>              &shape,
                        const unsigned int             degree,
                        const std::vector<Point<dim>> &fluid_at)
    : mesh(std::make_shared<Mesh<dim>>(
        triangulation,
        choose_fluid(shape, grid_of(triangulation), checked<dim>(degree), {fluid_at})))
  {}


  template <int dim>
  CutMesh<dim>::CutMesh(const Triangulation<dim> &triangulation,
                        const Function<dim>      &level_set,
                        const unsigned int        degree)
    : CutMesh(triangulation, borrow(level_set), degree)
  {}


  template <int dim>
  CutMesh<dim>::CutMesh(const BackgroundGrid<dim>     &grid,
                        const Shape<dim>              &shape,
                        const unsigned int             degree,
                        const MPI_Comm                 communicator,
                        const std::vector<Point<dim>> &fluid_at)
    : CutMesh(FluidChoice<dim>{fluid_at}, grid, shape, degree, communicator)
  {}


  template <int dim>
  CutMesh<dim>::CutMesh(FluidChoice<dim>           choice,
                        const BackgroundGrid<dim> &grid,
                        const Shape<dim>          &shape,
                        const unsigned int         degree,
                        const MPI_Comm             communicator)
  {
    const Grid<dim> cells = make_grid(grid);
    checked<dim>(degree);
    choice.refined_zone = grid.refine_within;
    try
      {
        mesh =
          std::make_shared<Mesh<dim>>(choose_fluid(shape, cells, degree, choice), communicator);
      }
    catch (const ExcInvalidInput &error)
      {
        const std::string hint =
          units_hint(shape, BoundingBox<dim>(std::pair(grid.lower, grid.upper)));
        refuse(plain_message(error), hint.empty() ? "" : " ", hint);
      }
  }


  template <int dim>
  std::shared_ptr<const Mesh<dim>>
  CutMesh<dim>::from_level_set(const DoFHandler<dim>                                &dof_handler,
                               const types::global_dof_index                         size,
                               const std::function<double(types::global_dof_index)> &value,
                               const unsigned int                                    degree)
  {
    if (size != dof_handler.n_dofs())
      refuse(
        "The level set has ", size, " entries, but its DoFHandler ", dof_handler.n_dofs(), ".");
    return std::make_shared<Mesh<dim>>(dof_handler.get_triangulation(),
                                       make_level_set_cutter(dof_handler,
                                                             value,
                                                             checked<dim>(degree)));
  }


  template <int dim>
  unsigned int
  CutMesh<dim>::degree() const
  {
    return mesh->degree;
  }


  template <int dim>
  double
  CutMesh<dim>::cell_size() const
  {
    return mesh->grid.min_spacing();
  }


  template <int dim>
  MPI_Comm
  CutMesh<dim>::get_communicator() const
  {
    return mesh->communicator;
  }


  template <int dim>
  MeshStatistics
  CutMesh<dim>::statistics() const
  {
    MeshStatistics result;
    long double    volume = 0, walls = 0;
    for (unsigned int c = 0; c < mesh->n_owned; ++c)
      {
        if (mesh->in_layer(c))
          {
            ++result.layer_cells;
            continue;
          }
        const Cell<dim> &cell = mesh->cells[c];
        ++result.cells;
        result.cut_cells += cell.cut != nullptr;
        result.min_volume_fraction = std::min(result.min_volume_fraction, mesh->volume_fraction(c));
        volume += mesh->measure(c);
        for (const Wall<dim> &wall : mesh->walls(c))
          walls += wall.rule.measure();
        for (const Face<dim> &face : cell.faces)
          if (!face.is_inner && mesh->grid.faces_layer(mesh->grid.index(cell.position), face.side))
            walls += mesh->face_rule(c, face).first.measure();
      }

    const MPI_Comm communicator = mesh->communicator;
    for (std::uint64_t *count : {&result.cells, &result.cut_cells, &result.layer_cells})
      *count = Utilities::MPI::sum(*count, communicator);

    result.min_volume_fraction = Utilities::MPI::min(result.min_volume_fraction, communicator);
    result.volume              = Utilities::MPI::sum(static_cast<double>(volume), communicator);
    result.wall_measure        = Utilities::MPI::sum(static_cast<double>(walls), communicator);
    return result;
  }


  template <int dim>
  const std::vector<std::string> &
  CutMesh<dim>::notes() const
  {
    return mesh->cutter->notes;
  }


  template <int dim>
  const Mesh<dim> &
  CutMesh<dim>::implementation() const
  {
    return *mesh;
  }


  template class CutMesh<2>;
  template class CutMesh<3>;
} // namespace DoD

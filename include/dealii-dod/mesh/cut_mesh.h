#pragma once

#include <deal.II/base/function.h>
#include <deal.II/base/mpi.h>

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/grid/tria.h>

#include <dealii-dod/geometry/shape.h>

#include <array>
#include <cstdint>

namespace DoD
{
  namespace internal
  {
    template <int dim>
    class Mesh;
    template <int dim>
    struct FluidChoice;
  } // namespace internal

  /** A Cartesian grid, on which a CutMesh needs no triangulation. */
  template <int dim>
  struct BackgroundGrid
  {
    dealii::Point<dim>            lower;         ///< The box's first corner.
    dealii::Point<dim>            upper;         ///< The box's second corner.
    std::array<unsigned int, dim> n_cells  = {}; ///< In each direction.
    std::array<bool, dim>         periodic = {}; ///< For each direction.

    /**
     * The cells of a perfectly matched layer outside each side, in the order
     * x_min, x_max, y_min, ... The layer continues the fluid at that side.
     */
    std::array<unsigned int, 2 *dim> layer_cells = {};

    /** How often cells are halved toward sharp edges and narrow openings, up to 8. */
    unsigned int edge_refinement = 0;

    /** Only cells that touch this shape are. */
    Shape<dim> refine_within = {};
  };


  /** Totals over all ranks. Only `layer_cells` counts the layer. */
  struct MeshStatistics
  {
    std::uint64_t cells               = 0; ///< Pieces of fluid: a split cell has several.
    std::uint64_t cut_cells           = 0; ///< Those that are not whole grid cells.
    std::uint64_t layer_cells         = 0; ///< The cells of the perfectly matched layer.
    double        min_volume_fraction = 1; ///< The least cell volume over a grid cell's.
    double        volume              = 0; ///< Of the fluid.
    double        wall_measure        = 0; ///< Of its boundary, without periodic sides.
  };


  /**
   * The cut mesh $\{E = \hat E \cap \Omega\}$ of a Cartesian grid, with the
   * polynomials of total degree $r$ on each cell, as in Birke et al.
   * (arXiv:2601.19877). $\hat E$ is a cell of the grid, and $\Omega$ the fluid.
   *
   * Each cell has an orthonormal basis of its own, so mass matrices are the
   * identity and even tiny cells are well conditioned. Where a thin wall divides
   * a grid cell, each connected piece is a cell of its own. So is the fluid on
   * either side of a plate's end or of a narrow opening. Walls may lie on
   * grid lines, pass through vertices or touch each other.
   *
   * A triangulation must be a box of equal, axis-parallel cells. It may be
   * periodic and distributed, and must outlive the mesh unchanged. Anything
   * else throws ExcInvalidInput. Degrees are 0 to 5 in 2D and 0 to 4 in 3D.
   * A CutMesh is immutable and cheap to copy.
   *
   * @code
   * dealii::Triangulation<2> grid;
   * dealii::GridGenerator::subdivided_hyper_cube(grid, 32, -1., 1.);
   * const DoD::CutMesh<2> mesh(grid, DoD::Shapes::ball<2>({0., 0.}, 0.9), 2);
   * @endcode
   */
  template <int dim>
  class CutMesh
  {
  public:
    /**
     * The fluid is @p shape, or if there are points in @p fluid_at, what is connected to them.
     * Without points, a file that is no clean solid gives its largest room, and its complement the
     * outside.
     */
    CutMesh(const dealii::Triangulation<dim>      &triangulation,
            const Shape<dim>                      &shape,
            unsigned int                           degree,
            const std::vector<dealii::Point<dim>> &fluid_at = {});

    /** The fluid is where @p level_set, which must outlive the mesh unchanged, is negative. */
    CutMesh(const dealii::Triangulation<dim> &triangulation,
            const dealii::Function<dim>      &level_set,
            unsigned int                      degree);

    /** A temporary level set would not outlive the mesh. Use Shapes::level_set(). */
    CutMesh(const dealii::Triangulation<dim> &,
            const dealii::Function<dim> &&,
            unsigned int) = delete;

    /**
     * The fluid is where an FE_Q function is negative, as in deal.II's step-85.
     * @p dof_handler must outlive the mesh unchanged; @p level_set is copied.
     */
    template <typename VectorType>
    CutMesh(const dealii::DoFHandler<dim> &dof_handler,
            const VectorType              &level_set,
            const unsigned int             degree)
      : mesh(from_level_set(
          dof_handler,
          level_set.size(),
          [&](const dealii::types::global_dof_index i) -> double { return level_set(i); },
          degree))
    {}

    /** The ranks share the grid by the cost of its cells. */
    CutMesh(const BackgroundGrid<dim>             &grid,
            const Shape<dim>                      &shape,
            unsigned int                           degree,
            MPI_Comm                               communicator = MPI_COMM_SELF,
            const std::vector<dealii::Point<dim>> &fluid_at     = {});

    /** The polynomial degree. */
    unsigned int
    degree() const;

    /** $h$, the shortest side of a grid cell. */
    double
    cell_size() const;

    /** The ranks that share the mesh. */
    MPI_Comm
    get_communicator() const;

    /** Counts and measures. All ranks must call it. */
    MeshStatistics
    statistics() const;

    /**
     * What was mended in the shape's files, and which regions were left out. Warnings, as of a
     * room that leaks, are in TimeStep::warnings.
     */
    const std::vector<std::string> &
    notes() const;

    /** @cond */
    CutMesh(internal::FluidChoice<dim> choice,
            const BackgroundGrid<dim> &grid,
            const Shape<dim>          &shape,
            unsigned int               degree,
            MPI_Comm                   communicator);

    const internal::Mesh<dim> &
    implementation() const;
    /** @endcond */

  private:
    static std::shared_ptr<const internal::Mesh<dim>>
    from_level_set(const dealii::DoFHandler<dim>                                &dof_handler,
                   dealii::types::global_dof_index                               size,
                   const std::function<double(dealii::types::global_dof_index)> &value,
                   unsigned int                                                  degree);

    std::shared_ptr<const internal::Mesh<dim>> mesh;
  };
} // namespace DoD

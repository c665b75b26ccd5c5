#pragma once

#include <deal.II/base/partitioner.h>

#include <deal.II/grid/tria.h>

#include <deal.II/lac/la_parallel_vector.h>

#include "geometry/cutter.h"
#include "mesh/cell.h"

namespace DoD::internal
{
  using DistributedVector = LinearAlgebra::distributed::Vector<double>;

  /**
   * The cut mesh {E = Ê ∩ Ω} of Birke et al. (arXiv:2601.19877) as one rank sees it, and the
   * implementation of CutMesh. Each connected piece of fluid in a grid cell Ê is a cell E, with
   * quadrature rules and an orthonormal basis.
   *
   * `cells` lists the owned cells in the order of their positions, and then the halo: copies of
   * nearby cells of other ranks (see append_halo()). The unknowns of a cell are consecutive, by
   * component and then by basis function ("mode").
   *
   * Floors and upright walls repeat the same cut cells. Such cells have the same Cell::cut, and
   * their faces the same Face::rule. The address of basis() is the same too, even between cells
   * that differ in which of their sides are walls.
   */
  template <int dim>
  class Mesh
  {
  public:
    /** On a user's triangulation, which must outlive the mesh. */
    Mesh(const Triangulation<dim> &triangulation, const std::shared_ptr<const Cutter<dim>> &cutter);

    /** On the cutter's grid, without a triangulation. */
    Mesh(const std::shared_ptr<const Cutter<dim>> &cutter, MPI_Comm communicator);

    /** Refuse to go on if the user has refined or moved the triangulation. */
    void
    check_triangulation() const;

    /**
     * The cells in the grid cell at @p position, as a range [first, last) of indices. It is empty
     * if the grid cell is solid, or is neither owned nor in the halo.
     */
    std::pair<unsigned int, unsigned int>
    cells_at(Position position) const;

    /** The cells in an active cell of the triangulation. */
    std::pair<unsigned int, unsigned int>
    cells_in(const typename Triangulation<dim>::cell_iterator &cell) const;

    const Basis<dim> &
    basis(const unsigned int cell) const
    {
      return cells[cell].cut ? cells[cell].cut->body->basis : whole.basis;
    }

    /** It is made for each call. */
    Rule<dim>
    volume_rule(const unsigned int cell) const
    {
      return cells[cell].cut ? cells[cell].cut->body->volume.quadrature(rules.simplex) :
                               whole.volume;
    }

    double
    measure(const unsigned int cell) const
    {
      return cells[cell].cut ? cells[cell].cut->body->measure : whole.measure;
    }

    /** How often the cell's box was halved. */
    unsigned int
    level(const unsigned int cell) const
    {
      return cells[cell].cut ? cells[cell].cut->body->level : 0;
    }

    /** The shortest side of that box. */
    double
    width(const unsigned int cell) const
    {
      return grid.min_spacing() / (1U << level(cell));
    }

    /** The cell's volume over that of a grid cell. */
    double
    volume_fraction(const unsigned int cell) const
    {
      return measure(cell) / whole.measure;
    }

    /** Whether the cell belongs to the perfectly matched layer. */
    bool
    in_layer(const unsigned int cell) const
    {
      return grid.in_layer(grid.index(cells[cell].position));
    }

    /** The point that a cell's coordinates are relative to. */
    Point<dim>
    origin(unsigned int cell) const;

    Point<dim>
    centroid(const unsigned int cell) const
    {
      return origin(cell) + basis(cell).monomials.center();
    }

    /** From the origin of a face's cell to that of its neighbour. */
    Tensor<1, dim>
    offset(const Face<dim> &face) const;

    /** A face's rule, and the shift from its points to the cell's coordinates. */
    std::pair<const Rule<dim> &, Tensor<1, dim>>
    face_rule(unsigned int cell, const Face<dim> &face) const;

    /** The walls of a cell, including entire sides. */
    std::vector<Wall<dim>>
    walls(unsigned int cell) const;

    /** The layout of a vector with @p block entries per cell, halo included. */
    std::shared_ptr<const Utilities::MPI::Partitioner>
    make_partitioner(unsigned int block) const;

    /** Copy one value per cell from the owners to the halo. */
    void
    share(std::vector<double> &values) const;

    /** Add the halo's values to the owners'. */
    void
    collect(std::vector<double> &values) const;

    /** Mark the neighbours of the marked (nonzero) cells, on all ranks. */
    void
    dilate(std::vector<double> &marks) const;

    const Triangulation<dim> *const          triangulation; ///< The user's, or null.
    const std::shared_ptr<const Cutter<dim>> cutter;
    const Grid<dim>                          grid;
    const MPI_Comm                           communicator;
    const unsigned int                       degree;
    const unsigned int                       n_modes;

    std::vector<Cell<dim>>  cells;
    unsigned int            n_owned  = 0;
    types::global_dof_index n_global = 0;

    /**
     * Empty, unless neighbouring cells disagree about the opening between them by more than
     * round-off. It then says in how many cells, and where most. It is the same on all ranks.
     */
    std::string warning;

    /** An uncut cell. */
    struct
    {
      Rule<dim>  volume;
      Basis<dim> basis;
      double     measure;
    } whole;

    /** The rules for its sides. */
    std::array<Rule<dim>, 2 * dim> whole_sides;

  private:
    /** The owned cells are those in the grid cells at the ascending @p positions. */
    Mesh(const Triangulation<dim>          *triangulation,
         std::shared_ptr<const Cutter<dim>> cutter,
         MPI_Comm                           communicator,
         const std::vector<Position>       &positions);

    /** Give @p body its basis, and the mass matrix on the boundary of @p cell, which has it. */
    void
    complete(CellBody<dim> &body, unsigned int cell) const;

    /** Set `warning`, or refuse the mesh. See NewCells::mismatches. */
    void
    report(const std::map<Position, double> &mismatches);

    /** Set Face::neighbor, and let both cells of a face agree on its rule. */
    void
    link_faces();

    const ReferenceRules<dim> rules;
    FaceStore<dim>            store;

    types::global_dof_index first_number = 0;

    std::shared_ptr<const Utilities::MPI::Partitioner> cell_partitioner;

    /** Set by `watch` when the triangulation changes. */
    bool                               is_outdated = false;
    boost::signals2::scoped_connection watch;
  };
} // namespace DoD::internal

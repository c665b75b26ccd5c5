#pragma once

#include <deal.II/base/data_out_base.h>

#include "stabilization/scheme.h"

namespace DoD::internal
{
  /** The ranges of components that deal.II's writers show as vectors. */
  using VectorFields =
    std::vector<std::tuple<unsigned int,
                           unsigned int,
                           std::string,
                           DataComponentInterpretation::DataComponentInterpretation>>;

  /** Each @p dim equal names in a row are a vector. Other repeats are refused. */
  VectorFields
  vector_fields(const std::vector<std::string> &names, unsigned int dim);


  /**
   * Turns a solution into patches for deal.II's writers (DataOutBase::Patch, which has nothing to
   * do with the patches of the stabilisation). They cover the fluid outside the perfectly matched
   * layer. An uncut cell is one patch with subdivisions, mostly as many as the degree. A cut cell is
   * filled with triangles or tetrahedra of about the size of those subdivisions.
   */
  template <int dim>
  class Drawing
  {
  public:
    using Patches = std::vector<DataOutBase::Patch<dim, dim>>;

    /** Maps a point, a component and the solution's value there to the value that is written. */
    using Transform = std::function<double(const Point<dim> &, unsigned int, double)>;

    /** Split the cut cells into simplices. All ranks must call it. */
    Drawing(const Scheme<dim> &scheme, unsigned int n_subdivisions);

    /**
     * Draw the owned cells from @p next on, until there are @p max_points points or more, and
     * move @p next past them. @p blend is the solution after Scheme::blend().
     */
    Patches
    draw(const DistributedVector &blend,
         unsigned int            &next,
         std::size_t              max_points,
         const Transform         &transform = {}) const;

  private:
    /** Fill the @p patches of a cell. @p values has a row per vertex and a column per component. */
    void
    draw_cell(unsigned int cell, const Matrix &values, DataOutBase::Patch<dim, dim> *patches) const;

    /** The points at which a cell is evaluated, in the cell's own coordinates. */
    std::vector<Point<dim>>
    vertices_of(unsigned int cell) const;

    const Scheme<dim> &scheme;
    const Mesh<dim>   &mesh;
    const unsigned int n_subdivisions;

    std::vector<Point<dim>> lattice;       ///< The vertices of an uncut cell's subdivisions.
    Matrix                  lattice_basis; ///< The basis functions at those.

    std::map<unsigned int, std::vector<Simplex<dim>>> simplices; ///< By cut cell.
  };
} // namespace DoD::internal

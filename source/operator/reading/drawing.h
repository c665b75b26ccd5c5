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
   * The fluid outside the layer, as patches for deal.II's writers. A whole cell
   * has as many subdivisions as the degree, and a cut cell is drawn as simplices
   * of that size that fill its fluid.
   */
  template <int dim>
  class Drawing
  {
  public:
    using Patches = std::vector<DataOutBase::Patch<dim, dim>>;

    /** What to show at a point, for a component and its value. */
    using Transform = std::function<double(const Point<dim> &, unsigned int, double)>;

    /** All ranks must call it. */
    explicit Drawing(const Scheme<dim> &scheme);

    /** About @p max_points points, of the owned cells from @p next on, which is moved past them. */
    Patches
    draw(const DistributedVector &blend,
         unsigned int            &next,
         std::size_t              max_points,
         const Transform         &transform = {}) const;

  private:
    /** With @p values by vertex and component. */
    void
    draw_cell(unsigned int cell, const Matrix &values, DataOutBase::Patch<dim, dim> *patches) const;

    std::vector<Point<dim>>
    vertices_of(unsigned int cell) const;

    const Scheme<dim> &scheme;
    const Mesh<dim>   &mesh;
    const unsigned int n_subdivisions;

    std::vector<Point<dim>> lattice; ///< In a whole cell.
    Matrix                  lattice_basis;

    std::map<unsigned int, std::vector<Simplex<dim>>> simplices; ///< By cut cell.
  };
} // namespace DoD::internal

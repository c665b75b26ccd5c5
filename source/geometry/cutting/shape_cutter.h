#pragma once

#include "geometry/cutter.h"
#include "geometry/cutting/cell_pieces.h"

namespace DoD::internal
{
  /** Cuts the cells of a grid with a Shape. */
  template <int dim>
  class ShapeCutter : public Cutter<dim>
  {
  public:
    /** The grid's layer continues the fluid at the box's side, as a prism. */
    ShapeCutter(const Shape<dim> &shape, const Grid<dim> &grid, unsigned int degree);

    CellFluid<dim>
    cut(const Index<dim> &cell) const override;

    std::optional<bool>
    is_fluid(const Index<dim> &cell) const override;

    typename Cutter<dim>::Locator
    locator(const Index<dim> &cell, const Index<dim> &anchor) const override;

    typename Cutter<dim>::Tessellation
    tessellate(const Index<dim> &cell, const Index<dim> &anchor, double size) const override;

  protected:
    /** The shape as one cell sees it. The result may refer to @p storage. */
    virtual LocalShape<dim>
    local_shape(const Index<dim>      &cell,
                const Frame<dim>      &frame,
                std::shared_ptr<void> &storage) const;

    /** The rules for a cell that one smooth wall crosses once, in its frame. */
    virtual Piece<dim>
    smooth_piece(const Index<dim> &cell, const LocalShape<dim> &local, bool negative_side) const;

    const ReferenceRules<dim> rules;

  private:
    struct Analysis;

    std::array<Beyond, 2 * dim>
    beyond(const Index<dim> &cell) const;

    /** In the units of the cell's frame. */
    CellFluid<dim>
    cut(const Index<dim> &cell, const Index<dim> &anchor) const;

    const Shape<dim>     shape;
    const NamedNode<dim> named_shape;
  };
} // namespace DoD::internal

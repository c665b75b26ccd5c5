#pragma once

#include "geometry/cutter.h"
#include "geometry/cutting/cell_pieces.h"

namespace DoD::internal
{
  /** Which of a shape's pieces are fluid. If it is empty, all are. */
  template <int dim>
  struct Selection
  {
    /** For each grid cell, by its position. */
    std::vector<bool> has_fluid;

    /** For the cells that lose some pieces: a point in each that stays, in the Frame of vertex 0. */
    std::map<Position, std::vector<Point<dim>>> kept;
  };


  /**
   * Cuts the cells of a grid with a Shape, in three steps. LocalShape finds the walls that touch
   * the cell, Partition divides the cell into simple regions, and CellPieces integrates over those
   * and joins them into pieces. For a cell that one curved wall crosses once, deal.II's
   * NonMatching generators replace the last step if their rules pass is_accurate().
   */
  template <int dim>
  class ShapeCutter : public Cutter<dim>
  {
  public:
    /**
     * In a perfectly matched layer, the shape's cross-section at the side of the box is extruded.
     */
    ShapeCutter(const Shape<dim> &shape,
                const Grid<dim>  &grid,
                unsigned int      degree,
                Selection<dim>    selection = {});

    /** The three steps of cutting a cell, kept together because each refers to the one before. */
    struct Analysis
    {
      Analysis(const ShapeCutter &cutter, const Index<dim> &cell, const Index<dim> &anchor);

      LocalShape<dim> local;
      Partition<dim>  partition;
      CellPieces<dim> pieces;
    };

    typename Cutter<dim>::Signature
    signature(const Index<dim> &cell) const override;

    CellFluid<dim>
    cut(const Index<dim> &cell) const override;

    std::optional<bool>
    is_fluid(const Index<dim> &cell) const override;

    bool
    has_wall_along(const Index<dim> &cell, unsigned int side) const override;

    typename Cutter<dim>::Locator
    locator(const Index<dim> &cell, const Index<dim> &anchor) const override;

    typename Cutter<dim>::Tessellation
    tessellate(const Index<dim> &cell, const Index<dim> &anchor, double size) const override;

  protected:
    /** The shape as one cell sees it. */
    virtual LocalShape<dim>
    local_shape(const Index<dim> &cell, const Frame<dim> &frame) const;

    /** The rules for a cell that one smooth wall crosses once, in its frame. */
    virtual Piece<dim>
    smooth_piece(const Index<dim> &cell, const LocalShape<dim> &local, bool negative_side) const;

    const ReferenceRules<dim> rules;

  private:
    /** Whether the Selection leaves a cell any fluid. */
    bool
    is_selected(const Index<dim> &cell) const
    {
      return selection.has_fluid.empty() || selection.has_fluid[this->grid.position(cell)];
    }

    /** Drop the @p pieces that the Selection leaves out. */
    void
    select(const Index<dim> &cell, const Frame<dim> &frame, CellPieces<dim> &pieces) const;

    std::array<Beyond, 2 * dim>
    beyond(const Index<dim> &cell) const;

    /**
     * The fluid for a given anchor, in the units of the cell's Frame and with uncompressed rules.
     */
    CellFluid<dim>
    cut(const Index<dim> &cell, const Index<dim> &anchor) const;

    const Shape<dim>     shape;
    const NamedNode<dim> named_shape;
    const Selection<dim> selection;
  };
} // namespace DoD::internal

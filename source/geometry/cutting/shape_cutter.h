#pragma once

#include <deal.II/base/thread_local_storage.h>

#include <deque>

#include "base/memo.h"
#include "geometry/cutter.h"
#include "geometry/cutting/subcell.h"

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


  /** How the fluid in a cell is divided beyond its connected parts. */
  template <int dim>
  struct Division
  {
    bool       splits = true; ///< At necks and plates.
    Shape<dim> zone   = {};   ///< Where cells may be halved, up to Grid::n_levels times.
  };


  /**
   * Cuts the cells of a grid with a Shape, in three steps. LocalShape finds the walls that touch
   * the cell, Partition divides the cell into simple regions, and CellPieces integrates over those
   * and joins them into pieces. For a cell that one curved wall crosses once, deal.II's
   * NonMatching generators replace the last step if their rules pass is_accurate().
   *
   * Near a sharp edge a cell is halved into boxes, each of which is cut in this way. Their pieces
   * all count as the grid cell's, so the grid stays uniform.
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
                Division<dim>     division  = {},
                Selection<dim>    selection = {});

    /** A box of a cell, not yet divided and with all of its pieces. */
    std::unique_ptr<Subcell<dim>>
    subcell(const Index<dim>          &cell,
            const Index<dim>          &anchor,
            const Box<dim>            &box,
            const ReferenceRules<dim> &with) const;

    typename Cutter<dim>::Signature
    signature(const Index<dim> &cell) const override;

    CellFluid<dim>
    cut(const Index<dim> &cell) const override;

    std::optional<bool>
    is_fluid(const Index<dim> &cell) const override;

    bool
    has_wall_along(const Index<dim> &cell, unsigned int side) const override;

    std::vector<Contact<dim>>
    contacts(const Index<dim>                &cell,
             unsigned int                     axis,
             const std::array<Index<dim>, 2> &anchors) const override;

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

  public:
    const ReferenceRules<dim> rules;

  private:
    class Sieve;
    using Subcells = std::vector<std::unique_ptr<Subcell<dim>>>;

    /** What Cell::piece can count. */
    static constexpr unsigned int max_pieces = 65535;

    /** Whether the Selection leaves a cell any fluid. */
    bool
    is_selected(const Index<dim> &cell) const
    {
      return selection.has_fluid.empty() || selection.has_fluid[this->grid.position(cell)];
    }

    /** Drop the pieces of an undivided cell that the Selection leaves out. */
    void
    select(const Index<dim> &cell, Subcell<dim> &whole) const;

    std::array<Beyond, 2 * dim>
    beyond(const Index<dim> &cell, const Box<dim> &box) const;

    bool
    needs_halving(const Index<dim> &cell, const Box<dim> &box, Sieve &sieve) const;

    /** The boxes into which a cell is refined. Most cells are one. */
    const std::vector<Box<dim>> &
    boxes(const Index<dim> &cell) const;

    /** Give a subcell() its final pieces. */
    void
    finish(const Index<dim> &cell, const Box<dim> &box, Subcell<dim> &subcell, Sieve &sieve) const;

    /** One for each of the boxes(), finished. With a @p side, those that do not touch it are null. */
    Subcells
    subcells(const Index<dim>           &cell,
             const Index<dim>           &anchor,
             std::optional<unsigned int> side = {}) const;

    /** The pieces and faces of all boxes. If the cell is one box, @p whole is its subcell(). */
    CellFluid<dim>
    gather(const Index<dim>             &cell,
           const Index<dim>             &anchor,
           std::unique_ptr<Subcell<dim>> whole) const;

    /** Compress the rule of a face, and bring it to physical units. */
    void
    finish_face(Rule<dim> &rule) const;

    /**
     * The fluid for a given anchor, in the units of the cell's Frame and with uncompressed rules.
     */
    CellFluid<dim>
    cut(const Index<dim> &cell, const Index<dim> &anchor) const;

    const Shape<dim>     shape;
    const NamedNode<dim> named_shape;
    const Selection<dim> selection;

    const Division<dim>                   division;
    std::vector<std::vector<std::string>> zone_names;
    const NamedNode<dim>                  named_zone;

    /** For work that needs only a piece's outline. */
    const ReferenceRules<dim> coarse_rules{1};

    mutable Memo<Position, std::vector<Box<dim>>> refinements;

    /** The subcells() that a thread has last used for contacts(), since a cell has many neighbours. */
    using RecentKey = std::tuple<Position, Index<dim>, std::optional<unsigned int>>;
    using Recent    = std::deque<std::pair<RecentKey, std::shared_ptr<const Subcells>>>;
    static constexpr std::size_t                        max_recent = 32;
    mutable dealii::Threads::ThreadLocalStorage<Recent> recent;
  };
} // namespace DoD::internal

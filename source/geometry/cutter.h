#pragma once

#include <functional>

#include "geometry/cutting/polytope.h"
#include "geometry/piece.h"

namespace DoD::internal
{
  /**
   * Computes the intersection of a cell of the background grid with the fluid domain: the cut cell
   * E = Ê ∩ Ω of Birke et al. (arXiv:2601.19877), as quadrature rules for its volume, its open
   * sides and its walls. The intersection may fall into several "pieces": its connected
   * parts, which are divided further at necks and plates, and toward edges.
   *
   * Points are in physical units, relative to the cell's "anchor": the vertex of the grid cell
   * that cut() chooses as the origin, so that a tiny piece there loses no digits. All functions
   * are thread safe.
   */
  template <int dim>
  class Cutter
  {
  public:
    using Locator      = std::function<Location(const Point<dim> &)>;
    using Tessellation = std::vector<std::vector<Simplex<dim>>>;
    using Signature    = std::vector<std::intptr_t>;

    virtual ~Cutter() = default;

    /**
     * A key that is far cheaper than cut(). Cells with equal keys have the same fluid, to the last
     * bit. Those along a floor or an upright wall do, and so do the uncut cells.
     */
    virtual Signature
    signature(const Index<dim> &cell) const = 0;

    /** The fluid in a cell of the grid. */
    virtual CellFluid<dim>
    cut(const Index<dim> &cell) const = 0;

    /**
     * True if the cell is all fluid and false if it is all solid. Nothing if only cut() can tell.
     */
    virtual std::optional<bool>
    is_fluid(const Index<dim> &cell) const = 0;

    /**
     * Whether a wall runs along this side of the cell, so closely that round-off decides which of
     * the two cells at the side contains it.
     */
    virtual bool
    has_wall_along(const Index<dim> &cell, unsigned int side) const = 0;

    /**
     * The faces between @p cell and its lower neighbour along @p axis, which have these anchors.
     * They are exact however the two are divided.
     */
    virtual std::vector<Contact<dim>>
    contacts(const Index<dim>                &cell,
             unsigned int                     axis,
             const std::array<Index<dim>, 2> &anchors) const = 0;

    /** A function that finds the piece of a cut cell at a point. */
    virtual Locator
    locator(const Index<dim> &cell, const Index<dim> &anchor) const = 0;

    /** For graphical output: simplices that fill each piece, with edges up to @p size. */
    virtual Tessellation
    tessellate(const Index<dim> &cell, const Index<dim> &anchor, double size) const = 0;

    Grid<dim>    grid;
    unsigned int degree = 0;

    /**
     * For each WallId::name, the wall's names. It has several if calls of name_walls() are nested,
     * and the innermost comes first.
     */
    std::vector<std::vector<std::string>> wall_names = {{}};

    /** For the user: what was mended and left out, and what may be a mistake. */
    std::vector<std::string> notes, warnings;
  };
} // namespace DoD::internal

#pragma once

#include <functional>

#include "geometry/cutting/polytope.h"
#include "geometry/piece.h"

namespace DoD::internal
{
  /**
   * The fluid in each cell of a grid. Points are in physical units, relative to
   * the anchor that cut() gives for the cell. All functions are thread safe.
   */
  template <int dim>
  class Cutter
  {
  public:
    using Locator      = std::function<Location(const Point<dim> &)>;
    using Tessellation = std::vector<std::vector<Simplex<dim>>>;

    virtual ~Cutter() = default;

    virtual CellFluid<dim>
    cut(const Index<dim> &cell) const = 0;

    /** Whether the cell is all fluid or all solid, if that is quick to see. */
    virtual std::optional<bool>
    is_fluid(const Index<dim> &cell) const = 0;

    /** A function that finds the piece of a cut cell at a point. */
    virtual Locator
    locator(const Index<dim> &cell, const Index<dim> &anchor) const = 0;

    /** For each piece of a cut cell, simplices with edges up to @p size. */
    virtual Tessellation
    tessellate(const Index<dim> &cell, const Index<dim> &anchor, double size) const = 0;

    Grid<dim>    grid;
    unsigned int degree = 0;

    /** For each WallId::name, the names that it stands for, innermost first. */
    std::vector<std::vector<std::string>> wall_names = {{}};
  };
} // namespace DoD::internal

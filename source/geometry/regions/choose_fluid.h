#pragma once

#include "geometry/cutter.h"
#include "geometry/shapes/shape_node.h"

namespace DoD::internal
{
  /** What decides which regions of a shape are fluid. */
  template <int dim>
  struct FluidChoice
  {
    /** If there are any, just what is connected to them is fluid, in any shape. */
    std::vector<Point<dim>> points;

    /** They take the place of `points`, if the shape has a file that is no clean solid. */
    std::vector<Point<dim>> sources = {}, receivers = {};

    /** Whether a plane wave needs the outside too. */
    bool has_plane_wave = false;

    /**
     * Cut as for checkpoints of format 1: take each file as Surface::listed, by the odd-even rule,
     * and split no piece.
     */
    bool as_listed = false;

    /** Division::zone. */
    Shape<dim> refined_zone = {};
  };

  /**
   * The cutter for the fluid of @p shape, with its notes and warnings. docs/geometry.md has the
   * rules. Every rank does all of this work, and gets the same result.
   */
  template <int dim>
  std::shared_ptr<const Cutter<dim>>
  choose_fluid(const Shape<dim>       &shape,
               const Grid<dim>        &grid,
               unsigned int            degree,
               const FluidChoice<dim> &choice);
} // namespace DoD::internal

#pragma once

#include "mesh/fluid_catalog.h"

namespace DoD::internal
{
  /** What joins a grid cell to its neighbour across one side. */
  template <int dim>
  struct Connection
  {
    /** As one of the two grid cells sees it. The numbers are those of its pieces. */
    struct Half
    {
      std::vector<std::pair<unsigned int, Face<dim>>> faces;

      /**
       * An opening without a partner becomes a wall. That is right if the neighbour dropped a
       * sliver thinner than round-off, and `mismatch` reports the other cases.
       */
      std::vector<std::pair<unsigned int, std::shared_ptr<const BoundaryRule<dim>>>> walls;

      bool is_closed = false; ///< The same for the side of a whole cell.

      /**
       * The largest difference between a piece's opening and its faces, as a fraction of the side.
       * It is 0 if round-off explains all differences.
       */
      double mismatch = 0;
    };

    std::array<Half, 2> halves; ///< For the upper cell and for the lower one.

    std::vector<std::shared_ptr<const Rule<dim>>> rules; ///< Those of the faces.
  };


  /**
   * Whether connect() must look up the quadrature points of one cell's openings in the other. It
   * need not if each has one open piece at the common side, or if both have none.
   */
  template <int dim>
  bool
  needs_search(const SharedFluid<dim> &upper, const SharedFluid<dim> &lower, unsigned int axis);

  /**
   * Pair the pieces of the grid cell @p cell, whose fluid is @p upper, with those of its lower
   * neighbour along @p axis. A geometry that does not match across a periodic side is refused.
   */
  template <int dim>
  Connection<dim>
  connect(const Cutter<dim>      &cutter,
          const Index<dim>       &cell,
          unsigned int            axis,
          const SharedFluid<dim> &upper,
          const SharedFluid<dim> &lower);
} // namespace DoD::internal

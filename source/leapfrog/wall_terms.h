#pragma once

#include "leapfrog/circuit.h"
#include "leapfrog/walls.h"

namespace DoD::internal
{
  /**
   * Absorbing walls, as the map U that gives the trace of the blend of p on each "element": the
   * walls of one cell that are of one kind. The trace is in an orthonormal basis on the element.
   *
   * The traces are packed apart from the cells, with those of one law together.
   */
  struct WallTerms
  {
    struct Element
    {
      unsigned int cell;
      WallKind     kind;

      /** From the cell's modes to the trace. It has full rank. */
      std::shared_ptr<const Matrix> trace;

      std::size_t first_row = 0, lane = 0; ///< Its place among the values.
    };

    /** The rows of the values that have one law. */
    struct Run
    {
      unsigned int law;
      std::size_t  first_row, n_rows;
    };

    /** y += factor U p, or if @p transposed, p += factor U^T y. All ranks must call it. */
    void
    apply(const bool     transposed,
          const Reals   &p,
          const Reals   &y,
          const double   factor,
          Circuit::Work &work) const
    {
      Circuit::Fields fields = {{p.data()}};
      fields[extra_space]    = y.data();
      if (!is_empty)
        circuit.apply(transposed, fields, factor, work);
    }

    /** From pressure_space to extra_space. */
    Circuit circuit;

    std::vector<Element> elements; ///< By cell and kind.
    std::vector<Run>     runs;

    /** The diagonal of U U^T if the walls are not coupled. It has an entry for each value. */
    Reals squares;

    /** Whether no rank has such walls. */
    bool is_empty;
  };

  /**
   * The walls that are @p coupled to others, by a patch or in their own cell, or else the rest, for
   * which U U^T is diagonal.
   */
  template <int dim>
  WallTerms
  wall_terms(const Scheme<dim> &scheme, const Packets &packets, MatrixStore &store, bool coupled);
} // namespace DoD::internal

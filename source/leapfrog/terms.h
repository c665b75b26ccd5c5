#pragma once

#include "leapfrog/bias.h"
#include "leapfrog/circuit.h"

/** The formulas of the leapfrog scheme near walls, as circuits. The speed of sound is 1. */
namespace DoD::internal
{
  /**
   * All of the gradient D that the stencil leaves: the cut cells, their faces, and the faces to
   * other ranks. It is the pressure's part of BlendedForm, without dissipation. In extra_space it
   * gives the springs s (p - blend of p), with s = (r + 1) / h. They hold a small cell to its fit,
   * as the rate tau does in a scheme that dissipates.
   */
  template <int dim>
  Circuit
  gradient_terms(const Scheme<dim> &scheme, const Packets &packets, MatrixStore &store);


  /** Absorbing walls, as the map U for which U^T U is the form int Y (blend of p) (blend of q). */
  struct WallTerms
  {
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

    /** The diagonal of U U^T if no cell has a patch. It has an entry for each in extra_space. */
    Reals squares;

    /** Whether no rank has such walls. */
    bool is_empty;
  };

  /**
   * The walls of the cells that are @p coupled to others by a patch, or else of the rest, for which
   * U U^T is diagonal.
   */
  template <int dim>
  WallTerms
  wall_terms(const Scheme<dim> &scheme, const Packets &packets, MatrixStore &store, bool coupled);
} // namespace DoD::internal

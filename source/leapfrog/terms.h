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
} // namespace DoD::internal

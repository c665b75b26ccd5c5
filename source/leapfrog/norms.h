#pragma once

#include "leapfrog/gradient.h"

/** The norms that limit a leapfrog step, for a speed of sound of 1. All ranks must make each call. */
namespace DoD::internal
{
  /** A random pressure that does not depend on the partition. */
  template <int dim>
  Reals
  noise(const Mesh<dim> &mesh, const Gradient &gradient);

  /** What takes the place of dt |D| with LocalSteps. The step is stable exactly if it is below 2. */
  template <int dim>
  double
  stepped_norm(const Mesh<dim> &mesh, const Gradient &gradient, double dt);

  /** |D|. The step is stable exactly if dt |D| < 2. */
  template <int dim>
  double
  gradient_norm(const Mesh<dim> &mesh, const Gradient &gradient);

  /** The centroid of the cell that holds most of the fastest mode. */
  template <int dim>
  Point<dim>
  fastest_place(const Mesh<dim> &mesh, const Gradient &gradient);

  /** |S U| for Gradient::coupled_walls, with the diagonal @p scales S. */
  template <int dim>
  double
  coupled_wall_norm(const Mesh<dim> &mesh, const Gradient &gradient, const Reals &scales);
} // namespace DoD::internal

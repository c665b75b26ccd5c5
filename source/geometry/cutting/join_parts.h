#pragma once

#include "geometry/cutting/dividers.h"

namespace DoD::internal
{
  /** Two parts of the fluid in a cell, between which it can pass. */
  template <int dim>
  struct PartLink
  {
    std::array<unsigned int, 2> parts;

    /** From the first part to the second. Its rule is empty if the two must stay together. */
    Plane<dim> plane = {};
    Rule<dim>  rule  = {};
  };

  /**
   * For each of the @p parts, the first part of the piece that it belongs to. Without @p dividers,
   * the pieces are the connected sets. With them, the parts are joined across the widest links
   * first, but never across a neck, nor so that a piece has both sides of a plate. @p size is that
   * of the parts' box.
   */
  template <int dim>
  std::vector<unsigned int>
  join_parts(const std::vector<Piece<dim>>    &parts,
             const std::vector<PartLink<dim>> &links,
             const std::vector<Divider<dim>>  &dividers,
             double                            size,
             double                            tolerance);

  /** Whether @p plane is that of a neck. */
  template <int dim>
  bool
  is_at_neck(const Plane<dim>                &plane,
             const std::vector<Divider<dim>> &dividers,
             const double                     tolerance)
  {
    return std::any_of(dividers.begin(), dividers.end(), [&](const Divider<dim> &divider) {
      return divider.is_neck && divider.plane.coincides(plane, tolerance);
    });
  }
} // namespace DoD::internal

#pragma once

#include <deal.II/non_matching/quadrature_generator.h>

#include "geometry/cutting/local_shape.h"

namespace DoD::internal
{
  /** Settings under which deal.II's generators keep tiny cuts. */
  NonMatching::AdditionalQGeneratorData
  generator_settings();

  /**
   * The piece on one side of a smooth wall that crosses the cell once, from
   * deal.II's NonMatching generators. All of its sides are open.
   */
  template <int dim>
  Piece<dim>
  generate_piece(const SmoothWall<dim>     &wall,
                 bool                       negative_side,
                 const Frame<dim>          &frame,
                 const ReferenceRules<dim> &rules);

  /**
   * Whether the rules obey the divergence theorem for the fields e_i, x and
   * x |x|^2, as closely as those from a sweep would.
   */
  template <int dim>
  bool
  is_accurate(const Piece<dim> &piece);
} // namespace DoD::internal

#pragma once

#include <dealii-dod/geometry/shape.h>

namespace DoD::internal
{
  /** The inside of an outline in 2D, or of a surface in 3D. See Surface. */
  template <int dim>
  Shape<dim>
  read_shape(const std::filesystem::path &path, std::optional<double> crack_width);

  /**
   * A sentence about units if a file in @p shape is hundreds of times larger or
   * smaller than @p box, or else nothing.
   */
  template <int dim>
  std::string
  units_hint(const Shape<dim> &shape, const dealii::BoundingBox<dim> &box);
} // namespace DoD::internal

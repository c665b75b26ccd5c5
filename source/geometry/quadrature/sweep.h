#pragma once

#include <map>
#include <optional>

#include "geometry/quadrature/smooth_wall.h"

namespace DoD::internal
{
  /**
   * How to integrate over a convex set that smooth walls divide: as nested
   * integrals along `base` (3D only), across, and along `height`.
   */
  template <int dim>
  struct SweepPlan
  {
    Tensor<1, dim> height; ///< Every wall is a graph in this direction.
    Tensor<1, dim> base;   ///< No curve of the arrangement turns back along it.

    /** 3D: the vertices of the arrangement, where the integrand has kinks. */
    std::vector<Point<dim>> kinks;
  };


  /** The points where a wall meets another one, or the edges of a face. */
  template <int dim>
  struct Contacts
  {
    std::vector<Point<dim>> crossings;
    std::vector<Point<dim>> touches; ///< There the two are tangent.
  };

  /**
   * Gauss quadrature for each part into which smooth walls divide a convex set.
   * Every one-dimensional integral is split where its integrand has a kink, so
   * edges and corners, where walls meet each other or a face, keep full order.
   */
  template <int dim>
  class Sweep
  {
  public:
    Sweep(const SmoothWalls<dim> &walls, const Quadrature<1> &gauss, double tolerance);

    void
    add_volume(const Polytope<dim> &polytope, const SweepPlan<dim> &plan);

    /** @p height lies in the polygon's plane, and is used in 3D only. */
    void
    add_polygon(const Polygon<dim> &polygon, const Tensor<1, dim> &height);

    /** The points in a planar region where walls @p a and @p b meet. */
    Contacts<dim>
    contacts(const Outline<dim>    &outline,
             const Tensor<1, dim>  &across,
             const Tensor<1, dim>  &height,
             const SmoothWall<dim> &a,
             const SmoothWall<dim> &b) const;

    /** A part of a wall. `signs` holds on its positive side. */
    struct Surface
    {
      Rule<dim>                   rule;
      std::vector<Tensor<1, dim>> normals; ///< Towards the positive side.
    };

    std::map<Signs, Rule<dim>>                        parts;
    std::map<std::pair<unsigned int, Signs>, Surface> surfaces; ///< By index into the walls.

  private:
    void
    add_region(const Outline<dim>   &outline,
               const Tensor<1, dim> &across,
               const Tensor<1, dim> &height,
               double                weight);

    void
    add_line(const Segment<dim> &line, double weight, double root_tolerance);

    const SmoothWalls<dim> &walls;
    const Quadrature<1>    &gauss;
    const double            tolerance;

    /** Set while sweeping a volume, which also gives the surfaces. */
    std::optional<Tensor<1, dim>> volume_height;
  };
} // namespace DoD::internal

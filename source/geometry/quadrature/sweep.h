#pragma once

#include <map>
#include <optional>

#include "geometry/piece.h"
#include "geometry/quadrature/smooth_wall.h"

namespace DoD::internal
{
  /**
   * The directions of the nested integrals of a Sweep: the outermost runs along `base` (3D only),
   * the innermost along `height`, and the one between at a right angle to both.
   *
   * The walls and the faces of the convex set meet in curves, and those in points. Together these
   * are called the arrangement.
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
   * Computes a quadrature rule for each part into which curved walls divide a convex set, by
   * writing its integral as nested one-dimensional ones. In 2D,
   *
   *   int f = int ( sum_k int_{a_k(t)}^{b_k(t)} f(t, s) ds ) dt,
   *
   * where s runs along the height direction, and a_k and b_k are the points at which the line at t
   * meets a wall or the boundary. Each root also gives a point on the wall phi = 0, whose weight
   * is the line's times |grad phi| / |d phi / ds|. This is the idea of deal.II's
   * NonMatching::QuadratureGenerator, here for several walls, any convex set and any direction.
   *
   * Each integral is split where its integrand has a kink (a "break") and then takes a Gauss rule.
   * So edges and corners, where walls meet each other or a face, keep the full order.
   */
  template <int dim>
  class Sweep
  {
  public:
    Sweep(const SmoothWalls<dim> &walls, const Quadrature<1> &gauss, double tolerance)
      : walls(walls)
      , gauss(gauss)
      , tolerance(tolerance)
    {}

    /** Add the rules for the parts of @p polytope, and for the walls in it. */
    void
    add_volume(const Polytope<dim> &polytope, const SweepPlan<dim> &plan);

    /**
     * Add the rules for the parts of @p polygon. @p height lies in its plane, and is used in 3D
     * only.
     */
    void
    add_polygon(const Polygon<dim> &polygon, const Tensor<1, dim> &height);

    /** The points in a planar region where walls @p a and @p b meet. */
    static Contacts<dim>
    contacts(const Outline<dim>    &outline,
             const Tensor<1, dim>  &across,
             const Tensor<1, dim>  &height,
             const SmoothWall<dim> &a,
             const SmoothWall<dim> &b,
             double                 tolerance);

    /** The result: a rule for each combination of signs that occurs. */
    std::map<Signs, Rule<dim>> parts;

    /**
     * After add_volume(), the rules on the walls, by the wall's index and the signs on its positive
     * side. The normals point to that side, and the WallId is not set.
     */
    std::map<std::pair<unsigned int, Signs>, Wall<dim>> surfaces;

  private:
    /**
     * Integrate over a planar convex region. @p weight is that of the enclosing integral's point.
     */
    void
    add_region(const Outline<dim>   &outline,
               const Tensor<1, dim> &across,
               const Tensor<1, dim> &height,
               double                weight);

    /**
     * The innermost integral: a Gauss rule on each interval between the walls' roots on @p line.
     */
    void
    add_line(const Segment<dim> &line, double weight, double root_tolerance);

    const SmoothWalls<dim> &walls;
    const Quadrature<1>    &gauss;
    const double            tolerance;

    /** Set while sweeping a volume, which also gives the surfaces. */
    std::optional<Tensor<1, dim>> volume_height;
  };
} // namespace DoD::internal

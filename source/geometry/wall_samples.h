#pragma once

#include "geometry/piece.h"

/** Tells the edges, plates and gaps among walls from a few of their points and normals. */
namespace DoD::internal
{
  /** A nearly flat part of a wall: one of its points, the normal out of the fluid, and its measure. */
  template <int dim>
  struct WallSample
  {
    Point<dim>     point;
    Tensor<1, dim> normal;
    double         measure = 0;

    /** Whether @p other lies on the same part. */
    bool
    holds(const WallSample &other) const;

    /** How far @p other lies on the solid side of this part's plane. */
    double
    depth_of(const WallSample &other) const
    {
      return normal * (other.point - point);
    }
  };

  template <int dim>
  using WallSamples = std::vector<WallSample<dim>>;

  /** Add @p one to the sample that holds it, or else as a new one. */
  template <int dim>
  void
  add_sample(const WallSample<dim> &one, WallSamples<dim> &samples);

  template <int dim>
  WallSamples<dim>
  samples_of(const std::vector<Wall<dim>> &walls);

  /** Of the solid between two opposite walls. It is negative if there is a gap between them. */
  template <int dim>
  double
  thickness(const WallSample<dim> &a, const WallSample<dim> &b)
  {
    return (a.depth_of(b) + b.depth_of(a)) / 2;
  }

  /** Whether they are the two sides of a plate, a sheet, or a wedge that is sharper than 60 degrees. */
  template <int dim>
  bool
  are_back_to_back(const WallSample<dim> &a, const WallSample<dim> &b, double tolerance);

  /** Whether each lies on the solid side of the other, so that the fluid bends around them. */
  template <int dim>
  bool
  are_convex(const WallSample<dim> &a, const WallSample<dim> &b, const double tolerance)
  {
    return std::min(a.depth_of(b), b.depth_of(a)) > tolerance || are_back_to_back(a, b, tolerance);
  }

  /** The cosine of 35 degrees. Walls whose normals jump by less count as one smooth wall. */
  constexpr double mild_edge = 0.8191520442889918;

  /** Whether two of the first @p n_near samples meet at a re-entrant edge that is not mild. */
  template <int dim>
  bool
  has_sharp_edge(const WallSamples<dim> &samples, std::size_t n_near, double tolerance);

  /** The gap between the walls that face each other: where it is narrowest, and its range. */
  template <int dim>
  struct Throat
  {
    /** The samples of round walls are too few to hit it, so this takes the walls' own points. */
    Throat(const std::vector<Wall<dim>> &walls, double tolerance);

    Point<dim> point;
    double     narrowest = HUGE_VAL, widest = 0;

    /** Whether one of those walls bulges into the fluid. */
    bool is_round = false;
  };
} // namespace DoD::internal

#pragma once

#include <functional>

#include "geometry/cutting/polytope.h"
#include "geometry/wall_samples.h"

/** Finds where one polynomial cannot stand for a piece of fluid: at a thin plate, or at a neck. */
namespace DoD::internal
{
  /** A plane along which a piece must be able to come apart. */
  template <int dim>
  struct Divider
  {
    Plane<dim> plane;
    bool       is_neck; ///< Otherwise it runs through a plate.
  };

  /** The walls of a piece that are the two sides of a thin plate. */
  template <int dim>
  class Plates
  {
  public:
    /** A bit for each of `sides`. */
    using Set = std::uint64_t;

    /** @p size is that of the piece's box. */
    Plates(const Piece<dim> &piece, double size, double tolerance);

    /** The sides that some walls are part of. */
    Set
    among(const std::vector<Wall<dim>> &walls) const;

    /** Whether one side of a plate is in @p a, and the other in @p b. */
    bool
    separate(Set a, Set b) const;

    /** Through the middle of each plate. Those through a @p curved one pass through its ends. */
    std::vector<Divider<dim>>
    dividers(const Piece<dim> &piece, bool curved) const;

    const WallSamples<dim> samples;

  private:
    double           size, tolerance;
    WallSamples<dim> sides;

    /** Indices into `sides`, for the largest plate first. */
    std::vector<std::pair<unsigned int, unsigned int>> pairs;
  };

  /**
   * A plane whose section of a piece is under a quarter of the largest on either side of it. The
   * @p simplices that fill the piece are asked for only if its @p samples leave room for one.
   */
  template <int dim>
  std::optional<Divider<dim>>
  find_neck(const WallSamples<dim>                           &samples,
            double                                            tolerance,
            const std::function<std::vector<Simplex<dim>>()> &simplices);
} // namespace DoD::internal

#pragma once

#include "leapfrog/time_warp.h"
#include "leapfrog/wall_damper.h"
#include "time/load.h"

namespace DoD::internal
{
  /**
   * A Load, as leapfrog steps need it: with its signal warped (see time_warp.h). The pressure's
   * part acts between the steps k and k + 1, and the velocity's at the step k. Both are averages
   * of neighbouring samples that have the gain cos(f / 2), which unwarp() takes out again.
   */
  class Forcing
  {
  public:
    /** Step 0 is at the time @p origin. */
    Forcing(const Load       &load,
            const Gradient   &gradient,
            const WallDamper &walls,
            double            origin,
            double            dt);

    /** Go to the step @p k. */
    void
    move_to(std::int64_t k);

    /** Add @p share of a step's load to p. Returns a bound on its work, as Load::add() does. */
    double
    add_to_pressure(double share, Reals &p);

    /** The same for v. */
    double
    add_to_velocity(double share, Reals &v);

    /** Add the load's pressure on materials to the walls' values, after WallDamper::begin(). */
    void
    add_to_walls(WallDamper &walls);

    /** A bound on that pressure's work in a step of this @p length, after WallDamper::finish(). */
    double
    work_on(const WallDamper &walls, double length) const;

  private:
    /** The part of a Load::Block on one component. */
    struct Block
    {
      std::size_t  first_entry;
      unsigned int first_delay;
      Matrix       columns;
    };

    double
    add(const std::vector<Block> &blocks, const Eigen::Vector3d &weights, Reals &field);

    const std::size_t n_lanes;
    const double      dt;
    const double      middle; ///< The delay of `signal`.
    WarpedSignal      signal;

    std::vector<Block> pressure_blocks, velocity_blocks;

    /** For each WallDamper::Group, and the norm of each one's latest values. */
    std::array<std::vector<Block>, 2>  wall_blocks;
    std::array<std::vector<double>, 2> wall_norms;

    /** For the delays that this rank's blocks use. */
    std::vector<std::optional<DelayFilter>> filters;

    /** For each delay, the samples at the steps before, at and after `step`. */
    Eigen::Matrix<double, Eigen::Dynamic, 3> samples;
    std::optional<std::int64_t>              step;
    Column                                   amplitudes, values;
  };
} // namespace DoD::internal

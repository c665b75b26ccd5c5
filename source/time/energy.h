#pragma once

#include "operator/layout.h"

namespace DoD::internal
{
  /** Half the squared norm of some cells of a state, the same on any number of threads. */
  class EnergySum
  {
  public:
    EnergySum(const Layout &layout, const std::vector<bool> &selected, MPI_Comm communicator);

    /** All ranks must call it. */
    double
    operator()(const double *state) const;

  private:
    /** A Packet, with a bit for each selected lane; or, if `lanes` is 0, a cut cell. */
    struct Item
    {
      std::size_t  first;
      unsigned int lanes;
    };

    unsigned int                block_size;
    MPI_Comm                    communicator;
    std::vector<Item>           items;
    mutable std::vector<double> sums;
  };


  /**
   * The bound E(t) <= E(0) + int (u, f) dt: a stable run has no more energy than it started with,
   * plus the work of its sources f. Without sources, this is Theorem 1 of Birke et al.,
   * arXiv:2601.19877. Stepper::checked_energy() keeps the bound up to date.
   */
  struct EnergyBound
  {
    /** Throws ExcRunFailed for an energy that is above the bound, or NaN. */
    void
    check(double energy, double time) const;

    double root      = 0; ///< The square root of the greatest energy that is possible now.
    double tolerance = 0; ///< The fraction by which the energy may exceed that.
  };
} // namespace DoD::internal

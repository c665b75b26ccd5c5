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
    /** A packet's lanes, or with none, a cut cell. */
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
   * The bound sqrt(E(t)) <= sqrt(E(0)) + int |f|, which a stable run obeys. It
   * follows the energy down, so that growth shows after a long decay too.
   */
  struct EnergyBound
  {
    /** Throws ExcRunFailed for an energy that is above the bound, or NaN. */
    void
    check(double energy, double time);

    double root      = 0;    ///< Of the greatest energy that is possible now.
    double tolerance = 0;    ///< Relative.
    bool   follows   = true; ///< Not where a layer can hold energy and return it.
  };
} // namespace DoD::internal

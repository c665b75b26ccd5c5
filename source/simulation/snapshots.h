#pragma once

#include "simulation/parameters.h"
#include "stabilization/scheme.h"

namespace DoD::internal
{
  /** The time and the file of each snapshot so far. */
  using SnapshotList = std::vector<std::pair<double, std::string>>;

  /**
   * The VTU files and their PVD record. A whole cell is drawn with as many
   * subdivisions as the degree, and a cut cell as simplices of that size that
   * fill its fluid.
   */
  template <int dim>
  class Snapshots
  {
  public:
    /** The files go beside the PVD @p record. */
    Snapshots(const Scheme<dim>     &scheme,
              const Parameters<dim> &parameters,
              std::filesystem::path  record);

    /** Add a snapshot of the blended solution to @p list. All ranks must call it. */
    void
    write(const DistributedVector &blend, double time, SnapshotList &list) const;

  private:
    class Drawing;

    const Scheme<dim>          &scheme;
    const Parameters<dim>      &parameters;
    const std::filesystem::path record, directory;
    const unsigned int          n_subdivisions;

    std::map<unsigned int, std::vector<Simplex<dim>>> simplices; ///< By cut cell.
  };
} // namespace DoD::internal

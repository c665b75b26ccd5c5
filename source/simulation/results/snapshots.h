#pragma once

#include "operator/reading/drawing.h"
#include "simulation/input/parameters.h"
#include "time/incident_wave.h"

namespace DoD::internal
{
  /** A snapshot's file name, without its extension. */
  std::string
  snapshot_stem(const std::filesystem::path &record, std::size_t number);

  /** The time and the file of each snapshot so far. */
  using SnapshotList = std::vector<std::pair<double, std::string>>;

  /**
   * Writes the pressure and the velocity at one time as VTU files, and lists all such snapshots
   * in a PVD file. A small snapshot on one rank is one .vtu file. Any other is a .pvtu file that
   * names a .vtu file for each piece.
   */
  template <int dim>
  class Snapshots
  {
  public:
    /** The files go beside the PVD file @p record. The analytic @p wave is added to the fields. */
    Snapshots(const Scheme<dim>       &scheme,
              const Parameters<dim>   &parameters,
              const IncidentWave<dim> &wave,
              std::filesystem::path    record,
              unsigned int             n_subdivisions);

    /**
     * Write @p blend, the solution after Scheme::blend(), and add the snapshot to @p list. All
     * ranks must call it.
     */
    void
    write(const DistributedVector &blend, double time, SnapshotList &list) const;

  private:
    const Drawing<dim>          drawing;
    const Mesh<dim>            &mesh;
    const Parameters<dim>      &parameters;
    const IncidentWave<dim>    &wave;
    const std::filesystem::path record, directory;
  };
} // namespace DoD::internal

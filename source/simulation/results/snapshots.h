#pragma once

#include "operator/reading/drawing.h"
#include "simulation/input/parameters.h"
#include "time/incident_wave.h"

namespace DoD::internal
{
  /** A snapshot's file name, without its extension. */
  std::string
  snapshot_stem(std::size_t number);

  /** The time and the file of each snapshot so far. */
  using SnapshotList = std::vector<std::pair<double, std::string>>;

  /** The VTU files and their PVD record. */
  template <int dim>
  class Snapshots
  {
  public:
    /** The files go beside the PVD @p record. They add the @p wave. */
    Snapshots(const Scheme<dim>       &scheme,
              const Parameters<dim>   &parameters,
              const IncidentWave<dim> &wave,
              std::filesystem::path    record);

    /** Add a snapshot of the blended solution to @p list. All ranks must call it. */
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

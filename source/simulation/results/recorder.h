#pragma once

#include "simulation/input/parameters.h"
#include "simulation/results/output_folder.h"
#include "simulation/signals/resampler.h"
#include "time/incident_wave.h"

namespace DoD::internal
{
  /** energy.csv, and the traces. All ranks must make each call; rank 0 writes. */
  template <int dim>
  class Recorder
  {
  public:
    /** The traces add the @p wave. */
    Recorder(const Parameters<dim>   &parameters,
             const IncidentWave<dim> &wave,
             const OutputFolder      &folder,
             Resampler               &resampler,
             MPI_Comm                 communicator);

    /** The files, in a checkpoint's order. */
    std::vector<std::filesystem::path>
    tables() const;

    /** Start the files anew, or with @p append go on with them. */
    void
    open(bool append);

    void
    add_energy(double time, double energy);

    /** The receivers' pressures after a step, without an incident wave. */
    void
    add_pressures(double time, const std::vector<double> &pressures);

    /** Whether so much waits in memory that it is time to flush. */
    bool
    is_full() const;

    void
    flush();

    /** Write the last samples and the WAV file. Returns that file's full scale, or 0. */
    double
    finish();

  private:
    /** Let rank 0 do @p work on the traces, if there are any. */
    template <typename Work>
    void
    sample(const Work &work);

    void
    add_sample(double time, std::vector<double> pressures);

    double
    write_sound() const;

    const Parameters<dim>      &parameters;
    const IncidentWave<dim>    &wave;
    const OutputFolder         &folder;
    Resampler                  &resampler;
    MPI_Comm                    communicator;
    std::optional<GrowingTable> energy_table, trace_table;
  };
} // namespace DoD::internal

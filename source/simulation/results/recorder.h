#pragma once

#include "simulation/input/parameters.h"
#include "simulation/results/output_folder.h"
#include "simulation/signals/resampler.h"
#include "time/stepper.h"

namespace DoD::internal
{
  /**
   * Writes the time series of a run: energy.csv, and the "traces", which are the pressures at the
   * receivers, to receivers.csv and receivers.wav. All ranks must make each call; rank 0 writes.
   *
   * Leapfrog's traces can be corrected only as a whole. They wait in receivers-raw.csv until
   * complete() is called.
   */
  template <int dim>
  class Recorder
  {
  public:
    /**
     * The analytic @p wave is added to the traces. The @p resampler is the caller's, since
     * checkpoints store its state.
     */
    Recorder(const Parameters<dim>   &parameters,
             Stepper<dim>            &stepper,
             const IncidentWave<dim> &wave,
             const OutputFolder      &folder,
             Resampler               &resampler,
             MPI_Comm                 communicator);

    /** The CSV files, in the order in which a checkpoint stores its copies of them. */
    Paths
    tables() const;

    /** Start the files anew, or with @p append go on with them. */
    void
    open(bool append);

    void
    add_energy(double time, double energy);

    /** Take the receivers' pressures after the stepper's step number @p n. */
    void
    add_step(std::uint64_t n);

    /** Whether so much waits in memory that it is time to flush. */
    bool
    is_full() const;

    void
    flush();

    /** Write the traces that wait, up to the stepper's time. That may spoil its state. */
    void
    complete(const Schedule &schedule);

    /**
     * Write the last samples, and the WAV file if one is wanted. Returns the pressure that a WAV
     * sample of 1 stands for, or 0 without such a file.
     */
    double
    finish();

  private:
    /** Let rank 0 do @p work on the traces, if there are any. */
    template <typename Work>
    void
    sample(const Work &work);

    /** Take the pressures at a step, without an incident wave. */
    void
    add_pressures(double time, const std::vector<double> &pressures);

    void
    add_sample(double time, std::vector<double> pressures);

    /** Convert receivers.csv to the WAV file, and return what finish() does. */
    double
    write_sound() const;

    const Parameters<dim>      &parameters;
    Stepper<dim>               &stepper;
    const IncidentWave<dim>    &wave;
    const OutputFolder         &folder;
    Resampler                  &resampler;
    MPI_Comm                    communicator;
    std::optional<GrowingTable> energy_table, trace_table, raw_table;
    std::vector<double>         latest;
  };
} // namespace DoD::internal

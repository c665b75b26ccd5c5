#pragma once

#include "simulation/checkpoint/checkpoint_file.h"
#include "time/stepper.h"

namespace DoD::internal
{
  /**
   * Save a run's state with copies of its @p tables, so that the one file is
   * enough to go on from. All ranks must call it.
   */
  template <int dim>
  void
  write_checkpoint(const std::filesystem::path &path,
                   CheckpointHeader             header,
                   const Paths                 &tables,
                   const Stepper<dim>          &stepper);


  /**
   * Reads a checkpoint to resume a run from. Cells are found by their place in the grid, so the
   * number of ranks may differ from the writer's. All ranks must make each call.
   */
  class Checkpoint
  {
  public:
    /** Refuses a file that is damaged, or from a case with another CaseFile::identity(). */
    Checkpoint(const std::filesystem::path      &path,
               const CheckpointHeader::Identity &identity,
               MPI_Comm                          communicator);

    /** Set the solution and the time of a @p stepper, which must already have its receivers. */
    template <int dim>
    void
    restore(Stepper<dim> &stepper) const;

    /** Put the @p tables back as they were. */
    void
    restore(const Paths &tables) const;

    CheckpointHeader header;

  private:
    MPI_Comm            communicator;
    std::optional<File> file;
  };
} // namespace DoD::internal

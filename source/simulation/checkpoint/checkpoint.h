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
  write_checkpoint(const std::filesystem::path              &path,
                   CheckpointHeader                          header,
                   const std::vector<std::filesystem::path> &tables,
                   const Stepper<dim>                       &stepper);


  /** A checkpoint to go on from, on any number of ranks. All ranks must make each call. */
  class Checkpoint
  {
  public:
    /** Refuses one that is damaged, or has another @p identity. */
    Checkpoint(const std::filesystem::path                &path,
               const decltype(CheckpointHeader::identity) &identity,
               MPI_Comm                                    communicator);

    /** Set the state of a @p stepper that has its receivers. */
    template <int dim>
    void
    restore(Stepper<dim> &stepper) const;

    /** Put the @p tables back as they were. */
    void
    restore(const std::vector<std::filesystem::path> &tables) const;

    CheckpointHeader header;

  private:
    MPI_Comm            communicator;
    std::optional<File> file;
  };
} // namespace DoD::internal

#pragma once

#include <optional>

#include "simulation/results/output_file.h"

namespace DoD::internal
{
  /** The folder of one run, and the names of its files. */
  class OutputFolder
  {
  public:
    /** Refuses a folder that cannot be written, and changes nothing. */
    OutputFolder(const std::filesystem::path &path, MPI_Comm communicator);

    /** Refuse @p inputs that the run would write over, and a user's own parameters.prm. */
    void
    protect(const Paths &inputs) const;

    /** Make the folder, and lock it against other runs until this object is destroyed. */
    void
    claim();

    const std::filesystem::path path;
    const std::filesystem::path summary    = path / "summary.json";
    const std::filesystem::path parameters = path / "parameters.prm";
    const std::filesystem::path energy     = path / "energy.csv";
    const std::filesystem::path traces     = path / "receivers.csv";
    const std::filesystem::path raw_traces = path / "receivers-raw.csv";
    const std::filesystem::path sound      = path / "receivers.wav";
    const std::filesystem::path signals    = path / "source-signals.csv";
    const std::filesystem::path check      = path / "check.pvd";
    const std::filesystem::path walls      = path / "check-walls.csv";
    const std::filesystem::path snapshots  = path / "solution.pvd";
    const std::filesystem::path checkpoint = path / "checkpoint.dod";

  private:
    MPI_Comm            communicator;
    std::optional<File> lock;
  };
} // namespace DoD::internal

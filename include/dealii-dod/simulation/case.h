#pragma once

#include <deal.II/base/mpi.h>

#include <filesystem>
#include <iostream>
#include <memory>
#include <optional>
#include <string>

namespace DoD
{
  namespace internal
  {
    class CaseFile;
  }

  /** How to run a Case: what `dod-wave` takes from its command line. */
  struct RunOptions
  {
    /** The output folder, in place of the case's own. */
    std::optional<std::filesystem::path> directory;

    bool check  = false; ///< Set everything up, write the summary, and take no step.
    bool resume = false; ///< Go on from the folder's checkpoint, if it has one.
    bool quiet  = false; ///< Log nothing but warnings.

    /** While it steps, let SIGINT and SIGTERM end the run with a checkpoint. */
    bool catch_signals = false;

    std::ostream *log = &std::cerr; ///< Rank 0 writes to it. It may be null.
  };


  /**
   * A whole acoustic study, in physical units: the parameters of `dod-wave`.
   *
   * @code
   * DoD::Case study("room.prm");
   * study.set("Discretization/Degree=3");
   * study.run();
   * @endcode
   */
  class Case
  {
  public:
    /** With all defaults. Paths are relative to the working directory. */
    Case();

    /** From a `.prm` or `.json` file. All ranks of @p communicator must call it. */
    explicit Case(const std::filesystem::path &file, MPI_Comm communicator = MPI_COMM_SELF);

    Case(const Case &) = delete;
    Case &
    operator=(const Case &) = delete;
    ~Case();

    /** Change a parameter, with text of the form `Section/Key=value`. */
    void
    set(const std::string &assignment);

    /** All parameters, as a documented parameter file. */
    void
    print(std::ostream &out) const;

    /**
     * Run the study and write its output folder. Bad input throws
     * ExcInvalidInput before the folder is touched. A run that becomes unstable,
     * cannot write or is interrupted throws ExcRunFailed. All ranks throw alike.
     */
    void
    run(const RunOptions &options = {}) const;

  private:
    std::unique_ptr<internal::CaseFile> file;
    MPI_Comm                            communicator;
  };
} // namespace DoD

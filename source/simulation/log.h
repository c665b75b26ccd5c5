#pragma once

#include <dealii-dod/simulation/case.h>

#include <chrono>
#include <vector>

namespace DoD::internal
{
  /** Measures the wall-clock time since its construction. */
  class Stopwatch
  {
  public:
    double
    seconds() const
    {
      return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    }

  private:
    std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
  };


  /** The notes, warnings and progress lines that a run shows its user. Only rank 0 writes. */
  class Log
  {
  public:
    Log(const RunOptions &options, MPI_Comm communicator);

    void
    note(const std::string &line) const;

    /** Shown even in a quiet run, and kept for the summary. */
    void
    warn(const std::string &line);

    /**
     * Show the simulated @p time and an estimate of the time left, given that the fraction @p
     * done of the steps took @p seconds. Lines come at growing intervals, of 3 s to 5 min.
     */
    void
    progress(double time, double done, double seconds);

    std::vector<std::string> warnings;

  private:
    std::ostream *out;
    bool          quiet;
    double        next_report = 1;
  };

  /** As in "3.2 s", "12 min 5 s" or "3 h 20 min". */
  std::string
  duration_text(double seconds);
} // namespace DoD::internal

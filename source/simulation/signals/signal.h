#pragma once

#include <filesystem>
#include <functional>
#include <string>

namespace DoD::internal
{
  /** The time dependence of a source or of a plane wave. Several threads may call it at once. */
  struct Signal
  {
    std::function<double(double)> value;

    /** Up to the case's end, its spectrum is under about 1% of its peak above this frequency. */
    double highest_frequency = 0;
  };

  /**
   * The signal that a call such as `ricker(100)` describes, for a run up to
   * @p end. Files are looked for relative to @p directory.
   */
  Signal
  parse_signal(const std::string &text, const std::filesystem::path &directory, double end);
} // namespace DoD::internal

#include "simulation/log.h"

#include <iomanip>

#include "base/text/message.h"

namespace DoD::internal
{
  Log::Log(const RunOptions &options, const MPI_Comm communicator)
    : out(Utilities::MPI::this_mpi_process(communicator) == 0 ? options.log : nullptr)
    , quiet(options.quiet)
  {}


  void
  Log::note(const std::string &line) const
  {
    if (out != nullptr && !quiet)
      *out << line + '\n' << std::flush;
  }


  void
  Log::warn(const std::string &line)
  {
    warnings.push_back(line);
    if (out != nullptr)
      *out << "Warning: " + line + '\n' << std::flush;
  }


  void
  Log::progress(const double time, const double done, const double seconds)
  {
    if (seconds < next_report || done >= 1)
      return;
    next_report = seconds + std::clamp(seconds / 4, 3., 300.);
    note(to_text(sentence("t = %-12g%3d%%, %s remaining") % time % static_cast<int>(100 * done) %
                 duration_text(seconds * (1 - done) / done)));
  }


  std::string
  duration_text(const double seconds)
  {
    const auto whole = static_cast<std::uint64_t>(seconds);
    if (whole < 60)
      return to_text(std::fixed, std::setprecision(1), seconds, " s");
    if (whole < 3600)
      return to_text(whole / 60, " min ", whole % 60, " s");
    return to_text(whole / 3600, " h ", whole / 60 % 60, " min");
  }
} // namespace DoD::internal

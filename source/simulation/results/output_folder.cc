#include "simulation/results/output_folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/errors.h"
#include "base/parallel.h"

namespace DoD::internal
{
  namespace
  {
    [[noreturn]] void
    refuse_folder(const std::filesystem::path &path, const std::string &cause)
    {
      refuse("The output folder ", path.string(), " cannot be written: ", cause, ".");
    }
  } // namespace


  OutputFolder::OutputFolder(const std::filesystem::path &path, const MPI_Comm communicator)
    : path(path.empty() ? "." : path)
    , communicator(communicator)
  {
    on_root(communicator, [&] {
      std::error_code       error;
      std::filesystem::path nearest = std::filesystem::absolute(this->path);
      while (!std::filesystem::exists(nearest, error) && nearest.has_relative_path())
        nearest = nearest.parent_path();
      if (!std::filesystem::is_directory(nearest, error))
        refuse_folder(path, nearest.string() + " is not a folder");
      if (access(nearest.c_str(), W_OK | X_OK) != 0)
        refuse_folder(path, std::generic_category().message(errno));
      for (const auto &file : {summary,
                               parameters,
                               energy,
                               traces,
                               raw_traces,
                               sound,
                               signals,
                               check,
                               walls,
                               snapshots,
                               checkpoint})
        if (std::filesystem::is_directory(file, error))
          refuse_folder(path, file.string() + " is a folder");
    });
  }


  void
  OutputFolder::protect(const Paths &inputs) const
  {
    on_root(communicator, [&] {
      for (const auto &input : inputs)
        for (const auto &output :
             {summary, parameters, energy, traces, raw_traces, sound, signals, walls, checkpoint})
          if (std::error_code error; std::filesystem::equivalent(input, output, error))
            refuse("The run would write over its input ",
                   input.string(),
                   ". Choose another output folder, or rename that file.");

      // Users often call their own case parameters.prm. One that a run has written can be told by
      // the summary beside it.
      std::error_code error;
      if (std::filesystem::exists(parameters, error) && !std::filesystem::exists(summary, error))
        refuse(
          "The run would write over ",
          parameters.string(),
          ", which is not from an earlier run. Choose another output folder, or rename that file.");
    });
  }


  void
  OutputFolder::claim()
  {
    on_root(communicator, [&] {
      std::error_code error;
      std::filesystem::create_directories(path, error);
      if (error == std::errc::no_space_on_device)
        fail("Cannot make ", path.string(), ": ", error.message(), ".");
      if (error)
        refuse_folder(path, error.message());

      // Some network file systems have no locks. They get no protection.
      lock.emplace(path, O_RDONLY | O_DIRECTORY);
      if (flock(lock->descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        refuse_folder(path, "another run is using it");
    });
  }
} // namespace DoD::internal

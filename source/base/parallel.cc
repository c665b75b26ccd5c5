#include "base/parallel.h"

#include <deal.II/base/multithread_info.h>
#include <deal.II/base/parallel.h>

#include <boost/serialization/utility.hpp>

#include <atomic>
#include <mutex>

#include "base/errors.h"

namespace DoD::internal
{
  void
  run_on_ranges(const std::size_t                                    n,
                const std::size_t                                    grain,
                const std::function<void(std::size_t, std::size_t)> &work)
  {
    if (n <= grain || MultithreadInfo::n_threads() == 1)
      return work(0, n);

    // The ranges before one that throws still run, since they may throw too.
    std::atomic<std::size_t> first_failed = n;
    std::exception_ptr       error;
    std::mutex               mutex;
    const auto               attempt = [&](const std::size_t begin, const std::size_t end) {
      try
        {
          if (begin < first_failed)
            work(begin, end);
        }
      catch (...)
        {
          const std::lock_guard lock(mutex);
          if (begin < first_failed)
            {
              first_failed = begin;
              error        = std::current_exception();
            }
        }
    };
    parallel::apply_to_subranges(std::size_t(0), n, attempt, grain);
    if (error)
      std::rethrow_exception(error);
  }


  void
  require_mpi()
  {
    if (!Utilities::MPI::job_supports_mpi())
      refuse("MPI is not initialised, which even one rank needs. Begin main() with a ",
             "dealii::Utilities::MPI::MPI_InitFinalize.");
  }


  void
  collectively(const MPI_Comm communicator, const std::function<void()> &work)
  {
    // The plugin also serves programs that never initialise MPI.
    const unsigned int n_ranks =
      Utilities::MPI::job_supports_mpi() ? Utilities::MPI::n_mpi_processes(communicator) : 1;
    if (n_ranks == 1)
      return work();

    std::pair<bool, std::string> error; // whether the input is at fault, and why
    unsigned int                 rank = n_ranks;
    try
      {
        work();
      }
    catch (const std::exception &exception)
      {
        rank  = Utilities::MPI::this_mpi_process(communicator);
        error = {dynamic_cast<const ExcInvalidInput *>(&exception) != nullptr,
                 plain_message(exception)};
      }

    rank = Utilities::MPI::min(rank, communicator);
    if (rank == n_ranks)
      return;
    error = Utilities::MPI::broadcast(communicator, error, rank);
    if (error.first)
      refuse(error.second);
    fail(error.second);
  }


  void
  on_root(const MPI_Comm communicator, const std::function<void()> &work)
  {
    collectively(communicator, [&] {
      if (Utilities::MPI::this_mpi_process(communicator) == 0)
        work();
    });
  }
} // namespace DoD::internal

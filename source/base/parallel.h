#pragma once

#include <deal.II/base/mpi.h>

#include <functional>

namespace DoD::internal
{
  /** The compiled part of parallel_ranges(). */
  void
  run_on_ranges(std::size_t                                          n,
                std::size_t                                          grain,
                const std::function<void(std::size_t, std::size_t)> &work);

  /**
   * Call @p work on subranges of [0, n), on all threads. A range of up to
   * @p grain items runs on the calling thread. If several ranges throw, the first one's error is
   * passed on, as on one thread.
   */
  template <typename Work>
  void
  parallel_ranges(const std::size_t n, const std::size_t grain, const Work &work)
  {
    // A std::function that holds only a reference does not allocate.
    run_on_ranges(n, grain, std::cref(work));
  }

  /** Call @p work for each of [0, n), on all threads. */
  template <typename Work>
  void
  parallel_for(const std::size_t n, const std::size_t grain, const Work &work)
  {
    parallel_ranges(n, grain, [&work](const std::size_t begin, const std::size_t end) {
      for (std::size_t i = begin; i < end; ++i)
        work(i);
    });
  }

  /** Refuse if MPI is not initialised, where the first call to MPI would abort the program. */
  void
  require_mpi();

  /**
   * Run @p work, which must not communicate, on every rank. If it throws
   * anywhere, all ranks throw the lowest such rank's error, so none is left
   * waiting.
   */
  void
  collectively(MPI_Comm communicator, const std::function<void()> &work);

  /** Run @p work on rank 0, and share its error as collectively() does. */
  void
  on_root(MPI_Comm communicator, const std::function<void()> &work);

  /** The communicator of a Triangulation or a DoFHandler. deal.II 9.7 renamed the function. */
  template <typename Mesh>
  MPI_Comm
  communicator_of(const Mesh &mesh)
  {
#if DEAL_II_VERSION_GTE(9, 7, 0)
    return mesh.get_mpi_communicator();
#else
    return mesh.get_communicator();
#endif
  }
} // namespace DoD::internal

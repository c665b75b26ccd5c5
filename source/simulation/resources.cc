#include "simulation/resources.h"

#include <sys/resource.h>
#include <unistd.h>

#include <chrono>
#include <fstream>
#include <random>

#include "base/modes.h"
#include "base/parallel.h"
#include "base/text/message.h"

namespace DoD::internal
{
  namespace
  {
    /** Finding the fluid tests every cell of the grid. This many take ten seconds or more. */
    constexpr double max_empty_cells_per_rank = 2e8;

    /** Samples between two steps are interpolated, so more of them only fill the disk. */
    constexpr double max_samples_per_step = 1e4;

    /**
     * Estimate, from random points, the fractions of the box's cells that hold fluid and that a
     * wall cuts. A cell counts as cut if just one end of its diagonal is in the fluid.
     */
    template <int dim>
    std::pair<double, double>
    sample_shares(const Parameters<dim> &parameters)
    {
      const BackgroundGrid<dim>             &grid = parameters.grid;
      std::mt19937                           engine; // NOLINT(cert-msc32-c,cert-msc51-cpp)
      std::uniform_real_distribution<double> uniform;

      const auto start = std::chrono::steady_clock::now();
      double     n = 0, fluid = 0, cut = 0;
      for (; n < 100 || (n < 20000 &&
                         std::chrono::steady_clock::now() - start < std::chrono::milliseconds(500));
           ++n)
        {
          Point<dim> point, next;
          for (unsigned int d = 0; d < dim; ++d)
            {
              const double length = grid.upper[d] - grid.lower[d];
              point[d]            = grid.lower[d] + uniform(engine) * length;
              next[d] =
                std::min(point[d] + length / grid.n_cells[d], grid.upper[d] - 1e-9 * length);
            }
          const bool is_fluid = parameters.shape.contains(point);
          fluid += is_fluid;
          cut += is_fluid != parameters.shape.contains(next);
        }
      // Subtract two standard deviations of each count, to err on the low side. A fluid that no
      // point has hit still counts a little.
      return {std::max(fluid - 2 * std::sqrt(fluid), 0.1) / n,
              std::max(cut - 2 * std::sqrt(cut), 0.) / n};
    }
  } // namespace


  double
  available_memory(const MPI_Comm communicator)
  {
    double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
    for (const char *file :
         {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"})
      if (double limit = 0; std::ifstream(file) >> limit)
        bytes = std::min(bytes, limit);

    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    bytes /= Utilities::MPI::n_mpi_processes(node);
    MPI_Comm_free(&node);

    rlimit limit = {};
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
    return bytes;
  }


  template <int dim>
  void
  check_mesh_size(const Parameters<dim> &parameters, const MPI_Comm communicator)
  {
    const BackgroundGrid<dim> &grid    = parameters.grid;
    double                     n_cells = 1;
    for (unsigned int d = 0; d < dim; ++d)
      n_cells *= 1. * grid.n_cells[d] + grid.layer_cells[2 * d] + grid.layer_cells[2 * d + 1];

    // A cell takes memory in the mesh, and in three or four vectors or leapfrog's one.
    // A cut cell also has dense matrices, unless it repeats another: half of them count.
    const bool   is_leapfrog = parameters.method == Method::leapfrog;
    const double modes       = n_modes(dim, static_cast<int>(parameters.degree)),
                 block       = (dim + 1) * modes;
    const double number      = parameters.settings.precision == Precision::single_precision ? 4 : 8;
    const double per_cell =
      50 * dim + number * (is_leapfrog ? block : (parameters.degree < 2 ? 3 : 4) * block);
    const double per_cut_cell =
      number * ((is_leapfrog ? 0 : block * block) + 4 * dim * modes * modes) / 2;
    const double available = Utilities::MPI::sum(available_memory(communicator), communicator);
    const double max_empty =
      max_empty_cells_per_rank * Utilities::MPI::n_mpi_processes(communicator);

    // Sampling takes time. Skip it if a box full of fluid, with a generous wall, would fit.
    if (n_cells * per_cell + std::pow(n_cells, 1 - 1. / dim) * 20 * per_cut_cell < available &&
        n_cells <= max_empty)
      return;

    on_root(communicator, [&] {
      const auto [fluid, cut] = sample_shares(parameters);
      if (const double needed = n_cells * (fluid * per_cell + cut * per_cut_cell);
          needed > available)
        refuse(sentence("A mesh of %.3g cells at degree %s needs at least %.3g GB of memory, "
                        "but there are %.3g GB. Use fewer cells, or more machines.") %
               n_cells % parameters.degree % (needed / 1e9) % (available / 1e9));
      if (n_cells * (1 - fluid) > max_empty)
        refuse(sentence("About %.3g cells of the grid hold no fluid, and each must be searched. "
                        "The limit is %.3g per rank. Fit the box to the fluid with Mesh/Lower "
                        "corner and Mesh/Upper corner, or use fewer cells.") %
               (n_cells * (1 - fluid)) % max_empty_cells_per_rank);
    });
  }


  template <int dim>
  void
  check_trace_size(const Parameters<dim> &parameters,
                   const double           step,
                   const MPI_Comm         communicator)
  {
    const double rate = parameters.receivers.empty() ? 0. : parameters.sample_rate.value_or(0);
    if (const double per_step = rate * std::min(step, parameters.end);
        per_step > max_samples_per_step)
      refuse(sentence("There would be %.3g samples per time step, and the limit is %s. "
                      "A rate of %.3g already gives one for each step.") %
             per_step % max_samples_per_step % (1 / step));

    // The rows of up to 15 steps wait for a flush, as text in a string that grows by doubling.
    // The WAV file is built in memory, from a double and two floats for each sample.
    const double needed =
      rate * static_cast<double>(parameters.receivers.size()) *
      (50 * std::min(15 * step, parameters.end) + (parameters.write_wav ? 16 * parameters.end : 0));
    if (const double available = Utilities::MPI::sum(available_memory(communicator), communicator);
        needed > available)
      refuse(sentence("The traces need about %.3g GB of memory, but there are %.3g GB. "
                      "Use a lower rate, or fewer receivers.") %
             (needed / 1e9) % (available / 1e9));
  }


  std::uint64_t
  peak_memory(const MPI_Comm communicator)
  {
    Utilities::System::MemoryStats statistics = {};
    Utilities::System::get_memory_stats(statistics);
    return Utilities::MPI::sum(std::uint64_t(1024) * statistics.VmHWM, communicator);
  }


  template void
  check_mesh_size(const Parameters<2> &, MPI_Comm);
  template void
  check_mesh_size(const Parameters<3> &, MPI_Comm);
  template void
  check_trace_size(const Parameters<2> &, double, MPI_Comm);
  template void
  check_trace_size(const Parameters<3> &, double, MPI_Comm);

} // namespace DoD::internal

#include "simulation/resources.h"

#include <sys/resource.h>
#include <unistd.h>

#include <chrono>
#include <fstream>
#include <iomanip>
#include <random>

#include "base/errors.h"
#include "base/modes.h"
#include "base/parallel.h"

namespace DoD::internal
{
  namespace
  {
    /** The bytes that this rank can count on. */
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

    /** The shares of the box's cells that hold fluid, and that a wall cuts. */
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
      // Less two standard deviations. Even a thin fluid has all its grid searched.
      return {std::max(fluid - 2 * std::sqrt(fluid), 0.1) / n,
              std::max(cut - 2 * std::sqrt(cut), 0.) / n};
    }
  } // namespace


  template <int dim>
  void
  check_memory(const Parameters<dim> &parameters, const MPI_Comm communicator)
  {
    const BackgroundGrid<dim> &grid    = parameters.grid;
    double                     n_cells = 1;
    for (unsigned int d = 0; d < dim; ++d)
      n_cells *= 1. * grid.n_cells[d] + grid.layer_cells[2 * d] + grid.layer_cells[2 * d + 1];

    const double modes    = n_modes(dim, static_cast<int>(parameters.degree)),
                 block    = (dim + 1) * modes;
    const double per_cell = 200 * dim + (parameters.degree < 2 ? 3 : 4) * sizeof(double) * block;
    const double per_cut_cell = sizeof(double) * (block * block + 4 * dim * modes * modes);
    const double available    = Utilities::MPI::sum(available_memory(communicator), communicator);
    if (n_cells * per_cell + std::pow(n_cells, 1 - 1. / dim) * 20 * per_cut_cell < available)
      return;

    on_root(communicator, [&] {
      const auto [fluid, cut] = sample_shares(parameters);
      if (const double needed = n_cells * (fluid * per_cell + cut * per_cut_cell);
          needed > available)
        refuse(std::setprecision(3),
               "A mesh of ",
               n_cells,
               " cells at degree ",
               parameters.degree,
               " needs at least ",
               needed / 1e9,
               " GB of memory, but there are ",
               available / 1e9,
               " GB. Use fewer cells, or more machines.");
    });
  }


  std::uint64_t
  peak_memory(const MPI_Comm communicator)
  {
    Utilities::System::MemoryStats statistics = {};
    Utilities::System::get_memory_stats(statistics);
    return Utilities::MPI::sum(std::uint64_t(1024) * statistics.VmHWM, communicator);
  }


  template <int dim>
  double
  resolved_frequency(const Parameters<dim> &parameters)
  {
    double h = 0;
    for (unsigned int d = 0; d < dim; ++d)
      h = std::max(h,
                   (parameters.grid.upper[d] - parameters.grid.lower[d]) /
                     parameters.grid.n_cells[d]);

    // Upwind DG damps by (r! / (2r + 1)!)^2 (k h)^(2r + 1) / 2 per radian.
    const double r     = parameters.degree;
    const double ratio = std::tgamma(2 * r + 2) / std::tgamma(r + 1);
    return std::pow(2e-3 * ratio * ratio, 1 / (2 * r + 1)) / h * parameters.speed_of_sound /
           (2 * numbers::PI);
  }


  template void
  check_memory(const Parameters<2> &, MPI_Comm);
  template void
  check_memory(const Parameters<3> &, MPI_Comm);
  template double
  resolved_frequency(const Parameters<2> &);
  template double
  resolved_frequency(const Parameters<3> &);
} // namespace DoD::internal

// What a rank exchanges and repeats, and the time of its share alone: the inputs of the cost model.
// Usage: mpirun -n ranks halo [unknowns per rank]. The ranks may share cores.

#include <dealii-dod/base/exceptions.h>

#include <cstdio>

#include "operator/operator_data.h"
#include "timing.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Benchmarks;

  constexpr unsigned int degree = 2;

  /** A rank's share as a cube whose walls, like faces to other ranks, are work for the band. */
  void
  time_share(const double n_unknowns)
  {
    const auto n = static_cast<unsigned int>(
      std::lround(std::cbrt(n_unknowns / (4 * DoD::internal::n_modes(3, degree)))));
    Integrator<3> integrator(
      Operator<3>(CutMesh<3>({{}, {1., 1., 1.}, {{n, n, n}}}, Shape<3>(), degree)));
    std::printf("A stage of a cube of %u^3 cells takes %.2f ms.\n",
                n,
                1e3 * stage_seconds(integrator));
  }

  /** The greatest of each figure over the ranks. */
  void
  count_halo(const double n_unknowns)
  {
    const unsigned int n_ranks = Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);
    const Operator<3>  op(round_mesh<3>(degree, n_unknowns * n_ranks));
    const auto        &mesh     = op.implementation().mesh;
    const auto        &exchange = op.implementation().fast().band().exchange();

    const auto most = [](const double value) { return Utilities::MPI::max(value, MPI_COMM_WORLD); };
    const double owned = most(mesh.n_owned), halo = most(mesh.cells.size() - mesh.n_owned),
                 bytes      = most(sizeof(double) * exchange.n_ghost_indices()),
                 neighbours = most(exchange.ghost_targets().size());
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      std::printf("| %u | %.2e | %.0f | %.0f | %.2f | %.0f |\n",
                  n_ranks,
                  static_cast<double>(op.m()),
                  owned,
                  halo,
                  bytes / 1e6,
                  neighbours);
  }
} // namespace


int
main(int argc, char **argv)
try
  {
    const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    const double                           n_unknowns = argc > 1 ? std::stod(argv[1]) : 1e6;
    (Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) == 1 ? time_share : count_halo)(n_unknowns);
    return 0;
  }
catch (const std::exception &error)
  {
    std::fprintf(stderr, "%s\n", plain_message(error).c_str());
    return 1;
  }

// A Runge-Kutta stage in triads, the set-up in stages, and the peak memory, as a table's row.
// Usage: [mpirun -n ranks] stage_cost square|disc|ball [unknowns or, for the square, N [threads]]

#include <deal.II/base/multithread_info.h>

#include <dealii-dod/base/exceptions.h>

#include <cstdio>

#include "timing.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Benchmarks;

  constexpr unsigned int degree = 2;

  template <int dim>
  void
  measure(const std::string &name, const std::function<Operator<dim>()> &make_operator)
  {
    std::optional<Integrator<dim>> integrator;
    double                         n_unknowns = 0;

    const double setup = seconds_of([&] {
      const Operator<dim> op = make_operator();
      n_unknowns             = op.m();
      integrator.emplace(op).reinit(smooth_state(op));
    });
    const double stage = stage_seconds(*integrator);

    Utilities::System::MemoryStats memory = {};
    Utilities::System::get_memory_stats(memory);
    const double bytes = Utilities::MPI::sum(1024. * memory.VmHWM, MPI_COMM_WORLD);
    integrator.reset();

    const double triad = triad_seconds(n_unknowns);
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      std::printf("| %s | %.2e | %u x %u | %.2f | %.2f | %.2f | %.0f | %.0f |\n",
                  name.c_str(),
                  n_unknowns,
                  Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD),
                  MultithreadInfo::n_threads(),
                  1e3 * triad,
                  1e3 * stage,
                  stage / triad,
                  setup / stage,
                  bytes / n_unknowns);
  }

  /** The paper's Test 1, with its scheme. */
  Operator<2>
  rotated_square(const unsigned int n)
  {
    const Shape<2> square     = Shapes::rotate(Shapes::box<2>({0., 0.}, {1., 1.}), 35);
    const auto [lower, upper] = square.bounding_box().value().get_boundary_points();
    Settings settings;
    settings.stabilization = Stabilization::pairwise;
    return Operator<2>(CutMesh<2>({lower, upper, {{n, n}}}, square, degree, MPI_COMM_WORLD),
                       settings);
  }
} // namespace


int
main(int argc, char **argv)
try
  {
    const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, argc > 3 ? std::stoi(argv[3]) : 1);
    const std::string                      name = argc > 1 ? argv[1] : "";
    const auto size = [&](const double preset) { return argc > 2 ? std::stod(argv[2]) : preset; };

    if (name == "square")
      measure<2>("rotated square, pairwise", [&] { return rotated_square(size(1024)); });
    else if (name == "disc")
      measure<2>(name, [&] { return Operator<2>(round_mesh<2>(degree, size(1e7))); });
    else if (name == "ball")
      measure<3>(name, [&] { return Operator<3>(round_mesh<3>(degree, size(1.5e7))); });
    else
      throw std::invalid_argument("The first argument must be square, disc or ball.");
    return 0;
  }
catch (const std::exception &error)
  {
    std::fprintf(stderr, "%s\n", plain_message(error).c_str());
    return 1;
  }

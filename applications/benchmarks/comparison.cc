// The product beside what a deal.II user would run instead, on one core.
// Usage: comparison [throughput | accuracy]
//        comparison cut DEGREE CELLS STEPS | fitted DEGREE CELLS STEPS STAGES   (one try at accuracy)

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/manifold_lib.h>

#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <dealii-dod/base/exceptions.h>

#include <cstdio>

#include "fitted_solver.h"
#include "timing.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Benchmarks;
  using numbers::PI;

  /** Unknowns per second in a stage, with the method of @p step. */
  template <int dim>
  double
  product_rate(const Operator<dim> &op, const Method method)
  {
    // The step's size does not matter, and the step rule would take long.
    Integrator<dim> integrator(op, {method, 0.01 * op.mesh().cell_size(), 0, {}});
    integrator.reinit(smooth_state(op));
    return op.m() / stage_seconds(integrator);
  }

  template <int dim>
  double
  matrix_rate(const Operator<dim> &op)
  {
    TrilinosWrappers::SparseMatrix matrix;
    op.assemble(matrix);
    const StateVector x = smooth_state(op);
    StateVector       y = x;
    return op.m() / best_of(10, [&] { matrix.vmult(y, x); });
  }

  template <int dim>
  double
  matrix_free_rate(const unsigned int degree, const unsigned int n_cells)
  {
    Triangulation<dim> grid;
    GridGenerator::subdivided_hyper_cube(grid, n_cells);
    FittedSolver<dim> fitted(grid, degree, TimeStepping::LOW_STORAGE_RK_STAGE3_ORDER3);
    fitted.solution = 1;
    return fitted.solution.size() * fitted.n_stages() / best_of(5, [&] { fitted.step(1e-5); });
  }

  template <int dim>
  Operator<dim>
  box_operator(const unsigned int degree, const unsigned int n_cells)
  {
    BackgroundGrid<dim> box;
    for (unsigned int d = 0; d < dim; ++d)
      box.upper[d] = 1;
    box.n_cells.fill(n_cells);
    return Operator<dim>(CutMesh<dim>(box, Shape<dim>(), degree));
  }

  /** A patch's rows have many blocks, so the matrix fits in memory for a small shape only. */
  template <int dim>
  void
  throughput(const unsigned int degree)
  {
    const Operator<dim> small(round_mesh<dim>(degree, dim == 2 ? 1e6 : 8e5 / (degree * degree)));
    const Method        method = choose_time_step(box_operator<dim>(degree, 2)).method;
    const double        size   = dim == 2 ? 1e7 : 1.5e7;

    // A box is MatrixFree's best case: all its cells share their geometry.
    const double large       = product_rate(Operator<dim>(round_mesh<dim>(degree, size)), method),
                 triad       = size / triad_seconds(size),
                 matrix_free = matrix_free_rate<dim>(degree, (dim == 2 ? 640 : 72) / (degree + 1)),
                 box =
                   product_rate(box_operator<dim>(degree, (dim == 2 ? 1600 : 160) / (degree + 1)),
                                method),
                 factored = product_rate(small, method), matrix = matrix_rate(small);
    std::printf("| %dD | %u | %.0f | %.0f | %.0f | %.1f | %.1f | %.0f | %.1f | %.1f |\n",
                dim,
                degree,
                triad / 1e6,
                large / 1e6,
                box / 1e6,
                matrix_free / 1e6,
                large / matrix_free,
                factored / 1e6,
                matrix / 1e6,
                factored / matrix);
    std::fflush(stdout);
  }


  /** p = J2(k r) cos(2 theta) cos(k t) in the unit disc. */
  struct DiscMode : Function<2>
  {
    static constexpr double k = 41.56893493607431, end = 20 * 2 * PI / k;

    explicit DiscMode(const double time)
      : Function<2>(3, time)
    {}

    void
    vector_value(const Point<2> &x, Vector<double> &u) const override
    {
      const double kr = k * x.norm(), theta = std::atan2(x[1], x[0]), phase = k * get_time();
      u[0] = std::cos(phase) * jn(2, kr) * std::cos(2 * theta);
      u[1] = std::sin(phase) / 2 * (jn(3, kr) * std::cos(3 * theta) - jn(1, kr) * std::cos(theta));
      u[2] = std::sin(phase) / 2 * (jn(3, kr) * std::sin(3 * theta) + jn(1, kr) * std::sin(theta));
    }
  };

  struct Attempt
  {
    double       error = HUGE_VAL, seconds = HUGE_VAL;
    std::size_t  n_unknowns = 0;
    unsigned int n_steps    = 0;
  };

  Attempt
  cut_run(const unsigned int degree, const unsigned int n, const unsigned int n_steps)
  {
    Attempt                    result;
    std::optional<Operator<2>> op;
    StateVector                u;
    double                     energy = 0;
    result.seconds                    = seconds_of([&] {
      op.emplace(CutMesh<2>({{-1., -1.}, {1., 1.}, {{n, n}}}, Shapes::ball<2>({}, 1.), degree));
      TimeStep step = choose_time_step(*op, Method::rk146);
      step.size     = std::min(step.size, DiscMode::end / n_steps);
      Integrator<2> integrator(*op, step);
      integrator.reinit(project(*op, DiscMode(0)));
      energy = integrator.energy();
      integrator.advance_to(DiscMode::end);
      u              = integrator.solution();
      result.n_steps = std::ceil(DiscMode::end / step.size - 1e-9);
    });
    const std::vector<double> errors  = compute_errors(*op, u, DiscMode(DiscMode::end)).l2;
    result.error      = std::hypot(errors[0], errors[1], errors[2]) / std::sqrt(2 * energy);
    result.n_unknowns = op->m();
    return result;
  }

  /** A square of n x n cells, and four blocks that blend it into the circle. */
  void
  make_fitted_disc(Triangulation<2> &grid, const unsigned int n)
  {
    const unsigned int layers = (n * 2 + 2) / 5;
    const auto         inner  = [](const double s, const double t) {
      return Point<2>(0.5 * s * (1 + 0.18 * (1 - t * t)), 0.5 * t * (1 + 0.18 * (1 - s * s)));
    };

    Triangulation<2> centre, block;
    GridGenerator::subdivided_hyper_cube(centre, n, -1, 1);
    GridTools::transform([&](const Point<2> &p) { return inner(p[0], p[1]); }, centre);
    GridGenerator::subdivided_hyper_rectangle(block, {layers, n}, {0., -1.}, {1., 1.});
    GridTools::transform(
      [&](const Point<2> &p) {
        return (1 - p[0]) * inner(1, p[1]) +
               p[0] * Point<2>(std::cos(p[1] * PI / 4), std::sin(p[1] * PI / 4));
      },
      block);
    grid.copy_triangulation(centre);
    for (unsigned int i = 0; i < 4; ++i)
      {
        Triangulation<2> merged;
        GridGenerator::merge_triangulations(grid, block, merged, 1e-10);
        grid = std::move(merged);
        GridTools::rotate(PI / 2, block);
      }
    grid.set_all_manifold_ids_on_boundary(0);
    grid.set_manifold(0, SphericalManifold<2>());
  }

  Attempt
  fitted_run(const unsigned int degree,
             const unsigned int n,
             const unsigned int n_steps,
             const unsigned int n_stages)
  {
    const std::map<unsigned int, TimeStepping::runge_kutta_method> methods = {
      {5, TimeStepping::LOW_STORAGE_RK_STAGE5_ORDER4},
      {7, TimeStepping::LOW_STORAGE_RK_STAGE7_ORDER4},
      {9, TimeStepping::LOW_STORAGE_RK_STAGE9_ORDER5}};

    Triangulation<2>               grid;
    std::optional<FittedSolver<2>> solver;
    Attempt                        result = {HUGE_VAL, HUGE_VAL, 0, n_steps};
    result.seconds                        = seconds_of([&] {
      make_fitted_disc(grid, n);
      solver.emplace(grid, degree, methods.at(n_stages)).project(DiscMode(0));
      const double size = solver->solution.l2_norm();
      for (unsigned int i = 0;
           i < n_steps && (i % 16 != 0 || solver->solution.l2_norm() < 10 * size);
           ++i)
        solver->step(DiscMode::end / n_steps);
    });
    result.error                          = solver->relative_error(DiscMode(DiscMode::end));
    result.n_unknowns                     = solver->solution.size();
    return result;
  }

  /** The run's time, if it reaches the accuracy. */
  double
  report(const char *name, const unsigned int degree, const Attempt &run)
  {
    std::printf("| %s | %u | %zu | %u | %.1e | %.1f |\n",
                name,
                degree,
                run.n_unknowns,
                run.n_steps,
                run.error,
                run.seconds);
    std::fflush(stdout);
    return run.error <= 1e-4 ? run.seconds : NAN;
  }

  void
  throughput_table()
  {
    std::printf(
      "| | Degree | Triad | Large shape | Box | MatrixFree | Large shape over MatrixFree "
      "| Small shape | Its matrix | Small shape over matrix |\n|---|---|---|---|---|---|---|---|---|---|\n");
    for (unsigned int degree = 1; degree <= 4; ++degree)
      throughput<2>(degree);
    for (unsigned int degree = 1; degree <= 4; ++degree)
      throughput<3>(degree);
  }

  /** With the fastest settings that single tries have found for each side. */
  void
  accuracy_table()
  {
    std::printf(
      "\n| Solver | Degree | Unknowns | Steps | Error | Seconds |\n|---|---|---|---|---|---|\n");
    const double cut    = report("cut cells", 5, cut_run(5, 42, 1));
    const double fitted = report("fitted", 6, fitted_run(6, 14, 1200, 5));
    std::printf("\nThe cut cells take %.2f of the fitted solver's time.\n", cut / fitted);
  }
} // namespace


int
main(int argc, char **argv)
try
  {
    const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    const std::string                      part   = argc > 1 ? argv[1] : "";
    const auto                             number = [&](const int i) { return std::stoi(argv[i]); };
    if (part == "cut" && argc == 5)
      report("cut cells", number(2), cut_run(number(2), number(3), number(4)));
    else if (part == "fitted" && argc == 6)
      report("fitted", number(2), fitted_run(number(2), number(3), number(4), number(5)));
    else if (argc > 2 || (argc == 2 && part != "throughput" && part != "accuracy"))
      throw std::invalid_argument("The top of comparison.cc lists the arguments.");
    if (part.empty() || part == "throughput")
      throughput_table();
    if (part.empty() || part == "accuracy")
      accuracy_table();
    return 0;
  }
catch (const std::exception &error)
  {
    std::fprintf(stderr, "%s\n", plain_message(error).c_str());
    return 1;
  }

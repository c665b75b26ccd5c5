#pragma once

#include <deal.II/base/function.h>

#include <dealii-dod/operator/vector_tools.h>
#include <dealii-dod/time/integrator.h>

#include <chrono>

#include "base/buffer.h"
#include "base/parallel.h"
#include "time/methods.h"

/** What the speed benchmarks share. */
namespace DoD::Benchmarks
{
  using namespace dealii;

  /** The slowest rank's time for @p work. */
  template <typename Work>
  double
  seconds_of(const Work &work)
  {
    MPI_Barrier(MPI_COMM_WORLD);
    const auto start = std::chrono::steady_clock::now();
    work();
    return Utilities::MPI::max(
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count(),
      MPI_COMM_WORLD);
  }

  /** The least of several times. */
  template <typename Work>
  double
  best_of(const unsigned int repeats, const Work &work)
  {
    double best = HUGE_VAL;
    for (unsigned int i = 0; i < repeats; ++i)
      best = std::min(best, seconds_of(work));
    return best;
  }

  /** a = b + s c on @p size entries in all, with the product's pages and threads. */
  inline double
  triad_seconds(const std::size_t size)
  {
    const std::size_t           n = size / Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);
    const DoD::internal::Buffer a(n), b(n), c(n);
    std::fill_n(b.data(), n, 1.);
    std::fill_n(c.data(), n, 2.);
    return best_of(20, [&] {
      DoD::internal::parallel_ranges(
        n,
        1 << 16,
        [x = a.data(), y = b.data(), z = c.data()](const std::size_t begin, const std::size_t end) {
          DEAL_II_OPENMP_SIMD_PRAGMA
          for (std::size_t i = begin; i < end; ++i)
            x[i] = y[i] + 0.3 * z[i];
        });
    });
  }

  /** The mean time of a stage over ten steps, the energy watch included. */
  template <int dim>
  double
  stage_seconds(Integrator<dim> &integrator)
  {
    const TimeStep &step = integrator.time_step();
    integrator.advance_to(integrator.time() + 0.99 * step.size);
    return best_of(3, [&] { integrator.advance_to(integrator.time() + 9.99 * step.size); }) /
           (10 * DoD::internal::method_table(step.method).stages.size());
  }

  /** A disc or ball in the unit box, on a grid that gives about so many unknowns. */
  template <int dim>
  CutMesh<dim>
  round_mesh(const unsigned int degree, const double n_unknowns)
  {
    const double radius = 0.48,
                 volume = (dim == 2 ? 1 : 4. / 3) * numbers::PI * std::pow(radius, dim);
    double block        = dim + 1;
    for (unsigned int d = 1; d <= dim; ++d)
      block *= (degree + d) / static_cast<double>(d);

    BackgroundGrid<dim> grid;
    Point<dim>          center;
    for (unsigned int d = 0; d < dim; ++d)
      {
        grid.upper[d] = 1;
        center[d]     = 0.503 + 0.004 * d;
      }
    // Cut cells add about half a cell to the radius.
    grid.n_cells.fill(std::lround(std::pow(n_unknowns / block / volume, 1. / dim) - 1));
    return {grid, Shapes::ball(center, radius), degree, MPI_COMM_WORLD};
  }

  /** A smooth state that is nowhere zero. */
  template <int dim>
  StateVector
  smooth_state(const Operator<dim> &op)
  {
    return project(op,
                   VectorFunctionFromScalarFunctionObject<dim>(
                     [](const Point<dim> &x) { return 2 + std::sin(9 * x.square()); }, 0, dim + 1));
  }
} // namespace DoD::Benchmarks

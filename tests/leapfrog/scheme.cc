// The leapfrog operator against the Trilinos matrix, and its energy on random shapes.

#include <deal.II/base/multithread_info.h>

#include <hwy/targets.h>

#include "../applications/benchmarks/leapfrog_cases.h"
#include "leapfrog/gradient.h"
#include "operator/assemble_matrix.h"
#include "operator/operator_data.h"
#include "problems.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Tests;
  using DoD::internal::Gradient;
  using DoD::internal::Reals;
  using DoD::internal::Scheme;

  /** A state in the fields of a Gradient. */
  struct Fields
  {
    explicit Fields(const Gradient &gradient)
      : gradient(gradient)
      , p(gradient.make_pressure())
      , v(gradient.make_velocity())
    {}

    /** Call visit(field, entry, index in a StateVector) for each owned unknown. */
    template <typename Visit>
    void
    for_unknowns(const Visit &visit)
    {
      std::size_t index = 0;
      for (unsigned int c = 0; c < gradient.packets.slots.size(); ++c)
        for (unsigned int a = 0; a <= gradient.dim; ++a)
          for (unsigned int i = 0; i < gradient.packets.n_modes; ++i)
            visit(a == 0 ? p : v,
                  (a == 0 ? 0 : gradient.first_of(a - 1)) + gradient.packets.entry(c, i),
                  index++);
    }

    const Gradient &gradient;
    Reals           p, v;
  };

  /** The greatest deviations of L x and of the springs, each over the greatest entry. */
  template <int dim>
  double
  deviation(const Scheme<dim>                    &scheme,
            const TrilinosWrappers::SparseMatrix &matrix,
            const StateVector                    &x,
            const bool                            single)
  {
    const auto    &mesh = scheme.mesh;
    const Gradient gradient(scheme, single, {});
    Gradient::Work work = gradient.make_work(0);
    Fields         in(gradient), out(gradient);
    in.for_unknowns(
      [&](Reals &field, auto entry, auto i) { field.set(entry, x.local_element(i)); });
    gradient.add_gradient(in.p, -1, out.v, work);
    gradient.add_transpose(in.v, 1, out.p, work);

    StateVector error = x, blend(scheme.partitioner);
    matrix.vmult(error, x);
    const double scale = max_norm(error, mesh.communicator);
    out.for_unknowns(
      [&](Reals &field, auto entry, auto i) { error.local_element(i) -= field[entry]; });

    blend.copy_locally_owned_data_from(x);
    blend.update_ghost_values();
    scheme.blend(blend);
    std::vector<double> springs;
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      for (unsigned int i = 0; i < mesh.n_modes && mesh.cells[c].cut; ++i)
        {
          const std::size_t k = c * scheme.base.block_size + i;
          springs.push_back(out.v[gradient.first_of(dim) + gradient.packets.entry(c, i)] +
                            (mesh.degree + 1) / mesh.width(c) *
                              (x.local_element(k) - blend.local_element(k)));
        }
    return larger(max_norm(error, mesh.communicator), max_norm(springs, mesh.communicator)) / scale;
  }

  template <int dim>
  void
  compare(const std::string         &name,
          const BackgroundGrid<dim> &grid,
          const Shape<dim>          &shape,
          const unsigned int         degree,
          Settings                   settings = {})
  {
    settings.dissipation = Dissipation::none;
    const Operator<dim> op(CutMesh<dim>(grid, shape, degree, MPI_COMM_WORLD), settings);
    const Scheme<dim>   biased(op.mesh().implementation(),
                             Equation<dim>::acoustics(),
                             settings,
                             {DoD::internal::PatchGrowth::greedy, DoD::internal::leapfrog_bias});

    TrilinosWrappers::SparseMatrix matrix;
    assemble_matrix(biased, matrix);
    const StateVector x = random_state(op, 5);

    // Each instruction set has kernels of its own, and its own number of cells in a packet.
    for (const std::int64_t target : hwy::SupportedAndGeneratedTargets())
      {
        hwy::SetSupportedTargetsForTest(target);
        const Scheme<dim> &scheme = op.implementation().scheme;
        check_round_off(deviation(scheme, matrix, x, false), 1e-10, "the deviation", name);
        check_round_off(deviation(scheme, matrix, x, true), 2e-5, "the same in single", name);
      }
    hwy::SetSupportedTargetsForTest(0);
    print(name, ": ", op.m(), " unknowns, ", op.n_stabilized_cells(), " small cells");
  }

  template <int dim>
  void
  compare(const std::string &name, const Problem<dim> &problem, const unsigned int degree)
  {
    compare(name, problem.grid, problem.shape, degree);
  }

  void
  matrix_in_2d()
  {
    for (unsigned int degree = 0; degree <= 5; ++degree)
      compare(to_text("a disc at degree ", degree), disc(11), degree);
    compare<2>("a refined plate",
               {{0., 0.}, {1., 1.}, {{7, 7}}, {}, {}, 2},
               parse_shape<2>("complement(rotate(box(0.3,0.2, 0.8,0.21), 25))"),
               3);
    compare<2>("no walls", {{0., 0.}, {1., 2.}, {{19, 3}}, {{true, true}}}, {}, 2);
    compare<2>("one cell", {{0., 0.}, {1., 2.}, {{1, 1}}, {{true, false}}}, {}, 3);
    compare("slivers", slivers(12), 3);
    compare("a channel", channel(10, 1e-3), 2);
    compare<2>("a wedge", {{0., 0.}, {1., 1.}, {{14, 14}}}, wedge(20), 3);
    compare<2>("a thin plate",
               {{0., 0.}, {1., 1.}, {{9, 9}}},
               parse_shape<2>("complement(polygon(0.2,0.31, 0.8,0.62, 0.8,0.621))"),
               2);

    Settings soft;
    soft.walls = soft.named["x_min"] = soft.named["y_max"] = WallCondition::pressure_release();
    compare<2>("pressure release",
               {{0., 0.}, {1., 1.}, {{10, 9}}},
               Shapes::complement(Shapes::ball<2>({0.1, 0.5}, 0.33)),
               3,
               soft);
  }

  void
  matrix_in_3d()
  {
    compare("a ball", unit_ball(5), 2);
    compare("a turned cube", rotated_cube(4), 3);
    compare("slabs", slabs(3), 1);
    compare<3>("a box", {{0., 0., 0.}, {1., 2., 1.}, {{2, 9, 3}}}, {}, 4);

    Settings soft;
    soft.named["z_max"] = WallCondition::pressure_release();
    compare<3>("upright walls",
               {{0., 0., 0.}, {1., 1., 2.}, {{4, 4, 10}}},
               parse_shape<3>("extrude(polygon(0.3,0.02, 0.97,0.4, 0.6,0.98, 0.03,0.6), 0.13, 3)"),
               2,
               soft);
  }

  void
  absorbing_walls()
  {
    // |U p|^2 is the integral of Y (blend of p)^2 over the walls.
    for (const unsigned int seed : {5, 9, 13})
      {
        RandomCase<2> problem(seed);
        problem.shape          = Shapes::complement(problem.shape);
        problem.settings.box   = WallCondition::impedance(0.7);
        const Operator<2> op   = problem.make_operator(MPI_COMM_WORLD);
        const auto       &data = op.implementation();
        const StateVector x = random_state(op, seed), blend = data.blended(x);

        double integral = 0;
        for (unsigned int c = 0; c < data.mesh.n_owned; ++c)
          for (const auto &wall : data.mesh.walls(c))
            {
              const double                r      = data.scheme.base.conditions(wall.id).reflection;
              const DoD::internal::Column values = data.mesh.basis(c).values(wall.rule.points) *
                                                   coefficients_of(data.scheme, blend, c).col(0);
              for (std::size_t q = 0; q < wall.rule.size(); ++q)
                integral += (1 - r) / (1 + r) * values[q] * values[q] * wall.rule.weights[q];
            }

        const Gradient &gradient = data.gradient();
        Gradient::Work  work     = gradient.make_work(0);
        Fields          in(gradient);
        in.for_unknowns([&](Reals &field, auto k, auto i) { field.set(k, x.local_element(i)); });
        double square = 0;
        for (const auto *walls : {&gradient.lone_walls, &gradient.coupled_walls})
          {
            const Reals y(walls->squares.size(), false);
            walls->apply(false, in.p, y, 1, work.circuits);
            for (const auto &[law, first_row, n_rows] : walls->runs)
              for (std::size_t i = first_row * gradient.packets.n_lanes;
                   i < (first_row + n_rows) * gradient.packets.n_lanes;
                   ++i)
                square += data.laws.admittances[law].conductance * y[i] * y[i];
          }
        check_round_off(relative_error(Utilities::MPI::sum(square, MPI_COMM_WORLD),
                                       Utilities::MPI::sum(integral, MPI_COMM_WORLD)),
                        1e-6,
                        "the error of the form");
      }
  }

  /** The traces in a case with walls that absorb and a layer. */
  template <int dim>
  std::vector<double>
  trace_on(const MPI_Comm communicator, const unsigned int n_cells)
  {
    RandomCase<dim> problem(7);
    problem.settings.walls = WallCondition::impedance(2);
    problem.grid.n_cells.fill(n_cells);
    const Operator<dim> op = problem.make_operator(communicator);
    Integrator<dim>     integrator(op, choose_time_step(op, Method::leapfrog));

    const Point<dim> up = Point<dim>::unit_vector(1);
    integrator.add_point_source(0.9 * up, [](const double t) { return t * t * std::exp(-9 * t); });
    integrator.set_receivers({0.8 * up + 0.9 * Point<dim>::unit_vector(0)});
    return integrator.traces(1.5).values[0];
  }

  template <int dim>
  void
  threads_and_ranks()
  {
    // Enough cells for several threads to have work.
    const unsigned int n_cells = dim == 2 ? 90 : 8;
    MultithreadInfo::set_thread_limit(1);
    std::vector<double> trace = trace_on<dim>(MPI_COMM_SELF, n_cells);
    MultithreadInfo::set_thread_limit(2);
    check(trace_on<dim>(MPI_COMM_SELF, n_cells) == trace, "threads change the result");

    const std::vector<double> parallel = trace_on<dim>(MPI_COMM_WORLD, n_cells);
    const double              peak     = max_norm(trace);
    check(parallel.size() == trace.size(), "ranks change the step");
    std::transform(trace.begin(), trace.end(), parallel.begin(), trace.begin(), std::minus<>());
    check_above(peak, 1e-4, "the peak");
    check_round_off(max_norm(trace) / peak, 1e-10, "the change on several ranks");
  }

  template <int dim>
  void
  random_shapes()
  {
    for (unsigned int seed = 0; seed < (dim == 2 ? 16 : 8); ++seed)
      for (const Precision precision : {Precision::double_precision, Precision::single_precision})
        {
          RandomCase<dim> problem(seed);
          problem.settings.precision   = precision;
          const Operator<dim> op       = problem.make_operator(MPI_COMM_WORLD);
          const TimeStep      step     = choose_time_step(op, Method::leapfrog);
          const auto          energies = energy_history(op, step, dim == 2 ? 2000 : 400);
          const std::string   name     = to_text("seed ", seed);
          const bool          single   = precision == Precision::single_precision;

          if (problem.kind == RandomCase<dim>::rigid_cavity)
            check_round_off(energy_drift(energies), single ? 1e-5 : 1e-13, "the drift", name);
          else
            check_round_off(energy_growth(energies), 1e-3, "the growth", name);
          if (problem.kind == RandomCase<dim>::absorbing_cavity)
            check(std::is_sorted(energies.rbegin(), energies.rend()) || single,
                  name + ": the energy rises");
        }
  }

  /** With local steps, and with walls that hold energy of their own. */
  template <int dim>
  void
  plates_and_materials()
  {
    for (unsigned int seed = 0; seed < (dim == 2 ? 12 : 2); ++seed)
      {
        RandomCase<dim>     problem(seed);
        const Operator<dim> op =
          problem.with_plate_and_material(seed).make_operator(MPI_COMM_WORLD);
        const auto energies =
          energy_history(op, choose_time_step(op, Method::leapfrog), dim == 2 ? 1000 : 200);
        if (problem.kind == RandomCase<dim>::rigid_cavity)
          check_round_off(energy_drift(energies), 1e-12, "the drift", to_text("seed ", seed));
        else
          check_round_off(energy_growth(energies), 1e-3, "the growth", to_text("seed ", seed));
      }
  }

  void
  the_step()
  {
    // A skew operator has a sharp limit. 3% more than the chosen step is beyond it.
    const Operator<2> op(CutMesh<2>(disc(13).grid, disc(13).shape, 3, MPI_COMM_WORLD));
    TimeStep          step = choose_time_step(op, Method::leapfrog);
    print_step(op, step, 0.85, "a disc");
    check_round_off(energy_drift(energy_history(op, step, 4000)), 1e-13, "the drift");
    step.size *= 1.03;
    check_refused<ExcRunFailed>([&] { energy_history(op, step, 4000); }, {"energy"});
  }

  void
  refusals()
  {
    const CutMesh<2> mesh(rotated_square(8).grid, rotated_square(8).shape, 1, MPI_COMM_WORLD);
    const auto       step_for = [&](const Settings &settings, const Method method) {
      return [=] {
        Integrator<2>(Operator<2>(mesh, settings),
                      choose_time_step(Operator<2>(mesh, settings), method));
      };
    };
    print_refusal(step_for(settings_for(Stabilization::pairwise), Method::leapfrog), {"pairwise"});

    Settings settings;
    settings.precision = Precision::single_precision;
    print_refusal(step_for(settings, Method::ssprk33), {"leapfrog"});
    settings.walls = WallCondition::impedance(1e-7);
    check_refused(step_for(settings, Method::leapfrog), {"pressure-release"});
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"the matrix in 2D", matrix_in_2d},
              {"the matrix in 3D", matrix_in_3d},
              {"absorbing walls", absorbing_walls},
              {"threads and ranks in 2D", threads_and_ranks<2>},
              {"threads and ranks in 3D", threads_and_ranks<3>},
              {"random shapes in 2D", random_shapes<2>},
              {"random shapes in 3D", random_shapes<3>},
              {"plates and materials in 2D", plates_and_materials<2>},
              {"plates and materials in 3D", plates_and_materials<3>},
              {"the step", the_step},
              {"refusals", refusals}});
}

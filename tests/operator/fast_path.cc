// The fast path against the Trilinos matrix, and the invariants of both.

#include <deal.II/distributed/tria.h>

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include <deal.II/lac/linear_operator.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <deal.II/numerics/vector_tools_interpolate.h>

#include <hwy/targets.h>

#include <dealii-dod/operator/cut_data_out.h>

#include <numeric>

#include "problems.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Tests;

  /** The largest difference over the largest entry of @p slow. */
  double
  deviation(StateVector fast, const StateVector &slow)
  {
    fast -= slow;
    return max_norm(fast, slow.get_mpi_communicator()) /
           max_norm(slow, slow.get_mpi_communicator());
  }

  template <int dim>
  void
  compare_with_matrix(const Operator<dim> &op, const std::string &name)
  {
    TrilinosWrappers::SparseMatrix matrix;
    op.assemble(matrix);
    const StateVector x    = random_state(op, 5);
    StateVector       fast = x, slow = x;

    // Each instruction set has kernels of its own.
    for (const std::int64_t target : hwy::SupportedAndGeneratedTargets())
      {
        hwy::SetSupportedTargetsForTest(target);
        op.vmult(fast, x);
        matrix.vmult(slow, x);
        check_round_off(deviation(fast, slow), 1e-12, "the deviation of L x", name);

        op.Tvmult(fast, x);
        matrix.Tvmult(slow, x);
        check_round_off(deviation(fast, slow), 1e-12, "the deviation of L^T x", name);
      }
    hwy::SetSupportedTargetsForTest(0);

    // The bases are orthonormal, so this norm depends neither on them nor on the numbering.
    print(name,
          ": ",
          op.m(),
          " unknowns, ",
          op.n_stabilized_cells(),
          " small cells, Frobenius norm ",
          scaled(matrix.frobenius_norm(), 1e-3));
  }

  template <int dim>
  void
  compare(const BackgroundGrid<dim> &grid,
          const Shape<dim>          &shape,
          const unsigned int         degree,
          const Settings            &settings,
          const std::string         &name)
  {
    compare_with_matrix(Operator<dim>(CutMesh<dim>(grid, shape, degree, MPI_COMM_WORLD),
                                      settings,
                                      Equation<dim>::acoustics(1.7)),
                        to_text(name, ", degree ", degree));
  }

  void
  matrix_2d()
  {
    for (unsigned int degree = 0; degree <= 5; ++degree)
      {
        const auto dissipation = static_cast<Dissipation>(degree % 3);
        compare(disc(9).grid,
                disc(9).shape,
                degree,
                settings_for(Stabilization::patch, dissipation),
                "disc");
        compare(channel(10, 1e-4).grid,
                channel(10, 1e-4).shape,
                degree,
                settings_for(Stabilization::pairwise, dissipation),
                "channel");
      }
    compare(channel(20, 1e-6).grid, channel(20, 1e-6).shape, 2, {}, "channel with patches");
    compare(disc(9).grid, disc(9).shape, 1, settings_for(Stabilization::none), "unstabilised");

    Settings walls;
    walls.walls          = WallCondition::impedance(3);
    walls.named["x_max"] = WallCondition::pressure_release();
    walls.named["x_min"] = WallCondition::absorbing();
    compare<2>({{0., 0.}, {1., 1.}, {{19, 7}}, {{false, true}}},
               parse_shape<2>("complement(polygon(0.2,0.3, 0.8,0.52, 0.2,0.4))"),
               2,
               walls,
               "spike");
    for (const unsigned int n : {1, 2, 8, 17})
      compare<2>({{0., 0.}, {1., 1.}, {{n, 3}}, {{true, true}}}, {}, 2, {}, "periodic box");
  }

  void
  matrix_3d()
  {
    for (unsigned int degree = 0; degree <= 4; ++degree)
      compare<3>({{0., 0., 0.},
                  {1., 1., 1.},
                  {{degree < 3 ? 9U : 3U, 2, degree < 3 ? 3U : 2U}},
                  {{false, false, degree == 1}}},
                 Shapes::complement(Shapes::ball<3>({0., 0., 0.45}, 0.4)),
                 degree,
                 settings_for(Stabilization::patch, static_cast<Dissipation>(degree % 3)),
                 "ball");
    compare(slabs(3).grid, slabs(3).shape, 1, settings_for(Stabilization::pairwise), "slabs");
  }

  /** One bad entry must show on all ranks, wherever it is. */
  void
  bad_entries()
  {
    const Operator<2> op(unit_mesh(Shape<2>(), 4, 0, MPI_COMM_WORLD));
    const StateVector good = random_state(op, 1);
    for (const double value : {std::nan(""), HUGE_VAL, -1e9})
      for (unsigned int i = 0; i < op.m(); ++i)
        {
          StateVector bad = good;
          if (bad.in_local_range(i))
            bad[i] = value;
          check(!(deviation(bad, good) < 1) && !(deviation(good, bad) < 0.5),
                to_text(value, " is not seen in entry ", i));
        }
    print("NaN, infinity and -1e9 are seen in each of ", op.m(), " entries");
  }

  /** |L u| h / |u| for a constant pressure. */
  template <int dim>
  double
  rest_defect(const Operator<dim> &op)
  {
    std::vector<double> rest(dim + 1);
    rest[0]             = 1;
    const StateVector u = project(op, Functions::ConstantFunction<dim>(rest));
    StateVector       y = u;
    op.vmult(y, u);
    return y.l2_norm() * op.mesh().cell_size() / u.l2_norm();
  }

  template <int dim>
  void
  check_invariants(const CutMesh<dim> &mesh, const Stabilization kind, const std::string &name)
  {
    const Operator<dim> conserving(mesh, settings_for(kind, Dissipation::none)),
      damped(mesh, settings_for(kind));
    check_round_off(skew_defect(conserving), 1e-13, "the skew defect", name);
    for (const Operator<dim> &op : {conserving, damped})
      {
        check_round_off(mass_defect(op), 1e-14, "the mass defect", name);
        check_round_off(rest_defect(op), 1e-12, "the rest defect", name);
      }
    print(name,
          ": ",
          damped.m(),
          " unknowns, ",
          damped.n_stabilized_cells(),
          " small cells, least fraction ",
          scaled(mesh.statistics().min_volume_fraction, 1e-2));
  }

  template <int dim>
  void
  random_cuts()
  {
    for (unsigned int seed = 0; seed < (dim == 2 ? 27 : 6); ++seed)
      {
        const Placement<dim> cut(seed);
        check_invariants(unit_mesh(cut.shape, cut.n_cells, cut.degree, MPI_COMM_WORLD),
                         Stabilization::patch,
                         to_text(cut.name, " ", seed));
      }
  }

  void
  pairwise_invariants()
  {
    for (unsigned int degree = 0; degree <= 3; ++degree)
      for (const Problem<2> &problem : {rotated_square(16), channel(10, 1e-8)})
        check_invariants(CutMesh<2>(problem.grid, problem.shape, degree, MPI_COMM_WORLD),
                         Stabilization::pairwise,
                         to_text("degree ", degree));
  }

  /** A constant pressure must stay so on every cell, in the maximum norm. */
  template <int dim>
  void
  stays_at_rest(const std::string                   &domain,
                const std::array<unsigned int, dim> &n_cells,
                const double                         lower = 0)
  {
    BackgroundGrid<dim> grid = {{}, {}, n_cells};
    for (unsigned int d = 0; d < dim; ++d)
      {
        grid.lower[d] = lower;
        grid.upper[d] = 1;
      }
    std::vector<double> values(dim + 1);
    values[0] = 1;
    const Functions::ConstantFunction<dim> rest(values);

    const Operator<dim> op(
      CutMesh<dim>(grid, parse_shape<dim>(domain), dim == 2 ? 2 : 1, MPI_COMM_WORLD));
    Integrator<dim> integrator(op);
    integrator.reinit(project(op, rest));
    integrator.advance_to(20 * integrator.time_step().size);
    check_round_off(max_norm(compute_errors(op, integrator.solution(), rest).linf),
                    1e-12,
                    "the error at rest",
                    domain);
    print_step(op, integrator.time_step(), 0.6, domain);
  }

  void
  degenerate_cuts()
  {
    for (const char *shift :
         {"0", "1e-16", "-1e-16", "1e-14", "-1e-14", "1e-12", "-1e-12", "1e-9", "-1e-9"})
      {
        stays_at_rest<2>(to_text("translate(box(0.1,0.1, 0.9,0.9), ", shift, ",", shift, ")"),
                         {{10, 10}});
        stays_at_rest<3>(
          to_text("translate(box(0.2,0.2,0.2, 0.8,0.8,0.8), ", shift, ",", shift, ",", shift, ")"),
          {{5, 5, 5}});
      }
    for (const char *domain : {"box(0,0, 1,1)",
                               "halfspace(1,1, 1)",
                               "ball(0.5,0.5, 0.3)",
                               "ball(0.45,0.45, 0.35)",
                               "complement(ball(0.45,0.45, 0.02))"})
      stays_at_rest<2>(domain, {{10, 10}});
    for (const char *domain : {"box(0,0,0, 1,1,1)",
                               "halfspace(1,1,1, 1.6)",
                               "ball(0.6,0.6,0.6, 0.4)",
                               "ball(0.5,0.5,0.5, 0.3)",
                               "complement(ball(0.5,0.5,0.5, 0.04))"})
      stays_at_rest<3>(domain, {{5, 5, 5}});
    stays_at_rest<2>("ball(0.5,0.5, 0.42)", {{9, 3}});
    stays_at_rest<3>("ball(0.5,0.5,0.5, 0.42)", {{9, 3, 3}});
  }

  /** A polynomial that degree 2 holds exactly. */
  std::vector<double>
  quadratic(const Point<2> &x, double /*t*/)
  {
    return {1 + x[0] * x[1], x[0] * x[0] - x[1], 2 * x[1] * x[1]};
  }

  void
  own_triangulation()
  {
    parallel::distributed::Triangulation<2> grid(MPI_COMM_WORLD);
    GridGenerator::subdivided_hyper_cube(grid, 3, -1, 1, true);
    std::vector<GridTools::PeriodicFacePair<Triangulation<2>::cell_iterator>> pairs;
    GridTools::collect_periodic_faces<Triangulation<2>>(grid, 0, 1, 0, pairs);
    grid.add_periodicity(pairs);
    grid.refine_global(2);

    DoFHandler<2> level_set_dofs(grid);
    level_set_dofs.distribute_dofs(FE_Q<2>(2));
    StateVector level_set(level_set_dofs.locally_owned_dofs(),
                          DoFTools::extract_locally_relevant_dofs(level_set_dofs),
                          MPI_COMM_WORLD);
    VectorTools::interpolate(level_set_dofs,
                             ScalarFunctionFromFunctionObject<2>(
                               [](const Point<2> &x) { return 0.3 - x.square(); }),
                             level_set);
    level_set.update_ghost_values();

    const Operator<2> op(CutMesh<2>(level_set_dofs, level_set, 2));
    compare_with_matrix(op, "discrete level set");
    check_invariants(op.mesh(), Stabilization::patch, "discrete level set");

    // An implicit Euler step, by the normal equations.
    const StateVector u    = project(op, Field<2>(quadratic));
    const auto        L    = linear_operator<StateVector>(op);
    const auto        A    = identity_operator(L) - 0.02 * L;
    StateVector       next = u, right = u;
    transpose_operator(A).vmult(right, u);
    SolverControl control(500, 1e-12);
    SolverCG<StateVector>(control).solve(transpose_operator(A) * A,
                                         next,
                                         right,
                                         PreconditionIdentity());
    op.vmult(right, next);
    right.sadd(0.02, u);
    right -= next;
    check_round_off(right.l2_norm(), 1e-11, "the residual of an implicit step");
    print("the norms before and after it: ", scaled(u.l2_norm()), " and ", scaled(next.l2_norm()));

    DoFHandler<2> dofs(grid);
    dofs.distribute_dofs(FESystem<2>(FE_DGP<2>(2), 3));
    StateVector converted(dofs.locally_owned_dofs(), MPI_COMM_WORLD);
    convert(op, u, dofs, converted);
    std::vector<double> errors;
    for (const auto &cell : dofs.active_cell_iterators())
      if (const Point<2> unit(0.3, 0.8), x = cell->vertex(0) + unit / 6;
          cell->is_locally_owned() && x.square() > 0.3)
        {
          Vector<double> local(dofs.get_fe().n_dofs_per_cell());
          cell->get_dof_values(converted, local);
          std::vector<double> error = quadratic(x, 0);
          for (unsigned int i = 0; i < local.size(); ++i)
            error[dofs.get_fe().system_to_component_index(i).first] -=
              local[i] * dofs.get_fe().shape_value(i, unit);
          errors.push_back(
            std::sqrt(std::inner_product(error.begin(), error.end(), error.begin(), 0.)));
        }
    check_round_off(max_norm(errors, MPI_COMM_WORLD),
                    1e-10,
                    to_text("the error in FE_DGP on ",
                            Utilities::MPI::sum(errors.size(), MPI_COMM_WORLD),
                            " cells"));
  }

  void
  values_at_points()
  {
    const Problem<2>  problem = slivers(8, 1e-7);
    const Operator<2> op(CutMesh<2>(problem.grid, problem.shape, 2, MPI_COMM_WORLD));
    const StateVector u = project(op, Field<2>(quadratic));

    // Inside, on a vertex, on a wall, in and on the tiny corner cell, and just outside.
    const std::vector<Point<2>> points = {
      {0.3, 0.41}, {0.5, 0.5}, {1., 0.3}, {3e-9, 5e-9}, {0., 0.}, {-1e-5, 0.7}};
    const auto values = point_values(op, u, points);
    for (std::size_t i = 0; i < points.size(); ++i)
      {
        for (unsigned int a = 0; a < 3; ++a)
          check_round_off(std::abs(values[i][a] - quadratic(points[i], 0)[a]),
                          1e-11,
                          "the error",
                          to_text("point ", i));
        print("at point ",
              i,
              std::fixed,
              std::setprecision(7),
              ": ",
              values[i][0] + values[i][1] + values[i][2],
              " in all components together");
      }
    print_close(integrate(op, u)[0], 1.25, 1e-13, "the integral");

    print_refusal(
      [&] {
        point_values<2>(op, u, {{-0.01, 0.7}});
      },
      {"(-0.01, 0.7)", "outside the fluid"});
    print_refusal([&] { integrate(op, StateVector(3)); }, {"3 entries"});
    print_refusal([&] { project(op, Functions::ZeroFunction<2>(1)); }, {"1 components"});

    Triangulation<2> grid;
    GridGenerator::subdivided_hyper_cube(grid, 2);
    const Operator<2> outdated(CutMesh<2>(grid, Shape<2>(), 1));
    grid.refine_global(1);
    TrilinosWrappers::SparseMatrix matrix;
    print_refusal([&] { outdated.assemble(matrix); }, {"has changed"});
  }

  void
  clipped_output()
  {
    struct Output : CutDataOut<2>
    {
      using CutDataOut<2>::CutDataOut;
      using CutDataOut<2>::get_patches;
    };
    const Shape<2>    triangle = parse_shape<2>("polygon(0.1,0.1, 0.9,0.23, 0.4,0.85)");
    const Operator<2> op(CutMesh<2>({{0., 0.}, {1., 1.}, {{9, 9}}}, triangle, 2, MPI_COMM_WORLD));
    Output            output(op, {"p", "v", "v"});
    output.build_patches(project(op, Field<2>(quadratic)));

    double area = 0;
    for (const auto &patch : output.get_patches())
      {
        const Tensor<1, 2> a = patch.vertices[1] - patch.vertices[0],
                           b = patch.vertices[2] - patch.vertices[0];
        area += std::abs(cross_product_2d(a) * b) / (patch.reference_cell.is_simplex() ? 2 : 1);
        for (unsigned int c = 0; c < 3; ++c)
          check_below(std::abs(patch.data(c, 0) - quadratic(patch.vertices[0], 0)[c]),
                      1e-6,
                      "the error at a vertex");
      }
    print_close(Utilities::MPI::sum(area, MPI_COMM_WORLD),
                (0.8 * 0.75 - 0.13 * 0.3) / 2,
                1e-12,
                "the area drawn");

    std::ostringstream text;
    output.write_vtu(text);
    check(output.get_patches().empty() ||
            text.str().find(R"(Name="v" NumberOfComponents="3")") != std::string::npos,
          "v is no vector");
    print_refusal([&] { Output(op, {"p", "v"}); }, {"2 names", "3 components"});
    print_refusal([&] { Output(op, {"v", "p", "v"}); }, {"\"v\"", "in a row"});
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"bad entries", bad_entries},
              {"the matrix in 2D", matrix_2d},
              {"the matrix in 3D", matrix_3d},
              {"random cuts in 2D", random_cuts<2>},
              {"random cuts in 3D", random_cuts<3>},
              {"the pairwise scheme's invariants", pairwise_invariants},
              {"degenerate cuts", degenerate_cuts},
              {"a triangulation of one's own", own_triangulation},
              {"values at points", values_at_points},
              {"clipped output", clipped_output}});
}

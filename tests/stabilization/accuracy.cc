// Both schemes against exact solutions and against the errors of an independent prototype.

#include <deal.II/lac/solver_control.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include "operator/operator_data.h"
#include "problems.h"
#include "stabilization/mesh_cells.h"
#include "stabilization/pairwise.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Tests;
  using DoD::internal::Matrix;
  using DoD::internal::to_matrix;

  /** The small cells' capacities, and the step. */
  template <int dim>
  void
  print_setup(const std::string &name, const Operator<dim> &op, const TimeStep &step)
  {
    const auto                         &scheme = op.implementation().scheme;
    const DoD::internal::MeshCells<dim> cells(scheme.base);
    std::vector<double>                 capacities;
    for (unsigned int c = 0; c < scheme.mesh.n_owned; ++c)
      if (scheme.is_stabilized(c))
        capacities.push_back(scheme.patches[c] ? scheme.patches[c]->shape->capacity :
                                                 DoD::internal::pairwise_capacity(cells, c));
    check(!capacities.empty() && max_norm(capacities) <= 1, name + ": the capacities are wrong");

    print(name,
          ": ",
          capacities.size(),
          " small cells, least capacity ",
          scaled(*std::min_element(capacities.begin(), capacities.end()), 1e-2),
          ", mean ",
          scaled(DoD::internal::as_column(capacities).mean(), 1e-2),
          ", Courant number ",
          scaled(step.size / op.mesh().cell_size(), 1e-1));
  }

  /** Problem::solve() for a degree, with print_setup(). */
  template <int dim>
  Errors
  solve(const std::string  &name,
        const Problem<dim> &problem,
        const unsigned int  degree,
        const double        end = 1)
  {
    const Operator<dim> op   = problem.make_operator(degree);
    const TimeStep      step = matching_step(op);
    print_setup(to_text(name, ", n = ", problem.grid.n_cells[0]), op, step);
    return problem.solve(op, step, end);
  }

  /** Balance, consistency, and what the reflecting forms send to the wall. */
  template <int dim>
  void
  check_identities(const SmallCellForms &forms)
  {
    const unsigned int               K    = forms.surface.size();
    const double                     size = forms.surface[forms.wall].frobenius_norm();
    const CentralPropagationForms    central;
    const ReflectingPropagationForms reflecting;

    for (const PropagationForms *p :
         std::initializer_list<const PropagationForms *>{&central, &reflecting})
      for (unsigned int j = 0; j < K; ++j)
        {
          Matrix sum = -to_matrix(forms.surface[j]);
          for (unsigned int i = 0; i < K; ++i)
            if (i != j)
              {
                const Matrix p_ij = to_matrix(p->surface(forms, i, j));
                sum += p_ij;
                check_round_off((p_ij + to_matrix(p->surface(forms, j, i)) -
                                 to_matrix(p->volume(forms)) - to_matrix(p->volume_adjoint(forms)))
                                    .norm() /
                                  size,
                                1e-12,
                                "the defect of balance");
                if (p == &reflecting && j == forms.wall)
                  check_round_off((p_ij - to_matrix(forms.surface[j]) / (K - 1)).norm() / size,
                                  1e-12,
                                  "the defect of reflection");
              }
          check_round_off(sum.norm() / size, 1e-12, "the defect of consistency");
        }
  }

  /** A random plane cuts the middle cell of a grid, and leaves it a corner or more. */
  template <int dim>
  void
  propagation_forms()
  {
    Random                 random(dim);
    std::set<unsigned int> face_counts;
    for (unsigned int trial = 0; trial < 40; ++trial)
      {
        Tensor<1, dim> normal;
        double         sum = 0;
        for (unsigned int d = 0; d < dim; ++d)
          sum += normal[d] = random(0.1, 1);
        const double depth = trial % 2 == 0 ? random(0.05, 0.95) : std::pow(10., random(-6, -1));
        const CutMesh<dim> mesh = unit_mesh(Shapes::halfspace(normal, sum * (1 + depth) / 3),
                                            3,
                                            trial % (dim == 2 ? 4 : 3));

        const DoD::internal::BaseForm<dim>  base(mesh.implementation(),
                                                Equation<dim>::acoustics(random(0.5, 2)),
                                                {});
        const unsigned int                  middle = base.mesh.cells_at(dim == 2 ? 4 : 13).first;
        const DoD::internal::MeshCells<dim> cells(base);
        const SmallCellForms                forms =
          DoD::internal::SmallCell<dim>(cells, mesh.degree(), base.fluxes, middle).forms(false);
        face_counts.insert(forms.surface.size());
        check_identities<dim>(forms);
      }
    check(face_counts.size() >= 3, "the cells have too few shapes");
    print("cells with ", *face_counts.begin(), " to ", *face_counts.rbegin(), " faces");
  }

  void
  pairwise_errors()
  {
    const std::vector<std::tuple<unsigned int, unsigned int, double, double>> table = {
      {1, 16, 2.0997e-02, 1.5428e-02},
      {1, 32, 5.2197e-03, 3.6518e-03},
      {2, 16, 6.8060e-04, 5.0544e-04},
      {2, 32, 8.4280e-05, 6.9665e-05},
      {3, 16, 1.7025e-05, 1.6556e-05}};
    for (const auto &[degree, n, pressure, velocity] : table)
      {
        const Operator<2> op =
          rotated_square(n).make_operator(degree, settings_for(Stabilization::pairwise));
        const TimeStep step = {static_cast<Method>(degree),
                               op.mesh().cell_size() / (8 * (2 * degree + 1)),
                               0,
                               {}};
        print_setup(to_text("degree ", degree, ", n = ", n), op, step);
        const Errors errors = rotated_square(n).solve(op, step);
        check_close(errors.l2[0], pressure, 1e-3, "the pressure's error");
        check_close(errors.l2[1], velocity, 1e-3, "the velocity's error");
        print("errors of p and v1: ", scaled(errors.l2[0]), " and ", scaled(errors.l2[1]));
      }
  }

  void
  pairwise_channel()
  {
    // The error does not depend on the size of the small cells.
    std::vector<double> errors;
    for (const double fraction : {5e-5, 5e-9, 1e-16})
      {
        const Problem<2>  problem = channel(20, std::sqrt(2 * fraction) / 20);
        const Operator<2> op =
          problem.make_operator(2, settings_for(Stabilization::pairwise, Dissipation::none));
        print_close(op.mesh().statistics().min_volume_fraction,
                    fraction,
                    1e-5,
                    "the least fraction");
        const TimeStep step = choose_time_step(op);
        print_setup("channel", op, step);
        errors.push_back(problem.solve(op, step).linf[0]);
        check_close(errors.back(), errors[0], 0.25, "the maximum error");
        print("the maximum error: ", scaled(errors.back(), 1e-1));
      }
  }

  void
  pairwise_in_3d()
  {
    std::vector<double> errors;
    for (const unsigned int n : {6, 12})
      {
        const Problem<3>  problem = slabs(n);
        const Operator<3> op      = problem.make_operator(1, settings_for(Stabilization::pairwise));
        check(op.n_stabilized_cells() > 0, "no small cells");
        check_round_off(skew_defect(problem.make_operator(
                          1, settings_for(Stabilization::pairwise, Dissipation::none))),
                        1e-13,
                        "the skew defect");
        const TimeStep step = choose_time_step(op);
        print_setup(to_text("n = ", n), op, step);
        errors.push_back(problem.solve(op, step, 0.1).l2[0]);
      }
    print_order(errors[0], errors[1], 1.7, "p");
  }

  void
  pairwise_refusals()
  {
    const auto make = [](const std::string &domain, Settings settings) {
      settings.stabilization = Stabilization::pairwise;
      return [=] { Operator<2>(unit_mesh(parse_shape<2>(domain), 10, 1), settings); };
    };
    print_refusal(make("halfspace(0, 1, 0.501)", {}),
                  {"small cell at (0.05, 0.5005)", "no small neighbours"});
    print_refusal(make("ball(0.5, 0.5, 0.29)", {}), {"one flat wall"});

    Settings soft;
    soft.walls = WallCondition::absorbing();
    print_refusal(make("halfspace(1, 1, 0.51)", soft), {"small cell at ("});

    struct Unbalanced : CentralPropagationForms
    {
      FullMatrix<double>
      surface(const SmallCellForms &forms, unsigned int /*i*/, const unsigned int j) const override
      {
        return forms.surface[j];
      }
    };
    Settings own          = settings_for(Stabilization::pairwise, Dissipation::none);
    own.propagation_forms = std::make_shared<Unbalanced>();
    print_refusal([&] { rotated_square(16).make_operator(1, own); }, {"balance"});

    struct Empty : CentralPropagationForms
    {
      FullMatrix<double>
      volume(const SmallCellForms & /*forms*/) const override
      {
        return FullMatrix<double>(0);
      }
    };
    own.propagation_forms = std::make_shared<Empty>();
    print_refusal([&] { rotated_square(16).make_operator(1, own); }, {"one is 0 x 0"});
    Settings forgetful      = own;
    forgetful.stabilization = Stabilization::patch;
    print_refusal([&] { rotated_square(16).make_operator(1, forgetful); },
                  {"Stabilization::pairwise"});

    // The central forms are admitted, but lose the energy at the wall.
    own.propagation_forms = std::make_shared<CentralPropagationForms>();
    check_above(skew_defect(rotated_square(16).make_operator(1, own)),
                1e-4,
                "the central forms' skew defect");
  }

  /** The prototype's L2 errors of p and v1 on n and on 2 n cells. */
  template <int dim>
  void
  check_patch_errors(const std::string                               &name,
                     const std::function<Problem<dim>(unsigned int)> &problem,
                     const unsigned int                               degree,
                     const unsigned int                               n,
                     const std::array<double, 4>                     &reference)
  {
    const std::string title  = to_text(name, ", degree ", degree);
    const Errors      coarse = solve(title, problem(n), degree),
                 fine        = solve(title, problem(2 * n), degree);
    for (unsigned int a = 0; a < 2; ++a)
      {
        check_below(coarse.l2[a] / reference[a],
                    1.3,
                    title + ": the coarse error over the prototype's");
        check_below(fine.l2[a] / reference[2 + a],
                    1.3,
                    title + ": the fine error over the prototype's");
      }
    print_order(coarse.l2[0], fine.l2[0], degree + 0.7, "p");
    print("v1: errors ", scaled(coarse.l2[1], 1e-2), " and ", scaled(fine.l2[1], 1e-2));
  }

  void
  patch_errors_2d()
  {
    check_patch_errors<2>(
      "square", rotated_square, 1, 16, {{2.1252e-02, 2.1148e-02, 5.9038e-03, 4.4593e-03}});
    check_patch_errors<2>(
      "square", rotated_square, 2, 16, {{6.8321e-04, 6.9125e-04, 8.4402e-05, 8.1219e-05}});
    check_patch_errors<2>(
      "square", rotated_square, 3, 16, {{2.6086e-05, 4.0840e-05, 1.4322e-06, 2.9337e-06}});
    check_patch_errors<2>("disc", disc, 1, 16, {{3.6142e-03, 1.3818e-03, 8.2206e-04, 2.9520e-04}});
    check_patch_errors<2>("disc", disc, 2, 16, {{6.1950e-05, 6.2586e-05, 7.6133e-06, 7.3374e-06}});
    check_patch_errors<2>("disc", disc, 3, 16, {{3.0212e-06, 5.3782e-06, 1.6226e-07, 3.0728e-07}});
    const auto strips = [](const unsigned int n) { return slivers(n); };
    check_patch_errors<2>(
      "strips", strips, 1, 32, {{2.8361e-03, 2.7125e-03, 7.0035e-04, 5.9523e-04}});
    check_patch_errors<2>(
      "strips", strips, 2, 32, {{4.3532e-05, 3.9930e-05, 4.9261e-06, 4.4823e-06}});
    check_patch_errors<2>(
      "strips", strips, 3, 16, {{1.6137e-05, 1.1130e-05, 7.6040e-07, 5.5602e-07}});
  }

  void
  patch_errors_3d()
  {
    check_patch_errors<3>(
      "cube", rotated_cube, 1, 8, {{6.1842e-01, 6.2493e-02, 9.1408e-02, 2.3683e-02}});
    check_patch_errors<3>(
      "cube", rotated_cube, 2, 8, {{3.7142e-02, 1.8160e-02, 2.9736e-03, 1.6287e-03}});
    for (const unsigned int degree : {1, 2})
      {
        const std::string title  = to_text("ball, degree ", degree);
        const Errors      coarse = solve(title, unit_ball(5), degree, 0.5),
                     fine        = solve(title, unit_ball(10), degree, 0.5);
        print_order(coarse.l2[0], fine.l2[0], degree + 0.7, "p");
      }
  }

  void
  high_degrees_and_oblong_cells()
  {
    for (const unsigned int degree : {0, 4, 5})
      {
        std::vector<double> errors;
        for (const unsigned int n : {degree == 0 ? 64U : 8U, degree == 0 ? 128U : 16U})
          {
            Problem<2> problem      = disc(n);
            problem.grid.n_cells[1] = n * 3 / 2;
            const Operator<2> op    = problem.make_operator(degree);
            TimeStep          step  = choose_time_step(op);
            step.size /= 2; // The method has order 4.
            print_setup(to_text("degree ", degree, ", n = ", n), op, step);
            errors.push_back(problem.solve(op, step, 0.05).l2[0]);
          }
        print_order(errors[0], errors[1], degree + 0.5, "p");
      }
  }

  void
  vanishing_cells()
  {
    // The corner cells of the square have the strips' width squared.
    std::vector<std::pair<double, double>> results;
    for (const double width : {1e-2, 1e-4, 1e-7, 1e-10})
      {
        const Problem<2>  problem = slivers(16, width);
        const Operator<2> op      = problem.make_operator(2);
        const TimeStep    step    = choose_time_step(op);
        const Errors      errors  = problem.solve(op, step);
        results.emplace_back(step.size, max_norm(errors.linf));
        print_close(op.mesh().statistics().min_volume_fraction,
                    width * width,
                    1e-4,
                    "the least fraction");
        check_close(results.back().first, results[0].first, 0.1, "the step");
        check_close(results.back().second, results[0].second, 0.1, "the maximum error");
        print_setup("strips", op, step);
        print("the maximum error: ", scaled(results.back().second, 1e-1));
      }
  }

  /** The eigenvalue of the Trilinos matrix nearest to i k, by inverse iteration on L^2 + k^2. */
  std::complex<double>
  eigenvalue_near(const Operator<2> &op, const double k)
  {
    TrilinosWrappers::SparseMatrix L, shifted;
    op.assemble(L);
    L.mmult(shifted, L);
    for (unsigned int i = 0; i < op.m(); ++i)
      shifted.add(i, i, k * k);
    shifted.compress(VectorOperation::add);

    SolverControl                  control;
    TrilinosWrappers::SolverDirect solver(
      control, TrilinosWrappers::SolverDirect::AdditionalData(false, "Amesos_Mumps"));
    solver.initialize(shifted);
    TrilinosWrappers::MPI::Vector x(complete_index_set(op.m()), MPI_COMM_SELF), y = x, z = x;

    // Near a double eigenvalue the start shows in the result, so it must not depend on the bases.
    const StateVector start =
      project(op, Field<2>([](const Point<2> &p, double) {
                return std::vector<double>{std::exp(1.3 * p[0] + 0.7 * p[1]), 0, 0};
              }));
    std::copy(start.begin(), start.end(), x.begin());
    for (unsigned int i = 0; i < 12; ++i)
      {
        solver.solve(y, x);
        x.equ(1 / y.l2_norm(), y);
      }

    // x lies in the plane of a pair, where L^2 x = a L x + b x.
    L.vmult(y, x);
    L.vmult(z, y);
    const double a = (z * y - (z * x) * (x * y)) / (y * y - (x * y) * (x * y)),
                 b = z * x - a * (x * y);
    return {a / 2, std::sqrt(-b - a * a / 4)};
  }

  Operator<2>
  on_square_grid(const std::string &domain,
                 const double       half_side,
                 const unsigned int n,
                 const unsigned int degree)
  {
    return Operator<2>(CutMesh<2>({{-half_side, -half_side}, {half_side, half_side}, {{n, n}}},
                                  parse_shape<2>(domain),
                                  degree));
  }

  void
  l_shape_eigenvalues()
  {
    // Dauge's values. The singular modes converge as h^(4/3) and h^(8/3).
    // The corner stays exactly on a vertex, as the constants depend on its place in a cell.
    const std::string domain = "rotate(difference(box(-1,-1, 1,1), box(0,-1, 1,0)), 35)";
    for (const auto &[exact, order] : {std::pair(1.47562182408, 4. / 3),
                                       std::pair(3.53403136678, 8. / 3),
                                       std::pair(PI * PI, 4.)})
      {
        std::vector<double> errors;
        for (const unsigned int n : {24, 48})
          {
            const auto lambda =
              eigenvalue_near(on_square_grid(domain, 1.5, n, 2), std::sqrt(exact) - 0.01);
            errors.push_back(std::abs(lambda.imag() * lambda.imag() - exact));
            check_below(errors.back(), 6e-3, to_text("the error in ", exact, " at h = 1/", n / 3));
            print_below(-lambda.real(), 1e-3, to_text("the damping rate at h = 1/", n / 3), 1e-1);
          }
        print_order(errors[0], errors[1], order - 0.3, to_text("eigenvalue ", exact));
      }
  }

  void
  corner_detection()
  {
    const auto has_corner = [](const Shape<2> &shape) {
      const auto marks =
        Operator<2>(unit_mesh(shape, 12, 1)).implementation().scheme.base.pressure_only;
      return std::count(marks.begin(), marks.end(), true) > 0;
    };
    const unsigned int n_trials = 60;
    Random             random(7);
    for (unsigned int trial = 0; trial < n_trials; ++trial)
      {
        // On a vertex, on a grid line, and anywhere.
        const Point<2> place(0.5 + (trial % 3 > 0 ? random(0, 0.1) : 0),
                             0.5 + (trial % 3 > 1 ? random(0, 0.1) : 0));
        const double   half = random(0.1, 1.5), angle = trial < 9 ? 45. * trial : random(0, 360);
        const Shape<2> spike = Shapes::polygon({{0., 0.}, {2., -2 * half}, {2., 2 * half}});
        check(has_corner(
                Shapes::complement(Shapes::translate<2>(Shapes::rotate(spike, angle), place))),
              to_text("the corner of trial ", trial, " was missed"));
        check(!has_corner(Shapes::complement(Shapes::ball(place, random(0.1, 0.3)))),
              to_text("the hole of trial ", trial, " has a corner"));
      }
    print("a corner at each of ", n_trials, " spikes, and at none of as many holes");
  }

  void
  annulus_eigenvalues()
  {
    for (const double exact : {1.354672010273, 2.681204286669})
      {
        const auto error = [&](const unsigned int n) {
          return std::abs(
            eigenvalue_near(
              on_square_grid("difference(ball(0.013,0.021, 1), ball(0.013,0.021, 0.5))", 1.1, n, 2),
              exact - 0.01) -
            std::complex(0., exact));
        };
        print_order(error(12), error(24), 4, to_text("frequency ", exact));
      }
  }

  /** u = (E, H), with E' = curl H and H' = -curl E, in a conductor. */
  Problem<3>
  maxwell_cavity(const unsigned int n)
  {
    std::array<FullMatrix<double>, 3> fluxes;
    for (unsigned int k = 0; k < 3; ++k)
      {
        const unsigned int i = (k + 1) % 3, j = (k + 2) % 3;
        fluxes[k].reinit(6, 6);
        fluxes[k](i, 3 + j) = fluxes[k](3 + j, i) = 1;
        fluxes[k](j, 3 + i) = fluxes[k](3 + i, j) = -1;
      }
    Problem<3> problem = rotated_cube(n);
    problem.equation   = Equation<3>(fluxes, [](const Tensor<1, 3> &normal) {
      FullMatrix<double> mirror(6, 6);
      for (unsigned int i = 0; i < 3; ++i)
        for (unsigned int j = 0; j < 3; ++j)
          mirror(i, j) = -(mirror(3 + i, 3 + j) = (i == j ? 1 : 0) - 2 * normal[i] * normal[j]);
      return mirror;
    });
    problem.exact      = [rotation = turned_cube().second](const Point<3> &x, const double t) {
      const Tensor<1, 3> X     = PI * x * rotation;
      const double       phase = std::sqrt(2) * PI * t;
      const Tensor<1, 3> E =
        rotation * Point<3>(0, 0, std::sin(X[0]) * std::sin(X[1]) * std::cos(phase));
      const Tensor<1, 3> H =
        rotation * Point<3>(-std::sin(X[0]) * std::cos(X[1]), std::cos(X[0]) * std::sin(X[1]), 0) *
        std::sin(phase) / std::sqrt(2);
      return std::vector<double>{E[0], E[1], E[2], H[0], H[1], H[2]};
    };
    return problem;
  }

  void
  maxwell()
  {
    for (const unsigned int degree : {1, 2})
      {
        const auto error = [&](const unsigned int n) {
          return DoD::internal::as_column(maxwell_cavity(n).solve(degree, 0.3).l2).norm();
        };
        print_order(error(6), error(12), degree + 0.7, to_text("degree ", degree));
        check_round_off(skew_defect(maxwell_cavity(5).make_operator(
                          degree, settings_for(Stabilization::patch, Dissipation::none))),
                        1e-13,
                        "the skew defect");
      }
    print_refusal(
      [] {
        const Equation<2> sound = Equation<2>::acoustics();
        Equation<2>({{sound.flux_matrix(0), sound.flux_matrix(1)}},
                    [](const Tensor<1, 2> &) { return FullMatrix<double>(IdentityMatrix(3)); });
      },
      {"would not keep the energy"});

    // A mirror may fail on a side of the box, or on a wall alone.
    for (const Point<2> &bad : {Point<2>(0, -1), Point<2>(0.6, 0.8)})
      print_refusal(
        [&] {
          const Equation<2> sound  = Equation<2>::acoustics();
          const auto        mirror = [&](const Tensor<1, 2> &normal) {
            FullMatrix<double> image = sound.mirror(normal);
            image(0, 0)              = (normal - bad).norm() < 1e-9 ? NAN : 1;
            return image;
          };
          Operator<2>(unit_mesh(Shapes::halfspace<2>(Point<2>(0.6, 0.8), 0.9), 4, 1),
                      {},
                      Equation<2>({{sound.flux_matrix(0), sound.flux_matrix(1)}}, mirror));
        },
        {"mirror", "finite"});
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"propagation forms in 2D", propagation_forms<2>},
              {"propagation forms in 3D", propagation_forms<3>},
              {"pairwise errors", pairwise_errors},
              {"pairwise in the channel", pairwise_channel},
              {"pairwise in 3D", pairwise_in_3d},
              {"pairwise refusals", pairwise_refusals},
              {"patch errors in 2D", patch_errors_2d},
              {"patch errors in 3D", patch_errors_3d},
              {"high degrees and oblong cells", high_degrees_and_oblong_cells},
              {"vanishing cells", vanishing_cells},
              {"corners", corner_detection},
              {"eigenvalues of the L-shape", l_shape_eigenvalues},
              {"eigenvalues of the annulus", annulus_eigenvalues},
              {"Maxwell's equations", maxwell}});
}

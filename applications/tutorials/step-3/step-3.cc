// Step 3: propagation forms of one's own, on a discrete level set.
// README.md has the introduction and the results.

#include <deal.II/base/function.h>

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include <deal.II/non_matching/fe_values.h>
#include <deal.II/non_matching/mesh_classifier.h>

#include <deal.II/numerics/vector_tools_interpolate.h>

#include <dealii-dod/operator/vector_tools.h>
#include <dealii-dod/stabilization/propagation_forms.h>
#include <dealii-dod/time/ssprk.h>

#include <cstdio>
#include <fstream>

namespace Step3
{
  using namespace dealii;

  constexpr unsigned int n_cells = 20, degree = 2, n_steps = 200;
  constexpr double       time_step = 1. / (4 * (2 * degree + 1) * n_cells); // The nominal one.

  // A family of propagation forms. With the mean m = (p_V + p_V^*) / 2, each
  // member is p_ij = m + a_ij for an antisymmetric a, so it is balanced. It is
  // consistent if a's columns have the right sums. That holds for two choices of
  // a, and so for any blend of them.
  class BlendedForms : public DoD::PropagationForms
  {
  public:
    explicit BlendedForms(const double theta)
      : theta(theta)
    {}

    FullMatrix<double>
    surface(const DoD::SmallCellForms &forms,
            const unsigned int         i,
            const unsigned int         j) const override
    {
      const std::vector<FullMatrix<double>> &b = forms.surface;
      const auto                             K = static_cast<double>(b.size());

      FullMatrix<double> mean = volume(forms);
      mean.add(1., volume_adjoint(forms));
      mean /= 2;

      // The first choice treats all faces alike.
      FullMatrix<double> p = mean;
      p.add((1 - theta) / K, b[j], -(1 - theta) / K, b[i]);

      // In the second, each face sends an equal share of the wall's flux there.
      if (j == forms.wall)
        p.add(theta / (K - 1), b[j], -theta, mean);
      else if (i == forms.wall)
        p.add(-theta / (K - 1), b[i], theta, mean);
      else
        p.add(theta / (K - 1), b[j], -theta / (K - 1), b[i]);
      return p;
    }

  private:
    const double theta;
  };


  // A wave that runs along the channel, which is 0.4 wide in y. On top of it, a
  // standing wave across the channel pushes against the walls.
  constexpr double lower_wall = 0.29;

  double
  across(const Point<2> &x)
  {
    // (y - x) mod 1, with the jump in the middle of the solid.
    return std::remainder(x[1] - x[0] - lower_wall - 0.2, 1.) + 0.2;
  }

  class Wave : public Function<2>
  {
  public:
    explicit Wave(const double time)
      : Function<2>(3, time)
    {}

    void
    vector_value(const Point<2> &x, Vector<double> &u) const override
    {
      const double s = std::sqrt(2.) * get_time(), k = numbers::PI / 0.4;
      const double running = std::sin(2 * numbers::PI * (x[0] + x[1] - s));
      const double normal  = std::sin(k * across(x)) * std::sin(k * s);

      u[0] = running + std::cos(k * across(x)) * std::cos(k * s);
      u[1] = (running - normal) / std::sqrt(2.);
      u[2] = (running + normal) / std::sqrt(2.);
    }
  };


  class Channel
  {
  public:
    // As in step-85: a grid, a level set in an FE_Q space, and a classifier.
    Channel()
      : level_set_dofs(grid)
      , classifier(level_set_dofs, level_set)
      , solution_dofs(grid)
    {
      GridGenerator::subdivided_hyper_cube(grid, n_cells, 0., 1., /*colorize*/ true);
      std::vector<GridTools::PeriodicFacePair<Triangulation<2>::cell_iterator>> pairs;
      for (unsigned int d = 0; d < 2; ++d)
        GridTools::collect_periodic_faces(grid, 2 * d, 2 * d + 1, d, pairs);
      grid.add_periodicity(pairs);

      level_set_dofs.distribute_dofs(FE_Q<2>(1));
      level_set.reinit(level_set_dofs.n_dofs());
      VectorTools::interpolate(level_set_dofs,
                               ScalarFunctionFromFunctionObject<2>(
                                 [](const Point<2> &x) { return std::abs(across(x) - 0.2) - 0.2; }),
                               level_set);
      classifier.reclassify();

      solution_dofs.distribute_dofs(FESystem<2>(FE_DGP<2>(degree), 3));
    }


    // Here step-85 assembles its matrix with a ghost penalty. We hand the level
    // set over instead. Null forms stand for the library's own. Without
    // dissipation, any change of the energy is the forms' doing.
    DoD::Operator<2>
    make_operator(const std::shared_ptr<const DoD::PropagationForms> &forms) const
    {
      DoD::Settings settings;
      settings.dissipation       = DoD::Dissipation::none;
      settings.stabilization     = DoD::Stabilization::pairwise;
      settings.propagation_forms = forms;
      return DoD::Operator<2>(DoD::CutMesh<2>(level_set_dofs, level_set, degree), settings);
    }


    // The pressure's error, by step-85's loop over the cut cells.
    double
    error(const DoD::Operator<2> &L, const DoD::StateVector &u, const double time) const
    {
      Vector<double> solution(solution_dofs.n_dofs());
      DoD::convert(L, u, solution_dofs, solution);

      NonMatching::RegionUpdateFlags flags;
      flags.inside = update_values | update_JxW_values | update_quadrature_points;
      NonMatching::FEValues<2> cut_values(solution_dofs.get_fe_collection(),
                                          QGauss<1>(degree + 3),
                                          flags,
                                          classifier,
                                          level_set_dofs,
                                          level_set);

      double         sum = 0;
      Vector<double> exact(3);
      for (const auto &cell : solution_dofs.active_cell_iterators())
        {
          cut_values.reinit(cell);
          if (const auto &values = cut_values.get_inside_fe_values())
            {
              std::vector<double> p(values->n_quadrature_points);
              (*values)[FEValuesExtractors::Scalar(0)].get_function_values(solution, p);
              for (const unsigned int q : values->quadrature_point_indices())
                {
                  Wave(time).vector_value(values->quadrature_point(q), exact);
                  sum += std::pow(p[q] - exact[0], 2) * values->JxW(q);
                }
            }
        }
      return std::sqrt(sum);
    }

  private:
    Triangulation<2>               grid;
    DoFHandler<2>                  level_set_dofs;
    Vector<double>                 level_set;
    NonMatching::MeshClassifier<2> classifier;
    DoFHandler<2>                  solution_dofs;
  };


  // |(L + L^T) u| / |L u|, for a rough u. It is zero if L keeps the energy.
  double
  skew_defect(const DoD::Operator<2> &L)
  {
    DoD::StateVector u, product;
    L.initialize_dof_vector(u);
    L.initialize_dof_vector(product);
    for (unsigned int i = 0; i < u.size(); ++i)
      u[i] = std::sin(1. * i * i);

    L.vmult(product, u);
    const double norm = product.l2_norm();
    L.Tvmult_add(product, u);
    return product.l2_norm() / norm;
  }


  // The steps are those of deal.II's TimeStepping, which takes any right-hand
  // side: add terms of your own to this one. It returns the error at the end.
  double
  solve(const Channel &channel, const DoD::Operator<2> &L)
  {
    const auto right_hand_side = [&](double /*time*/, const DoD::StateVector &u) {
      DoD::StateVector Lu = u;
      L.vmult(Lu, u);
      return Lu;
    };

    DoD::SSPRK<DoD::StateVector> method(DoD::Method::ssprk33);
    DoD::StateVector             u    = DoD::project(L, Wave(0));
    double                       time = 0;
    for (unsigned int step = 0; step < n_steps; ++step)
      time = method.evolve_one_time_step(right_hand_side, time, time_step, u);

    const double error = channel.error(L, u, time);
    AssertThrow(std::abs(error / DoD::compute_errors(L, u, Wave(time)).l2[0] - 1) < 0.01,
                ExcMessage("Our error is not the library's."));
    return error;
  }


  void
  run()
  {
    const Channel channel;
    const double  reference = solve(channel, channel.make_operator(nullptr));
    std::printf("theta  skew defect   L2 error\n");

    std::ofstream file("forms.csv");
    file << "theta,defect\n";
    for (const double theta : {0., 0.5, 1., 1.5})
      {
        const DoD::Operator<2> L = channel.make_operator(std::make_shared<BlendedForms>(theta));
        const double           defect = skew_defect(L), error = solve(channel, L);
        std::printf("%5.1f %12.1e %10.3e\n", theta, defect, error);
        file << theta << ',' << defect << '\n';

        // One member alone keeps the energy, and it is the library's choice.
        AssertThrow((defect < 1e-13) == (theta == 1), ExcMessage("The wrong forms are skew."));
        AssertThrow(theta != 1 || std::abs(error / reference - 1) < 1e-8,
                    ExcMessage("These should be the reflecting forms."));
      }
  }
} // namespace Step3


int
main(int argc, char **argv)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
  try
    {
      Step3::run();
    }
  catch (const std::exception &error)
    {
      std::cerr << DoD::plain_message(error) << '\n';
      return 1;
    }
}

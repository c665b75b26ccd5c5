// Step 1: a wave in a disc. README.md has the introduction and the results.

#include <deal.II/base/function.h>

#include <deal.II/grid/grid_generator.h>

// The operator's header brings the cut mesh and the settings with it.
#include <dealii-dod/base/exceptions.h>
#include <dealii-dod/operator/cut_data_out.h>
#include <dealii-dod/operator/vector_tools.h>
#include <dealii-dod/time/integrator.h>

#include <cstdio>
#include <fstream>

namespace Step1
{
  using namespace dealii;

  constexpr unsigned int degree = 2;
  constexpr double       end    = 1;

  // The fluid is where a level set is negative. Any smooth Function will do. It
  // need not be a distance, and its gradient is not asked for.
  class Disc : public Function<2>
  {
  public:
    double
    value(const Point<2> &x, const unsigned int /*component*/) const override
    {
      return x.norm_square() - 1;
    }
  };


  // The mode p = J_m(k r) cos(m theta) cos(k t), with the components p, v_x, v_y.
  // The wall is rigid, so k is a zero of the derivative of J_m.
  class Mode : public Function<2>
  {
  public:
    explicit Mode(const double time)
      : Function<2>(3, time)
    {}

    void
    vector_value(const Point<2> &x, Vector<double> &u) const override
    {
      const int    m = 2;
      const double k = 6.706133194158;
      const double r = x.norm(), theta = std::atan2(x[1], x[0]), t = get_time();
      const double below = jn(m - 1, k * r), above = jn(m + 1, k * r);

      u[0] = std::cos(k * t) * jn(m, k * r) * std::cos(m * theta);
      u[1] = std::sin(k * t) / 2 *
             (above * std::cos((m + 1) * theta) - below * std::cos((m - 1) * theta));
      u[2] = std::sin(k * t) / 2 *
             (above * std::sin((m + 1) * theta) + below * std::sin((m - 1) * theta));
    }
  };


  // The library's vectors hold coefficients in a basis of each cut cell's own.
  // CutDataOut draws one on the fluid alone, and has deal.II's usual writers. For
  // a vector of a DoFHandler of your own, there is DoD::convert().
  void
  write_solution(const DoD::Operator<2> &L, const DoD::StateVector &u)
  {
    DoD::CutDataOut<2> data_out(L, {"pressure", "velocity", "velocity"});
    data_out.build_patches(u);

    std::ofstream file("solution.vtu"), record("solution.pvd");
    data_out.write_vtu(file);
    DataOutBase::write_pvd_record(record, {{end, "solution.vtu"}});
  }


  // One run. It returns the pressure's error.
  double
  solve(const unsigned int n_cells)
  {
    // The grid is a box of equal cells that knows nothing of the disc.
    Triangulation<2> grid;
    GridGenerator::subdivided_hyper_cube(grid, n_cells, -1.05, 1.1);

    // The mesh cuts it. The operator is the L in du/dt = L u: by default for
    // sound, with rigid walls and with the small cells stabilised.
    const Disc             disc;
    const DoD::CutMesh<2>  mesh(grid, disc, degree);
    const DoD::Operator<2> L(mesh);

    // The integrator chooses a Runge-Kutta method and a stable step.
    DoD::Integrator<2> integrator(L);
    integrator.reinit(DoD::project(L, Mode(0)));

    // An observer is called after each step. Ours listens on the wall.
    const Point<2> microphone(0.8, 0.6);
    integrator.set_receivers({microphone});
    double worst = 0;
    integrator.advance_to(end, [&] {
      Vector<double> exact(3);
      Mode(integrator.time()).vector_value(microphone, exact);
      const double error = std::abs(integrator.receiver_values()[0] - exact[0]);
      AssertThrow(std::isfinite(error), ExcMessage("The pressure is not finite."));
      worst = std::max(worst, error);
    });

    const DoD::StateVector u      = integrator.solution();
    const DoD::Errors      errors = DoD::compute_errors(L, u, Mode(end));
    const DoD::TimeStep   &step   = integrator.time_step();
    std::printf("%5u %18.1e %19.2f %10.2e %12.2e\n",
                n_cells,
                mesh.statistics().min_volume_fraction,
                step.size / mesh.cell_size() / step.uncut_courant_limit,
                errors.l2[0],
                worst);

    write_solution(L, u);
    return errors.l2[0];
  }
} // namespace Step1


int
main(int argc, char **argv)
{
  // deal.II's distributed vectors need MPI, even on one rank.
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
  try
    {
      std::printf("cells  smallest fraction  step / uncut limit   L2 error  on the wall\n");
      Step1::solve(16);
      const double coarse = Step1::solve(32), fine = Step1::solve(64);
      const double order = std::log2(coarse / fine);
      std::printf("order %.2f\n", order);
      AssertThrow(std::isfinite(order) && order > Step1::degree + 0.7,
                  dealii::ExcMessage("The order is too low."));
    }
  catch (const std::exception &error)
    {
      std::cerr << DoD::plain_message(error) << '\n';
      return 1;
    }
}

// Advection through a hole whose wall is an inflow and an outflow, with a source in the
// volume, on a mesh with hanging nodes.

#include "host.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Tests;

  const Point<2> wind(0.8, 0.5);

  Field<2>
  exact(const double t)
  {
    return [t](const Point<2> &x, unsigned int) { return std::sin(2 * x[0] - 3 * x[1] + t); };
  }

  void
  converges(const bool tensor_product)
  {
    for (const unsigned int degree : {1, 2, 3})
      {
        std::vector<double> errors;
        for (const unsigned int n_cells : {8, 16})
          {
            const auto   ball    = ball_beyond(Point<2>(0.25, 0.375), -1e-5);
            HostSetup<2> setup   = {System<2>::advection([](const Point<2> &) { return wind; }),
                                    [&](const Point<2> &x) { return -ball(x); }};
            setup.n_cells        = n_cells;
            setup.degree         = degree;
            setup.tensor_product = tensor_product;
            setup.modify         = [](Triangulation<2> &grid) {
              for (const auto &cell : grid.active_cell_iterators())
                if (std::max(std::abs(cell->center()[0]), std::abs(cell->center()[1])) < 0.5)
                  cell->set_refine_flag();
              grid.execute_coarsening_and_refinement();
            };
            const StabilizedHost<2> host(setup);
            check_below(host.small.min_volume_fraction(), 1e-7, "the least fraction");

            // All data are sums of sin t and cos t times what they are at t = 0 and at pi / 2.
            const auto load = [&](const double t) -> HostVector {
              HostVector f = host.inflow(exact(t));
              host.dod.blend_boundary_data(f);
              f.add(1 + wind * Point<2>(2, -3), host.load(exact(t + numbers::PI_2)));
              return f;
            };
            SSPRKDriver<HostVector> driver = host.driver();
            driver.add_source([a = load(0), b = load(numbers::PI_2)](const double t) {
              HostVector sum = a;
              sum.sadd(std::cos(t), std::sin(t), b);
              return sum;
            });

            // With a step that only the eigenvalues allow, noise would grow on its way out.
            HostVector   noise  = host.inverse_mass * HostVector(host.stabilized * host.noise(1));
            double       energy = host.energy(noise);
            auto         quiet  = host.driver();
            DiscreteTime early(0, 0.5);
            quiet.add_observer([&](const DiscreteTime &, const HostVector &state) {
              const double before = std::exchange(energy, host.energy(state));
              check_below(energy, before, "the energy of noise");
            });
            quiet.advance(noise, early);

            HostVector   u = host.project(exact(0));
            DiscreteTime time(0, 1);
            driver.advance(u, time);
            errors.push_back(host.blended_error(u, exact(1)));
          }
        print_order(errors[0], errors[1], degree + 0.7, to_text("degree ", degree));
      }
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"FE_DGP", [] { converges(false); }}, {"FE_DGQ", [] { converges(true); }}});
}

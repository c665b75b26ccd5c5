// Sound in a ball, with a speed that varies: the energy, the order and the step. Its assembly is
// too slow for deal.II's Debug library, so it runs in Release only.

#include "host.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Tests;

  const Point<3> vertex(0.5, 0.5, 0.5);
  const double   radius = vertex.norm() + 1e-3;

  double
  speed(const Point<3> &x)
  {
    return 1 + 0.3 * std::sin(2 * x[0] + x[1] - x[2]);
  }

  /** A field with p_t + div v = 0 = v_t + grad p, and v . n = 0 at the wall. */
  Field<3>
  mode(const double t)
  {
    return [t](const Point<3> &x, const unsigned int component) {
      const double k = 4.493409457909064 / radius, s = std::max(k * x.norm(), 1e-4);
      return component == 0 ? std::sin(s) / s * std::cos(k * t) :
                              (std::sin(s) - s * std::cos(s)) / (s * s * s) * k * x[component - 1] *
                                std::sin(k * t);
    };
  }

  HostSetup<3>
  ball(const unsigned int n_cells, const unsigned int degree, const double dissipation)
  {
    return {System<3>::sound(dissipation, speed), ball_beyond(vertex, 1e-3), n_cells, degree};
  }

  void
  keeps_energy()
  {
    const StabilizedHost<3> host(ball(4, 2, 0));
    print_below(host.small.min_volume_fraction(), 1e-7, "the least fraction");

    // dE/dt = u . M L u, and the Cauchy-Schwarz inequality bounds it.
    HostVector u = host.project(mode(0.3));
    for (unsigned int power = 0; power < 3; ++power)
      {
        const HostVector rate = host.rate(u);
        check_round_off(std::abs(host.M.matrix_scalar_product(u, rate)) /
                          std::sqrt(4 * host.energy(u) * host.energy(rate)),
                        1e-9,
                        "the energy's rate of change");
        u = rate;
      }

    // What is lost is the method's error in time, which is of order 5 in the energy.
    u                                    = host.project(mode(0.3));
    const double                  energy = host.energy(u);
    const SSPRKDriver<HostVector> driver = host.driver();
    DiscreteTime                  time(0, 0.2, driver.step_size() / 8);
    driver.advance(u, time);
    check_round_off(relative_error(host.energy(u), energy), 1e-7, "the energy's drift");
  }

  void
  converges(const unsigned int degree, const unsigned int coarse)
  {
    std::vector<double> errors;
    for (const unsigned int n_cells : {coarse, 2 * coarse})
      {
        // The mode solves p_t / c^2 + div v = (1 / c^2 - 1) p_t.
        HostSetup<3>            setup = ball(n_cells, degree, 0.5);
        const StabilizedHost<3> host(setup);
        const double            k     = 4.493409457909064 / radius;
        const HostVector        shape = host.load([&](const Point<3> &x, const unsigned int a) {
          return a == 0 ? (1 - std::pow(speed(x), 2)) * mode(0)(x, 0) : 0;
        });

        SSPRKDriver<HostVector> driver = host.driver();
        driver.add_source([&](const double t) { return HostVector(-k * std::sin(k * t) * shape); });
        HostVector   u = host.project(mode(0));
        DiscreteTime time(0, 0.4);
        driver.advance(u, time);
        errors.push_back(host.blended_error(u, mode(0.4), 4));

        setup.level_set = [](const Point<3> &) { return -1.; };
        if (n_cells == coarse)
          print_above(driver.step_size() / StabilizedHost<3>(setup).driver().step_size(),
                      0.7,
                      to_text("degree ", degree, ": step over the uncut one"),
                      1e-1);
      }
    print_order(errors[0], errors[1], degree + 0.7, to_text("degree ", degree));
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"energy", keeps_energy},
              {"order, degree 1", [] { converges(1, 8); }},
              {"order, degree 2", [] { converges(2, 4); }}});
}

// The Runge-Kutta methods, the step rule and the energy watch.

#include <deal.II/base/multithread_info.h>

#include <dealii-dod/time/ssprk.h>

#include <atomic>
#include <future>
#include <set>

#include "problems.h"
#include "time/runge_kutta.h"
#include "time/wall_spectrum.h"

#ifdef __GLIBC__
namespace
{
  std::atomic<std::size_t> n_allocations{0};
}

// NOLINTNEXTLINE(bugprone-reserved-identifier)
extern "C" void *
__libc_malloc(std::size_t size);

extern "C" void *
malloc(const std::size_t size)
{
  ++n_allocations;
  return __libc_malloc(size);
}
#endif

namespace
{
  using namespace DoD;
  using namespace DoD::Tests;

  constexpr std::array<Method, 4> methods = {
    {Method::ssprk22, Method::ssprk33, Method::ssprk104, Method::rk146}};

  std::string
  name_of(const Method method)
  {
    return DoD::internal::name_of(method);
  }

  std::string
  name_of(const Dissipation dissipation)
  {
    return dissipation == Dissipation::none   ? "no dissipation" :
           dissipation == Dissipation::upwind ? "upwind" :
                                                "Lax-Friedrichs";
  }

  /** The step must be at least @p least of the uncut limit, and none of @p n_steps may gain energy. */
  template <int dim>
  void
  check_step(const Operator<dim> &op,
             const TimeStep      &step,
             const double         least,
             const unsigned int   n_steps,
             const std::string   &name)
  {
    check_round_off(energy_gain(op, step, n_steps), 1e-14, "the gain of energy", name);
    print_step(op, step, least, name);
  }

  void
  orders()
  {
    // y' = y^2 cos t has the solution 1 / (2 - sin t).
    const auto f = [](const double t, const Vector<double> &y) {
      return Vector<double>({y[0] * y[0] * std::cos(t)});
    };
    for (unsigned int i = 0; i < methods.size(); ++i)
      {
        const auto error = [&](const unsigned int n) {
          SSPRK<Vector<double>> method(methods[i]);
          Vector<double>        y({0.5});
          for (unsigned int step = 0; step < n; ++step)
            method.evolve_one_time_step(f, 1. * step / n, 1. / n, y);
          return std::abs(y[0] - 1 / (2 - std::sin(1)));
        };
        const double coarse = error(40), fine = error(80), order = std::min(i + 2, 4U);
        check_close(std::log2(coarse / fine), order, 0.05, "the order");

        // At order 4 the errors come down to 1e-12, and round-off shows in their third digit.
        print_order(coarse, fine, 0.95 * order, name_of(methods[i]), order < 4 ? 1e-2 : 1e-1);
      }
  }

  void
  sixth_order()
  {
    const Operator<2> op(unit_mesh(Shape<2>(), 2, 1));
    const auto        solve = [&](const unsigned int n) {
      Integrator<2> integrator(op, {Method::rk146, 1. / n, 0, {}});
      integrator.add_point_source({0.2, 0.3}, [](const double t) { return std::cos(7 * t); });
      integrator.advance_to(1);
      return integrator.solution();
    };
    StateVector       coarse = solve(16), fine = solve(32);
    const StateVector finest = solve(256);
    print_close(integrate(op, finest)[0], std::sin(7) / 7, 1e-12, "the mass");
    coarse -= finest;
    fine -= finest;
    print_order(coarse.l2_norm(), fine.l2_norm(), 5.8, "rk146");

    for (unsigned int seed = 0; seed < 9; ++seed)
      {
        const Placement<2> placement(seed);
        const Operator<2>  cut = placement.make_operator(placement.dissipation);
        check_step(
          cut, choose_time_step(cut, Method::rk146), 0.6, 100, to_text(placement.name, " ", seed));
      }
  }

  void
  fused_steps()
  {
    const Operator<2> op = disc(10).make_operator(2);
    const auto        f  = [&](double /*t*/, const StateVector &u) {
      StateVector result = u;
      op.vmult(result, u);
      return result;
    };
    for (const Method method : methods)
      {
        StateVector   u = random_state(op, 4);
        Integrator<2> integrator(op, {method, 0.002, 0, {}});
        integrator.reinit(u, 1);
        std::vector<double> times;
        integrator.advance_to(1.0041, [&] { times.push_back(integrator.time()); });
        check(times == std::vector<double>{1.002, 1 + 2 * 0.002, 1.0041},
              "the last step is not shortened");

        for (const double dt : {0.002, 0.002, 0.0001})
          SSPRK<StateVector>(method).evolve_one_time_step(f, 0, dt, u);
        u -= integrator.solution();
        check_round_off(max_norm(u),
                        1e-13,
                        name_of(method) + ", the difference from the Butcher form");
      }
  }

  void
  no_allocation()
  {
#ifdef __GLIBC__
    const unsigned int n_threads = MultithreadInfo::n_threads();
    MultithreadInfo::set_thread_limit(1);
    Problem<2> problem       = disc(10);
    problem.shape            = Shapes::complement(problem.shape);
    problem.grid.layer_cells = {{2, 2, 2, 2}};
    Integrator<2> integrator(problem.make_operator(2));
    integrator.add_point_source({0.05, 0.05}, [](const double t) { return t; });
    integrator.add_plane_wave(Point<2>(1, 1), {}, [](const double t) { return t; });
    integrator.advance_to(0.1);

    const std::size_t before = n_allocations;
    integrator.advance_to(1);
    const std::size_t count = n_allocations - before;
    check(before > 0 && count == 0, to_text("the steps allocated ", count, " times"));
    MultithreadInfo::set_thread_limit(n_threads);
#endif
  }

  template <int dim>
  void
  check_limit(const unsigned int degree,
              const Method       method,
              const Dissipation  dissipation,
              const double       expected)
  {
    // The values come from a coarser sampling, which may overestimate.
    const Operator<dim> op(unit_mesh(Shape<dim>(), 2, degree),
                           settings_for(Stabilization::patch, dissipation),
                           Equation<dim>::acoustics(340));
    const double        limit = choose_time_step(op, method).uncut_courant_limit;
    check_below(limit, 1.002 * expected, "the uncut limit");
    check_close(limit, expected, 0.02, "the uncut limit");
    print(dim,
          "D, degree ",
          degree,
          ", ",
          name_of(method),
          ", ",
          name_of(dissipation),
          ": ",
          scaled(limit, 1e-3));
  }

  void
  uncut_limits()
  {
    const std::vector<std::tuple<unsigned int, Method, std::array<double, 5>>> table = {
      {1, Method::ssprk22, {{0.2500, 0.2500, 0, 0.2000, 0}}},
      {2, Method::ssprk33, {{0.1643, 0.1659, 0.204, 0.1357, 0.189}}},
      {2, Method::ssprk104, {{0.707, 0.697, 0.579, 0.706, 0.537}}},
      {3, Method::ssprk104, {{0.445, 0.443, 0.338, 0.441, 0.310}}}};
    for (const auto &[degree, method, limits] : table)
      {
        check_limit<2>(degree, method, Dissipation::lax_friedrichs, limits[0]);
        check_limit<2>(degree, method, Dissipation::upwind, limits[1]);
        check_limit<3>(degree, method, Dissipation::lax_friedrichs, limits[3]);
        if (method == Method::ssprk22)
          continue;
        check_limit<2>(degree, method, Dissipation::none, limits[2]);
        check_limit<3>(degree, method, Dissipation::none, limits[4]);
      }

    const Operator<2> op =
      disc(8).make_operator(1, settings_for(Stabilization::patch, Dissipation::none));
    check(choose_time_step(op).method != Method::ssprk22,
          "SSPRK(2,2) was chosen without dissipation");
    const std::string warning = choose_time_step(op, Method::ssprk22).warnings.at(0);
    check(warning.find("gains energy") != std::string::npos, "no warning");
    print("warning: ", warning);
  }

  void
  oblong_limit()
  {
    // On a periodic mesh the limit is sharp.
    const Operator<2> op(
      CutMesh<2>({{0., 0.}, {1., 3.}, {{24, 24}}, {{true, true}}}, Shape<2>(), 2));
    TimeStep step = choose_time_step(op, Method::ssprk33);
    step.size     = 0.995 * step.uncut_courant_limit / 24;
    print("the limit: ", scaled(step.uncut_courant_limit, 1e-3));
    check_below(energy_gain(op, step, 500), 0, "the gain below the limit");
    step.size = 1.02 * step.uncut_courant_limit / 24;
    check_refused<ExcRunFailed>([&] { energy_gain(op, step, 500); }, {"unstable", "time step"});
  }

  template <int dim>
  void
  check_step(const Operator<dim> &op, const double least, const std::string &name)
  {
    check_step(op, choose_time_step(op), least, dim == 2 ? 200 : 30, name);
  }

  template <int dim>
  void
  random_placements()
  {
    // In 3D: each shape at degree 1, cubes at degree 2, and small holes at degree 3.
    const std::set<unsigned int> few = {0, 10, 20, 5, 14, 23, 7, 16, 25};
    for (unsigned int seed = 0; seed < 27; ++seed)
      {
        if (dim == 3 && few.count(seed) == 0)
          continue;
        const Placement<dim> placement(seed);
        check_step(placement.make_operator(placement.dissipation),
                   0.8,
                   to_text(placement.name, " ", seed));
      }
  }

  void
  oblique_modes()
  {
    // Both norms are below the uncut mesh's here, but a mode at (-4.8 + 8.2 i) c / h is not.
    const Operator<3> op = Placement<3>(23).make_operator(Dissipation::upwind);
    check_step(op, choose_time_step(op, Method::ssprk104), 0.6, 300, "upwind");
  }

  void
  reentrant_edges()
  {
    // Near the edge only the pressure is dissipated, and the fastest modes are hardly damped.
    for (unsigned int seed = 0; seed < 3; ++seed)
      {
        const Operator<3> op(unit_mesh(room(seed), 8, 2));
        check_step(op, choose_time_step(op), 0.6, 100, to_text("room ", seed));
      }
  }

  void
  second_order_at_corners()
  {
    const Operator<2> op(
      unit_mesh(parse_shape<2>("complement(rotate(box(0.4,0.1, 0.8,0.4), 20))"), 16, 1));
    check_step(op, choose_time_step(op, Method::ssprk22), 0.25, 2000, "a turned box");
  }

  void
  trial_steps()
  {
    const Operator<3> op(unit_mesh(room(0), 8, 2));
    TimeStep          step = choose_time_step(op, Method::ssprk104);
    const double      safe = step.size;
    step.size *= 1.3;
    check_refused<ExcRunFailed>([&] { energy_gain(op, step, 100); }, {"unstable"});

    step.size /= DoD::internal::WallSpectrum<3>(op.implementation())
                   .excess(DoD::internal::method_table(step.method), step.size);
    check_above(step.size, 0.97 * safe, "the step that trials leave");
    check_step(op, step, 0.6, 100, "after the trials");
  }

  void
  thin_parts()
  {
    for (unsigned int degree = 1; degree <= 3; ++degree)
      check_step(Operator<2>(unit_mesh(wedge(11. * degree), 24, degree)),
                 0.6,
                 to_text("wedge, degree ", degree));

    // Two rooms, and between them a slit a tenth of a cell wide.
    const Operator<2> op(unit_mesh(
      parse_shape<2>("union(box(0,0, 0.2,1), box(0.8,0, 1,1), box(0,0.52, 1,0.525))"), 20, 2));
    const TimeStep    step = choose_time_step(op);
    check(step.warnings.size() == 2 &&
            step.warnings[0].find(", 0.5225) shortens the time step by a factor") !=
              std::string::npos,
          "the slit is not named");
    check(step.warnings[1].find("an opening of 0.005") != std::string::npos, "its mouths are not");
    check_step(op, 0.05, "slit");
  }

  void
  every_impedance()
  {
    for (const Dissipation dissipation :
         {Dissipation::none, Dissipation::lax_friedrichs, Dissipation::upwind})
      for (const double z : {1e-9, 0.01, 1., 12., 1e9})
        for (const Method method : {Method::ssprk33, Method::ssprk104})
          {
            Settings settings = settings_for(Stabilization::patch, dissipation);
            settings.walls = settings.box = WallCondition::impedance(z);
            const Operator<2> op(unit_mesh(Shapes::ball<2>({0.51, 0.48}, 0.55), 9, 2), settings);
            check_step(op,
                       choose_time_step(op, method),
                       0.6,
                       100,
                       to_text(name_of(dissipation), ", z = ", z));
          }
  }

  void
  instability()
  {
    const Problem<2>  problem = channel(10, 1e-4);
    const Operator<2> bare    = problem.make_operator(2, settings_for(Stabilization::none));
    const TimeStep    step =
      choose_time_step(problem.make_operator(2, settings_for(Stabilization::pairwise)));
    check_refused<ExcRunFailed>([&] { problem.solve(bare, step); }, {"unstable"});
    check(choose_time_step(bare).warnings.at(0).find("the small cell at") != std::string::npos,
          "the cell is not named");

    // The messages give times to six digits, so the step is fixed.
    Integrator<2> integrator(problem.make_operator(1), {Method::ssprk33, 0.008, 0, {}});
    integrator.add_point_source({0.2, 0.7}, [](const double t) { return t < 0.1 ? 1. : NAN; });
    print_refusal([&] { integrator.advance_to(1); }, {"signal is not finite at t = 0.1"});
    print_refusal([&] { integrator.advance_to(0); }, {"before"});

    Integrator<2> overflowing(bare, {Method::ssprk104, 1e100, 0, {}});
    overflowing.reinit(random_state(bare, 1));
    print_refusal<ExcRunFailed>([&] { overflowing.advance_to(1e100); }, {"NaN"});
  }

  /** A disc in open air: the box has a perfectly matched layer on all sides. */
  Operator<2>
  open_air()
  {
    Problem<2> problem       = disc(10);
    problem.shape            = Shapes::complement(problem.shape);
    problem.grid.layer_cells = {{4, 4, 4, 4}};
    return problem.make_operator(2);
  }

  void
  steady_tone()
  {
    using namespace DoD::internal;
    const Operator<2> op   = open_air();
    const auto        tone = [](const double t) { return t > 0 ? std::sin(12 * t) : 0.; };
    for (const bool is_wave : {false, true})
      {
        RungeKutta<2>    stepper(op, choose_time_step(op));
        const Scheme<2> &scheme = stepper.data.scheme;
        if (is_wave)
          stepper.add_incident_wave({scheme.base, Point<2>(1, 1), {}, tone});
        else
          stepper.loads.push_back(
            point_load(make_probes<2>(scheme, {{0.05, 0.05}})[0], 3, 0, tone));

        const Schedule schedule(0, 40, stepper.time_step.size);
        double         peak = 0;
        for (std::uint64_t n = 0; n < schedule.n_steps; ++n)
          {
            stepper.step(schedule, n);
            peak = std::max(peak, stepper.checked_energy());
          }
        check_below(std::pow(stepper.current_bound(), 2), 12 * peak, "the bound on the energy");

        for (std::size_t i = 0; i < stepper.data.fast().state_size(); ++i)
          stepper.state()[i] *= 6;
        check_refused<ExcRunFailed>([&] { stepper.checked_energy(); }, {"unstable"});
      }
  }

  void
  rough_signals()
  {
    // Neither noise nor a click that only one stage sees may pass for an instability.
    const std::vector<Integrator<2>::Signal> signals = {
      [](const double t) { return std::sin(1e7 * t * t); },
      [](const double t) { return t == 0 ? 1. : 0.; },
      [](double /*t*/) { return 1.; }};
    for (const Operator<2> &op : {open_air(), disc(10).make_operator(2)})
      for (const Method method : methods)
        {
          const TimeStep step = choose_time_step(op, method);
          for (const auto &signal : signals)
            {
              Integrator<2> integrator(op, step);
              const bool    is_open = op.implementation().has_layer();
              integrator.add_point_source(is_open ? Point<2>(0, 0.05) : Point<2>(0.5, 0.5), signal);
              integrator.advance_to(300 * step.size);
              check(integrator.energy() > 0, "the source is silent");
            }
        }
  }

  void
  concurrent_integrators()
  {
    const Operator<2> op   = open_air();
    const TimeStep    step = choose_time_step(op);

    // The last two repeat the first two, at the same time.
    std::vector<std::unique_ptr<Integrator<2>>> runs;
    for (unsigned int i = 0; i < 4; ++i)
      runs.emplace_back(std::make_unique<Integrator<2>>(op, step))
        ->add_point_source({0.05, 0.05}, [i](const double t) { return std::sin((5 + i % 2) * t); });
    for (unsigned int i = 0; i < 2; ++i)
      runs[i]->advance_to(20);
    auto other = std::async(std::launch::async, [&] { runs[2]->advance_to(20); });
    runs[3]->advance_to(20);
    other.get();

    for (unsigned int i = 0; i < 2; ++i)
      {
        StateVector difference = runs[i]->solution();
        difference -= runs[i + 2]->solution();
        check(max_norm(difference) == 0, "the integrators disturb each other");
      }
  }

  void
  no_drift()
  {
    // 4,000 steps. Rounded weights that do not sum to one would drift by 1e-12.
    const Operator<2> op =
      channel(10, 1e-4).make_operator(2, settings_for(Stabilization::pairwise, Dissipation::none));
    Integrator<2> integrator(op, {Method::ssprk104, 1e-5, 0, {}});
    integrator.reinit(project(op, Field<2>(channel(10, 1e-4).exact)));
    const double energy = integrator.energy();
    integrator.advance_to(0.04);
    check_round_off(relative_error(integrator.energy(), energy), 2e-14, "the drift");
    print("the energy: ", scaled(energy));
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"orders", orders},
              {"sixth order with a source", sixth_order},
              {"fused steps", fused_steps},
              {"no allocation", no_allocation},
              {"uncut limits", uncut_limits},
              {"the limit for oblong cells", oblong_limit},
              {"random placements in 2D", random_placements<2>},
              {"random placements in 3D", random_placements<3>},
              {"oblique modes", oblique_modes},
              {"re-entrant edges", reentrant_edges},
              {"second order at corners", second_order_at_corners},
              {"trial steps", trial_steps},
              {"thin parts", thin_parts},
              {"every impedance", every_impedance},
              {"instability", instability},
              {"a steady tone in open air", steady_tone},
              {"rough signals", rough_signals},
              {"concurrent integrators", concurrent_integrators},
              {"no drift", no_drift}});
}

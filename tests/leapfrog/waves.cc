// Leapfrog's sources, walls, layer and traces, against exact solutions and reciprocity.

#include "leapfrog/time_warp.h"
#include "sounds.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Tests;

  template <int dim>
  TimeStep
  leapfrog(const Operator<dim> &op)
  {
    return choose_time_step(op, Method::leapfrog);
  }

  void
  the_transform()
  {
    // An oscillator p' = w v + s, v' = -w p, over 1e6 steps. Leapfrog alone would be 3,000
    // radians ahead by then. The source is a Gaussian, after which p is a known cosine.
    constexpr std::uint64_t n = 1'000'000;
    constexpr double        w = 0.42, width = 4, middle = 40;

    DoD::internal::WarpedSignal signal(
      [](const std::int64_t k) { return std::exp(-std::pow((double(k) - middle) / width, 2)); }, 0);
    std::vector<double> trace = {0};
    for (double v = 0; trace.size() <= n + DoD::internal::overshoot(n);)
      {
        const double *s = signal.samples(static_cast<std::int64_t>(trace.size()) - 1, 2);
        v -= w * trace.back();
        trace.push_back(trace.back() + w * v + (s[0] + s[1]) / 2);
      }

    const double        end       = n - 0.3;
    const double        amplitude = std::sqrt(PI) * width * std::exp(-std::pow(w * width / 2, 2));
    std::vector<double> errors    = DoD::internal::unwarp(trace, n, end);
    for (std::uint64_t k = 0; k <= n; ++k)
      errors[k] = k < 2 * middle ?
                    0 :
                    errors[k] / amplitude - std::cos(w * (std::min<double>(k, end) - middle));
    check_round_off(max_norm(errors), 1e-4, "the error");
  }

  void
  a_turned_room()
  {
    const Tensor<1, 3> sides({1.3, 1., 0.8});
    const auto [cube, rotation] = turned_cube();
    Shape<3> room               = Shapes::box<3>({}, Point<3>(sides));
    for (const auto &[d, degrees] : {std::pair(2, 35.), std::pair(0, 20.), std::pair(1, -10.)})
      room = Shapes::rotate(room, Point<3>::unit_vector(d), degrees);
    const auto [lower, upper] = room.bounding_box().value().get_boundary_points();

    const Point<3> source(0.2, 0.25, 0.3), receiver(1.1, 0.8, 0.55);
    const double   f = 0.5, end = 8;
    const auto     images = [&](const double t) {
      double p = 0;
      for (int i = 0; i < 24 * 24 * 24; ++i)
        {
          Point<3> x;
          for (int d = 0, rest = i; d < 3; ++d, rest /= 24)
            x[d] = (rest % 24 - rest % 2 - 12) * sides[d] + (rest % 2 == 0 ? 1 : -1) * source[d];
          const double r = x.distance(receiver), a = PI * (f * (t - r) - 1.5);
          p += std::abs(a) < 6 ? f * a * (4 * a * a - 6) * std::exp(-a * a) / (4 * r) : 0;
        }
      return p;
    };

    for (const Precision precision : {Precision::double_precision, Precision::single_precision})
      {
        Settings settings;
        settings.precision = precision;
        const Operator<3> op(CutMesh<3>({lower, upper, {{6, 6, 5}}}, room, 4), settings);
        Integrator<3>     integrator(op, leapfrog(op));
        integrator.add_point_source(Point<3>(rotation * source), ricker(f));
        const Trace trace = record<3>(integrator, {Point<3>(rotation * receiver)}, end)[0];
        print_below(deviation(trace, images), 5e-3, "the deviation from the images", 1e-1);
      }
  }

  void
  initial_data()
  {
    // Traces have only the error in space, and the solution is of order 2 in time.
    const Problem<2>  problem = rotated_square(12);
    const Operator<2> op      = problem.make_operator(4);
    const Point<2>    x(0.5, 0.9);
    TimeStep          step = leapfrog(op);

    std::vector<Errors> errors;
    for (; errors.size() < 2; step.size /= 2)
      {
        Integrator<2> integrator(op, step);
        integrator.reinit(project(op, Field<2>(problem.exact, 0.3)), 0.3);
        print_below(deviation(record<2>(integrator, {x}, 10.1)[0],
                              [&](const double t) { return problem.exact(x, t)[0]; }),
                    2e-5,
                    "the trace's deviation",
                    1e-1);
        errors.push_back(compute_errors(op, integrator.solution(), Field<2>(problem.exact, 10.1)));
        check_round_off(std::abs(integrator.receiver_values(1)[0] -
                                 point_values<2>(op, integrator.solution(), {x})[0][1]),
                        1e-12,
                        "a receiver's velocity less the solution's");
      }
    print_order(errors[0].l2[0], errors[1].l2[0], 1.9, "the pressure", 1e-1);
    print_order(errors[0].l2[1], errors[1].l2[1], 1.9, "the velocity", 1e-1);
  }

  void
  pauses()
  {
    // Stopping between two steps, to look at the solution or the traces, changes nothing.
    const Operator<2> op    = disc(9).make_operator(2);
    const auto        state = [&](const std::vector<double> &ends) {
      Integrator<2> integrator(op, leapfrog(op));
      integrator.add_point_source({0.4, 0.3}, ricker(2));
      record<2>(integrator, {{0.6, 0.6}}, ends[0]);
      for (const double end : ends)
        integrator.advance_to(end);
      return integrator.solution();
    };
    StateVector u = state({1.7});
    check_above(max_norm(u), 1e-3, "the solution");
    u -= state({0.3, 0.3001, 0.3002, 1.23, 1.6999, 1.7});
    check_round_off(max_norm(u), 1e-14, "the change");
  }

  void
  impedance_walls()
  {
    // A duct, whose far end is the wall under test: at 27 degrees to the grid, and on its side.
    for (const double degrees : {27., 0.})
      for (const double z : {0., 0.05, 0.5, 1., 3., 40.})
        {
          const Point<2> along(std::cos(degrees * PI / 180), std::sin(degrees * PI / 180));
          const Shape<2> duct = parse_shape<2>(
            to_text("rotate(intersection(box(0,0, 3,0.15), wall(halfspace(1,0, 1), \"end\")), ",
                    degrees,
                    ")"));
          Settings settings;
          settings.named["end"] = WallCondition::impedance(z);
          const Operator<2> op(CutMesh<2>({{-0.1, 0.}, {1., 0.6}, {{33, 18}}}, duct, 3), settings);

          const auto pulse = [](const double s) {
            return std::exp(-std::pow((s - 0.5) / 0.12, 2));
          };
          Integrator<2> integrator(op, leapfrog(op));
          integrator.reinit(project(op, Field<2>([&](const Point<2> &x, double) {
                                      const double p = pulse(x * along);
                                      return std::vector<double>{p, p * along[0], p * along[1]};
                                    })));
          print_below(deviation(record<2>(integrator, {0.7 * along}, 1.2)[0],
                                [&](const double t) {
                                  return pulse(0.7 - t) + (z - 1) / (z + 1) * pulse(1.3 - t);
                                }),
                      2e-3,
                      to_text("the deviation at ", degrees, " degrees, with Z = ", z),
                      1e-1);
        }
  }

  void
  scattering()
  {
    check_scattering<2>({{-0.84, 0.}, {0.84, 0.84}, {{36, 18}}, {}, {{10, 10, 0, 10}}},
                        {{-0.3, 0.4}, {0., 0.5}, {0.5, 0.}, {-0.7, 0.7}},
                        Method::leapfrog);
    check_scattering<3>(
      {{-0.84, 0., 0.}, {0.84, 0.84, 0.84}, {{12, 6, 6}}, {}, {{4, 4, 0, 4, 0, 4}}},
      {{-0.8, 0.1, 0.05}, {0.1, 0.55, 0.5}, {0.8, 0., 0.}},
      Method::leapfrog);
  }

  void
  plane_waves_on_soft_walls()
  {
    // Runge-Kutta steps are the reference. Their loads and their walls are other code.
    for (const double z : {0., 0.4, 3.})
      {
        Settings settings;
        settings.walls = settings.box = WallCondition::impedance(z);
        const Operator<2> op(CutMesh<2>({{-1., 0.}, {1., 1.4}, {{20, 14}}, {}, {{8, 8, 0, 8}}},
                                        Shapes::complement(Shapes::ball<2>({0., 0.6}, 0.35)),
                                        3),
                             settings);
        TimeStep          step  = leapfrog(op);
        const auto        trace = [&](const Method method) {
          step.method = method;
          Integrator<2> integrator(op, step);
          integrator.add_plane_wave(Point<2>(0.8, -0.6), {-1., 1.4}, ricker(0.6));
          return record<2>(integrator, {{-0.7, 0.3}}, 6)[0];
        };
        const Trace expected = trace(Method::ssprk104);
        print_below(peak(difference(trace(Method::leapfrog), expected)) / peak(expected),
                    2e-3,
                    to_text("the difference with Z = ", z),
                    1e-1);
      }
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"the transform", the_transform},
              {"a turned room", a_turned_room},
              {"initial data", initial_data},
              {"pauses", pauses},
              {"impedance walls", impedance_walls},
              {"scattering", scattering},
              {"plane waves on soft walls", plane_waves_on_soft_walls},
              {"the layer",
               [] {
                 check_layer_reflection({Method::leapfrog, 0.0192, 0, {}});
               }},
              {"reciprocity", [] { check_reciprocity(Method::leapfrog); }}});
}

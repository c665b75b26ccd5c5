// Sources, receivers, walls and the layer, against exact solutions and reciprocity.

#include "sounds.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Tests;

  void
  point_source()
  {
    // In the corner of three rigid walls, the source has seven images.
    const Operator<3> op(CutMesh<3>(
      {{0., 0., 0.}, {1., 1., 1.}, {{6, 6, 6}}, {}, {{0, 5, 0, 5, 0, 5}}}, Shape<3>(), 3));
    Integrator<3>     integrator(op);
    integrator.add_point_source({},
                                [](const double t) { return std::exp(-std::pow(2 * t - 3.5, 2)); });

    const std::vector<Point<3>> receivers = {{0.93, 0.21, 0.4}, {0.7, 0.75, 0.8}};
    const auto                  traces    = record(integrator, receivers, 4.2);
    for (std::size_t i = 0; i < receivers.size(); ++i)
      print_below(deviation(traces[i],
                            [r = receivers[i].norm()](const double t) {
                              const double a = 2 * (t - r) - 3.5;
                              return 8 * -4 * a * std::exp(-a * a) / (4 * PI * r);
                            }),
                  5e-3,
                  "the deviation from s'(t - r) / (4 pi r)",
                  1e-1);
  }

  void
  source_on_a_grid_line()
  {
    // An eighth of free air, with the source on a vertex. Weights on single cells would leave jets
    // along the axes, with errors of 10% and 30% at the first receiver.
    const CutMesh<3> mesh({{0., 0., 0.}, {1.5, 1., 1.}, {{6, 4, 4}}, {}, {{0, 4, 0, 4, 0, 4}}},
                          Shape<3>(),
                          3);
    const double     c = 343, width = 0.0015;
    for (const Dissipation dissipation : {Dissipation::lax_friedrichs, Dissipation::upwind})
      {
        Integrator<3> integrator(Operator<3>(mesh,
                                             settings_for(Stabilization::patch, dissipation),
                                             Equation<3>::acoustics(c)));
        integrator.add_point_source({}, [&](const double t) {
          return c * c / 8 * std::exp(-std::pow((t - 0.008) / width, 2));
        });

        const std::vector<Point<3>> receivers = {{1., 0., 0.}, {1.1, 0.1, 0.1}, {0.8, 0.6, 0.}};
        const auto                  traces    = record(integrator, receivers, 0.016);
        for (std::size_t i = 0; i < receivers.size(); ++i)
          print_below(deviation(traces[i],
                                [&, r = receivers[i].norm()](const double t) {
                                  const double a = (t - r / c - 0.008) / width;
                                  return -2 * a / width * std::exp(-a * a) / (4 * PI * r);
                                }),
                      3e-3,
                      "the deviation from q'(t - r / c) / (4 pi r)",
                      1e-1);
      }
  }

  void
  spread_receivers()
  {
    // The field is even about the rigid side y = 0, and of a degree that no cell can hold. The
    // receivers are in the open, at that side, beside a disc, and beside the layer.
    const Operator<2> op(CutMesh<2>({{0., 0.}, {2., 1.}, {{8, 5}}, {}, {{0, 2, 0, 0}}},
                                    Shapes::complement(Shapes::ball<2>({1., 1.}, 0.1)),
                                    2));
    const Field<2>    field([](const Point<2> &x, double) {
      return std::vector<double>{x[0] * (x[0] * x[0] + 3 * x[1] * x[1]), 0, x[0] * x[1] + x[1]};
    });
    Integrator<2>     integrator(op);
    integrator.reinit(project(op, field));

    const std::vector<Point<2>> receivers = {
      {0.5, 0.4}, {0.63, 0.}, {1.1, 0.07}, {0.9, 0.65}, {1.83, 0.31}};
    integrator.set_receivers(receivers);
    Vector<double> exact(3);
    for (std::size_t i = 0; i < receivers.size(); ++i)
      for (const unsigned int a : {0, 2})
        {
          field.vector_value(receivers[i], exact);
          check_round_off(std::abs(integrator.receiver_values(a)[i] - exact[a]),
                          1e-11,
                          "the error of a reading");
        }
  }

  void
  scattering_by_a_sphere()
  {
    // A quarter of the space, between two planes of symmetry.
    check_scattering<3>(
      {{-0.84, 0., 0.}, {0.84, 0.84, 0.84}, {{12, 6, 6}}, {}, {{4, 4, 0, 4, 0, 4}}},
      {{-0.8, 0.1, 0.05}, {0.1, 0.55, 0.5}, {0.8, 0., 0.}});
  }

  void
  scattering_by_a_cylinder()
  {
    // On the wall, the near field needs more cells to the radius than the sphere has.
    check_scattering<2>({{-0.84, 0.}, {0.84, 0.84}, {{36, 18}}, {}, {{10, 10, 0, 10}}},
                        {{-0.3, 0.4}, {0., 0.5}, {0.5, 0.}, {-0.7, 0.7}});
  }

  void
  impedance_walls()
  {
    // A duct at 27 degrees to the grid, whose far end is the wall under test.
    const Tensor<1, 2> along = Point<2>(std::cos(0.15 * PI), std::sin(0.15 * PI));
    const Shape<2>     duct  = parse_shape<2>(
      "rotate(intersection(box(0,0, 3,0.15), wall(halfspace(1,0, 1), \"end\")), 27)");
    const BackgroundGrid<2> grid = {{-0.1, 0.}, {0.9, 0.6}, {{40, 24}}};
    const CutMesh<2>        mesh(grid, duct, 3);

    std::vector<std::pair<WallCondition, double>> walls = {{WallCondition::rigid(), 1},
                                                           {WallCondition::pressure_release(), -1},
                                                           {WallCondition::absorbing(), 0}};
    for (const double z : {0.05, 0.5, 3., 40.})
      walls.emplace_back(WallCondition::impedance(z), (z - 1) / (z + 1));
    for (const auto &[condition, reflection] : walls)
      {
        Settings settings;
        settings.named["end"] = condition;
        const Operator<2> op(mesh, settings);
        const Problem<2>  problem = {
           grid, duct, [&, R = reflection](const Point<2> &x, const double t) {
            const auto pulse = [](const double s) {
              return std::exp(-std::pow((s - 0.5) / 0.12, 2));
            };
            const double in = pulse(x * along - t), out = R * pulse(2 - x * along - t);
            return std::vector<double>{in + out, (in - out) * along[0], (in - out) * along[1]};
          }};
        print_below(problem.solve(op, choose_time_step(op)).linf[0],
                    1e-3,
                    to_text("the error with a reflection of ", reflection),
                    1e-1);
      }
  }

  void
  layer_decay()
  {
    // Slanted ground runs into the layer.
    for (const Dissipation dissipation :
         {Dissipation::none, Dissipation::lax_friedrichs, Dissipation::upwind})
      {
        const Operator<2> op(
          CutMesh<2>({{0., 0.}, {1., 1.}, {{6, 6}}, {}, {{4, 4, 4, 4}}},
                     parse_shape<2>("difference(halfspace(0.2,-1, -0.13), ball(0.5,0.65, 0.15))"),
                     2),
          settings_for(Stabilization::patch, dissipation));
        Integrator<2> integrator(op);
        integrator.reinit(
          project(op, Field<2>([](const Point<2> &x, double) {
                    return std::vector<double>{std::exp(-40 * x.distance_square({0.3, 0.5})), 0, 0};
                  })));
        const double start = integrator.energy();
        integrator.advance_to(20);
        const double early = integrator.energy();
        integrator.advance_to(150);
        print_below(early / start, 0.05, "the share of the energy at t = 20", 1e-1);
        print_below(integrator.energy() / start, early / start, "the share at t = 150", 1e-1);
      }
  }

  template <int dim>
  void
  thin_plate()
  {
    const double         thickness = 1e-3 / 8;
    const Tensor<1, dim> normal =
      dim == 2 ? Point<dim>::unit_vector(0) * 0.8 + Point<dim>::unit_vector(1) * 0.6 :
                 Point<dim>::unit_vector(0) * 0.8 + Point<dim>::unit_vector(1) * 0.48 +
                   Point<dim>::unit_vector(dim - 1) * 0.36;
    const Shape<dim> room = Shapes::unite<dim>(
      {Shapes::halfspace(normal, 0.71), Shapes::halfspace(-normal, -0.71 - thickness)});
    const Operator<dim> op(unit_mesh(room, 8, dim == 2 ? 3 : 1));

    Integrator<dim> integrator(op);
    integrator.add_point_source(Point<dim>(0.7 * normal), ricker(1));
    const auto traces = record<dim>(integrator,
                                    {Point<dim>(0.71 * normal),
                                     Point<dim>((0.71 + thickness) * normal),
                                     Point<dim>(normal)},
                                    4);
    print_above(peak(traces[0]), 0.1, "the pressure in front", 1e-1);
    check_round_off(larger(peak(traces[1]), peak(traces[2])), 1e-12, "the pressure behind");
  }

  void
  ground_reflection()
  {
    // A half-buried post on a ground is a whole post in two waves, one the other's image.
    const Point<2>              direction(0.8, -0.6), origin(-1, 1);
    const Shape<2>              air       = Shapes::complement(Shapes::ball<2>({0., 0.}, 0.35));
    const std::vector<Point<2>> receivers = {{-0.8, 0.2}, {0.1, 0.7}, {0.9, 0.}};

    Integrator<2> whole(
      Operator<2>(CutMesh<2>({{-1., -1.}, {1., 1.}, {{10, 10}}, {}, {{8, 8, 8, 8}}}, air, 3)));
    auto          direct = whole.add_plane_wave(direction, origin, ricker(0.6));
    auto          image  = whole.add_plane_wave(Point<2>(0.8, 0.6), {-1., -1.}, ricker(0.6));
    Integrator<2> half(Operator<2>(
                         CutMesh<2>({{-1., 0.}, {1., 1.}, {{10, 5}}, {}, {{8, 8, 0, 8}}}, air, 3)),
                       whole.time_step());
    auto          both = half.add_plane_wave(direction, origin, ricker(0.6));

    const auto expected = record(whole, receivers, 7), traces = record(half, receivers, 7);
    for (IncidentField<2> *field : {&direct, &image, &both})
      field->set_time(4);
    check(!both.scatters_in_layer(), "the ground sends false waves");
    for (std::size_t i = 0; i < receivers.size(); ++i)
      {
        print("the peak with the whole post: ", scaled(peak(expected[i]), 1e-1));
        print_below(peak(difference(traces[i], expected[i])) / peak(expected[i]),
                    1e-3,
                    "the relative difference from it",
                    1e-1);
        for (unsigned int a = 0; a < 3; ++a)
          check_round_off(std::abs(both.value(receivers[i], a) - direct.value(receivers[i], a) -
                                   image.value(receivers[i], a)),
                          1e-12,
                          "the error of the known field");
      }

    // Over a bare ground of any impedance, nothing is left for the mesh.
    for (const double z : {0.4, 3.})
      {
        Settings settings;
        settings.box = WallCondition::impedance(z);
        Integrator<2> bare(Operator<2>(
          CutMesh<2>({{-1., 0.}, {1., 1.}, {{10, 5}}, {}, {{4, 4, 0, 4}}}, Shape<2>(), 3),
          settings));
        auto          known = bare.add_plane_wave(direction, origin, ricker(0.6));
        check_round_off(peak(record(bare, {{0.3, 0.}}, 6)[0]), 1e-6, "the scattered field");
        known.set_time(1.4 + 2.5);
        print_close(known.value({0., 0.}),
                    1 + (0.6 * z - 1) / (0.6 * z + 1),
                    1e-12,
                    "the peak on the ground");
      }
  }

  void
  refusals()
  {
    const Operator<2> op(unit_mesh(Shapes::complement(disc(8).shape), 8, 1));
    Integrator<2>     integrator(op);
    print_refusal(
      [&] {
        integrator.add_point_source({0.5, 0.5}, ricker(1));
      },
      {"source", "outside the fluid"});
    print_refusal(
      [&] {
        integrator.set_receivers({{1.2, 0.5}});
      },
      {"receiver", "outside the fluid"});
    print_refusal([&] { integrator.add_plane_wave(Point<2>(1, 0), {}, ricker(1)); }, {"x_min"});
    print_refusal([&] { integrator.add_plane_wave({}, {}, ricker(1)); }, {"direction"});

    print_refusal([&] { integrator.add_point_source({0.01, 0.01}, {}); }, {"empty function"});
    integrator.add_point_source({0.01, 0.01}, [](const double t) { return std::sin(t) / t; });
    print_refusal([&] { integrator.advance_to(1); }, {"not finite at t = 0"});

    const Operator<2> open(
      CutMesh<2>({{0., 0.}, {1., 1.}, {{4, 4}}, {}, {{2, 2, 2, 2}}}, Shape<2>(), 1));
    StateVector u = random_state(open, 1);
    print_refusal([&] { open.vmult(u, u); }, {"layer"});
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"a point source in 3D", point_source},
              {"a source on a grid line", source_on_a_grid_line},
              {"spread receivers", spread_receivers},
              {"scattering by a sphere", scattering_by_a_sphere},
              {"scattering by a cylinder", scattering_by_a_cylinder},
              {"a plane wave over a ground", ground_reflection},
              {"impedance walls", impedance_walls},
              {"the layer's reflection",
               [] {
                 check_layer_reflection({Method::ssprk104, 0.04, 0, {}});
               }},
              {"decay in the layer", layer_decay},
              {"reciprocity", [] { check_reciprocity(Method::automatic); }},
              {"a thin plate in 2D", thin_plate<2>},
              {"a thin plate in 3D", thin_plate<3>},
              {"refusals", refusals}});
}

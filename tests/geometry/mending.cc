// Models that are no clean solids: each facet that the fluid touches is a wall.

#include <dealii-dod/time/time_step.h>

#include "models.h"

using namespace DoD;
using namespace DoD::Tests;

namespace
{
  const Triangles room = box_surface({0, 0, 0}, {4, 3, 2});

  /** The parallelogram at @p a with the edges @p u and @p v. */
  Triangles
  panel(const Point<3> &a, const Point<3> &u, const Point<3> &v)
  {
    return {{{a, a + u, a + u + v}}, {{a, a + u + v, a + v}}};
  }

  /** Each pair of triangles with its other diagonal, and facing the other way. */
  Triangles
  backs(const Triangles &fronts)
  {
    Triangles result;
    for (std::size_t t = 0; t < fronts.size(); t += 2)
      {
        const Triangle &first = fronts[t];
        result.push_back({{first[1], first[0], fronts[t + 1][2]}});
        result.push_back({{first[1], fronts[t + 1][2], first[2]}});
      }
    return result;
  }

  std::string
  placed_at_random(const std::string &domain, Random &random)
  {
    return to_text("translate(rotate(translate(",
                   domain,
                   ", -2,-1.5,-1), ",
                   random(-1, 1),
                   ",",
                   random(-1, 1),
                   ",",
                   random(-1, 1),
                   ",",
                   random(0, 180),
                   "), ",
                   random(-0.2, 0.2),
                   ",",
                   random(-0.2, 0.2),
                   ",",
                   random(-0.2, 0.2),
                   ")");
  }

  /** On grid planes, and then at random places. An obstacle lies in a box of 6 by 6 by 6. */
  void
  check_model(const Triangles &model,
              const double     volume,
              const double     walls,
              const bool       is_obstacle = false,
              const Accuracy  &accuracy    = {1e-10, 1e-7})
  {
    const File file("model.stl", ascii_stl(model));
    Random     random(model.size());
    for (unsigned int i = 0; i <= n_random_cases(2); ++i)
      {
        const std::string domain = i == 0 ? "translate(" + file.domain + ", -2,-2,-1)" :
                                            placed_at_random(file.domain, random);
        check_domain(is_obstacle ? "complement(" + domain + ")" : domain,
                     cube_grid<3>(6, -3, 3),
                     is_obstacle ? 216 - volume : volume,
                     is_obstacle ? 216 + walls : walls,
                     accuracy);
      }
  }

  bool
  mentions(const std::vector<std::string> &lines, const std::string &words)
  {
    return std::any_of(lines.begin(), lines.end(), [&](const std::string &line) {
      return line.find(words) != std::string::npos;
    });
  }

  void
  sheets()
  {
    const Triangles reflector = panel({1, 1, 1}, {1.5, 0, 0}, {0, 1, 0});
    check_model(joined(room, reflector), 24, 55);
    check_model(joined(room, joined(reflector, backs(reflector))), 24, 55);
    check_model(joined(room, joined(reflector, panel({2, 0.5, 0.5}, {0, 2, 0}, {0, 0, 1}))),
                24,
                59);
    check_model(reflector, 0, 3, true);

    // A box on the floor, with the face under it.
    check_model(joined(room, box_surface({1, 1, 0}, {2, 2, 1})), 23, 56);

    check_domain("difference(all, sheet(1,1, 3,1, 3,2.5))", cube_grid<2>(8, 0, 4), 16, 23);
    check_domain("difference(ball(2,2, 1.7), rotate(sheet(2.5,0, 3.5,0), 40))",
                 cube_grid<2>(8, 0, 4),
                 pi * 2.89,
                 pi * 3.4 + 2,
                 curved_2d);
    check_domain("difference(all, sheet(1,1,1, 3,1,1, 3,2,2, 1,2,2))",
                 cube_grid<3>(4, 0, 4),
                 64,
                 96 + 4 * std::sqrt(2.));
    check_domain("extrude(difference(all, sheet(1,1, 2.2,2.6)), 0.5, 2)",
                 cube_grid<3>(4, 0, 4),
                 24,
                 62);
    check_domain(File("plan.csv", "0,0\n4,0\n4,3\n0,3\n0,0\n\n1,1\n2.2,2.6\n").domain,
                 cube_grid<2>(7, -0.3, 4.2),
                 12,
                 18);
  }

  void
  doubles()
  {
    check_model(joined(room, backs(room)), 24, 52);
    check_model(joined(room, backs(room)), 24, 52, true);
    check_model(joined(room, box_surface({0, 0, 0}, {4, 3, 2}, 3)), 24, 52, true);
    check_model(joined(room, box_surface({0, 0, 0}, {4, 3, 2}, 9)), 24, 52, true);
    const Triangles first  = box_surface({0, 0, 0}, {1, 1, 1}),
                    second = box_surface({2, 0, 0}, {4, 1, 1});
    check_model(joined(joined(first, second), first), 3, 16, true);
  }

  void
  overlaps()
  {
    // A column through the floor and the ceiling, and two obstacles that share a corner or four planes.
    check_model(joined(room, box_surface({1, 1, -0.3}, {2, 1.5, 2.3})), 23, 57);
    check_model(joined(box_surface({0, 0, 0}, {2, 2, 1.5}), box_surface({1, 1, 0.5}, {3, 3, 2})),
                11,
                34,
                true);
    check_model(joined(box_surface({0, 0, 0}, {2, 2, 2}), box_surface({1, 0, 0}, {3, 2, 2})),
                12,
                32,
                true);
  }

  void
  partitions()
  {
    const File file("rooms.stl", ascii_stl(joined(room, panel({2.5, 0, 0}, {0, 3, 0}, {0, 0, 2}))));
    const Shape<3> shape = parse_shape<3>(file.domain);
    const Point<3> left(1, 1, 1), right(3, 1, 1);
    for (const unsigned int n : {7, 8})
      {
        const auto mesh_at = [&](const std::vector<Point<3>> &points) {
          return CutMesh<3>(cube_grid<3>(n, 0, 4), shape, 1, MPI_COMM_SELF, points);
        };
        check_mesh(mesh_at({}), 15, 37, flat, "the larger room");
        check(mentions(mesh_at({}).notes(), "Left out"), "nothing is said of the other room");
        check_mesh(mesh_at({right}), 9, 27, flat, "the smaller room");
        check_mesh(mesh_at({left, right}), 24, 64, flat, "both rooms");
        check(n_regions(mesh_at({left, right})) == 2, "the partition is not sealed");
      }

    // Points choose among the parts of a clean shape too.
    const Shape<2> discs = parse_shape<2>("union(ball(1,1, 0.9), ball(2.4,2.4, 1))");
    check_mesh(CutMesh<2>(cube_grid<2>(5, 0, 4), discs, 2, MPI_COMM_SELF, {{2, 2}}),
               pi,
               2 * pi,
               curved_2d,
               "one disc");
    print_refusal(
      [&] {
        CutMesh<2>(cube_grid<2>(5, 0, 4), discs, 2, MPI_COMM_SELF, {{3, 0.5}});
      },
      {"(3, 0.5)", "outside"});
  }

  void
  open_surfaces()
  {
    const File ground("ground.stl",
                      ascii_stl(joined(panel({-1, -1, 0.7}, {6, 0, 0}, {0, 6, 0}),
                                       box_surface({1, 1, 0.2}, {2, 2, 1.7}))));
    check_domain("complement(" + ground.domain + ")",
                 cube_grid<3>(5, 0, 4),
                 16 * 3.3 - 1,
                 32 + 16 * 3.3 + 4);

    Triangles half = box_surface({0, 1, 1}, {1.5, 2, 3});
    half.erase(half.begin(), half.begin() + 2);
    check_domain("complement(" + File("half.stl", ascii_stl(half)).domain + ")",
                 cube_grid<3>(5, 0, 4),
                 61,
                 96 + 9);
  }

  void
  cracks_and_leaks()
  {
    const auto with_gap = [](const double gap) {
      Triangles model(room.begin(), room.end() - 2);
      return joined(model, panel({0, 0, 2 + gap}, {4, 0, 0}, {0, 3, 0}));
    };
    check_model(with_gap(1e-4), 24, 52, false, {1e-4, 1e-7});

    // A plate that is thinner than the cracks keeps both of its sides.
    check_model(joined(with_gap(0x1p-12), box_surface({1, 1, 1}, {2, 2, 1 + 0x1p-14})),
                24,
                54,
                false,
                {2e-4, 1e-7});

    const File file("leaky.stl", ascii_stl(with_gap(0.01)));
    const auto warnings = [&](const std::optional<double> width) {
      const CutMesh<3> mesh(cube_grid<3>(5, -0.5, 4.5), parse_shape<3>(file.domain, {}, width), 0);
      check_close(mesh.statistics().volume, width ? 24 : 125, 1e-2, "the volume");
      return choose_time_step(Operator<3>(mesh)).warnings;
    };
    check(mentions(warnings({}), "leaks to the outside near ("), "the room leaks in silence");
    check(!mentions(warnings(0.02), "leaks"), "a closed crack is called a leak");
  }

  /** A hall with seats, of which any may be doubled, cracked, noisy or sunk into the floor. */
  void
  dirty_halls()
  {
    Random random(14);
    for (unsigned int i = 0; i < n_random_cases(12); ++i)
      {
        Triangles  model;
        double     volume = 24, walls = 52;
        const bool has_cracks = i % 3 == 2;
        const auto add        = [&](Triangles part) {
          if (const unsigned int kind = random.below(4); kind < 2)
            part = joined(part, kind == 0 ? part : backs(part));
          const double shake = has_cracks && random() < 0.5 ? 3e-5 : i % 3 == 1 ? 2e-13 : 0;
          for (Triangle &triangle : part)
            for (unsigned int k = 0; k < 9; ++k)
              triangle[k / 3][k % 3] += random(-shake, shake);
          model = joined(model, part);
        };
        add(box_surface({0, 0, 0}, {4, 3, 2}, 1 + random.below(2)));
        for (const double x : {0.3, 1.5, 2.7})
          {
            const Point<3> size(random(0.2, 1), random(0.2, 1), random(0.2, 1)),
              at(x, random(0.2, 1.7), 0);
            add(box_surface(at + Point<3>(0, 0, -0.1 * random.below(2)), at + size));
            volume -= size[0] * size[1] * size[2];
            walls += 2 * (size[0] + size[1]) * size[2];
          }
        for (std::size_t t = model.size(); t > 1; --t)
          std::swap(model[t - 1], model[random.below(t)]);

        const File file("hall.stl", ascii_stl(model));
        const auto found =
          CutMesh<3>(cube_grid<3>(6, -3, 3),
                     parse_shape<3>(i % 2 == 0 ? placed_at_random(file.domain, random) :
                                                 "translate(" + file.domain + ", -2,-2,-1)"),
                     0)
            .statistics();
        check_round_off(relative_error(found.volume, volume),
                        has_cracks ? 1e-4 : 1e-10,
                        "the error of the volume",
                        to_text("hall ", i));
        if (!has_cracks)
          check_round_off(relative_error(found.wall_measure, walls),
                          1e-8,
                          "the error of the walls",
                          to_text("hall ", i));
      }
  }
} // namespace

int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"sheets", sheets},
              {"doubles", doubles},
              {"overlaps", overlaps},
              {"partitions", partitions},
              {"open surfaces", open_surfaces},
              {"cracks and leaks", cracks_and_leaks},
              {"dirty halls", dirty_halls}});
}

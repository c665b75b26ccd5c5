// Walls on grid lines, through vertices, touching each other or thinner than a cell.

#include "random_shapes.h"

using namespace DoD;
using namespace DoD::Tests;

namespace
{
  template <int dim>
  std::string
  cube(const double lower, const double upper)
  {
    std::string text = "box(";
    for (unsigned int i = 0; i < 2 * dim; ++i)
      text += exact(i < dim ? lower : upper) + (i + 1 < 2 * dim ? ", " : ")");
    return text;
  }

  template <int dim>
  void
  walls_on_grid_planes()
  {
    const double volume = std::pow(0.8, dim), walls = 2 * dim * std::pow(0.8, dim - 1);
    const auto   grid = cube_grid<dim>(10);
    check(check_domain(cube<dim>(0.1, 0.9), grid, volume, walls).statistics().cut_cells == 0,
          "walls on grid planes cut cells");

    for (const double size : {1e-16, 1e-15, 2e-15, 4e-15, 1e-14, 2e-14, 1e-13, 1e-12, 1e-9})
      for (const double shift : {-size, size})
        {
          const std::string moved  = cube<dim>(0.1 + shift, 0.9 + shift);
          const auto        inside = check_domain(moved, grid, volume, walls).statistics();
          const auto        outside =
            check_domain("complement(" + moved + ")", grid, 1 - volume, 2 * dim + walls)
              .statistics();
          // Near the cutter's tolerance, round-off decides whether a sliver is kept.
          if (size < 1e-15 || size >= 1e-13)
            print("shift ",
                  shift < 0 ? "-" : "+",
                  "10^",
                  std::lround(std::log10(size)),
                  ": ",
                  inside.cut_cells,
                  " cut cells inside, ",
                  outside.cut_cells,
                  " outside");
        }

    // Round-off over the angle moves the place where a wall crosses its grid plane.
    for (const double degrees : {1e-14, 1e-13, 1e-12, 1e-11, 1e-9, 1e-6, 0.01})
      {
        const double shift =
          std::clamp(std::numeric_limits<double>::epsilon() / (degrees * pi / 180), 1e-12, 1e-3);
        const auto mesh = check_domain(
          to_text("rotate(", cube<dim>(-0.5, 0.5), dim == 2 ? ", " : ", 1, 2, 3, ", degrees, ")"),
          cube_grid<dim>(8, -1, 1),
          1,
          2 * dim,
          {shift, shift});
        check_round_off(std::abs(mesh.statistics().volume - 1),
                        1e-13,
                        "the error of a turned volume");
      }
  }

  template <int dim>
  void
  domain_equal_to_the_box()
  {
    const std::string plane = dim == 2 ? "levelset(\"x - 1\")" : "levelset(\"-z\")";
    const std::string flats = dim == 2 ? "polygon(0,0, 1,0, 1,0.3, 1,1, 0,1)" :
                                         "extrude(polygon(0,0, 1,0, 1,0.3, 1,1, 0,1), 0, 1)";
    for (const std::string &domain : {cube<dim>(0, 1), flats, plane})
      {
        const auto statistics = check_domain(domain, cube_grid<dim>(7), 1, 2 * dim).statistics();
        check(statistics.cut_cells == 0 && statistics.cells == Utilities::fixed_power<dim>(7U),
              domain + " is not the uncut mesh");
        print(domain, ": ", statistics.cells, " cells, ", statistics.cut_cells, " cut");
      }
  }

  void
  walls_through_vertices()
  {
    const double root2 = std::sqrt(2.), root3 = std::sqrt(3.);
    for (const char *domain :
         {"halfspace(1, 1, 1)", "polygon(0,0, 1,0, 0,1)", "levelset(\"x+y-1\")"})
      {
        const auto mesh = check_domain(domain, cube_grid<2>(10), 0.5, 2 + root2);
        check(mesh.statistics().cells == 55, "the diagonal leaves a cell too many");
        print(domain, ": ", mesh.statistics().cells, " cells");
      }
    for (const char *domain : {"halfspace(1, 1, 1, 1)", "levelset(\"x+y+z-1\")"})
      check_domain(domain, cube_grid<3>(5), 1. / 6, 1.5 + root3 / 2, {1e-11, 1e-7});
    check_domain("halfspace(1, 1, 0, 1)", cube_grid<3>(5), 0.5, 3 + root2);

    // (3, 4, 5) and (1, 2, 2, 3) put vertices on these.
    check_domain("ball(0, 0, 5)", cube_grid<2>(12, -6, 6), 25 * pi, 10 * pi, curved_2d);
    check_domain("ball(0, 0, 0, 3)", cube_grid<3>(8, -4, 4), 36 * pi, 36 * pi, curved_3d);
  }

  /** A ball within the unit box, and the box without it. */
  template <int dim>
  void
  check_ball(const Point<dim> &center, const double r, const BackgroundGrid<dim> &grid)
  {
    std::string ball = "ball(";
    for (unsigned int d = 0; d < dim; ++d)
      ball += exact(center[d]) + ", ";
    ball += exact(r) + ")";

    const double    walls    = 2 * (dim - 1) * pi * std::pow(r, dim - 1);
    const Accuracy &accuracy = dim == 2 ? curved_2d : curved_3d;
    check_domain(ball, grid, walls * r / dim, walls, accuracy);
    check_domain("complement(" + ball + ")", grid, 1 - walls * r / dim, 2 * dim + walls, accuracy);
  }

  void
  circles()
  {
    const auto grid = cube_grid<2>(10);
    for (const double gap : {0., 1e-15, -1e-15, 1e-13, -1e-13, 1e-9, -1e-9})
      {
        check_ball<2>({0.5, 0.5}, 0.3 + gap, grid);    // tangent at vertices
        check_ball<2>({0.55, 0.55}, 0.25 + gap, grid); // tangent within sides
      }
    check_ball<2>({0.5, 0.5}, 0.5, grid);
    for (const double r : {0.2, 0.05, 0.03, 1e-3})
      {
        check_ball<2>({0.55, 0.55}, r, grid);
        check_ball<2>({0.5, 0.53}, r, grid);
        check_ball<2>({0.5, 0.5}, r, grid);
      }
    check_ball<2>({0.5, 0.5}, 0.42, {{0., 0.}, {1., 1.}, {{9, 3}}});
    check_domain("levelset(\"1e-4 - (x-0.527)^2 - (y-0.571)^2\")",
                 grid,
                 1 - pi * 1e-4,
                 4 + pi * 0.02,
                 curved_2d);
  }

  void
  spheres()
  {
    const auto grid = cube_grid<3>(5);
    check_ball<3>({0.4, 0.4, 0.4}, 0.2, grid);
    check_ball<3>({0.5, 0.5, 0.5}, 0.3, grid);
    check_ball<3>({0.5, 0.5, 0.5}, 0.3 + 1e-9, grid);
    check_ball<3>({0.5, 0.5, 0.5}, 0.23, grid);
    check_ball<3>({0.5, 0.5, 0.5}, 0.04, grid);
    check_ball<3>({0.45, 0.53, 0.4}, 0.01, grid);
    check_ball<3>({0.5, 0.5, 0.5}, 0.42, {{0., 0., 0.}, {1., 1., 1.}, {{9, 3, 3}}});
    check_domain("cylinder(0.5,0.4,0.2, 0.5,0.4,0.8, 0.2)", grid, 0.024 * pi, 0.32 * pi, curved_3d);
  }

  /** The two quadrants meet in a point, through which nothing passes. */
  void
  saddles()
  {
    for (const unsigned int n : {7, 8})
      {
        const auto mesh =
          check_domain("levelset(\"x*y\")", cube_grid<2>(n, -1, 1), 2, 8, {1e-9, 1e-9});
        check(n_regions(mesh) == 2, "the quadrants are joined");
      }
    const auto turned = parse_shape<2>("rotate(levelset(\"x*y\"), 20)");
    check(n_regions(CutMesh<2>(cube_grid<2>(7, -1, 1.1), turned, 1)) == 2,
          "the turned quadrants are joined");
    check_refused([&] { CutMesh<3>(cube_grid<3>(3, -1, 1.1), Shapes::extrude(turned, -2, 2), 1); },
                  {"near (", "crosses itself"});

    const auto mesh = check_domain("levelset(\"x*y\")", cube_grid<3>(3, -1, 1), 4, 20, curved_3d);
    check(n_regions(mesh) == 2, "the quadrants are joined");
  }

  void
  coinciding_faces()
  {
    for (const char *angle : {"0", "31"})
      {
        const auto turned = [&](const std::string &domain, const char *axis = "") {
          return to_text("rotate(", domain, ", ", axis, angle, ")");
        };
        const auto plane = cube_grid<2>(12, -3, 3);
        const auto room  = cube_grid<3>(6, -3, 3);
        for (const auto &grid : {plane, cube_grid<2>(11, -3, 3)})
          {
            check_domain(turned("union(box(0,0, 1,1), box(1,0, 2,1))"), grid, 2, 6);
            check_domain(turned("union(box(0,0, 1,1), polygon(1,.3, 2,.3, 1,2.3))"),
                         grid,
                         2,
                         5.6 + std::sqrt(5.));
            check_domain(turned("difference(box(-1,-1, 1,1), box(0,0, 1,1))"), grid, 3, 8);
            check(n_regions(
                    check_domain(turned("union(box(0,0, 1,1), box(1,1, 2,2))"), grid, 2, 8)) == 2,
                  "squares that share a corner are joined");
            check_domain(
              turned("union(ball(.1,0, 1), ball(.1,0, 1))"), grid, pi, 2 * pi, curved_2d);
            check_domain(turned("union(difference(ball(.1,0, 2), ball(.1,0, 1)), ball(.1,0, 1))"),
                         grid,
                         4 * pi,
                         4 * pi,
                         curved_2d);
            check_domain(turned("union(box(-1,-1, 1,1), ball(1,0, 1), ball(-1,0, 1))"),
                         grid,
                         4 + pi,
                         4 + 2 * pi,
                         curved_2d);
            check_domain(turned("difference(box(-1,-1, 1,1), ball(0,0, 1))"),
                         grid,
                         4 - pi,
                         8 + 2 * pi,
                         curved_2d);
          }
        check_domain(turned("union(box(0,0,0, 1,1,1), box(1,0,0, 2,1,1))", "1,2,3, "), room, 2, 10);
        check_domain(turned("difference(box(-1,-1,-1, 1,1,1), box(0,0,0, 1,1,1))", "1,2,3, "),
                     room,
                     7,
                     24);
        check_domain(turned("difference(box(-2,-2,-1, 2,2,1), cylinder(0,0,-1, 0,0,1, 1.3))",
                            "1,2,3, "),
                     cube_grid<3>(6, -3.1, 3.1),
                     32 - 2 * pi * 1.69,
                     64 - 2 * pi * 1.69 + 5.2 * pi,
                     curved_3d);
      }
  }

  void
  thin_plates()
  {
    // A tip that ends on a side of a cell: two pieces meet one there.
    check_domain("complement(polygon(0.3,0.55, 0.65,0.75, 0.6,0.4))",
                 cube_grid<2>(10),
                 1 - 0.05625,
                 4 + std::sqrt(0.1625) + std::sqrt(0.125) + std::sqrt(0.1125));

    // The plates are 1e-3 cells thick, and pass through the middle of the box.
    const double slant = 1 / std::cos(20 * pi / 180);
    const auto   wall  = check_domain("complement(rotate(box(-2,-1e-4, 2,1e-4), 20))",
                                   cube_grid<2>(10, -1, 1),
                                   4 - 4e-4 * slant,
                                   8 + 4 * slant - 4e-4 * slant);
    check(n_regions(wall) == 2, "the plate does not divide the square");

    const auto room = check_domain("complement(rotate(box(-2,-2e-4,-2, 2,2e-4,2), 0,0,1, 20))",
                                   cube_grid<3>(5, -1, 1),
                                   8 - 16e-4 * slant,
                                   24 + 8 * slant - 32e-4 * slant);
    check(n_regions(room) == 2, "the plate does not divide the cube");

    const auto fin = check_domain("complement(rotate(box(-0.55,0.03, 0.47,0.0302), 20))",
                                  cube_grid<2>(10, -1, 1),
                                  4 - 1.02 * 2e-4,
                                  8 + 2.04 + 4e-4);
    check(n_regions(fin) == 1 && fin.statistics().cells > 100, "a fin must split cells only");

    const auto shell = check_domain("complement(difference(ball(0,0, 0.7002), ball(0,0, 0.7)))",
                                    cube_grid<2>(10, -1, 1),
                                    4 - pi * 1.4002 * 2e-4,
                                    8 + 2 * pi * 1.4002,
                                    curved_2d);
    check(n_regions(shell) == 2, "the shell does not divide the square");
    print_cells("a plate in 2D", wall);
    print_cells("a plate in 3D", room);
    print_cells("a fin", fin);
    print_cells("a shell", shell);
  }

  void
  wall_names()
  {
    const auto mesh = check_domain(
      R"(difference(wall(box(0,0.2, 0.8,0.9), "room"), wall(ball(0.8,0.5, 0.2), "column")))",
      cube_grid<2>(10),
      0.56 - 0.02 * pi,
      2.6 + 0.2 * pi,
      curved_2d);
    print_close(named_measure(mesh, "room"), 2.6, 1e-12, "the room's walls");
    print_close(named_measure(mesh, "column"), 0.2 * pi, 1e-12, "the column's wall");
  }
} // namespace

int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"walls on grid lines", walls_on_grid_planes<2>},
              {"walls on grid planes", walls_on_grid_planes<3>},
              {"domain equal to the square", domain_equal_to_the_box<2>},
              {"domain equal to the cube", domain_equal_to_the_box<3>},
              {"walls through vertices", walls_through_vertices},
              {"circles", circles},
              {"spheres", spheres},
              {"saddles", saddles},
              {"coinciding faces", coinciding_faces},
              {"thin plates", thin_plates},
              {"wall names", wall_names},
              {"random discs and polygons", random_discs_and_polygons},
              {"random boxes", random_boxes},
              {"random pairs of balls", random_pairs_of_balls},
              {"random pairs of solids", random_pairs_of_solids}});
}

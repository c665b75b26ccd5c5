// Plain shapes against their exact measures, by every way to make a CutMesh.

#include <deal.II/base/function_signed_distance.h>

#include <deal.II/distributed/tria.h>

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q1.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include "geometry/cutting/shape_cutter.h"
#include "mesh/background.h"
#include "mesh_checks.h"

using namespace DoD;
using namespace DoD::Tests;

namespace
{
  const std::string square = "translate(rotate(box(0,0, 1,1), 35), sin(35*pi/180), 0)";
  const std::string cube =
    "rotate(rotate(rotate(box(-.5,-.5,-.5, .5,.5,.5), 0,0,1, 35), 1,0,0, 20), 0,1,0, -10)";

  template <int dim, typename Integrand>
  double
  integral(const CutMesh<dim> &cut_mesh, const Integrand &f)
  {
    const Mesh<dim> &mesh = cut_mesh.implementation();
    double           sum  = 0;
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      {
        const Rule<dim> &rule = mesh.volume_rule(c);
        for (std::size_t q = 0; q < rule.size(); ++q)
          sum += rule.weights[q] * f(mesh.origin(c) + rule.points[q]);
      }
    return Utilities::MPI::sum(sum, mesh.communicator);
  }

  void
  flat_walls()
  {
    const auto   box  = parse_shape<2>(square).bounding_box().value();
    const double side = std::cos(35 * pi / 180) + std::sin(35 * pi / 180);
    check_round_off(box.vertex(0).norm() + box.vertex(3).distance({side, side}),
                    1e-15,
                    "the error of the bounds");
    for (unsigned int degree = 0; degree <= 5; ++degree)
      {
        const auto mesh = check_domain(square, cube_grid<2>(13, 0, side), 1, 4, flat, degree);
        print_close(integral(mesh, [&](const auto &x) { return x.distance_square(box.center()); }),
                    1. / 6,
                    1e-13,
                    to_text("the square's second moment at degree ", degree));
        if (degree == 0)
          print_cells("the square", mesh);
      }
    print_cells("the square on oblong cells",
                check_domain<2>(square, {{-0.1, -0.2}, {1.5, 1.5}, {{5, 31}}}, 1, 4));

    for (unsigned int degree = 0; degree <= 4; ++degree)
      {
        const auto mesh = check_domain(cube, cube_grid<3>(5, -0.9, 0.93), 1, 6, flat, degree);
        print_close(integral(mesh, [](const auto &x) { return x.norm_square(); }),
                    0.25,
                    1e-13,
                    to_text("the cube's second moment at degree ", degree));
        if (degree == 0)
          print_cells("the cube", mesh);
      }
    print_cells("the cube on oblong cells",
                check_domain<3>(cube, {{-1, -1, -1}, {1, 1, 1}, {{3, 11, 6}}}, 1, 6));
  }

  void
  curved_walls()
  {
    const double r = 0.41;
    for (unsigned int degree = 0; degree <= 5; ++degree)
      {
        const auto mesh = check_domain(
          "ball(0.503, 0.511, 0.41)", cube_grid<2>(16), pi * r * r, 2 * pi * r, curved_2d, degree);
        print_close(integral(mesh, [](const auto &x) { return std::pow(x[0] - 0.503, 2); }),
                    pi * std::pow(r, 4) / 4,
                    1e-12,
                    to_text("the disc's second moment at degree ", degree));
        if (degree == 0)
          print_cells("the disc", mesh);
      }
    print_cells("a hole",
                check_domain("complement(ball(0.503, 0.511, 0.41))",
                             cube_grid<2>(11),
                             1 - pi * r * r,
                             4 + 2 * pi * r,
                             curved_2d));
    print_cells("an ellipse",
                check_domain<2>("levelset(\"x^2 + 4*y^2 - 1\")",
                                {{-1.1, -0.7}, {1.2, 0.6}, {{12, 17}}},
                                pi / 2,
                                4 * std::comp_ellint_2(std::sqrt(0.75)),
                                curved_2d));

    const double volume = 4 * pi * r * r * r / 3, area = 4 * pi * r * r;
    print_cells(
      "a ball",
      check_domain("ball(0.503, 0.511, 0.49, 0.41)", cube_grid<3>(12), volume, area, curved_3d, 2));
    print_cells(
      "an eighth of a ball",
      check_domain(
        "ball(0, 0, 0, 0.41)", cube_grid<3>(2, 0, 0.5), volume / 8, area * 5 / 16, curved_3d, 4));
    print_cells("a bubble",
                check_domain<3>("levelset(\"0.41^2 - x^2 - y^2 - z^2\")",
                                {{-0.5, -0.52, -0.47}, {0.5, 0.48, 0.53}, {{4, 7, 5}}},
                                1 - volume,
                                6 + area,
                                curved_3d));
    const double length = std::sqrt(0.36 + 0.09 + 0.04);
    print_cells("a cylinder",
                check_domain("cylinder(0.2,0.35,0.4, 0.8,0.65,0.6, 0.2)",
                             cube_grid<3>(7),
                             pi * 0.04 * length,
                             2 * pi * 0.2 * (length + 0.2),
                             curved_3d));
  }

  /** The fluid is a < (y - x) mod 1 < b. */
  template <int dim>
  std::string
  channel(const double a, const double b)
  {
    const auto below = [](const double d) {
      return to_text("halfspace(-1, 1, ", dim == 3 ? "0, " : "", exact(d), ")");
    };
    return "union(difference(" + below(b) + ", " + below(a) + "), difference(" + below(b - 1) +
           ", " + below(a - 1) + "))";
  }

  void
  periodic_channel()
  {
    auto grid     = cube_grid<2>(50);
    grid.periodic = {{true, true}};
    for (const double fraction : {5e-5, 5e-9, 1e-16})
      {
        const double leg = std::sqrt(2 * fraction) / 50;
        const auto mesh  = check_domain(channel<2>(0.3 - leg, 0.7 - leg), grid, 0.4, std::sqrt(8.));
        check_close(mesh.statistics().min_volume_fraction, fraction, 1e-5, "the least fraction");
        check(mesh.statistics().cut_cells == 200, "a corner cell is lost");
        print_cells("the channel", mesh);
      }
    print_refusal([&] { CutMesh<2>(grid, parse_shape<2>("ball(0, 0.5, 0.2)"), 1, MPI_COMM_WORLD); },
                  {"direction x is periodic"});

    // With one cell in a periodic direction, that cell is its own neighbour.
    print_cells("one cell across",
                check_domain<3>(channel<3>(0.29, 0.69),
                                {{0, 0, 0}, {1, 1, 1}, {{6, 6, 1}}, {{true, true, true}}},
                                0.4,
                                std::sqrt(8.)));
  }

  /** Strips, rods and corners of width @p width h around a box. */
  template <int dim>
  void
  slivers(const double width)
  {
    const double margin = (1 - width) / 4;
    const auto   mesh   = check_domain(dim == 2 ? "box(0,0, 1,1)" : "box(0,0,0, 1,1,1)",
                                   cube_grid<dim>(6, -margin, 1 + margin),
                                   1,
                                   2 * dim,
                                   flat,
                                   2);
    check(mesh.statistics().cells == Utilities::fixed_power<dim>(6U), "a sliver is lost");
    check_close(mesh.statistics().min_volume_fraction,
                std::pow(2 * width / 3, dim),
                1e-4,
                "the least fraction");
    for (unsigned int c = 0; c < mesh.implementation().n_owned; ++c)
      check(divergence_defect(mesh.implementation(), c) < 1e-12, "a sliver has lost digits");
    print_cells("the box", mesh);
  }

  /** The fluid around an obstacle's corner is a thin L, on which x y is nearly zero. */
  void
  thin_corners()
  {
    for (const double width : {1e-3, 1e-8, 1e-13})
      {
        const double      side = 0.5 - 2 * width;
        const std::string a = exact(0.25 + width) + ",", b = exact(0.75 - width);
        const auto        plane = check_domain("complement(box(" + a + a + b + "," + b + "))",
                                        cube_grid<2>(4),
                                        1 - side * side,
                                        4 + 4 * side,
                                        flat,
                                        5);
        const auto        space =
          check_domain("complement(box(" + a + a + a + b + "," + b + "," + b + "))",
                       cube_grid<3>(4),
                       1 - side * side * side,
                       6 + 6 * side * side,
                       flat,
                       4);
        // A width of 1e-13 has three digits.
        print("least fractions in 2D and 3D: ",
              scaled(plane.statistics().min_volume_fraction, 1e-1),
              " and ",
              scaled(space.statistics().min_volume_fraction, 1e-1));
      }
  }

  template <int dim>
  void
  own_triangulation()
  {
    parallel::distributed::Triangulation<dim> triangulation(MPI_COMM_WORLD);
    GridGenerator::hyper_cube(triangulation, -1, 1);
    triangulation.refine_global(dim == 2 ? 4 : 2);

    const double     r = 0.83, walls = 2 * (dim - 1) * pi * std::pow(r, dim - 1);
    const Point<dim> center     = 0.04 * Point<dim>::unit_vector(0);
    const Accuracy   accuracy   = dim == 2 ? curved_2d : curved_3d;
    const auto       check_ball = [&](const CutMesh<dim> &mesh, const std::string &what) {
      check_mesh(mesh, walls * r / dim, walls, accuracy, what);
      print_cells(what, mesh);
    };
    check_ball({triangulation, Shapes::ball(center, r), 1}, "a shape");
    const Functions::SignedDistance::Sphere<dim> sphere(center, r);
    check_ball({triangulation, sphere, 1}, "a Function");

    DoFHandler<dim> dof_handler(triangulation);
    dof_handler.distribute_dofs(FE_Q<dim>(2));
    std::map<types::global_dof_index, Point<dim>> points;
    DoFTools::map_dofs_to_support_points(MappingQ1<dim>(), dof_handler, points);
    const auto discrete = [&](const auto &f) {
      Vector<double> values(dof_handler.n_dofs());
      for (const auto &[i, point] : points)
        values[i] = f(point);
      return CutMesh<dim>(dof_handler, values, 1);
    };
    check_ball(discrete([&](const auto &x) { return x.distance_square(center) - r * r; }),
               "a discrete level set");
    check_mesh(discrete([](const auto &x) { return x[0] - 0.5; }),
               dim == 2 ? 3 : 6,
               dim == 2 ? 7 : 20,
               accuracy,
               "a discrete level set on a grid plane");

    // This bubble holds no node of the element.
    const double h = 2. / (dim == 2 ? 16 : 4), small = h / 5;
    const double area = 2 * (dim - 1) * pi * std::pow(small, dim - 1);
    Point<dim>   inner;
    for (unsigned int d = 0; d < dim; ++d)
      inner[d] = 0.27 * h;
    check_mesh(discrete([&](const auto &x) { return small * small - x.distance_square(inner); }),
               (1 << dim) - area * small / dim,
               dim * (1 << dim) + area,
               accuracy,
               "a bubble in a discrete level set");
  }

  void
  other_triangulations()
  {
    Triangulation<2> periodic;
    GridGenerator::subdivided_hyper_rectangle(periodic, {7, 4}, {0., 0.}, {1., 1.}, true);
    std::vector<GridTools::PeriodicFacePair<Triangulation<2>::cell_iterator>> pairs;
    GridTools::collect_periodic_faces(periodic, 0, 1, 0, pairs);
    periodic.add_periodicity(pairs);
    check_mesh<2>({periodic, parse_shape<2>("halfspace(0, 1, 0.6)"), 2}, 0.6, 2, flat, "a duct");

    Triangulation<2> refined, shell, l_shape;
    GridGenerator::subdivided_hyper_cube(refined, 2);
    refined.begin_active()->set_refine_flag();
    refined.execute_coarsening_and_refinement();
    GridGenerator::hyper_shell(shell, {}, 1, 2);
    GridGenerator::hyper_L(l_shape);
    print_refusal([&] { CutMesh<2>(refined, Shape<2>(), 1); }, {"uniform Cartesian"});
    check_refused([&] { CutMesh<2>(shell, Shape<2>(), 1); }, {"uniform Cartesian"});
    print_refusal([&] { CutMesh<2>(l_shape, Shape<2>(), 1); }, {"must fill a box"});
    print_refusal([&] { CutMesh<2>(periodic, Shape<2>(), 6); }, {"highest in 2D is 5"});
    print_refusal([&] { CutMesh<2>(periodic, parse_shape<2>("ball(3, 3, 1)"), 1); }, {"empty"});

    const Functions::ZeroFunction<2> two_components(2);
    print_refusal([&] { CutMesh<2>(periodic, two_components, 1); }, {"one component"});
    static_assert(
      !std::is_constructible_v<CutMesh<2>, Triangulation<2> &, Functions::ZeroFunction<2>, int>);
    DoFHandler<2> dofs(periodic);
    dofs.distribute_dofs(FE_Q<2>(1));
    print_refusal([&] { CutMesh<2>(dofs, Vector<double>(3), 1); }, {"3 entries", "40"});
  }

  /** The layer's volume is @p volume; the statistics leave it out. */
  template <int dim>
  void
  check_layer(const std::string &domain, const double volume, const Accuracy &accuracy)
  {
    auto                 grid  = cube_grid<dim>(5);
    const MeshStatistics plain = CutMesh<dim>(grid, parse_shape<dim>(domain), 1).statistics();
    grid.layer_cells.fill(2);
    const auto   mesh  = check_domain(domain, grid, plain.volume, plain.wall_measure, accuracy);
    const double layer = integral(mesh, [](const auto &) { return 1.; }) - plain.volume;
    check_close(layer, volume, accuracy.measures, "the layer of " + domain);
    print("the layer of ", domain, ": ", scaled(layer));
  }

  void
  layers()
  {
    // The layer is 0.4 thick: prisms over the box's sides, edges and corners.
    check_layer<2>("all", 0.4 * 4 + 0.16 * 4, flat);
    check_layer<2>("box(0,0, 1,1)", 0.4 * 4 + 0.16 * 4, flat);
    check_layer<2>("halfspace(-0.4, 1, 0.3)", 0.4 * (0.3 + 1 + 0.7) + 0.16 * 2, flat);
    check_layer<2>("halfspace(-0.4, 1, 0.4)", 0.4 * (0.4 + 1 + 0.8) + 0.16 * 2, flat);
    check_layer<2>("polygon(-1,0.1, 0.5,0.4, -1,0.7)", 0.4 * 0.2, flat);
    check_layer<2>("polygon(0,0.1, 0.5,0.4, 0,0.7)", 0.4 * 0.6, flat);
    check_layer<2>("ball(-0.3, -0.3, 0.5)", 0.4 * 0.2 + 0.16, curved_2d);
    check_layer<2>("complement(ball(0.5, 0.5, 0.5))", 0.4 * 4 + 0.16 * 4, curved_2d);
    check_layer<3>("halfspace(-0.2, -0.3, 1, 0.25)",
                   0.4 * (1 + 2) + 0.16 * (4 + 2) + 0.064 * 4,
                   flat);
    check_layer<2>("complement(polygon(0.2,0.4, 0.6,0.4, 0.6,1))", 0.4 * 4 + 0.16 * 4, flat);
    check_layer<2>("complement(ball(0.3, 0, 0.3))", 0.4 * 3.4 + 0.16 * 4, curved_2d);
    check_layer<3>("complement(ball(0.5, 0.5, 0.6, 0.4))", 1.8 * 1.8 * 1.8 - 1, curved_3d);
    check_layer<3>("ball(-0.4, 0.51, 0.47, 0.5)", 0.4 * pi * 0.09, curved_3d);
    check_layer<3>("extrude(polygon(0.1,0.1, 0.9,0.2, 0.1,0.7), -1, 0.5)", 0.4 * 0.24, flat);
  }

  /** Each point of a piece is found in it, and its simplices fill it. */
  template <int dim>
  void
  check_pictures(const std::string &domain, const double tolerance)
  {
    const CutMesh<dim> cut_mesh(cube_grid<dim>(5, -0.9, 0.93), parse_shape<dim>(domain), 0);
    const Mesh<dim>   &mesh  = cut_mesh.implementation();
    double             worst = 0;
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      if (const Cell<dim> &cell = mesh.cells[c]; cell.cut)
        {
          const Index<dim> index  = mesh.grid.index(cell.position);
          const auto       locate = mesh.cutter->locator(index, cell.anchor());
          const auto       points = mesh.volume_rule(c).points;
          for (std::size_t q = 0; q < points.size(); q += 7)
            check(locate(points[q]).piece == cell.piece && locate(points[q]).distance < 1e-14,
                  "a point is not found in its piece");

          long double volume = 0;
          const auto  pieces = mesh.cutter->tessellate(index, cell.anchor(), 0.1);
          for (const Simplex<dim> &simplex : pieces.at(cell.piece))
            {
              Tensor<2, dim> edges;
              for (unsigned int d = 0; d < dim; ++d)
                edges[d] = simplex[d + 1] - simplex[0];
              volume += std::abs(determinant(edges)) / (dim == 2 ? 2 : 6);
            }
          worst =
            larger(worst,
                   std::abs(static_cast<double>(volume) - mesh.measure(c)) / mesh.whole.measure);
        }
    check_round_off(worst, tolerance, "the simplices' error in " + domain);
  }

  void
  pictures()
  {
    // A chord of length s misses a circle of radius r by s^2 / 8r: 0.005 h here.
    check_pictures<2>("complement(rotate(box(-2,0, 2,0.001), 20))", 1e-14);
    check_pictures<2>("difference(ball(0,0, 0.8), box(-1,0.01, 1,0.02))", 0.01);
    check_pictures<3>(cube, 1e-14);
    check_pictures<3>("ball(0,0,0, 0.8)", 0.01);
  }

  /** Cuts the left and the right half of 4 x 4 cells in the unit square with different shapes. */
  class TwoShapes : public ShapeCutter<2>
  {
  public:
    TwoShapes(const std::string &left, const std::string &right)
      : ShapeCutter<2>(parse_shape<2>(left), {{}, Point<2>(0.25, 0.25), {{4, 4}}}, 1)
      , right_shape(parse_shape<2>(right))
      , right_node(right_shape.implementation(), wall_names)
    {}

  private:
    LocalShape<2>
    local_shape(const Index<2> &cell, const Frame<2> &frame) const override
    {
      return cell[0] < 2 ? ShapeCutter<2>::local_shape(cell, frame) :
                           LocalShape<2>(right_node, frame);
    }

    const Shape<2>     right_shape;
    const NamedNode<2> right_node;
  };

  void
  unmatched_openings()
  {
    const auto warning = [](const std::string &left, const std::string &right) {
      const auto cutter = std::make_shared<TwoShapes>(left, right);
      return Mesh<2>(cutter, MPI_COMM_WORLD).warning;
    };
    const std::string below = "halfspace(0,1, 0.6)";
    check(warning(below, "halfspace(0,1, 0.6 + 1e-14)").empty(), "round-off is reported");

    // Two openings of different size, and a thin channel that ends at a solid cell.
    print("warning: ", warning(below, "halfspace(0,1, 0.601)"));
    print("warning: ", warning("box(-1,0.6, 2,0.601)", "complement(all)"));

    // Whole cells beside solid ones, and a whole cell beside a split one.
    print_refusal([&] { warning("all", "complement(all)"); }, {"4 cell(s)"});
    print_refusal([&] { warning("all", "complement(box(-1,0.6, 2,0.65))"); },
                  {"1 cell(s)", "(0.375, 0.625)"});
  }

  /** Why a mesh cannot be made now, on a grid of its own and on a triangulation. */
  std::vector<std::string>
  refusals_now()
  {
    std::vector<std::string> messages;
    for (const bool own_grid : {true, false})
      try
        {
          Triangulation<2> grid;
          GridGenerator::hyper_cube(grid);
          const auto mesh = own_grid ? CutMesh<2>({{}, {1., 1.}, {{2, 2}}}, Shape<2>(), 1) :
                                       CutMesh<2>(grid, Shape<2>(), 1);
        }
      catch (const std::exception &error)
        {
          messages.push_back(plain_message(error));
        }
    return messages;
  }
} // namespace

int
main(int argc, char **argv)
{
  const auto before_mpi = [messages = refusals_now()] {
    check(messages.size() == 2, "a mesh was made before MPI was initialised");
    for (const std::string &message : messages)
      {
        check(message.find("MPI_InitFinalize") != std::string::npos, message);
        print("refused: ", message);
      }
  };
  return run(argc,
             argv,
             {{"flat walls", flat_walls},
              {"curved walls", curved_walls},
              {"periodic channel", periodic_channel},
              {"slivers in 2D", [] { slivers<2>(1e-10); }},
              {"slivers in 3D", [] { slivers<3>(1e-10); }},
              {"thin corners", thin_corners},
              {"own triangulation in 2D", own_triangulation<2>},
              {"own triangulation in 3D", own_triangulation<3>},
              {"other triangulations", other_triangulations},
              {"layers", layers},
              {"pictures", pictures},
              {"unmatched openings", unmatched_openings},
              {"before MPI", before_mpi}});
}

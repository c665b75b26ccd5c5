// Cells that are split at plates and necks, or refined: their measures and their faces.

#include "mesh/cell_samples.h"
#include "mesh_checks.h"

using namespace DoD;
using namespace DoD::Tests;

namespace
{
  /** No cell may have both sides of a plate that is thinner than @p limit and than half the cell. */
  template <int dim>
  void
  check_sides(const CutMesh<dim> &cut_mesh, const double limit, const std::string &what)
  {
    const Mesh<dim> &mesh = cut_mesh.implementation();
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      {
        const double           least   = 0.2 * std::pow(mesh.width(c), dim - 1);
        const WallSamples<dim> samples = samples_of(mesh.walls(c));
        for (const WallSample<dim> &a : samples)
          for (const WallSample<dim> &b : samples)
            check(
              std::min(a.measure, b.measure) < least || !are_back_to_back(a, b, 1e-12) ||
                thickness(a, b) < -1e-9 || thickness(a, b) > std::min(limit, 0.49 * mesh.width(c)),
              to_text("a cell spans the plate at ", coordinates(mesh.centroid(c)), " in ", what));
      }
  }

  /** An obstacle of this volume and surface in the unit box: on grid planes, and then anywhere. */
  template <int dim>
  void
  check_obstacle(const std::string &obstacle,
                 const double       volume,
                 const double       surface,
                 const Accuracy    &accuracy)
  {
    Random random(obstacle.size());
    for (unsigned int i = 0; i < n_random_cases(dim == 2 ? 20 : 4); ++i)
      {
        std::string axis, place;
        for (unsigned int d = 0; d < dim; ++d)
          {
            axis += dim == 2 ? "" : to_text(random(-1, 1), ",");
            place += to_text(",", i < 2 ? 0.5 : random(0.45, 0.55));
          }
        const std::string domain = to_text("complement(translate(rotate(",
                                           obstacle,
                                           ",",
                                           axis,
                                           i < 2 ? 0 : random(0, 180),
                                           ")",
                                           place,
                                           "))");

        BackgroundGrid<dim> grid = cube_grid<dim>(dim == 2 ? 8 : 4);
        grid.edge_refinement     = i % 2 == 0 ? 0 : dim == 2 ? 1 + random.below(5) : 2;
        const CutMesh<dim> mesh =
          check_domain(domain, grid, 1 - volume, 2 * dim + surface, accuracy);
        check_sides(mesh, 0.011, domain);

        const auto  &all    = mesh.implementation();
        unsigned int finest = 0;
        for (unsigned int c = 0; c < all.n_owned; ++c)
          finest = std::max(finest, all.level(c));
        check(Utilities::MPI::max(finest, MPI_COMM_WORLD) >= std::min(grid.edge_refinement, 2U),
              "nothing is refined in " + domain);
      }
  }

  void
  plates()
  {
    const Accuracy accuracy = {1e-11, 1e-9};
    check_obstacle<2>("box(-0.25,0, 0.25,0.003)", 0.0015, 1.006, accuracy);
    check_obstacle<2>("sheet(-0.25,0, 0,0, 0.2,0.15)", 0, 1, accuracy);
    check_obstacle<2>("difference(box(-0.25,0, 0.25,0.01), box(0,-1, 1e-4,1))",
                      0.004999,
                      1.0398,
                      accuracy);
    check_obstacle<3>("box(-0.25,-0.25,0, 0.25,0.25,0.01)", 0.0025, 0.52, accuracy);
    check_obstacle<3>("sheet(0,0,0, 0.375,0,0, 0,0.375,0)", 0, 0.140625, accuracy);
  }

  void
  curved_walls()
  {
    // Three quarters of a thin ring, two discs that nearly touch, and a plate with a round hole.
    check_obstacle<2>("difference(ball(0,0, 0.3), ball(0,0, 0.29), box(0,0, 1,1))",
                      0.75 * pi * 0.0059,
                      1.5 * pi * 0.59 + 0.02,
                      {1e-10, 1e-7});
    check_obstacle<2>("union(ball(-0.1701,0, 0.17), ball(0.1701,0, 0.17))",
                      2 * pi * 0.0289,
                      4 * pi * 0.17,
                      {1e-10, 1e-7});
    check_obstacle<3>(
      "difference(box(-0.25,-0.25,0, 0.25,0.25,0.01), cylinder(0,0,-1, 0,0,1, 0.04))",
      0.0025 - pi * 1.6e-5,
      0.52 - 2 * pi * 0.0016 + 2 * pi * 4e-4,
      curved_3d);
  }

  void
  the_zone()
  {
    BackgroundGrid<2> grid = cube_grid<2>(8);
    grid.edge_refinement   = 3;
    const auto n_cells     = [&](const std::string &domain, const std::string &zone) {
      grid.refine_within = parse_shape<2>(zone);
      return CutMesh<2>(grid, parse_shape<2>(domain), 1, MPI_COMM_WORLD).statistics().cells;
    };

    // Three cells touch a corner on a vertex, and each level adds three to each.
    const std::string square = "complement(box(0.25,0.25, 0.75,0.75))";
    check(n_cells(square, "all") == 48 + 4 * 27, "not all corners are refined");
    check(n_cells(square, "ball(0.25,0.25, 0.01)") == 48 + 27, "the zone is ignored");
    check(n_cells("box(0.25,0.25, 0.75,0.75)", "all") == 16,
          "a corner that is not re-entrant is refined");
    grid.edge_refinement = 9;
    print_refusal([&] { n_cells(square, "all"); }, {"limit is 8"});
  }
} // namespace

int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"plates", plates}, {"curved walls", curved_walls}, {"the zone", the_zone}});
}

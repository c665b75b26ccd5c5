// Upwind advection round a disc with tiny cells: the order and the step, for both elements.

#include <deal.II/grid/grid_generator.h>

#include "host.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Tests;

  const Point<2> vertex(0.5, 2. / 3); // Of both grids.

  Field<2>
  turned_wave(const double time)
  {
    return [time](const Point<2> &x, unsigned int) {
      return std::sin(3 * (std::cos(time) * x[0] + std::sin(time) * x[1]) + 0.4) *
             std::cos(2 * x.square());
    };
  }

  /** On the cells that lie wholly in the disc. The field is a little slower there. */
  double
  uncut_step(HostSetup<2> setup)
  {
    setup.modify = [disc = setup.level_set](Triangulation<2> &grid) {
      Triangulation<2> box;
      box.copy_triangulation(grid);
      std::set<Triangulation<2>::active_cell_iterator> others;
      for (const auto &cell : box.active_cell_iterators())
        for (const unsigned int v : cell->vertex_indices())
          if (disc(cell->vertex(v)) > 0)
            others.insert(cell);
      grid.clear();
      GridGenerator::create_triangulation_with_removed_cells(box, others, grid);
    };
    setup.level_set = [](const Point<2> &) { return -1.; };
    return StabilizedHost<2>(setup).driver().step_size();
  }

  void
  converges(const bool tensor_product)
  {
    for (const unsigned int degree : {1, 2, 3})
      {
        std::vector<double> errors;
        for (const unsigned int n_cells : {12, 24})
          {
            HostSetup<2> setup   = {System<2>::advection(rotation), ball_beyond(vertex, 1e-5)};
            setup.n_cells        = n_cells;
            setup.degree         = degree;
            setup.tensor_product = tensor_product;
            const StabilizedHost<2> host(setup);
            check_below(host.small.min_volume_fraction(), 1e-7, "the least fraction");

            const SSPRKDriver<HostVector> driver = host.driver();
            HostVector                    u      = host.project(turned_wave(0));
            DiscreteTime                  time(0, 1);
            driver.advance(u, time);
            errors.push_back(host.blended_error(u, turned_wave(1)));
            if (n_cells == 12)
              print_above(driver.step_size() / uncut_step(setup),
                          0.7,
                          to_text("degree ", degree, ": step over the uncut one"),
                          1e-1);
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

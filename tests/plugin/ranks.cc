// A distributed host must get what a serial one gets.

#include "host.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Tests;

  /** Numbers that depend on all parts of the plugin, but not on the numbering of the unknowns. */
  template <int dim>
  std::map<std::string, double>
  figures(const HostSetup<dim> &setup, const std::optional<Equation<dim>> &equation)
  {
    const StabilizedHost<dim> host(setup, equation);
    const HostVector          u = host.noise(1), w = host.noise(2);
    HostMatrix                matrix;
    host.dod.stabilize(host.B, matrix);

    HostVector blended = u, data = u;
    host.dod.blend(blended);
    host.dod.blend_boundary_data(data);

    // An extension reads entries of other ranks.
    HostVector ghosted(host.dofs.locally_owned_dofs(),
                       host.small.locally_relevant_dofs(),
                       setup.communicator);
    ghosted           = u;
    double capacities = 0, members = 0, fits = 0;
    for (const auto &cell : host.dofs.active_cell_iterators())
      if (cell->is_locally_owned() && host.small.is_small(cell))
        {
          capacities += host.small.capacity(cell);
          members += host.small.patch(cell).size();
          if (!equation)
            fits += Extension<dim>::patch_fit(host.small, cell)
                      .get_function_value(ghosted, cell->center())
                      .norm_sqr();
        }

    const Field<dim> field = [](const Point<dim> &x, const unsigned int a) {
      return std::sin(x[0] + 2 * x[1] + a);
    };
    HostVector   solution = host.project(field);
    DiscreteTime time(0, 0.02, 0.005);
    SSPRKDriver<HostVector>([&](double, const HostVector &x) { return host.rate(x); }, 0.005)
      .advance(solution, time);

    const auto sum = [&](const double x) { return Utilities::MPI::sum(x, setup.communicator); };
    return {{"small cells", host.small.n_small_cells()},
            {"sum of the capacities", sum(capacities)},
            {"cells in patches", sum(members)},
            {"sum of the squared fits", sum(fits)},
            {"B(u, w) as an operator", w * HostVector(host.stabilized * u)},
            {"B(u, w) as a matrix", matrix.matrix_scalar_product(w, u)},
            {"w . R u", w * blended},
            {"w . R^T u", w * data},
            {"change in four steps", host.blended_error(solution, field)}};
  }

  template <int dim>
  void
  compare(HostSetup<dim> setup, const std::optional<Equation<dim>> &equation = {})
  {
    const auto serial  = figures(setup, equation);
    setup.communicator = MPI_COMM_WORLD;
    for (const auto &[name, value] : figures(setup, equation))
      {
        check_below(std::abs(value - serial.at(name)), 1e-10 * std::abs(value), name);
        print(name, ": ", scaled(value));
      }
  }

  void
  refined_hole()
  {
    const auto   ball  = ball_beyond(Point<2>(0.25, 0.375), -1e-4);
    HostSetup<2> setup = {System<2>::advection(rotation),
                          [&](const Point<2> &x) { return -ball(x); }};
    setup.modify       = [](Triangulation<2> &grid) {
      for (const auto &cell : grid.active_cell_iterators())
        if (cell->is_locally_owned() && std::abs(cell->center()[0]) < 0.5)
          cell->set_refine_flag();
      grid.execute_coarsening_and_refinement();
    };
    compare(setup);
  }

  /** Its tip lies on the border between ranks, and needs patches that reach past the ghost cells. */
  void
  thin_ellipse()
  {
    compare<2>({System<2>::sound(0.5),
                [](const Point<2> &x) {
                  return std::pow((x[0] - 0.4) / 0.55, 2) + std::pow((x[1] - 0.003) / 0.09, 2) - 1;
                },
                16,
                1});
  }

  void
  rank_without_fluid()
  {
    compare<2>({System<2>::sound(0), [](const Point<2> &x) {
                  return x.distance_square({-0.6, -0.63}) - 0.07;
                }});
  }

  void
  periodic_channel()
  {
    compare<2>(diagonal_channel(0.01), Equation<2>::acoustics());
  }

  void
  ball()
  {
    compare<3>({System<3>::sound(0.5), ball_beyond(Point<3>(0.5, 0.5, 0.5), 1e-2), 4, 1});
  }

  /** One rank has the fault, and all must throw. */
  void
  refusal()
  {
    HostSetup<2> setup = {System<2>::sound(0), [](const Point<2> &x) {
                            return x.distance_square({-0.6, -0.63}) - 0.07;
                          }};
    setup.communicator = MPI_COMM_WORLD;
    Host<2>             host(setup);
    const Stabilizer<2> dod(host.classify());
    host.assemble(nullptr);
    check_refused([&] { dod.stabilize(linear_operator<HostVector>(host.B)); }, {"no volume term"});
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"a hole in a refined mesh", refined_hole},
              {"a thin ellipse", thin_ellipse},
              {"a rank without fluid", rank_without_fluid},
              {"the periodic channel, pairwise", periodic_channel},
              {"a ball", ball},
              {"a refusal", refusal}});
}

// Invariants of the stabilised form, on seeded ellipses and ellipsoids and their complements.

#include "host.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Tests;

  /** The wall passes a random vertex at a distance of 1e-1 to 1e-12. */
  template <int dim>
  HostSetup<dim>
  random_setup(Random &random, const double dissipation)
  {
    HostSetup<dim> setup = {
      System<dim>::sound(dissipation, [](const Point<dim> &x) { return 1 + x[0] * x[1] / 4; }), {}};
    setup.n_cells        = dim == 2 ? 8 : 4;
    setup.degree         = random.below(dim == 2 ? 4 : 2);
    setup.tensor_product = random.below(2) == 0;
    setup.periodic       = random.below(2) == 0;
    setup.fe_nothing     = random.below(4) != 0;

    Point<dim> center, vertex, stretch;
    for (unsigned int d = 0; d < dim; ++d)
      {
        center[d]  = random(-0.03, 0.03);
        stretch[d] = random(1, 1.2);
        vertex[d]  = (random.below(2) == 0 ? -0.5 : 0.5) * (d == dim - 1 ? dim == 2 : 1);
      }
    const auto square = [=](const Point<dim> &x) {
      return schur_product(x - center, stretch).norm_square();
    };
    const double gap  = std::pow(10., -random(1, 12)) * (random.below(2) == 0 ? -1 : 1);
    const double sign = random.below(2) == 0 ? -1 : 1;
    setup.level_set   = [=](const Point<dim> &x) {
      return sign * (square(x) - square(vertex) - gap);
    };

    // The cells need not be squares.
    if (!setup.periodic)
      setup.modify = [](Triangulation<dim> &grid) {
        std::set<const Point<dim> *> moved;
        for (const auto &cell : grid.active_cell_iterators())
          for (const unsigned int v : cell->vertex_indices())
            if (moved.insert(&cell->vertex(v)).second)
              cell->vertex(v)[0] += 0.04 * std::sin(2 * numbers::PI * cell->vertex(v)[0]);
      };
    return setup;
  }

  template <int dim>
  void
  check_cuts(const unsigned int n_seeds)
  {
    for (unsigned int seed = 0; seed < n_seeds; ++seed)
      {
        Random                    random(seed);
        const bool                is_damped = seed % 2 == 1;
        const StabilizedHost<dim> host(random_setup<dim>(random, is_damped ? 0.5 : 0));
        const std::string         where = to_text("seed ", seed);
        const HostVector          u = host.noise(1), w = host.noise(2), Bu = host.stabilized * u;

        HostMatrix matrix;
        host.dod.stabilize(host.B, matrix);
        HostVector other = u, transposed = transpose_operator(host.stabilized) * w;
        matrix.vmult(other, u);
        other -= Bu;
        check_round_off(max_norm(other) / max_norm(Bu), 1e-11, "matrix against operator", where);
        check_round_off(std::abs(w * Bu - u * transposed) / (w.l2_norm() * Bu.l2_norm()),
                        1e-12,
                        "the transpose's defect",
                        where);

        const double loss = u * Bu / (u.l2_norm() * Bu.l2_norm());
        if (is_damped)
          check_above(loss, 0, "the loss of energy, " + where);
        else
          check_round_off(std::abs(loss), 1e-12, "the symmetric part", where);

        // A polynomial of the element's degree is its own fit.
        const Field<dim> polynomial = [&](const Point<dim> &x, const unsigned int a) {
          return std::pow(1 + 0.1 * a + x[0] - x[1] / 2, host.setup.degree);
        };
        if (!host.setup.periodic)
          check_round_off(host.blended_error(host.project(polynomial), polynomial, dim + 1),
                          1e-5,
                          "a polynomial's error",
                          where);

        // A state with all modes in it must not gain energy at the driver's step.
        SSPRKDriver<HostVector> driver = host.driver();
        HostVector              state  = host.inverse_mass * u;
        const double            energy = host.energy(state);
        DiscreteTime            time(0, 30 * driver.step_size());
        driver.advance(state, time);
        check_below(host.energy(state), (1 + 1e-5) * energy, "the energy, " + where);

        print_sum("counts of small cells", host.small.n_small_cells());
        const double courant =
          driver.step_size() * host.setup.n_cells / 2 * (2 * host.setup.degree + 1) * dim;
        check_above(courant, 1, "the step in h / (dim (2 r + 1)), " + where);
      }
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc, argv, {{"2D", [] { check_cuts<2>(40); }}, {"3D", [] { check_cuts<3>(8); }}});
}

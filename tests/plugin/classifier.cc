// Capacities, fractions and patches at flat walls, against their formulas.

#include "host.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Tests;

  /** For constants, the trace constant is the surface over the volume. */
  template <int dim>
  void
  slabs()
  {
    for (const double fraction : {0.9, 0.5, 1e-2, 1e-8})
      {
        const Host<dim> host({System<dim>::sound(0),
                              [=](const Point<dim> &x) { return x[0] - 0.5 * fraction; },
                              4,
                              0,
                              1});
        const auto      small = host.classify();

        Point<dim> x;
        for (unsigned int d = 0; d < dim; ++d)
          x[d] = 0.1;
        const auto   cell      = host.cell_at(x);
        const double stiffness = (2 + 2 * (dim - 1) * fraction) / fraction / (2 * dim);
        check(small.is_small(cell) == (stiffness > 1.1), "the wrong cells are small");
        print_close(small.volume_fraction(cell), fraction, 1e-6, "fraction");
        print_close(small.capacity(cell), stiffness > 1.1 ? 1 / stiffness : 1, 1e-6, "capacity");
        check_close(small.min_volume_fraction(), fraction, 1e-6, "the least fraction");
        check(small.n_small_cells() == (stiffness > 1.1 ? Utilities::pow(4U, dim - 1) : 0),
              "the count of small cells is wrong");

        const auto inside  = host.cell_at(x + -0.5 * Point<dim>::unit_vector(0)),
                   outside = host.cell_at(x + 0.5 * Point<dim>::unit_vector(0));
        check(small.volume_fraction(inside) == 1 && small.volume_fraction(outside) == 0 &&
                small.capacity(inside) == 1 && !small.is_small(outside) &&
                small.patch(inside).empty(),
              "an uncut cell is misjudged");

        const std::vector<CellId> patch = small.patch(cell);
        print("cells in the patch: ", patch.size());
        check(!small.is_small(cell) || (patch[0] == cell->id() &&
                                        std::count(patch.begin(), patch.end(), inside->id()) == 1),
              "the patch lacks the cell or its whole neighbour");
      }
  }

  /** A triangle with legs of a h has the fraction a^2 / 2, and its longest face is the wall. */
  void
  triangles()
  {
    for (const double a : {0.6, 0.4, 1e-2, 1e-6})
      {
        const Host<2> host(diagonal_channel(0.25 * a));
        const auto    small = host.classify();
        const auto    cell  = host.cell_at({0.1, 0.4});
        check(small.is_small(cell) == (a * a / 2 < 0.1), "the wrong cells are small");
        print_close(small.volume_fraction(cell), a * a / 2, 1e-6, "fraction");
        print_close(small.capacity(cell),
                    small.is_small(cell) ? std::sqrt(2.) * a : 1,
                    1e-6,
                    "capacity");
        check(small.patch(cell).size() == (small.is_small(cell) ? 3 : 0), "the patch is wrong");
      }
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"slabs in 2D", slabs<2>}, {"slabs in 3D", slabs<3>}, {"pairwise", triangles}});
}

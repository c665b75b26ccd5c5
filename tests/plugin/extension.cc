// The three extension operators, on polynomials that they must reproduce.

#include "host.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Tests;

  double
  quadratic(const Point<2> &x, const unsigned int component)
  {
    return (1 + component) * x[0] * x[1] - x[0] * x[0] + component * x[1] + 0.5;
  }

  void
  check_is(const Extension<2> &extension,
           const HostVector   &u,
           const Point<2>     &x,
           const Field<2>     &expected)
  {
    const Vector<double> value = extension.get_function_value(u, x);
    Vector<double>       local(extension.get_dof_indices().size()), slope(3);
    u.extract_subvector_to(extension.get_dof_indices().begin(),
                           extension.get_dof_indices().end(),
                           local.begin());
    for (unsigned int d = 0; d < 2; ++d)
      {
        // Central differences are exact for a quadratic.
        const Point<2> e = Point<2>::unit_vector(d);
        extension.shape_derivatives(x, d).vmult(slope, local);
        for (unsigned int a = 0; a < 3; ++a)
          {
            check_round_off(std::abs(value[a] - expected(x, a)), 1e-9, "the value's error");
            check_round_off(std::abs(slope[a] -
                                     (expected(x + e, a) - expected(Point<2>(x - e), a)) / 2),
                            1e-8,
                            "the derivative's error");
          }
      }
    print("at ", x, ": ", value[0], ", ", value[1], ", ", value[2]);
  }

  void
  neighbor_and_mirror(const bool tensor_product)
  {
    constexpr double gap   = 1e-5;
    HostSetup<2>     setup = diagonal_channel(gap);
    setup.tensor_product   = tensor_product;
    const StabilizedHost<2> host(setup, Equation<2>::acoustics());
    const HostVector        u    = host.project(quadratic);
    const auto              cell = host.cell_at({0.1, 0.4});
    check_is(Extension<2>::from_neighbor(host.small, cell, 0), u, cell->center(), quadratic);
    check_is(Extension<2>::from_neighbor(host.small, cell, 3), u, {0.3, 0.2}, quadratic);

    // The pressure stays, and the normal velocity at the foot on the wall is taken away twice.
    const Point<2> n(std::sqrt(0.5), -std::sqrt(0.5));
    check_is(Extension<2>::mirrored(host.small, Equation<2>::acoustics(), cell, 0),
             u,
             cell->center(),
             [&](const Point<2> &x, const unsigned int a) {
               const Point<2> foot(x - n * (n * (x - Point<2>(0, 0.5 - gap))));
               const double   v_n = n[0] * quadratic(foot, 1) + n[1] * quadratic(foot, 2);
               return quadratic(x, a) - (a == 0 ? 0 : 2 * v_n * n[a - 1]);
             });

    // Behind the left side lies the right end of the box.
    check_is(Extension<2>::from_neighbor(host.small, host.cell_at({-0.9, -0.6}), 0),
             u,
             {-0.9, -0.6},
             [](const Point<2> &x, const unsigned int a) {
               return quadratic(x + Point<2>(2, 0), a);
             });

    print_refusal([&] { Extension<2>::from_neighbor(host.small, cell, 1); }, {"face"});
    print_refusal(
      [&] {
        Extension<2>::from_neighbor(host.small, host.cell_at({0.1, 0.9}), 0);
      },
      {"cut"});
    print_refusal([&] { Extension<2>::patch_fit(host.small, cell); }, {"patch"});
  }

  void
  patch_fit()
  {
    const StabilizedHost<2> host({System<2>::sound(0), ball_beyond(Point<2>(0.5, 0.75), 1e-2)});
    const auto              cell = host.cell_at({0.6, 0.8});
    const auto              fit  = Extension<2>::patch_fit(host.small, cell);
    check_is(fit, host.project(quadratic), {0.5, 0.75}, quadratic);

    // The blend is capacity * u + (1 - capacity) * fit. FE_DGP begins with the constant 1,
    // and the other functions have no mean on the cell.
    HostVector      u = host.noise(1), blended = u;
    const double    capacity = host.small.capacity(cell);
    const QGauss<2> rule(2);
    double          mean = 0;
    host.dod.blend(blended);
    for (unsigned int q = 0; q < rule.size(); ++q)
      mean += rule.weight(q) *
              fit.get_function_value(u, cell->bounding_box().unit_to_real(rule.point(q)))[0];
    std::vector<types::global_dof_index> dofs(cell->get_fe().n_dofs_per_cell());
    cell->get_dof_indices(dofs);
    print_close(blended[dofs[0]],
                capacity * u[dofs[0]] + (1 - capacity) * mean,
                1e-10,
                "the blend");

    print_refusal([&] { Extension<2>::mirrored(host.small, Equation<2>::acoustics(), cell, 0); },
                  {"flat"});
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"neighbour and mirror, FE_DGP", [] { neighbor_and_mirror(false); }},
              {"neighbour and mirror, FE_DGQ", [] { neighbor_and_mirror(true); }},
              {"the patch's fit", patch_fit}});
}

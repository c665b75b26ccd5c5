// The Fourier symbols, against closed forms, independent figures, and runs on periodic meshes.

#include "time/dispersion.h"

#include "operator/operator_data.h"
#include "problems.h"
#include "time/symbol.h"

namespace
{
  using namespace DoD;
  using namespace DoD::internal;
  using namespace DoD::Tests;

  void
  biased_flux()
  {
    // These figures come from a program that shares no code with the library. The worst
    // direction is (1, 0, -1) at degree 2, and (1, 1, -1) at degrees 3 and 4.
    const double wavenumbers[][2] = {{1.138, 0.601}, {2.355, 1.485}, {3.571, 2.469}};
    const double norms[]          = {10.0, 17.9, 24.7};
    for (unsigned int degree = 2; degree <= 4; ++degree)
      {
        for (const unsigned int i : {0, 1})
          print_close(resolved_wavenumber(3, degree, 0.7, i == 0 ? 1e-3 : 1e-4),
                      wavenumbers[degree - 2][i],
                      3e-3,
                      to_text("kh at degree ", degree, " and an error of 1e-", 3 + i));
        print_close(uncut_gradient_norm(degree, 0.7, {0.5, 0.5, 0.5}) / 2,
                    norms[degree - 2],
                    5e-3,
                    "the gradient's norm");
      }

    const double in_2d[] = {0.487, 1.138, 2.472, 3.605, 4.875};
    for (unsigned int degree = 1; degree <= 5; ++degree)
      print_close(resolved_wavenumber(2, degree, 0.7, 1e-3),
                  in_2d[degree - 1],
                  3e-3,
                  to_text("kh in 2D at degree ", degree));
  }

  void
  differences()
  {
    // At degree 0, an axis adds sin^2 kh + 4 (2 bias - 1)^2 sin^4 (kh / 2) to the symbol. With a
    // bias of 1 that is 4 sin^2 (kh / 2), and the speed is off by (kh)^2 / 24.
    print_close(resolved_wavenumber(3, 0, 1, 1e-4), std::sqrt(24e-4), 2e-3, "kh");
    for (const double bias : {0.5, 0.7, 0.8})
      print_close(uncut_gradient_norm(0, bias, {0.5, 0.25}),
                  std::sqrt((4 + 16) / (1 - std::pow(2 * bias - 1, 2))),
                  1e-5,
                  "the gradient's norm");
  }

  /** Step a plane wave that fits @p counts times into a periodic box, and measure its loss. */
  template <int dim>
  void
  check_loss(const BackgroundGrid<dim> &grid,
             const Point<dim>          &counts,
             const unsigned int         degree,
             const Dissipation          dissipation)
  {
    const Operator<dim> op(CutMesh<dim>(grid, Shape<dim>(), degree),
                           settings_for(Stabilization::patch, dissipation));
    Tensor<1, dim>      k;
    for (unsigned int d = 0; d < dim; ++d)
      k[d] = 2 * PI * counts[d] / grid.upper[d];
    Integrator<dim> integrator(op);
    integrator.reinit(project(op, Field<dim>([&](const Point<dim> &x, double) {
                                std::vector<double> u(dim + 1, std::cos(k * x));
                                for (unsigned int d = 0; d < dim; ++d)
                                  u[d + 1] *= k[d] / k.norm();
                                return u;
                              })));

    // The first steps remove what the projection has put into other modes.
    const TimeStep &step = integrator.time_step();
    integrator.advance_to(100 * step.size);
    const double before = integrator.energy();
    integrator.advance_to(200 * step.size);
    const double measured = std::log(before / integrator.energy()) / (200 * step.size * k.norm());

    const BaseForm<dim>    &form  = op.implementation().scheme.base;
    const SteppedWaves<dim> waves = {
      form.fluxes, degree, form.mesh.grid.spacing, method_table(step.method), step.size};
    print_close(waves.loss(k.norm()), measured, 2e-3, "the loss per radian");
    check_below(waves.loss(waves.resolved_wavenumber(1e-3)), 1e-3, "the loss of a resolved wave");
  }

  void
  losses()
  {
    // The diagonal is the worst direction. The last wave is damped by the method alone.
    for (const Dissipation dissipation : {Dissipation::lax_friedrichs, Dissipation::upwind})
      check_loss<3>({{}, {1., 1., 1.}, {{5, 5, 5}}, {{true, true, true}}},
                    {1., 1., 1.},
                    3,
                    dissipation);
    check_loss<2>({{}, {1., 1.}, {{8, 8}}, {{true, true}}},
                  {1., 1.},
                  2,
                  Dissipation::lax_friedrichs);
    check_loss<2>({{}, {1., 1.}, {{16, 16}}, {{true, true}}}, {1., 1.}, 2, Dissipation::none);
  }

  /** With eight cells along each axis, the mesh has exactly the phases that are sampled in 3D. */
  void
  check_norms(const Equation<3> &equation, const Dissipation dissipation)
  {
    const Operator<3> op(CutMesh<3>({{}, {1., 0.8, 0.8}, {{8, 8, 8}}, {{true, true, true}}},
                                    Shape<3>(),
                                    1),
                         settings_for(Stabilization::patch, dissipation),
                         equation);
    const PartNorms   norms = uncut_spectrum(op.implementation().scheme.base, dissipation).norms;
    for (const double sign : {-1., 1.})
      {
        // The power method, for (L + sign L^T) / 2.
        StateVector u = random_state(op, 1), forward = u, backward = u;
        for (unsigned int i = 0; i < 400; ++i)
          {
            u /= u.l2_norm();
            op.vmult(forward, u);
            op.Tvmult(backward, u);
            u.equ(0.5, forward);
            u.add(sign / 2, backward);
          }
        print_close(sign < 0 ? norms.skew : norms.symmetric,
                    u.l2_norm(),
                    1e-6,
                    sign < 0 ? "the skew norm" : "the symmetric norm");
      }
  }

  void
  norms()
  {
    for (const Dissipation dissipation : {Dissipation::lax_friedrichs, Dissipation::upwind})
      check_norms(Equation<3>::acoustics(2), dissipation);
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"the biased flux", biased_flux},
              {"finite differences", differences},
              {"losses", losses},
              {"norms", norms}});
}

// The paper's channel: a host's own form, stabilised, against the library's operator.

#include <dealii-dod/operator/vector_tools.h>

#include "host.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Tests;

  constexpr unsigned int n_cells = 20, degree = 2;
  constexpr double       nominal_step = 1. / (4 * (2 * degree + 1) * n_cells), end = 0.25;

  Field<2>
  wave(const double t)
  {
    return [t](const Point<2> &x, const unsigned int component) {
      return std::sin(2 * numbers::PI * (x[0] + x[1] - std::sqrt(2.) * t)) /
             (component == 0 ? 1 : std::sqrt(2.));
    };
  }

  struct Wave : Function<2>
  {
    using Function<2>::Function;

    double
    value(const Point<2> &x, const unsigned int component) const override
    {
      return wave(get_time())(x, component);
    }
  };

  /** The walls miss the grid's vertices by the @p gap. */
  HostSetup<2>
  channel(const Settings &settings, const double gap)
  {
    HostSetup<2> setup = {System<2>::sound(settings.dissipation == Dissipation::none ? 0 : 0.5),
                          [gap](const Point<2> &x) {
                            return std::abs(std::remainder(x[1] - x[0] - 0.5 + gap, 1.)) - 0.2;
                          },
                          n_cells,
                          degree,
                          1,
                          0.,
                          1.};
    setup.periodic     = true;
    setup.settings     = settings;
    return setup;
  }

  void
  compare(const Stabilization                            stabilization,
          const Dissipation                              dissipation,
          const std::shared_ptr<const PropagationForms> &forms = nullptr)
  {
    Settings settings;
    settings.stabilization     = stabilization;
    settings.dissipation       = dissipation;
    settings.propagation_forms = forms;
    for (const double gap : {1e-2, 1e-4, 1e-6})
      {
        const StabilizedHost<2> host(channel(settings, gap), Equation<2>::acoustics());
        HostVector              u      = host.project(wave(0));
        const double            energy = host.energy(u);
        DiscreteTime            time(0, end, nominal_step);
        host.driver().advance(u, time);
        check(time.get_step_number() == 100, "the nominal step is not stable");

        const Operator<2> L(CutMesh<2>(host.level_set_dofs, host.level_set, degree), settings);
        StateVector       reference = project(L, Wave(3, 0.));
        time.restart();
        SSPRKDriver(linear_operator<StateVector>(L)).advance(reference, time);

        print_close(host.blended_error(u, wave(end)),
                    compute_errors(L, reference, Wave(3, end)).l2[0],
                    0.01,
                    to_text("the L2 error with a gap of 10^", std::lround(std::log10(gap))));
        if (dissipation == Dissipation::none && !forms)
          check_round_off(relative_error(host.energy(u), energy), 1e-9, "the energy's drift");
      }
  }
} // namespace


int
main(int argc, char **argv)
{
  using S = Stabilization;
  return run(
    argc,
    argv,
    {{"pairwise, no dissipation", [] { compare(S::pairwise, Dissipation::none); }},
     {"pairwise, Lax-Friedrichs", [] { compare(S::pairwise, Dissipation::lax_friedrichs); }},
     {"pairwise, central forms",
      [] { compare(S::pairwise, Dissipation::none, std::make_shared<CentralPropagationForms>()); }},
     {"patch, no dissipation", [] { compare(S::patch, Dissipation::none); }},
     {"patch, Lax-Friedrichs", [] { compare(S::patch, Dissipation::lax_friedrichs); }}});
}

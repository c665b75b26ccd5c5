// A system in variables in which it is not symmetric must get the symmetric system's scheme.

#include "host.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Tests;

  /** Scaling the equations by D gives p_t + 4 div v = 0 = v_t + grad p / 4, with the same M. */
  void
  scaled_equations()
  {
    const std::vector<double> factors = {4, 0.25, 0.25};
    StabilizedHost<2>         host({System<2>::sound(0.5), ball_beyond(Point<2>(0.5, 0.75), 1e-3)});

    HostVector D = host.noise(0);
    for (const auto &cell : host.dofs.active_cell_iterators())
      {
        std::vector<types::global_dof_index> dofs(cell->get_fe().n_dofs_per_cell());
        cell->get_dof_indices(dofs);
        for (unsigned int i = 0; i < dofs.size(); ++i)
          D[dofs[i]] = factors[cell->get_fe().system_to_component_index(i).first];
      }
    D.compress(VectorOperation::insert);

    Stabilizer<2> dod(host.small);
    host.assemble(&dod, factors);
    const HostVector u = host.noise(1), w = host.noise(2);
    HostVector       expected = host.stabilized * u, other = u, weighted = w;
    expected.scale(D);
    weighted.scale(D);
    const HostVector expected_transposed = transpose_operator(host.stabilized) * weighted;

    HostMatrix scaled_form, matrix;
    scaled_form.copy_from(host.B);
    for (auto entry = scaled_form.begin(); entry != scaled_form.end(); ++entry)
      entry->value() *= std::as_const(D)[entry->row()];
    scaled_form.compress(VectorOperation::insert);
    dod.stabilize(scaled_form, matrix);
    const HostOperator op = dod.stabilize(linear_operator<HostVector>(scaled_form));

    const auto check_is = [](HostVector result, const HostVector &right, const char *what) {
      result -= right;
      check_round_off(max_norm(result) / max_norm(right), 1e-11, what);
    };
    matrix.vmult(other, u);
    check_is(other, expected, "the matrix's defect");
    check_is(op * u, expected, "the operator's defect");
    check_is(transpose_operator(op) * w, expected_transposed, "the transpose's defect");

    // The energy is now u . D^-1 M u, which the driver does not know. It must not grow.
    const auto energy = [&](const HostVector &state) {
      HostVector product = state;
      host.M.vmult(product, state);
      double sum = 0;
      for (unsigned int i = 0; i < state.size(); ++i)
        sum += state[i] * std::as_const(product)[i] / std::as_const(D)[i];
      return sum;
    };
    HostVector        state = host.inverse_mass * expected;
    const double      start = energy(state);
    const SSPRKDriver driver(host.inverse_mass, op);
    DiscreteTime      time(0, 50 * driver.step_size());
    driver.advance(state, time);
    check_below(energy(state), start, "the energy of noise");
    print("the step: ", scaled(driver.step_size(), 1));
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc, argv, {{"sound with a density", scaled_equations}});
}

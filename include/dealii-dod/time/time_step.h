#pragma once

#include <dealii-dod/operator/operator.h>
#include <dealii-dod/time/method.h>

namespace DoD
{
  /** An explicit method and a step for it. */
  struct TimeStep
  {
    Method method = Method::automatic; ///< choose_time_step() makes it definite.
    double size   = 0;                 ///< $\Delta t$.

    /** The method's greatest stable $c \Delta t / h$ on the uncut mesh, or 0. */
    double uncut_courant_limit = 0;

    /** What the user should know: where the step is shortened, a room leaks or an opening is unresolved. */
    std::vector<std::string> warnings;
  };

  /**
   * A stable step,
   * @f[
   *   \Delta t = 0.95\, \Delta t_\text{uncut} / \max(1, r_\text{skew}, r_\text{sym}).
   * @f]
   * The uncut limit comes from the Fourier symbol. The ratios compare the norms
   * of the operator's skew and symmetric parts near the walls with the uncut
   * mesh's. The pairwise scheme takes at most its nominal step.
   *
   * It is a tested rule and not a proof, so Integrator also watches the energy.
   *
   * Method::leapfrog is stable exactly if $c \Delta t \|D\| < 2$, for the discrete gradient $D$.
   * It gets 0.98 of that step, or of the uncut mesh's if that is shorter. Cells that would take it
   * below 0.9 of the latter take local steps.
   *
   * All ranks must call it.
   */
  template <int dim>
  TimeStep
  choose_time_step(const Operator<dim> &op, Method method = Method::automatic);
} // namespace DoD

#pragma once

#include "simulation/input/case_file.h"
#include "simulation/input/parameters.h"
#include "simulation/results/summary.h"
#include "time/stepper.h"

namespace DoD::internal
{
  /**
   * The stages that lead from a case's parameters to a Stepper that is ready to run, in the
   * order in which a run calls them. Each refuses the bad input that it can find, and names the
   * place in the case file that is to blame. All ranks must make each call.
   */
  template <int dim>
  struct Setup
  {
    /** Cut the mesh, and build the stabilised operator of acoustics on it, with the given @p circuits. */
    Operator<dim>
    make_operator(MPI_Comm communicator, PatchGrowth growth, const Circuits &circuits) const;

    /** The automatic time step, or the one that the user's Courant number gives. */
    TimeStep
    make_time_step(const Operator<dim> &op) const;

    /**
     * Drive the @p stepper with the case's plane wave, if it has one. The mesh then carries only
     * the scattered field. Returns the analytic waves that the output must add to it.
     */
    IncidentWave<dim>
    add_plane_wave(Stepper<dim> &stepper) const;

    /** Find the point sources and the receivers in the mesh, and give them to the @p stepper. */
    void
    add_sources_and_receivers(Stepper<dim> &stepper) const;

    /** Refuse an exact solution that is not finite at the end time, before any step is taken. */
    void
    check_exact_solution(const Mesh<dim> &mesh) const;

    /** Project the initial condition, or else the exact solution less the analytic @p wave. */
    void
    set_initial_state(Stepper<dim> &stepper, const IncidentWave<dim> &wave) const;

    /** The parts of the summary that are known before the first step. */
    Summary
    make_summary(const Stepper<dim> &stepper, const Schedule &schedule) const;

    const CaseFile        &file;
    const Parameters<dim> &parameters;
    Log                   &log;
  };
} // namespace DoD::internal

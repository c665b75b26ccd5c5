#pragma once

#include "simulation/input/case_file.h"
#include "simulation/input/parameters.h"
#include "simulation/results/summary.h"
#include "time/stepper.h"

/** From a case to a Stepper that is ready. All ranks must make each call. */
namespace DoD::internal
{
  template <int dim>
  Operator<dim>
  make_operator(const CaseFile        &file,
                const Parameters<dim> &parameters,
                MPI_Comm               communicator,
                Log                   &log);

  /** The automatic step or the user's, with warnings to the log. */
  template <int dim>
  TimeStep
  make_time_step(const Operator<dim> &op, const Parameters<dim> &parameters, Log &log);

  /** Returns what the output adds to the state. */
  template <int dim>
  IncidentWave<dim>
  add_plane_wave(Stepper<dim>          &stepper,
                 const CaseFile        &file,
                 const Parameters<dim> &parameters,
                 Log                   &log);


  template <int dim>
  void
  add_sources_and_receivers(Stepper<dim>          &stepper,
                            const CaseFile        &file,
                            const Parameters<dim> &parameters,
                            Log                   &log);

  template <int dim>
  void
  set_initial_state(Stepper<dim>            &stepper,
                    const CaseFile          &file,
                    const Parameters<dim>   &parameters,
                    const IncidentWave<dim> &wave);

  /** Refuse now an exact solution that would fail when the errors are due. */
  template <int dim>
  void
  check_exact_solution(const Mesh<dim> &mesh, const Parameters<dim> &parameters);

  /** The parts that are known before the first step. */
  template <int dim>
  Summary
  make_summary(const Stepper<dim>    &stepper,
               const Parameters<dim> &parameters,
               const Schedule        &schedule);
} // namespace DoD::internal

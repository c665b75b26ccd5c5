#include "simulation/setup.h"

#include <deal.II/base/multithread_info.h>

#include <iomanip>

#include "base/errors.h"
#include "base/parallel.h"
#include "base/text/text.h"
#include "geometry/shapes/shape_file.h"
#include "simulation/physical_fields.h"
#include "simulation/resources.h"

namespace DoD::internal
{
  namespace
  {
    template <int dim>
    void
    warn_of_frequencies(const Parameters<dim> &parameters, Log &log)
    {
      double highest = parameters.plane_wave ? parameters.plane_wave->signal.highest_frequency : 0.;
      for (const auto &source : parameters.sources)
        highest = std::max(highest, source.signal.highest_frequency);

      const auto digits = std::setprecision(4);
      if (const double resolved = resolved_frequency(parameters); highest > resolved)
        log.warn(to_text(
          digits,
          "A signal reaches a frequency of ",
          highest,
          ", but the mesh resolves only up to ",
          resolved,
          ". What is above that will be damped or delayed. Use more cells or a higher degree."));
      if (!parameters.receivers.empty() && parameters.sample_rate &&
          *parameters.sample_rate < 2 * highest)
        log.warn(to_text(digits,
                         "A signal reaches a frequency of ",
                         highest,
                         ", which is over half the sample rate, so the traces will be aliased."));
    }
  } // namespace


  template <int dim>
  Operator<dim>
  make_operator(const CaseFile        &file,
                const Parameters<dim> &parameters,
                const MPI_Comm         communicator,
                Log                   &log)
  {
    with_origin(file.where("Mesh/Cells"), [&] { check_memory(parameters, communicator); });
    const CutMesh<dim>     mesh = with_origin(file.where("Geometry/Domain"), [&] {
      return CutMesh<dim>(parameters.grid, parameters.shape, parameters.degree, communicator);
    });
    const BoundingBox<dim> box({parameters.grid.lower, parameters.grid.upper});
    if (const std::string hint = units_hint(parameters.shape, box); !hint.empty())
      log.warn(std::string(trimmed(hint)));
    with_origin(file.where("Boundaries/Named"),
                [&] { return WallConditions(mesh.implementation(), parameters.settings); });
    return with_origin(file.where("Discretization/Stabilization"), [&] {
      return Operator<dim>(mesh,
                           parameters.settings,
                           Equation<dim>::acoustics(parameters.speed_of_sound));
    });
  }


  template <int dim>
  TimeStep
  make_time_step(const Operator<dim> &op, const Parameters<dim> &parameters, Log &log)
  {
    TimeStep step = choose_time_step(op, parameters.method);
    for (const std::string &warning : step.warnings)
      log.warn(warning);
    if (!parameters.courant)
      return step;

    const double unit = op.mesh().cell_size() / parameters.speed_of_sound;
    if (*parameters.courant * unit > 1.06 * step.size)
      log.warn(to_text("The Courant number ",
                       *parameters.courant,
                       " is above the automatic one, ",
                       step.size / unit,
                       ", so the run may be unstable."));
    step.size = *parameters.courant * unit;
    return step;
  }


  template <int dim>
  void
  add_sources_and_receivers(Stepper<dim>          &stepper,
                            const CaseFile        &file,
                            const Parameters<dim> &parameters,
                            Log                   &log)
  {
    const Scheme<dim>      &scheme = stepper.data.scheme;
    std::vector<Point<dim>> points;
    for (const auto &source : parameters.sources)
      points.push_back(source.position);
    const auto probes = make_probes(scheme, points, [&](const std::size_t i) {
      return to_text(file.where("Sources/Points"), ": Source ", i + 1);
    });
    for (std::size_t i = 0; i < probes.size(); ++i)
      {
        stepper.loads.push_back(point_load(probes[i],
                                           dim + 1,
                                           0,
                                           [&flow   = parameters.sources[i].signal.value,
                                            modulus = bulk_modulus(parameters)](const double t) {
                                             return modulus * flow(t);
                                           }));
        with_origin(file.where("Sources/Signal"),
                    [&] { stepper.loads.back().try_signal(parameters.end); });
      }

    points.clear();
    for (const auto &receiver : parameters.receivers)
      points.push_back(receiver.position);
    stepper.receivers = make_probes(scheme, points, [&](const std::size_t i) {
      return to_text(parameters.receivers[i].defined_at,
                     ": The receiver \"",
                     parameters.receivers[i].name,
                     "\"");
    });
    warn_of_frequencies(parameters, log);
  }


  template <int dim>
  IncidentWave<dim>
  add_plane_wave(Stepper<dim>          &stepper,
                 const CaseFile        &file,
                 const Parameters<dim> &parameters,
                 Log                   &log)
  {
    if (!parameters.plane_wave)
      return {};
    const std::size_t first = stepper.loads.size();
    IncidentWave<dim> wave;
    with_origin(file.where("Sources/Plane wave direction"), [&] {
      const auto &[direction, origin, signal] = *parameters.plane_wave;
      wave = {stepper.data.scheme.base, direction, origin, signal.value};
      stepper.add_incident_wave(wave);
    });
    with_origin(file.where("Sources/Plane wave signal"), [&] {
      for (std::size_t i = first; i < stepper.loads.size(); ++i)
        stepper.loads[i].try_signal(parameters.end);
    });
    if (wave.scatters_in_layer)
      log.warn("The plane wave meets a wall that runs on into the layer. It reflects like a wall "
               "that ends there, with false waves from its ends. Make a ground a side of the box.");
    if (parameters.scattered_only)
      wave.planes.erase(wave.planes.begin());
    return wave;
  }


  template <int dim>
  void
  set_initial_state(Stepper<dim>            &stepper,
                    const CaseFile          &file,
                    const Parameters<dim>   &parameters,
                    const IncidentWave<dim> &wave)
  {
    if (parameters.initial.empty())
      return;
    const bool        is_given = !file.get("Initial condition/Function expression").empty();
    const StateVector u        = project(
      stepper.op,
      StateFunction<dim>(parameters, parameters.initial, 0, is_given ? IncidentWave<dim>() : wave));
    with_origin(file.where(is_given ? "Initial condition/Function expression" :
                                      "Exact solution/Function expression"),
                [&] { stepper.reinit(u, 0); });
  }


  template <int dim>
  void
  check_exact_solution(const Mesh<dim> &mesh, const Parameters<dim> &parameters)
  {
    const StateFunction<dim> exact(parameters, parameters.exact, parameters.end, {});
    const auto               try_cell = [&](const std::size_t c) {
      // The quadrature points of a whole cell lie between its first and its last.
      const Rule<dim>  &rule   = mesh.volume_rule(c);
      const std::size_t stride = mesh.cells[c].cut ? 1 : rule.size() - 1;
      for (std::size_t q = 0; q < rule.size() && !mesh.in_layer(c); q += stride)
        for (unsigned int a = 0; a < parameters.exact.size(); ++a)
          exact.value(mesh.origin(c) + rule.points[q], a);
    };
    if (!parameters.exact.empty())
      collectively(mesh.communicator, [&] { parallel_for(mesh.n_owned, 1024, try_cell); });
  }


  template <int dim>
  Summary
  make_summary(const Stepper<dim>    &stepper,
               const Parameters<dim> &parameters,
               const Schedule        &schedule)
  {
    Summary summary;
    summary.mesh               = stepper.op.mesh().statistics();
    summary.stabilized_cells   = stepper.op.n_stabilized_cells();
    summary.dofs               = summary.mesh.cells * stepper.data.scheme.base.block_size;
    summary.resolved_frequency = resolved_frequency(parameters);

    summary.method  = stepper.method.name;
    summary.step    = schedule.step;
    summary.steps   = schedule.n_steps;
    summary.end     = schedule.end;
    summary.courant = parameters.courant.value_or(schedule.step * parameters.speed_of_sound /
                                                  stepper.op.mesh().cell_size());
    summary.uncut_courant_limit = stepper.time_step.uncut_courant_limit;

    summary.error_filters = parameters.error_filters;
    summary.threads       = MultithreadInfo::n_threads();
    summary.ranks         = Utilities::MPI::n_mpi_processes(stepper.data.mesh.communicator);
    return summary;
  }


#define DOD_INSTANTIATE(dim)                                                                        \
  template Operator<dim>     make_operator(const CaseFile &,                                        \
                                           const Parameters<dim> &,                                 \
                                           MPI_Comm,                                                \
                                           Log &);                                                  \
  template TimeStep          make_time_step(const Operator<dim> &, const Parameters<dim> &, Log &); \
  template void              add_sources_and_receivers(Stepper<dim> &,                              \
                                                       const CaseFile &,                            \
                                                       const Parameters<dim> &,                     \
                                                       Log &);                                      \
  template IncidentWave<dim> add_plane_wave(Stepper<dim> &,                                         \
                                            const CaseFile &,                                       \
                                            const Parameters<dim> &,                                \
                                            Log &);                                                 \
  template void              set_initial_state(Stepper<dim> &,                                      \
                                               const CaseFile &,                                    \
                                               const Parameters<dim> &,                             \
                                               const IncidentWave<dim> &);                          \
  template void              check_exact_solution(const Mesh<dim> &, const Parameters<dim> &);      \
  template Summary make_summary(const Stepper<dim> &, const Parameters<dim> &, const Schedule &);
  DOD_INSTANTIATE(2)
  DOD_INSTANTIATE(3)
#undef DOD_INSTANTIATE
} // namespace DoD::internal

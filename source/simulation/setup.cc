#include "simulation/setup.h"

#include <deal.II/base/multithread_info.h>


#include "base/parallel.h"
#include "base/text/message.h"
#include "base/text/text.h"
#include "geometry/regions/choose_fluid.h"
#include "geometry/shapes/shape_file.h"
#include "simulation/physical_fields.h"
#include "simulation/resolution.h"
#include "simulation/resources.h"
#include "simulation/results/scene.h"
#include "time/methods.h"

namespace DoD::internal
{
  template <int dim>
  Operator<dim>
  Setup<dim>::make_operator(const MPI_Comm    communicator,
                            const PatchGrowth growth,
                            const Circuits   &circuits) const
  {
    with_origin(file.where("Mesh/Cells"), [&] { check_mesh_size(parameters, communicator); });
    FluidChoice<dim> choice = {parameters.fluid_at};
    for (const auto &source : parameters.sources)
      choice.sources.push_back(source.position);
    for (const auto &receiver : parameters.receivers)
      choice.receivers.push_back(receiver.position);
    choice.has_plane_wave = parameters.plane_wave.has_value();
    choice.as_listed      = growth == PatchGrowth::rings; // Both go with checkpoints of format 1.

    const CutMesh<dim> mesh = with_origin(file.where("Geometry/Domain"), [&] {
      return CutMesh<dim>(
        choice, parameters.grid, parameters.shape, parameters.degree, communicator);
    });
    for (const std::string &note : mesh.notes())
      log.note(note);
    const BoundingBox<dim> box({parameters.grid.lower, parameters.grid.upper});
    if (const std::string hint = units_hint(parameters.shape, box); !hint.empty())
      log.warn(std::string(trimmed(hint)));

    // A name in Boundaries/Named must have a wall, whatever its condition is.
    Settings named = parameters.settings;
    for (const auto &[name, material] : parameters.settings.materials)
      if (parameters.listed_materials.count(name) == 0)
        named.named[name] = {};
    with_origin(file.where("Boundaries/Named"),
                [&] { return WallConditions(mesh.implementation(), named); });

    // Leapfrog has no use for the corners that dissipation must spare.
    Settings settings = parameters.settings;
    if (parameters.method == Method::leapfrog)
      settings.dissipation = Dissipation::none;
    return with_origin(file.where("Discretization/Stabilization"), [&] {
      return Operator<dim>(std::make_shared<const OperatorData<dim>>(mesh,
                                                                     Equation<dim>::acoustics(
                                                                       parameters.speed_of_sound),
                                                                     settings,
                                                                     SchemeOptions{growth},
                                                                     circuits));
    });
  }


  template <int dim>
  TimeStep
  Setup<dim>::make_time_step(const Operator<dim> &op) const
  {
    TimeStep step = choose_time_step(op, parameters.method);
    for (const std::string &warning : step.warnings)
      log.warn(warning);
    if (!parameters.courant)
      return step;

    const double unit = op.mesh().cell_size() / parameters.speed_of_sound;
    if (*parameters.courant * unit > (step.method == Method::leapfrog ? 1.02 : 1.06) * step.size)
      log.warn(
        to_text(sentence("The Courant number %s is above the automatic one, %s, so the run may be "
                         "unstable.") %
                *parameters.courant % (step.size / unit)));
    step.size = *parameters.courant * unit;
    return step;
  }


  template <int dim>
  void
  Setup<dim>::add_sources_and_receivers(Stepper<dim> &stepper) const
  {
    std::vector<Point<dim>> points;
    for (const auto &source : parameters.sources)
      points.push_back(source.position);
    const auto probes = stepper.probes_at(points, [&](const std::size_t i) {
      return to_text(file.where("Sources/Points"), ": Source ", i + 1);
    });
    for (std::size_t i = 0; i < probes.size(); ++i)
      {
        // A volume flow rate q adds density c^2 q(t) delta(x - x_s) to dp/dt.
        const auto strength = [&flow   = parameters.sources[i].signal.value,
                               modulus = bulk_modulus(parameters)](const double t) {
          return modulus * flow(t);
        };
        stepper.loads.push_back(point_load(probes[i], dim + 1, 0, strength));
        with_origin(file.where("Sources/Signal"),
                    [&] { stepper.loads.back().try_signal(parameters.end); });
      }

    points.clear();
    for (const auto &receiver : parameters.receivers)
      points.push_back(receiver.position);
    stepper.receivers = stepper.probes_at(points, [&](const std::size_t i) {
      const auto &receiver = parameters.receivers[i];
      return receiver.defined_at + ": The receiver \"" + receiver.name + "\"";
    });
  }


  template <int dim>
  IncidentWave<dim>
  Setup<dim>::add_plane_wave(Stepper<dim> &stepper) const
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
    // The first plane is the incident wave. The others are its reflections, which stay.
    if (parameters.scattered_only)
      wave.planes.erase(wave.planes.begin());
    return wave;
  }


  template <int dim>
  void
  Setup<dim>::set_initial_state(Stepper<dim> &stepper, const IncidentWave<dim> &wave) const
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
  Setup<dim>::check_exact_solution(const Mesh<dim> &mesh) const
  {
    const StateFunction<dim> exact(parameters, parameters.exact, parameters.end, {});
    const auto               try_cell = [&](const std::size_t c) {
      // To save time, try an uncut cell only at its first and last quadrature points, which lie
      // near opposite corners.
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
  Setup<dim>::make_summary(const Stepper<dim> &stepper, const Schedule &schedule) const
  {
    Summary summary;
    summary.mesh             = stepper.op.mesh().statistics();
    summary.stabilized_cells = stepper.op.n_stabilized_cells();
    summary.dofs             = summary.mesh.cells * stepper.n_unknowns_per_cell();
    summary.resolved_frequency =
      check_resolution(parameters, stepper.data.scheme.base, stepper.time_step, log);

    summary.method  = name_of(stepper.time_step.method);
    summary.step    = schedule.step;
    summary.steps   = schedule.n_steps;
    summary.end     = schedule.end;
    summary.courant = parameters.courant.value_or(schedule.step * parameters.speed_of_sound /
                                                  stepper.op.mesh().cell_size());
    summary.uncut_courant_limit = stepper.time_step.uncut_courant_limit;

    std::tie(summary.fast_cells, summary.local_steps) = stepper.local_steps();

    summary.scene     = describe_scene(parameters);
    summary.materials = describe_materials(parameters, stepper.data, log);

    summary.error_filters = parameters.error_filters;
    summary.threads       = MultithreadInfo::n_threads();
    summary.ranks         = Utilities::MPI::n_mpi_processes(stepper.data.mesh.communicator);
    return summary;
  }


  template struct Setup<2>;
  template struct Setup<3>;
} // namespace DoD::internal

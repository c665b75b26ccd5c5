#include "simulation/resolution.h"

#include "base/text/message.h"
#include "leapfrog/bias.h"
#include "time/dispersion.h"

namespace DoD::internal
{
  namespace
  {
    /** In decibels: the loss that shows, and the one that does if none has been asked for. */
    constexpr double notable_loss = 1, notable_unasked_loss = 0.1;

    /** In decibels: sound that the walls and the open sides have weakened so much is gone. */
    constexpr double vanishing_loss = 30;

    /** The decibels in a factor of e on the amplitude. */
    constexpr double decibels_per_neper = 20 / numbers::LN10;

    /** The greatest frequency in any signal, or 0 without signals. */
    template <int dim>
    double
    highest_signal_frequency(const Parameters<dim> &parameters)
    {
      double highest = parameters.plane_wave ? parameters.plane_wave->signal.highest_frequency : 0.;
      for (const auto &source : parameters.sources)
        highest = std::max(highest, source.signal.highest_frequency);
      return highest;
    }

    /**
     * How long sound stays in the box: until it has crossed it, and has lost vanishing_loss by
     * Eyring's formula. That has it meet the boundary after each mean free path, 4 V / S in 3D and
     * pi V / S in 2D, and keep the mean of the squared reflection factor of its energy.
     */
    template <int dim>
    double
    time_in_box(const Parameters<dim> &parameters, const BaseForm<dim> &form)
    {
      const Mesh<dim> &mesh   = form.mesh;
      double           volume = 0, area = 0, absorbing_area = 0;
      const auto       add_boundary = [&](const double measure, const double reflection) {
        area += measure;
        absorbing_area += (1 - reflection * reflection) * measure;
      };
      for (unsigned int c = 0; c < mesh.n_owned; ++c)
        if (const Index<dim> index = mesh.grid.index(mesh.cells[c].position);
            !mesh.grid.in_layer(index))
          {
            volume += mesh.measure(c);
            for (const Wall<dim> &wall : mesh.walls(c))
              add_boundary(wall.rule.measure(), form.conditions(wall.id).reflection);
            for (const Face<dim> &face : mesh.cells[c].faces)
              if (!face.is_inner && mesh.grid.faces_layer(index, face.side))
                add_boundary(mesh.face_rule(c, face).first.measure(), 0);
          }
      for (double *sum : {&volume, &area, &absorbing_area})
        *sum = Utilities::MPI::sum(*sum, mesh.communicator);
      if (absorbing_area == 0)
        return HUGE_VAL;

      const double free_path     = (dim == 2 ? numbers::PI : 4.) * volume / area;
      const double loss_per_path = -10 * std::log10(std::max(1 - absorbing_area / area, 1e-30));
      return std::max(parameters.grid.lower.distance(parameters.grid.upper),
                      vanishing_loss / loss_per_path * free_path) /
             parameters.speed_of_sound;
    }

    /** Warn if a wave of this @p frequency loses much to the scheme before it leaves the box. */
    template <int dim>
    void
    warn_of_damping(const Parameters<dim>   &parameters,
                    const BaseForm<dim>     &form,
                    const SteppedWaves<dim> &waves,
                    const double             frequency,
                    Log                     &log)
    {
      const bool   dissipates        = form.fluxes.kind != Dissipation::none;
      const double notable           = dissipates ? notable_loss : notable_unasked_loss;
      const double omega             = 2 * numbers::PI * frequency;
      const double duration          = std::min(parameters.end, time_in_box(parameters, form));
      const auto   decibels_per_time = [&](const double loss) {
        return decibels_per_neper * omega * loss;
      };

      // The frequency is resolved, so the phase error bounds its loss.
      if (decibels_per_time(parameters.phase_error) * duration <= notable)
        return;
      const double rate = decibels_per_time(waves.loss(omega / parameters.speed_of_sound));
      if (rate * duration <= notable)
        return;
      log.warn(to_text(
        sentence("%s damps sound of frequency %.4g by up to %.3g dB %s, as a reverberation time "
                 "of %.3g would. Method = leapfrog does not damp.") %
        (dissipates ? std::string("The scheme") :
                      to_text("Even without dissipation, the method ", waves.method.name)) %
        frequency % (rate * duration) %
        (duration < parameters.end ? "before it dies away" : "over the run") % (60 / rate)));
    }
  } // namespace


  template <int dim>
  double
  check_resolution(const Parameters<dim> &parameters,
                   const BaseForm<dim>   &form,
                   const TimeStep        &step,
                   Log                   &log)
  {
    const Tensor<1, dim> &spacing = form.mesh.grid.spacing;
    const double          highest = highest_signal_frequency(parameters);

    const auto check_wavenumber = [&](const double wavenumber) {
      const double resolved = wavenumber * parameters.speed_of_sound / (2 * numbers::PI);
      if (parameters.highest_frequency > 1.001 * resolved)
        log.warn(
          to_text(sentence("Highest frequency is %.4g, but the cells and the degree that the "
                           "case sets resolve only up to %.4g. Leave out one of them.") %
                  *parameters.highest_frequency % resolved));
      if (highest > 1.001 * resolved)
        log.warn(to_text(
          sentence("A signal reaches a frequency of %.4g, but the mesh resolves only up to %.4g. "
                   "What is above that will be %s. Use more cells or a higher degree.") %
          highest % resolved %
          (step.method == Method::leapfrog ? "distorted" : "damped or delayed")));
      return resolved;
    };

    if (!parameters.receivers.empty() && parameters.sample_rate &&
        *parameters.sample_rate < 2 * highest)
      log.warn(
        to_text(sentence("A signal reaches a frequency of %.4g, which is over half the sample "
                         "rate, so the traces will be aliased.") %
                highest));

    if (step.method == Method::leapfrog)
      return check_wavenumber(
        resolved_wavenumber(dim, parameters.degree, leapfrog_bias, parameters.phase_error) /
        std::max({spacing[0], spacing[1], spacing[dim - 1]}));

    const SteppedWaves<dim> waves = {
      form.fluxes, parameters.degree, spacing, method_table(step.method), step.size};
    const double resolved = check_wavenumber(waves.resolved_wavenumber(parameters.phase_error));

    // Initial data have no known band. Whoever turns the dissipation off and leaves the method to
    // the program expects no loss in any wave that the mesh resolves.
    const bool is_central = form.fluxes.kind == Dissipation::none;
    if (highest > 0)
      warn_of_damping(parameters, form, waves, std::min(highest, resolved), log);
    else if (is_central && parameters.method == Method::automatic && !parameters.initial.empty())
      warn_of_damping(parameters, form, waves, resolved, log);

    if (is_central && !parameters.sources.empty())
      log.warn("Without dissipation, a point source sends out false waves that can be as strong as "
               "the true ones. Use Method = leapfrog, which has neither those nor damping.");
    return resolved;
  }


  template double
  check_resolution(const Parameters<2> &, const BaseForm<2> &, const TimeStep &, Log &);
  template double
  check_resolution(const Parameters<3> &, const BaseForm<3> &, const TimeStep &, Log &);
} // namespace DoD::internal

#include "simulation/results/summary.h"

#include <iomanip>

#include "base/text/message.h"
#include "operator/kernels/stencil_kernel.h"
#include "simulation/results/json.h"

namespace DoD::internal
{
  namespace
  {
    Json
    errors_json(const Errors &errors, const std::vector<double> &filters)
    {
      std::vector<Json> filtered;
      for (std::size_t i = 0; i < filters.size(); ++i)
        {
          const std::vector<double> &maxima = errors.filtered_linf[i];
          filtered.push_back(
            Json::object({{"threshold", filters[i]},
                          {"value", *std::max_element(maxima.begin(), maxima.end())},
                          {"components", maxima}}));
        }
      return Json::object({{"l2", errors.l2}, {"linf", errors.linf}, {"filtered_linf", filtered}});
    }

    std::string
    listed(const std::vector<double> &values)
    {
      std::string text;
      for (const double value : values)
        text += to_text(text.empty() ? "" : ", ", std::scientific, std::setprecision(3), value);
      return text;
    }
  } // namespace


  double
  Summary::dofs_per_second() const
  {
    return stages == 0 ? 0. :
                         static_cast<double>(dofs) * static_cast<double>(stages) / stepping_seconds;
  }


  void
  Summary::describe_setup(const Log &log) const
  {
    log.note(to_text(sentence("Cells:      %s, of which %s are cut and %s stabilised") %
                       mesh.cells % mesh.cut_cells % stabilized_cells,
                     mesh.layer_cells > 0 ?
                       to_text(", and ", mesh.layer_cells, " more in the layer") :
                       ""));
    log.note(to_text(sentence("Unknowns:   %s; the smallest volume fraction is %.4g") % dofs %
                     mesh.min_volume_fraction));
    log.note(to_text(
      sentence("Time step:  %.4g with %s, %s steps; Courant number %.4g (uncut limit %.4g)") %
      step % method % steps % courant % uncut_courant_limit));
    if (fast_cells > 0)
      log.note(to_text(sentence("            %s cells take %s local steps in each") % fast_cells %
                       local_steps));
    log.note(to_text(sentence("Resolves:   frequencies up to %.4g") % resolved_frequency));
    log.note(to_text(sentence("Memory:     %s MB on %s %s of %s %s with %s; set up in %s") %
                     ((peak_memory_bytes >> 20U) + 1) % ranks % (ranks == 1 ? "rank" : "ranks") %
                     threads % (threads == 1 ? "thread" : "threads") % simd_target() %
                     duration_text(setup_seconds)));
  }


  void
  Summary::describe_result(const Log &log) const
  {
    log.note(
      to_text("Energy:     from ", std::setprecision(12), initial_energy, " to ", final_energy));
    if (errors)
      {
        log.note("L2 errors:  " + listed(errors->l2));
        log.note("Max errors: " + listed(errors->linf));
      }
    log.note(to_text(sentence("Stepping:   %s at %.3g unknowns per second and stage") %
                     duration_text(stepping_seconds) % dofs_per_second()));
  }


  std::string
  Summary::json() const
  {
    Json::Members all = {{"version", std::string(DOD_VERSION)},
                         {"status", status},
                         {"warnings", warnings},
                         {"mesh",
                          Json::object({{"cells", mesh.cells},
                                        {"cut_cells", mesh.cut_cells},
                                        {"stabilized_cells", stabilized_cells},
                                        {"layer_cells", mesh.layer_cells},
                                        {"dofs", dofs},
                                        {"min_volume_fraction", mesh.min_volume_fraction},
                                        {"volume", mesh.volume},
                                        {"wall_measure", mesh.wall_measure},
                                        {"resolved_frequency", resolved_frequency}})},
                         {"time",
                          Json::object({{"method", method},
                                        {"step", step},
                                        {"steps", steps},
                                        {"end", end},
                                        {"reached", reached},
                                        {"courant", courant},
                                        {"fast_cells", fast_cells},
                                        {"local_steps", local_steps},
                                        {"uncut_courant_limit", uncut_courant_limit}})},
                         {"energy",
                          Json::object({{"initial", initial_energy}, {"final", final_energy}})}};
    all.emplace_back("scene", scene);
    all.emplace_back("materials", materials);
    if (errors)
      all.emplace_back("errors", errors_json(*errors, error_filters));
    if (wav_full_scale > 0)
      all.emplace_back("receivers", Json::object({{"wav_full_scale", wav_full_scale}}));
    all.emplace_back("performance",
                     Json::object({{"setup_seconds", setup_seconds},
                                   {"stepping_seconds", stepping_seconds},
                                   {"stages", stages},
                                   {"dofs_per_second", dofs_per_second()},
                                   {"peak_memory_bytes", peak_memory_bytes},
                                   {"threads", threads},
                                   {"ranks", ranks}}));
    return Json::object(all).text + "\n";
  }
} // namespace DoD::internal

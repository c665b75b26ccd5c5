#include "materials/wall_laws.h"

#include "base/parallel.h"
#include "base/text/message.h"
#include "leapfrog/bias.h"
#include "leapfrog/walls.h"
#include "time/dispersion.h"

namespace DoD::internal
{
  namespace
  {
    /** Materials are fitted up to this multiple of the frequency with a phase error of 1e-3. */
    constexpr double fitted_range = 1.5;

    constexpr double notable_fit_error = 0.02;
  } // namespace


  template <int dim>
  WallLaws::WallLaws(const BaseForm<dim> &base, const Circuits &known)
    : admittances(base.conditions.laws.size())
  {
    const auto  &laws     = base.conditions.laws;
    const double resolved = !base.conditions.has_materials() ?
                              0 :
                              resolved_wavenumber(dim, base.mesh.degree, leapfrog_bias, 1e-3) *
                                base.fluxes.speed /
                                (2 * numbers::PI * base.mesh.grid.min_spacing());
    const double highest  = fitted_range * resolved;
    parallel_for(laws.size(), 1, [&](const std::size_t i) {
      const auto &[condition, material, name] = laws[i];
      admittances[i]                          = !material ? Admittance{admittance(condition)} :
                                                known.count(name) != 0 ? known.at(name) :
                                                                         fit_admittance(material->implementation(), highest);
    });

    std::string capped;
    for (std::size_t i = 0; i < laws.size(); ++i)
      if (const auto &[condition, material, name] = laws[i]; material)
        {
          const MaterialData &data = material->implementation();
          const FitError     &fit =
            errors.try_emplace(name, data, circuits[name] = admittances[i], highest).first->second;
          if (const auto most =
                std::max_element(data.coefficients.begin(), data.coefficients.end());
              most != data.coefficients.end() && *most > max_absorption)
            capped += to_text(capped.empty() ? "" : ", ",
                              name,
                              " (",
                              *most,
                              " at ",
                              data.frequencies[most - data.coefficients.begin()],
                              ")");
          if (!(fit.error <= notable_fit_error))
            warnings.push_back(to_text(
              sentence(
                "No passive wall was found that behaves as %s: the fit is off by %.2g at the frequency %.4g.%s") %
              name % fit.error % fit.frequency %
              (data.admittance && !data.frequencies.empty() ?
                 " The impedance must be for exp(+i omega t), in which a spring has a negative imaginary part." :
                 "")));
          if (!data.frequencies.empty() &&
              (data.frequencies.front() > highest ||
               (data.admittance && fitted_range * data.frequencies.back() < resolved)))
            warnings.push_back(to_text(
              sentence(
                "The data for %s are for frequencies from %.4g to %.4g, but the mesh carries those up to %.4g. Outside the data, the wall is a guess.") %
              name % data.frequencies.front() % data.frequencies.back() % resolved));
        }
    if (!capped.empty())
      warnings.push_back(to_text("A locally reacting wall absorbs at most ",
                                 max_absorption,
                                 " at random incidence, so these are capped: ",
                                 capped,
                                 "."));
  }


  template WallLaws::WallLaws(const BaseForm<2> &, const Circuits &);
  template WallLaws::WallLaws(const BaseForm<3> &, const Circuits &);
} // namespace DoD::internal

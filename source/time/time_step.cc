#include <dealii-dod/time/time_step.h>

#include <iomanip>
#include <map>

#include "base/errors.h"
#include "leapfrog/norms.h"
#include "mesh/unresolved.h"
#include "stabilization/pairwise.h"
#include "time/dispersion.h"
#include "time/methods.h"
#include "time/symbol.h"
#include "time/wall_spectrum.h"

namespace DoD
{
  using namespace internal;

  namespace
  {
    constexpr double safety_factor = 0.95;

    /** Trial steps are this much longer, so that a mode at the limit grows fast enough to show. */
    constexpr double trial_factor = 1.04;

    /** Walls that shorten the step by more than this factor are pointed out. */
    constexpr double notable_ratio = 1.25;

    template <int dim>
    std::string
    bottleneck_text(const Scheme<dim> &scheme,
                    const Method       method,
                    const Point<dim>  &place,
                    const double       ratio)
    {
      if (scheme.mesh.grid.n_levels > 0 && method != Method::leapfrog)
        return to_text("The refined cells shorten the time step by a factor of ",
                       std::setprecision(3),
                       ratio,
                       ". With leapfrog they take steps of their own.");
      return to_text(scheme.kind == Stabilization::patch ?
                       "A thin part of the fluid near " :
                       "Without stabilisation, the small cell at ",
                     coordinates(place),
                     " shortens the time step by a factor of ",
                     std::setprecision(3),
                     ratio,
                     ", and the run takes that much longer.");
    }

    /** Leapfrog is stable exactly if c dt |D| < 2, whatever the walls and the layer absorb. */
    template <int dim>
    TimeStep
    leapfrog_step(const OperatorData<dim> &data)
    {
      const Mesh<dim> &mesh  = data.mesh;
      const double     uncut = data.gradient().fast.uncut_norm,
                   ratio     = 1 / stable_share(mesh, data.gradient());

      TimeStep step = {Method::leapfrog,
                       leapfrog_safety * 2 / (uncut * ratio * data.scheme.base.fluxes.speed),
                       2 / (uncut * mesh.grid.min_spacing()),
                       {}};
      if (ratio > notable_ratio && step.size > 0)
        step.warnings.push_back(bottleneck_text(
          data.scheme, Method::leapfrog, fastest_place(mesh, data.gradient()), ratio));
      return step;
    }

    double
    time_per_stage(const TimeStep &step)
    {
      return step.size / static_cast<double>(method_table(step.method).stages.size());
    }

    /**
     * The rule of choose_time_step(), which docs/schemes.md explains. It collects Bounds, which do
     * not depend on the method. Each is a spectrum of an uncut mesh, and the ratio by which the
     * walls are taken to enlarge it. A method's step must be stable for all of them.
     */
    template <int dim>
    class StepRule
    {
    public:
      explicit StepRule(const OperatorData<dim> &data)
        : data(data)
        , base(data.scheme.base)
        , walls(data)
        , uncut(uncut_spectrum(base, base.fluxes.kind))
      {
        const PartNorms norms      = {walls.norm(Part::skew), walls.norm(Part::symmetric)};
        const double    skew_ratio = ratio_of(Part::skew, norms.skew, uncut.norms.skew);
        is_skew                    = norms.symmetric <= 1e-8 * norms.skew;
        add_bound(uncut, norms, base.fluxes.kind != Dissipation::none);

        if (base.fluxes.kind != Dissipation::none)
          add_oblique_bound();

        // Walls that absorb take the upwind flux, whatever the faces take.
        if (base.fluxes.kind == Dissipation::none && !is_skew)
          add_bound(uncut_spectrum(base, Dissipation::upwind), norms, true);

        const bool has_corners =
          std::find(base.pressure_only.begin(), base.pressure_only.end(), true) !=
          base.pressure_only.end();
        if (Utilities::MPI::logical_or(has_corners, data.mesh.communicator))
          {
            bounds.push_back(
              {uncut_spectrum(base, base.fluxes.kind, true).eigenvalues, skew_ratio, true});
            undamped_frequency = skew_ratio * uncut.norms.skew;
          }

        // The layer moves eigenvalues to the left, by up to its damping.
        for (std::size_t i = 0, n = bounds.size(); i < n && data.has_layer(); ++i)
          for (auto &lambda : bounds.emplace_back(Bound(bounds[i])).eigenvalues)
            lambda -= data.fast().max_damping / bounds[i].ratio;
      }

      /** Whether no step is stable: SSPRK(2,2) amplifies every mode that is not damped. */
      bool
      is_unstable(const MethodTable &table) const
      {
        return table.order == 2 && base.fluxes.kind == Dissipation::none;
      }

      /** The longest step of a method that all bounds allow. */
      TimeStep
      step(const MethodTable &table) const
      {
        TimeStep result = {table.method, HUGE_VAL, 0, {}};
        for (const auto &[eigenvalues, ratio, is_pressure_only] : bounds)
          {
            // SSPRK(2,2) has no stable step for an undamped mode. A quarter of SSPRK(3,3)'s keeps
            // its gain of energy small.
            const double limit = is_unstable(table) || (table.order == 2 && is_pressure_only) ?
                                   method_table(Method::ssprk33).stability_limit(eigenvalues) / 4 :
                                   table.stability_limit(eigenvalues);
            result.size        = std::min(result.size, safety_factor * limit / ratio);
          }
        // No frequency exceeds the skew norm, so this bound needs no safety factor.
        if (undamped_frequency > 0 && table.order > 2)
          result.size = std::min(result.size, table.stability_limit({{0., undamped_frequency}}));
        if (data.scheme.kind == Stabilization::pairwise)
          result.size = std::min(result.size,
                                 nominal_step(data.mesh.grid.min_spacing(),
                                              data.mesh.degree,
                                              base.fluxes.speed));

        if (is_unstable(table))
          result.warnings.emplace_back(
            "SSPRK(2,2) without dissipation gains energy at every step size. Use ssprk33, or some dissipation.");
        else
          result.uncut_courant_limit = table.stability_limit(uncut.eigenvalues) *
                                       base.fluxes.speed / data.mesh.grid.min_spacing();
        return result;
      }

      /**
       * Check a step by trial. A skew operator needs none, since its norm is its greatest
       * eigenvalue. With damping, the norms only suggest where the eigenvalues are: a fast mode at
       * a corner or in a pocket may escape the damping.
       */
      void
      shorten_until_stable(TimeStep &step) const
      {
        if (const MethodTable &table = method_table(step.method); !is_skew && !is_unstable(table))
          step.size /= walls.excess(table, trial_factor * step.size);
      }

      /** Where the walls shorten the step, if they do so notably. */
      std::optional<std::string>
      bottleneck() const
      {
        const auto [ratio, part] = worst;
        if (ratio <= notable_ratio || data.scheme.kind == Stabilization::pairwise)
          return {};
        return bottleneck_text(data.scheme, Method::automatic, walls.stiffest_place(part), ratio);
      }

    private:
      /** The step is at most the limit of these eigenvalues over the ratio. */
      struct Bound
      {
        std::vector<std::complex<double>> eigenvalues;
        double                            ratio;
        bool                              is_pressure_only = false;
      };

      /** The factor by which the walls stiffen a part. The worst one is kept. */
      double
      ratio_of(const Part part, const double norm, const double uncut_norm)
      {
        const double ratio = rounded_ratio(norm, uncut_norm);
        if (ratio > worst.first)
          worst = {ratio, part};
        return ratio;
      }

      void
      add_bound(const UncutSpectrum &spectrum, const PartNorms &norms, const bool dissipates)
      {
        const double skew = ratio_of(Part::skew, norms.skew, spectrum.norms.skew);
        const double symmetric =
          dissipates ? ratio_of(Part::symmetric, norms.symmetric, spectrum.norms.symmetric) : 1.;
        bounds.push_back({spectrum.eigenvalues, std::max(skew, symmetric)});
      }

      /**
       * Walls can enlarge eigenvalues that are both fast and damped, while the skew and the
       * symmetric norm stay as they are. With the upwind flux, those eigenvalues limit
       * SSPRK(10,4).
       */
      void
      add_oblique_bound()
      {
        Bound &bound = bounds.emplace_back(
          Bound{{}, ratio_of(Part::oblique, walls.norm(Part::oblique), uncut.norms.oblique)});
        for (const auto &lambda : uncut.eigenvalues)
          if (std::abs(lambda.imag()) >= obliqueness * std::abs(lambda.real()))
            bound.eigenvalues.push_back(lambda);
      }

      const OperatorData<dim> &data;
      const BaseForm<dim>     &base;
      const WallSpectrum<dim>  walls;
      const UncutSpectrum      uncut;
      std::pair<double, Part>  worst = {1., Part::skew};
      std::vector<Bound>       bounds;
      bool                     is_skew = false;

      /**
       * Near corners only the pressure is dissipated, so a mode can be hardly damped, and nearly
       * as fast as the skew norm allows. This is that frequency, or 0 without corners.
       */
      double undamped_frequency = 0;
    };

    template <int dim>
    TimeStep
    runge_kutta_step(const Operator<dim> &op, const Method method)
    {
      op.implementation().refuse_single();
      const StepRule<dim> rule(op.implementation());
      const unsigned int  order = std::min(op.mesh().degree() + 1, 4U);

      std::multimap<double, TimeStep, std::greater<>> by_speed;
      for (const MethodTable &table : method_tables())
        if (method == Method::automatic ?
              table.order >= order && table.order <= 4 && !rule.is_unstable(table) :
              table.method == method)
          if (const TimeStep step = rule.step(table); step.size > 0)
            by_speed.emplace(time_per_stage(step), step);

      // A trial costs time, and only shortens a step.
      TimeStep best;
      double   best_speed = 0;
      for (auto &[speed, step] : by_speed)
        if (speed > best_speed)
          if (rule.shorten_until_stable(step); time_per_stage(step) > best_speed)
            {
              best       = step;
              best_speed = time_per_stage(step);
            }
      if (const auto warning = best.size > 0 ? rule.bottleneck() : std::nullopt)
        best.warnings.push_back(*warning);
      return best;
    }
  } // namespace


  template <int dim>
  TimeStep
  choose_time_step(const Operator<dim> &op, const Method method)
  {
    const bool needs_leapfrog =
      method == Method::automatic && op.implementation().scheme.base.conditions.has_materials();
    TimeStep best = method == Method::leapfrog || needs_leapfrog ?
                      leapfrog_step(op.implementation()) :
                      runge_kutta_step(op, method);
    if (!(best.size > 0))
      fail("No stable time step was found: the operator's norm is not finite.");
    const Mesh<dim> &mesh = op.implementation().mesh;
    best.warnings.insert(best.warnings.begin(),
                         mesh.cutter->warnings.begin(),
                         mesh.cutter->warnings.end());
    for (const std::string &warning : op.implementation().laws.warnings)
      best.warnings.push_back(warning);
    for (const std::string &warning : {mesh.warning, unresolved_features(mesh)})
      if (!warning.empty())
        best.warnings.push_back(warning);
    return best;
  }


  template TimeStep
  choose_time_step(const Operator<2> &, Method);
  template TimeStep
  choose_time_step(const Operator<3> &, Method);
} // namespace DoD

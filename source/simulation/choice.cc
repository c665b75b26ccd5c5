#include "simulation/choice.h"

#include "base/modes.h"
#include "base/text/message.h"
#include "leapfrog/bias.h"
#include "time/dispersion.h"

namespace DoD::internal
{
  namespace
  {
    /** Below this phase error, round-off in single precision would show. */
    constexpr double least_single_error = 1e-5;

    /** More levels need more local steps than single precision can take. */
    constexpr unsigned int max_single_levels = 4;

    constexpr double max_chosen_cells = 1e7;

    /** The greatest k h that a degree resolves, with the case's method. */
    template <int dim>
    double
    resolved_at(const Parameters<dim> &parameters, const unsigned int degree)
    {
      if (parameters.method == Method::leapfrog)
        return resolved_wavenumber(dim, degree, leapfrog_bias, parameters.phase_error);

      // The step is not known yet. Take the longest that any operator without damping allows.
      const MethodTable &table =
        method_table(parameters.method == Method::automatic ? Method::ssprk104 : parameters.method);
      const double      norm = uncut_gradient_norm(degree, 0.5, std::vector<double>(dim, 1.));
      const double      step = table.order == 2 ? 1 / norm : table.stability_limit({{0., norm}});
      const Fluxes<dim> fluxes(Equation<dim>::acoustics(), parameters.settings.dissipation);
      Tensor<1, dim>    spacing;
      std::fill_n(&spacing[0], dim, 1.);
      return SteppedWaves<dim>{fluxes, degree, spacing, table, step}.resolved_wavenumber(
        parameters.phase_error);
    }

    /** Cells and a degree, and what they cost. */
    template <int dim>
    struct Candidate
    {
      Candidate(const Parameters<dim> &parameters, const unsigned int degree, const bool has_cells)
        : degree(degree)
        , cost(n_modes(dim, static_cast<int>(degree)))
      {
        const BackgroundGrid<dim> &grid = parameters.grid;
        const double longest_side = resolved_at(parameters, degree) * parameters.speed_of_sound /
                                    (2 * numbers::PI * parameters.highest_frequency.value());

        // The cost is the unknowns, the layer's too, times the steps in a unit of time.
        std::vector<double> spacing(dim);
        for (unsigned int d = 0; d < dim; ++d)
          {
            const double length = grid.upper[d] - grid.lower[d];
            counts[d] =
              has_cells ? grid.n_cells[d] : std::max(std::ceil(length / longest_side), 1.);
            spacing[d] = length / counts[d];
            cost *= counts[d] + grid.layer_cells[2 * d] + grid.layer_cells[2 * d + 1];
            shortfall = std::max(shortfall, spacing[d] / longest_side - 1e-9);
          }
        cost = cost < 1e100 ? cost * uncut_gradient_norm(degree, leapfrog_bias, spacing) : HUGE_VAL;
      }

      unsigned int            degree;
      std::array<double, dim> counts = {};
      double                  cost;
      double                  shortfall = 1; ///< The factor by which the cells are too large, or 1.
    };

    template <int dim>
    void
    choose_cells(const CaseFile &file, Parameters<dim> &parameters, Choices &choices)
    {
      const bool has_cells  = file.is_given("Mesh/Cells"),
                 has_degree = file.is_given("Discretization/Degree");
      if (has_cells && has_degree)
        return;

      Candidate<dim> best(parameters, has_degree ? parameters.degree : max_degree(dim), has_cells);
      for (unsigned int degree = max_degree(dim) - 1; !has_degree && degree > 0; --degree)
        if (const Candidate<dim> other(parameters, degree, has_cells);
            std::pair(other.shortfall, other.cost) < std::pair(best.shortfall, best.cost))
          best = other;

      if (!has_degree)
        choices.emplace_back("Discretization/Degree", to_text(parameters.degree = best.degree));
      if (has_cells)
        return;
      std::string counts;
      for (unsigned int d = 0; d < dim; ++d)
        {
          if (!(best.counts[d] <= max_chosen_cells))
            refuse(sentence("%s: That needs %.3g cells along a side. Check that the frequency, the "
                            "lengths and Medium/Speed of sound have the same units.") %
                   file.origin("Mesh/Highest frequency") % best.counts[d]);
          parameters.grid.n_cells[d] = static_cast<unsigned int>(best.counts[d]);
          counts += to_text(d > 0 ? ", " : "", parameters.grid.n_cells[d]);
        }
      choices.emplace_back("Mesh/Cells", counts);
    }
  } // namespace


  template <int dim>
  Choices
  choose_discretization(const CaseFile &file, Parameters<dim> &parameters)
  {
    Settings  &settings    = parameters.settings;
    const bool is_pairwise = settings.stabilization == Stabilization::pairwise;

    Choices choices;
    if (parameters.method == Method::automatic && !is_pairwise &&
        (parameters.highest_frequency || parameters.grid.edge_refinement > 0 ||
         parameters.has_materials()))
      choices.emplace_back("Time/Method", name_of(parameters.method = Method::leapfrog));
    if (parameters.highest_frequency)
      {
        if (!file.is_given("Discretization/Precision"))
          {
            const bool single = parameters.method == Method::leapfrog &&
                                parameters.phase_error >= least_single_error &&
                                parameters.grid.edge_refinement <= max_single_levels;
            settings.precision = single ? Precision::single_precision : Precision::double_precision;
            choices.emplace_back("Discretization/Precision", single ? "single" : "double");
          }
        choose_cells(file, parameters, choices);
      }

    if (settings.precision == Precision::single_precision && parameters.method != Method::leapfrog)
      refuse(file.origin("Discretization/Precision"),
             ": Single precision needs Time/Method = leapfrog.");
    if (parameters.has_materials() && parameters.method != Method::leapfrog)
      refuse(
        file.origin(is_pairwise ? "Discretization/Stabilization" : "Time/Method"),
        ": Walls that depend on the frequency need the method leapfrog, with the patch stabilization.");
    if (is_pairwise && parameters.method == Method::leapfrog)
      refuse(file.origin("Time/Method"),
             ": The method leapfrog needs the patch stabilization, not the pairwise one.");
    return choices;
  }


  template Choices
  choose_discretization(const CaseFile &, Parameters<2> &);
  template Choices
  choose_discretization(const CaseFile &, Parameters<3> &);
} // namespace DoD::internal

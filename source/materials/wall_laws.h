#pragma once

#include "discretization/base_form.h"
#include "materials/fit.h"

namespace DoD::internal
{
  /** The circuits that stand for materials, by the materials' names. */
  using Circuits = std::map<std::string, Admittance>;

  /** The Admittance of each of the WallConditions::laws, and what the user should know of them. */
  struct WallLaws
  {
    /** A material that is among the @p known ones is not fitted anew. */
    template <int dim>
    WallLaws(const BaseForm<dim> &base, const Circuits &known);

    std::vector<Admittance> admittances;
    Circuits                circuits; ///< Those of the materials again.

    /** By the materials' names. */
    std::map<std::string, FitError> errors;

    std::vector<std::string> warnings;
  };
} // namespace DoD::internal

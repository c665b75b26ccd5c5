#pragma once

#include "simulation/input/parameters.h"

namespace DoD::internal
{
  /** Keys of a case, with values. */
  using Choices = std::vector<std::pair<std::string, std::string>>;

  /**
   * If the case has a Highest frequency, set whichever of the cells, the degree, the method and the
   * precision it leaves out, and return those. They resolve that frequency at the least cost. They
   * depend neither on the machine nor on the end time, so a run can be resumed anywhere.
   *
   * It then refuses a method that does not go with the other keys.
   */
  template <int dim>
  Choices
  choose_discretization(const CaseFile &file, Parameters<dim> &parameters);
} // namespace DoD::internal

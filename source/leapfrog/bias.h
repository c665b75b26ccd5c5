#pragma once

namespace DoD::internal
{
  /** theta of Fluxes, for leapfrog. With it, a point source excites no false waves. */
  constexpr double leapfrog_bias = 0.7;
} // namespace DoD::internal

#pragma once

namespace DoD
{
  /** The strong-stability-preserving Runge-Kutta methods, by stages and order. */
  enum class Method
  {
    /** The cheapest stable one whose order is at least min(degree + 1, 4). */
    automatic,
    ssprk22,
    ssprk33,
    ssprk104
  };
} // namespace DoD

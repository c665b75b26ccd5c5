#pragma once

#include <cmath>
#include <cstdint>

namespace DoD::internal
{
  /**
   * A pseudo-random number in [-1/2, 1/2), from the SplitMix64 hash of @p key. Unlike the numbers
   * of a generator, it does not depend on the order in which threads and ranks ask.
   */
  inline double
  scramble(std::uint64_t key)
  {
    key = (key + 1) * 0x9e3779b97f4a7c15U;
    key = (key ^ (key >> 30U)) * 0xbf58476d1ce4e5b9U;
    key = (key ^ (key >> 27U)) * 0x94d049bb133111ebU;
    return std::ldexp(static_cast<double>((key ^ (key >> 31U)) >> 11U), -53) - 0.5;
  }
} // namespace DoD::internal

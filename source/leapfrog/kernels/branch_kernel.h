#pragma once

#include <cstddef>

/** The time step of the circuits that walls stand for. This header is free of deal.II. */
namespace DoD::internal
{
  /**
   * The trapezoidal rule for a branch, under the mean pressure P of a step. Its states a and b are
   * scaled so that (a^2 + b^2) / 2 is its energy. The mean of a over the step is
   *
   *   m = keep a - pull b + drive P,
   *
   * the mean flow is `flow` m, and the step leads to 2 m - a and b + turn m.
   */
  struct BranchStep
  {
    double keep, pull, drive, flow, turn;
  };

  /** Work on rows of walls with one law. Its mean flow is u = Y P + h, with h from the states. */
  struct BranchTask
  {
    enum Kind
    {
      /** `values` has 2 y, for P = y - tau squares u. It gets u, and the states advance. */
      solve,

      /** `values` has 2 y, and gets (Y y + h) / sqrt(Y). */
      prepare,

      /** `values` has u / sqrt(Y). It gets u, and the states advance. */
      advance
    };

    Kind        kind;
    bool        single;
    std::size_t n_rows;
    void       *values;
    const void *squares;
    double      tau, admittance;

    const BranchStep *branches;
    std::size_t       n_branches;

    /** For each row and branch, a row of a and one of b. */
    void *states;
  };

  /** The most branches of a law. */
  constexpr std::size_t max_wall_branches = 12;

  void
  run_branches(const BranchTask &task);
} // namespace DoD::internal

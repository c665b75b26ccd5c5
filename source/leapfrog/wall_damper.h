#pragma once

#include "leapfrog/gradient.h"
#include "leapfrog/kernels/branch_kernel.h"
#include "materials/admittance.h"

namespace DoD::internal
{
  /**
   * Adds the absorbing walls to a leapfrog step, by the trapezoidal rule. If the step without them
   * leads from p to q, the new pressure is q - dt U^T u. The walls' mean flow u = Y P + h follows
   * from their mean pressure P: Y is what their circuits let through within a step, and h what
   * their states add. With tau = dt / 2,
   *
   *   P = U (p + q) / 2 - tau U U^T u.
   *
   * That takes energy at any step size. For walls that are not coupled, the matrix is diagonal. For
   * the rest, a fixed number of Chebyshev iterations stands in for its inverse. They never give too
   * much flow, so their error is that of a slight further resistance, which takes energy too.
   *
   * All ranks must make each call.
   */
  class WallDamper
  {
  public:
    /** The step is @p dt, and sound goes @p speed times as far in it. Refuses walls that are too soft. */
    template <int dim>
    WallDamper(const Mesh<dim>               &mesh,
               const Gradient                &gradient,
               const std::vector<Admittance> &laws,
               double                         dt,
               double                         speed);

    /** Take p. */
    void
    begin(const Reals &p, Circuit::Work &work);

    /** Replace q by the new pressure. It overwrites parts of the pressure field @p scratch. */
    void
    finish(Reals &q, Reals &scratch, Circuit::Work &work);

    /** The walls that are lone, or those that are coupled. */
    struct Group
    {
      const WallTerms &terms;

      /** After begin(), twice the mean pressures. After finish(), the flows. */
      Reals values;

      Reals                    states;
      std::vector<std::size_t> first_states; ///< The first row of each run.
    };

    /** An element of a cell, and its Group's index. */
    using Part = std::pair<const WallTerms::Element *, unsigned int>;

    /** By kind. */
    std::vector<Part>
    parts_of(unsigned int cell) const;

    /** How many states the circuits on a cell's walls have. */
    unsigned int
    n_states(unsigned int cell) const;

    /** One of them, as a polynomial on the cell that has it for its trace. Zero beyond the last. */
    Column
    load(unsigned int cell, unsigned int state) const;

    void
    store(unsigned int cell, unsigned int state, const Column &polynomial);

    std::array<Group, 2> groups;

  private:
    struct Law
    {
      double                  admittance; ///< Y.
      std::vector<BranchStep> branches;
    };

    void
    run(BranchTask::Kind kind, Group &group) const;

    /** Replace the coupled walls' values x by about (1 + tau Y^1/2 U U^T Y^1/2)^-1 x. */
    void
    solve_coupled(Reals &scratch, Circuit::Work &work);

    /** The entries of one state in its Group, and that of its element. Empty beyond the last. */
    std::pair<std::vector<std::size_t>, Part>
    locate(unsigned int cell, unsigned int state) const;

    const Gradient  &gradient;
    const double     tau;
    std::vector<Law> laws;

    /** The spectrum of the coupled matrix lies within 1 and 1 + 2 radius. */
    double       radius       = 0;
    unsigned int n_iterations = 1;
    Reals        roots, residual, direction, product;
  };

  /** The trace x on an element, from its @p moments: the integrals of x against the cell's modes. */
  Matrix
  trace_from_moments(const Matrix &trace, const Matrix &moments);
} // namespace DoD::internal

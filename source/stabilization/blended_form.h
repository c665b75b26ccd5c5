#pragma once

#include <map>

#include "base/dense.h"

namespace DoD::internal
{
  /**
   * A polynomial that is formed from the unknowns of several cells: sum_F M_F u_F, as the pairs
   * (F, M_F). Each M_F acts on the modes, in the same way for every component.
   */
  using Combination = std::vector<std::pair<unsigned int, Matrix>>;

  /** The blocks of a bilinear form, by (test cell, trial cell). */
  using Couplings = std::map<std::pair<unsigned int, unsigned int>, Matrix>;

  /** Add @p block to the entry (test, trial), which need not exist yet. */
  void
  add_block(Couplings &blocks, unsigned int test, unsigned int trial, const Matrix &block);


  /**
   * The blend ub = capacity u_E + (1 - capacity) u* on a small cell E. Here u_E is the cell's own
   * polynomial, and the fit u* is one polynomial that approximates u on a patch of cells around E
   * (see PatchFit). The matrices act on each component's modes, in whichever bases the unknowns
   * have.
   */
  struct Blend
  {
    double capacity = 1;

    /** u*, from the unknowns of the patch. Without terms, u* = 0. */
    Combination fit;

    /** From the basis of u* to that of E. */
    Matrix restriction;

    /** a u_E + b u*, from the unknowns. E is @p cell. */
    Combination
    combine(unsigned int cell, double a, double b) const;
  };


  /**
   * Sums up the blocks of the stabilised form. With d = u_E - u* and eta = 1 - capacity, it is
   *
   *   B(ub, wb) + sum_E eta [ V_E(d(u), d(w)) + G_E(u*, d(w)) - G_E(w*, d(u)) ] + plain blocks,
   *
   * where V_E = capacity B_EE + tau (.,.)_E, and G_E(u, w) is the integral over E of the
   * differential operator on u, times w. This is the patch scheme. It is not in the paper,
   * and docs/schemes.md says why it keeps the energy. The pairwise scheme has only plain blocks.
   */
  class BlendedForm
  {
  public:
    /** The function gives a cell's Blend, or nothing if ub = u there. */
    explicit BlendedForm(std::function<std::optional<Blend>(unsigned int)> blend_of)
      : blend_of(std::move(blend_of))
    {}

    /** Add a block of B, which acts on the blends. */
    void
    add_blended(unsigned int test, unsigned int trial, const Matrix &block);

    /** Add a block that acts on the unknowns themselves. */
    void
    add_plain(unsigned int test, unsigned int trial, const Matrix &block);

    /**
     * Add the terms in brackets for one small cell. @p variance is the matrix of V_E, @p volume
     * that of G_E(u*, d(w)), and @p adjoint that of G_E(w*, d(u)). The last two differ only for a
     * system that is not symmetric.
     */
    void
    add_small_cell(unsigned int  cell,
                   const Matrix &variance,
                   const Matrix &volume,
                   const Matrix &adjoint);

    /** The sum. It leaves this object empty. */
    Couplings
    take_blocks();

  private:
    std::function<std::optional<Blend>(unsigned int)> blend_of;

    Couplings plain;
    Couplings tested_with_blends; ///< Blocks of B whose test functions are yet to be blended.
  };
} // namespace DoD::internal

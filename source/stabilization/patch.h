#pragma once

#include "stabilization/cut_cells.h"

/** Which cells the patch scheme calls small, and their patches. See docs/schemes.md. */
namespace DoD::internal
{
  /** tau, the rate at which dissipation draws u_E to the fit u*, in units of c / h. */
  constexpr double relaxation_rate = 2;

  /** How a patch finds its members. */
  enum class PatchGrowth
  {
    greedy, ///< One face neighbour at a time.
    rings   ///< Whole rings of face neighbours. Checkpoints of format 1 were made with these.
  };

  /**
   * A small cell E and the cells around it. The fit u* is the one polynomial that
   * is closest to u over all of them, in a weighted L2 norm. It lies in P_r even if the cells
   * have Q_r: that gives the same order, and extrapolates far more gently.
   *
   * u* is kept in a basis of the patch's own, never in E's: derivatives taken
   * through a tiny cell's basis would be noise.
   */
  template <int dim>
  struct PatchFit
  {
    /**
     * R_F, which restricts a polynomial from the patch's basis to the basis of the member F, times
     * that member's weight. E's weight is 1.
     */
    auto
    restriction(const unsigned int member) const
    {
      return restrictions.middleCols(member * basis.size(), basis.size());
    }

    double                    capacity = 1; ///< Of E.
    std::vector<unsigned int> members;      ///< E comes first.
    Basis<dim>                basis;        ///< Orthonormal on the patch, in E's coordinates.

    /** All R_F side by side. The fit is u* = sum_F R_F^T u_F. */
    Matrix restrictions;
  };


  /**
   * The capacities of all cells, from which the patches follow.
   *
   * A cell's stiffness is the constant of its trace inequality: the greatest ratio of
   * int q^2 over its boundary to int q^2 over the cell, for polynomials q. The time step of
   * a DG method falls in proportion. With sigma the stiffness over that of the whole grid
   * cell, the cell is small if sigma > 1.1, and its capacity is then 1 / sigma.
   */
  template <int dim>
  class PatchFinder
  {
  public:
    /** @p space is the polynomial space of the cells. Each cell begins with capacity 1. */
    PatchFinder(const CutCells<dim> &cells, std::size_t n_cells, PolynomialSpace space);

    /** Find the capacity of a cut cell. Several threads may call it, for different cells. */
    void
    classify(unsigned int cell);

    /** The patch of a small cell, once all cut cells are classified. */
    PatchFit<dim>
    fit(unsigned int cell) const;

    /**
     * The stiffness that remains after stabilisation: (1 - capacity) times the greatest ratio of
     * int q^2 over E's boundary to int q^2 over the patch, relative to an uncut cell's.
     */
    double
    stiffness(const PatchFit<dim> &patch) const;

    std::vector<double> capacities;

  private:
    const CutCells<dim>  &cells;
    const PolynomialSpace space;

    /** Of each small cell: int phi_i phi_j over its boundary, over an uncut cell's stiffness. */
    std::vector<Matrix> boundary_masses;
  };
} // namespace DoD::internal

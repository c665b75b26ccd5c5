#pragma once

#include "base/memo.h"
#include "stabilization/patch_shape.h"

/** Which cells the patch scheme calls small, and their patches. See docs/schemes.md. */
namespace DoD::internal
{
  /** tau, the rate at which dissipation draws u_E to the fit u*, in units of c / h. */
  constexpr double relaxation_rate = 2;

  /** How a patch finds its members. */
  enum class PatchGrowth
  {
    greedy, ///< One face neighbour at a time where that is better, and on its own side of walls.
    rings   ///< Whole rings of face neighbours. Checkpoints of format 1 were made with these.
  };

  /** A small cell E, the cells around it, and the fit on them. */
  template <int dim>
  struct PatchFit
  {
    /** E comes first. Patches with the same shape have theirs in the same order. */
    std::vector<unsigned int> members;

    std::shared_ptr<const PatchShape<dim>> shape;
  };


  /**
   * The capacities of all cells, from which the patches follow.
   *
   * A cell's stiffness is the constant of its trace inequality: the greatest ratio of
   * int q^2 over its boundary to int q^2 over the cell, for polynomials q. The time step of
   * a DG method falls in proportion. With sigma the stiffness over that of the whole grid
   * cell, the cell is small if sigma > 1.1, and its capacity is then 1 / sigma.
   *
   * Each result is remembered by the addresses of the bases that it came from, so repeated cells
   * cost little. Several threads may call all functions, for different cells.
   */
  template <int dim>
  class PatchFinder
  {
  public:
    /** @p space is the polynomial space of the cells. Each cell begins with capacity 1. */
    PatchFinder(const CutCells<dim> &cells, std::size_t n_cells, PolynomialSpace space);

    /** Find the capacity of a cut cell. */
    void
    classify(unsigned int cell);

    /** The patch of a small cell, once all cut cells are classified. */
    PatchFit<dim>
    fit(unsigned int cell, PatchGrowth growth) const;

    /**
     * The stiffness that remains after stabilisation: (1 - capacity) times the greatest ratio of
     * int q^2 over E's boundary to int q^2 over the patch, relative to an uncut cell's.
     */
    double
    stiffness(const PatchFit<dim> &patch) const;

    std::vector<double> capacities;

  private:
    class Search;

    struct Verdict
    {
      double capacity;
      double uncut_stiffness;

      /** Null unless the cell is small. */
      std::shared_ptr<const PackedTriangle> boundary_mass;
    };

    double
    stiffness(const Basis<dim> &own, const PatchShape<dim> &shape) const;

    const CutCells<dim>  &cells;
    const PolynomialSpace space;

    Memo<std::array<double, dim>, double> uncut_stiffnesses; ///< By the grid cell's extent.
    Memo<const Basis<dim> *, Verdict>     verdicts;

    /** By E's capacity and the members. */
    using Key = std::pair<double, std::vector<PatchMember<dim>>>;
    mutable Memo<Key, double>                                 trials; ///< Their stiffnesses.
    mutable Memo<Key, std::shared_ptr<const PatchShape<dim>>> shapes;
  };
} // namespace DoD::internal

#pragma once

#include <dealii-dod/stabilization/propagation_forms.h>
#include <dealii-dod/stabilization/settings.h>

#include "discretization/fluxes.h"
#include "stabilization/blended_form.h"
#include "stabilization/cut_cells.h"

/**
 * The scheme of Birke, Engwer, May, Petri and Ranocha, arXiv:2601.19877, section 3.
 * docs/paper.md maps its definitions to these functions.
 */
namespace DoD::internal
{
  /** The paper's step h / (4 (2r + 1) c), which the capacity is made for. */
  inline double
  nominal_step(const double width, const unsigned int degree, const double speed)
  {
    return width / (4 * (2 * degree + 1) * speed);
  }

  /** Refuse settings that the pairwise scheme cannot use, or that it alone could. */
  void
  check_pairwise_settings(const Settings &settings);

  /**
   * The paper's definition "Cell classification": a cell is small if its volume fraction is
   * below a threshold.
   */
  template <int dim>
  bool
  is_small(const CutCells<dim> &cells, const unsigned int cell, const double threshold)
  {
    return cells.volume_fraction(cell) < threshold;
  }

  /**
   * Refuse a small cell that breaks the assumptions which follow that definition: no
   * small neighbours, and one flat, rigid wall.
   */
  template <int dim>
  void
  check_pairwise_assumptions(const CutCells<dim> &cells, unsigned int cell, double threshold);

  /** The walls among @p boundary as one, if there are any and they have one normal. */
  template <int dim>
  std::optional<BoundaryPart<dim>>
  flat_wall(const std::vector<BoundaryPart<dim>> &boundary);

  /**
   * The paper's definition "Cell capacity", |E| / ((2r + 1) dt c max |gamma|), at the nominal
   * step and capped at 1. The degree and the speed cancel.
   */
  template <int dim>
  double
  pairwise_capacity(const CutCells<dim> &cells, unsigned int cell);


  /**
   * The terms J0 + J1 + Js of one small cell E with a flat wall: the paper's definition
   * "Cell stabilization terms".
   *
   * They take away eta = 1 - capacity times the base terms of E. As eta loses
   * the digits of a tiny capacity, the caller scales B_EE, B_EF and B_FE by the
   * capacity instead, and terms() holds the rest.
   *
   * Extensions are written in a common basis on a grid cell that is centred on E. Its
   * space is P_p, for the cells' total degree p, since the mirror leads out of Q_r.
   */
  template <int dim>
  class SmallCell
  {
  public:
    /** @p space is the cells'. */
    SmallCell(const CutCells<dim> &cells,
              PolynomialSpace      space,
              const Fluxes<dim>   &fluxes,
              unsigned int         cell);

    /** With the forms that @p settings name. */
    Couplings
    terms(const Settings &settings) const;

    /** The trial functions are the common basis. So are the test functions, or they are E's own. */
    SmallCellForms
    forms(bool test_with_own_basis) const;

    /**
     * The paper's definition "Extension operator": a neighbour's polynomial, from
     * its own basis into the common one.
     */
    Matrix
    extension(const Neighbor<dim> &neighbor) const;

    /**
     * The paper's definition "Mirroring operator", u(x) + (M - 1) u(foot of x on the wall),
     * in the common basis. Times extension(), it is the "Reflected extension operator".
     */
    Matrix
    mirror() const;

    const Basis<dim>     common;
    const Tensor<1, dim> to_common; ///< From E's coordinates to the common basis's.

  private:
    /** The pair of faces (i, j), with i < j. The maps start from all neighbours' unknowns. */
    struct Pair
    {
      unsigned int i, j;
      Matrix       from_i, from_j, mean;
    };

    Matrix
    j0(const Pair &pair, const PropagationForms &propagation, const SmallCellForms &forms) const;

    Matrix
    j1(const Pair &pair, const PropagationForms &propagation, const SmallCellForms &forms) const;

    Matrix
    js(const Pair &pair) const;

    const CutCells<dim>           &cells;
    const Fluxes<dim>             &fluxes;
    const unsigned int             cell, total_degree;
    std::vector<BoundaryPart<dim>> boundary; ///< The faces, and last the wall.
  };
} // namespace DoD::internal

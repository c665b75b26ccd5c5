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
  /** The paper's step h / (4 (2r + 1) c), equation (39), at which capacities are taken. */
  inline double
  nominal_step(const double width, const unsigned int degree, const double speed)
  {
    return width / (4 * (2 * degree + 1) * speed);
  }

  /** Refuse settings that the pairwise scheme cannot use, or that it alone could. */
  void
  check_pairwise_settings(const Settings &settings);

  /**
   * The paper's Definition 2, equation (14): a cell is small if its volume fraction is
   * below a threshold.
   */
  template <int dim>
  bool
  is_small(const CutCells<dim> &cells, const unsigned int cell, const double threshold)
  {
    return cells.volume_fraction(cell) < threshold;
  }

  /**
   * Refuse a small cell that breaks the paper's assumptions (i) and (ii): it must have no small
   * neighbours, and one flat, rigid wall.
   */
  template <int dim>
  void
  check_pairwise_assumptions(const CutCells<dim> &cells, unsigned int cell, double threshold);

  /** The walls among @p boundary as one, if there are any and they have one normal. */
  template <int dim>
  std::optional<BoundaryPart<dim>>
  flat_wall(const std::vector<BoundaryPart<dim>> &boundary);

  /**
   * The capacity |E| / ((2r + 1) dt c max |gamma|) of the paper's Definition 6, equation (22), at
   * the nominal step and capped at 1. The degree and the speed cancel.
   */
  template <int dim>
  double
  pairwise_capacity(const CutCells<dim> &cells, unsigned int cell);


  /**
   * The stabilisation of one small cell E with a flat wall: the paper's Definition 7 and equations
   * (23). With eta = 1 - capacity, and i < j running over the K faces of E,
   *
   *   J0 + J1 + Js = eta sum_ij (J0_ij + J1_ij + Js_ij) - eta (the base fluxes on E's faces).
   *
   * In effect, they take away eta times the base terms of E. As eta loses the digits of a tiny
   * capacity, the caller scales B_EE, B_EF and B_FE by the capacity instead, and terms() returns
   * the rest.
   *
   * Extensions are written in a common basis on a grid cell that is centred on E. Its space is
   * P_p, for the cells' total degree p, since the mirror image of a polynomial in Q_r need not lie
   * in Q_r.
   */
  template <int dim>
  class SmallCell
  {
  public:
    /** @p space is the polynomial space of the cells. */
    SmallCell(const CutCells<dim> &cells,
              PolynomialSpace      space,
              const Fluxes<dim>   &fluxes,
              unsigned int         cell);

    /** The blocks of J0 + J1 + Js, with the propagation forms that @p settings name. */
    Couplings
    terms(const Settings &settings) const;

    /**
     * The surface forms b_gamma of equation (12) and the two volume forms. The trial functions are
     * the common basis. The test functions are that too, or else E's own basis.
     */
    SmallCellForms
    forms(bool test_with_own_basis) const;

    /**
     * The paper's Definition 3, the extension operator: a neighbour's polynomial, from
     * its own basis into the common one.
     */
    Matrix
    extension(const Neighbor<dim> &neighbor) const;

    /**
     * The paper's mirroring operator, Definition 1 and equation (6), in the common basis:
     *
     *   u(x) + (M - 1) u(x'),   with x' the projection of x onto the wall.
     *
     * Times extension(), it is the reflected extension operator of Definition 4 and equation (17).
     */
    Matrix
    mirror() const;

    const Basis<dim>     common;
    const Tensor<1, dim> to_common; ///< From E's coordinates to the common basis's.

  private:
    /**
     * A pair of faces, with i < j. The matrices map the unknowns of all neighbours to the two
     * extensions u_i and u_j of equation (18), and to their mean. If j is the wall, u_j is the
     * mirror image of u_i.
     */
    struct Pair
    {
      unsigned int i, j;
      Matrix       from_i, from_j, mean;
    };

    /** J0_ij, equations (24) and (25), tested with the neighbours' functions. */
    Matrix
    j0(const Pair &pair, const PropagationForms &propagation, const SmallCellForms &forms) const;

    /** J1_ij, equation (26), without the terms in u_E or w_E. */
    Matrix
    j1(const Pair &pair, const PropagationForms &propagation, const SmallCellForms &forms) const;

    /** Js_ij, equation (27). */
    Matrix
    js(const Pair &pair) const;

    const CutCells<dim>           &cells;
    const Fluxes<dim>             &fluxes;
    const unsigned int             cell, total_degree;
    std::vector<BoundaryPart<dim>> boundary; ///< The faces, and last the wall.
  };
} // namespace DoD::internal

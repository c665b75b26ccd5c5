#pragma once

#include "discretization/fluxes.h"
#include "discretization/wall_conditions.h"

namespace DoD::internal
{
  /** All terms of a form, or only those with derivatives along one axis. */
  using Direction = std::optional<unsigned int>;

  /**
   * A block that is the Kronecker product of a matrix on the components of u and a matrix on the
   * modes, which are the basis functions of a cell. The comments write this product as (x).
   */
  struct KroneckerBlock
  {
    Matrix components;
    Matrix modes;
  };


  /**
   * The DG form without stabilisation, B = a_h + s_h, in equations (8), (9) and (11) of Birke et
   * al., arXiv:2601.19877 ("the paper"):
   *
   *   B(u, w) = - sum_E int_E f(u) . grad w
   *             + sum_faces int < A_n (u^L + u^R) / 2 + S_n (u^L - u^R), w^L - w^R >.
   *
   * On a wall, u^R is the mirrored state times the wall's reflection factor, and w^R = 0. The
   * bases are orthonormal, so du/dt = -B u. B_EF is the block that has its test functions on the
   * cell E and its trial functions on F. A "whole" cell is one that no wall cuts.
   *
   * With A = U + U^T, the central part takes U in the strong form and U^T in the weak form, which
   * is minus its transpose. It is thus skew whatever the quadrature. For sound, U is the pressure
   * gradient, so the mass and the state of rest are exact too, and a rigid wall has no central
   * term.
   */
  template <int dim>
  class BaseForm
  {
  public:
    BaseForm(const Mesh<dim>     &mesh,
             const Equation<dim> &equation,
             const Settings      &settings,
             double               bias = 0.5);

    /** B_EE: the volume term, the walls, and the cell's own share of the flux on its faces. */
    Matrix
    own_block(unsigned int cell, Direction direction = {}) const;

    /** B_EF, for the neighbour across one face. */
    KroneckerBlock
    face_block(unsigned int cell, const Face<dim> &face) const;

    /** B_EE for a whole cell among whole cells, @p with fluxes that need not be this form's. */
    Matrix
    uncut_own_block(const Fluxes<dim> &with, bool pressure_only, Direction direction = {}) const;

    /** The same for B_EF, with the neighbour on one @p side. */
    KroneckerBlock
    uncut_face_block(const Fluxes<dim> &with, bool pressure_only, unsigned int side) const;

    /**
     * Whether the cell is whole, has no wall and dissipates as usual, so that its own_block() is
     * uncut_own_block().
     */
    bool
    is_regular(unsigned int cell) const;

    /** Whether a face dissipates only the pressure, as it does if either of its cells does. */
    bool
    is_pressure_only(const unsigned int cell, const Face<dim> &face) const
    {
      return pressure_only[cell] || pressure_only[face.neighbor];
    }

    /** The matrix of int phi_i phi_j over one face. */
    Matrix
    face_mass(unsigned int cell, const Face<dim> &face) const;

    /**
     * The bases of the cell and of its neighbour at a face's quadrature points, and the weights.
     * Both cells get the same numbers, to the last bit.
     */
    std::tuple<Matrix, Matrix, const std::vector<double> &>
    face_values(unsigned int cell, const Face<dim> &face) const;

    const Mesh<dim>     &mesh;
    const Fluxes<dim>    fluxes;
    const WallConditions conditions;
    const unsigned int   block_size;

    /** For each cell, whether it dissipates only the pressure; see FormSettings::spare_corners. */
    const std::vector<bool> pressure_only;

  private:
    /** For each face: its side, its mass matrix, and whether it dissipates only the pressure. */
    using FaceTerms = std::vector<std::tuple<unsigned int, Matrix, bool>>;

    /** B_EE without the walls. */
    Matrix
    interior_terms(const Fluxes<dim> &with,
                   const Basis<dim>  &basis,
                   const FaceTerms   &faces,
                   Direction          direction) const;

    /** Add the flux through one wall to B_EE. */
    void
    add_wall(unsigned int cell, const Wall<dim> &wall, Matrix &block) const;

    /** On each side of a whole cell, int phi_i phi_j, with phi_j its own or its neighbour's. */
    std::array<Matrix, 2 * dim> whole_mass, whole_coupling;
  };
} // namespace DoD::internal

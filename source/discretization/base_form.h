#pragma once

#include "discretization/fluxes.h"
#include "discretization/wall_conditions.h"

namespace DoD::internal
{
  /** All terms of a form, or only those with derivatives along one axis. */
  using Direction = std::optional<unsigned int>;

  /** The block components (x) modes. */
  struct KroneckerBlock
  {
    Matrix components;
    Matrix modes;
  };


  /**
   * The blocks of the base form B = a_h + s_h, so that du/dt = -B u.
   *
   * With A = U + U^T, the central part takes U in the strong form and U^T in
   * the weak form, which is minus its transpose. It is thus skew whatever the
   * quadrature. For sound, U is the pressure gradient, so the mass and the
   * state of rest are exact too, and a rigid wall has no central term.
   */
  template <int dim>
  class BaseForm
  {
  public:
    BaseForm(const Mesh<dim> &mesh, const Equation<dim> &equation, const FormSettings &settings);

    /** B_EE. */
    Matrix
    own_block(unsigned int cell, Direction direction = {}) const;

    /** B_EF, for the neighbour across one face. */
    KroneckerBlock
    face_block(unsigned int cell, const Face<dim> &face) const;

    /** B_EE for a whole cell among whole cells, under any fluxes. */
    Matrix
    uncut_own_block(const Fluxes<dim> &with, bool spared, Direction direction = {}) const;

    /** B_EF between two whole cells, under any fluxes. */
    KroneckerBlock
    uncut_face_block(const Fluxes<dim> &with, bool spared, unsigned int side) const;

    /** Whether own_block() is uncut_own_block(). */
    bool
    is_regular(unsigned int cell) const;

    bool
    is_spared(const unsigned int cell, const Face<dim> &face) const
    {
      return spared[cell] || spared[face.neighbor];
    }

    /** The matrix of int phi_i phi_j over one face. */
    Matrix
    face_mass(unsigned int cell, const Face<dim> &face) const;

    const Mesh<dim>     &mesh;
    const Fluxes<dim>    fluxes;
    const WallConditions conditions;
    const unsigned int   block_size;

    /** The cells near sharp corners; see FormSettings::spare_corners. */
    const std::vector<bool> spared;

  private:
    /** A face's side, its mass matrix, and whether it is spared. */
    using FaceTerms = std::vector<std::tuple<unsigned int, Matrix, bool>>;

    Matrix
    interior_terms(const Fluxes<dim> &with,
                   const Basis<dim>  &basis,
                   const FaceTerms   &faces,
                   Direction          direction) const;

    void
    add_wall(unsigned int cell, const Wall<dim> &wall, Matrix &block) const;

    std::array<Matrix, 2 * dim> whole_mass, whole_coupling;
  };
} // namespace DoD::internal

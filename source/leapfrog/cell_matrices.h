#pragma once

#include "leapfrog/walls.h"
#include "stabilization/scheme.h"

namespace DoD::internal
{
  /**
   * The small matrices of which the leapfrog scheme's terms on a cell E are products. They act on
   * the modes phi_j of one component. The latest ones are remembered, since repeated cut cells
   * share their geometry. Each thread needs an object of its own.
   */
  template <int dim>
  class CellMatrices
  {
  public:
    using Pointer = std::shared_ptr<const Matrix>;

    explicit CellMatrices(const Scheme<dim> &scheme)
      : scheme(scheme)
      , mesh(scheme.mesh)
    {}

    /** G_k: int_E phi_i d/dx_k phi_j. */
    Pointer
    derivative(unsigned int cell, unsigned int axis);

    /** R_F of PatchFit. Null if the cell has no patch, or that has no such member. */
    Pointer
    restriction(unsigned int cell, unsigned int member);

    /** P_k = G_k R_E, taken in the patch's basis. Null without a patch. */
    Pointer
    fit_derivative(unsigned int cell, unsigned int axis);

    /**
     * T, which gives a polynomial's trace in an orthonormal basis on the face. Both cells of the
     * face have the same basis there, so T_E^T T_F has the entries int phi^E_i phi^F_j.
     */
    Pointer
    trace(unsigned int cell, const Face<dim> &face);

    /** M_k: int n_k phi_i phi_j over a cut cell's pressure-release walls. Null without any. */
    Pointer
    release(unsigned int cell, unsigned int axis);

    /**
     * T with T^T T = int phi_i phi_j over the absorbing walls of one @p kind, and as few rows as
     * will do. If they are to be @p orthogonal, T T^T is diagonal.
     */
    Pointer
    wall_trace(unsigned int cell, WallKind kind, bool orthogonal);

    /**
     * What a patch's @p member adds to the @p trace of the cell's blend, with zeros up to @p n_rows.
     * Member 0 is the cell itself. Null if there is no such member.
     */
    Pointer
    blended(const Pointer &trace, unsigned int cell, unsigned int member, unsigned int n_rows);

    /** Whether a cell is so small that G_k R_E would lose digits, and P_k must stand in for it. */
    bool
    is_tiny(unsigned int cell) const;

    /** A hash of a cut cell's basis and fit. */
    std::size_t
    signature(unsigned int cell);

  private:
    /** The kind of matrix, and the addresses and numbers on which it depends. */
    using Key = std::array<std::uintptr_t, 8>;

    template <typename Make>
    Pointer
    remember(const Key &key, const Make &make);

    const Scheme<dim>     &scheme;
    const Mesh<dim>       &mesh;
    std::map<Key, Pointer> latest, earlier;

    std::map<const void *, std::size_t> hashes;
  };
} // namespace DoD::internal

#pragma once

#include <dealii-dod/stabilization/settings.h>

#include <boost/range/iterator_range_core.hpp>

#include "discretization/base_form.h"
#include "stabilization/blended_form.h"
#include "stabilization/patch.h"

namespace DoD::internal
{
  /** A patch on the library's own mesh, with the factor of its term tau. */
  template <int dim>
  struct Patch : PatchFit<dim>
  {
    /** tau, for each component: the rate at which u_E is drawn to u*. */
    Column relaxation;
  };


  /** The choices in a Scheme that are not the user's. */
  struct SchemeOptions
  {
    PatchGrowth growth = PatchGrowth::greedy;
    double      bias   = 0.5; ///< See Fluxes.
  };


  /**
   * The stabilised form on the library's own mesh: equation (15) of Birke et al.,
   * arXiv:2601.19877, or the patch scheme, whose formula is at BlendedForm. It is kept in factors,
   * from which both FastOperator and assemble_matrix() are made.
   *
   * The pairwise scheme scales the base form B by the capacities, and adds `couplings`. The patch
   * scheme leaves B as it is, and has `patches`.
   */
  template <int dim>
  class Scheme
  {
  public:
    Scheme(const Mesh<dim>     &mesh,
           const Equation<dim> &equation,
           const Settings      &settings,
           const SchemeOptions &options = {});

    /** B_EE, times the capacity if E is a small cell of the pairwise scheme. */
    Matrix
    own_block(unsigned int cell, Direction direction = {}) const;

    /** B_EF, times the capacity if E or F is a small cell of the pairwise scheme. */
    KroneckerBlock
    face_block(unsigned int cell, const Face<dim> &face) const;

    /** The couplings whose test functions are on @p cell. */
    boost::iterator_range<Couplings::const_iterator>
    couplings_of(unsigned int cell) const;

    /** The blend of a cell that has a patch. */
    std::optional<Blend>
    blend_of(unsigned int cell) const;

    /** A cell's blend, as a combination of the unknowns. */
    Combination
    blend(unsigned int cell) const;

    /** Replace the owned cells' values by their blends. @p u has `partitioner`. */
    void
    blend(DistributedVector &u) const;

    bool
    is_stabilized(const unsigned int cell) const
    {
      return patches[cell] || capacities.count(cell) != 0;
    }

    const Mesh<dim>    &mesh;
    const BaseForm<dim> base;
    const Stabilization kind;
    const PatchGrowth   growth;

    /** The layout of the unknowns, with the halo's as ghosts. */
    const std::shared_ptr<const Utilities::MPI::Partitioner> partitioner;

    /** Null unless a cell is small, and owned cells depend on its blend. */
    std::vector<std::unique_ptr<const Patch<dim>>> patches;

    /** The pairwise scheme's terms; see SmallCell::terms(). */
    Couplings couplings;

  private:
    void
    add_patches();

    void
    add_pairwise_terms(const Settings &settings);

    /** The capacity of a small cell of the pairwise scheme, and 1 for all other cells. */
    double
    scale(unsigned int cell) const;

    std::map<unsigned int, double> capacities; ///< Of the pairwise scheme's small cells.
  };


  /** A cell's coefficients within a vector, one column per component. */
  template <int dim>
  Eigen::Map<const Matrix>
  coefficients_of(const Scheme<dim> &scheme, const DistributedVector &u, const unsigned int cell)
  {
    const auto first =
      u.get_partitioner()->global_to_local(scheme.mesh.cells[cell].number * scheme.base.block_size);
    return {u.begin() + first, scheme.mesh.n_modes, scheme.base.fluxes.n_components};
  }
} // namespace DoD::internal

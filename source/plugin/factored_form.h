#pragma once

#include <Eigen/SparseCore>

#include "plugin/host_blocks.h"
#include "plugin/host_terms.h"

/**
 * The stabilised form of BlendedForm, applied factor by factor around a product with the
 * host's B. Multiplied out, a patch of k cells would give k^2 blocks; the factors have k.
 */
namespace DoD::internal
{
  using SparseFactor = Eigen::SparseMatrix<double, Eigen::RowMajor>;

  /**
   * The factors that depend on the geometry alone. They act on "wall vectors", which hold the
   * unknowns of the owned HostCells, and then those of other ranks that patches read.
   */
  template <int dim>
  class HostBlend
  {
  public:
    /** All ranks must call this and the other functions. */
    explicit HostBlend(const Classification<dim> &classification);

    /** The wall vector of a host's vector. */
    Column
    gather(ArrayView<const double> entries) const;

    /** The transpose of gather(): add a wall vector, sending other ranks their entries. */
    void
    add(const Column &wall_vector, ArrayView<double> entries) const;

    /** Replace u by R u, given its @p wall_vector. */
    void
    apply(const Column &wall_vector, ArrayView<double> u) const;

    /** Set f to zero on the small cells, and return the wall vector that makes it R^T f. */
    Column
    take_transposed(ArrayView<double> f) const;

    /** Refuse a vector of another size than the locally owned unknowns. */
    void
    check_size(std::size_t size) const;

    /** Where each of the HostCells begins in a wall vector. */
    std::vector<unsigned int> starts;

    /** To ub, to d = u - u*, and to u* in the patch's basis, on the owned small cells. */
    SparseFactor blend, difference, fit;

  private:
    std::size_t                                        n_owned_dofs;
    std::shared_ptr<const Utilities::MPI::Partitioner> partitioner;

    /** In a host's vector: the entries of the owned HostCells, and of the small ones. */
    std::vector<unsigned int> wall_positions, small_positions;
  };


  /** The factors that depend on the host's form. */
  template <int dim>
  class FactoredTerms
  {
  public:
    FactoredTerms(const Classification<dim> &classification,
                  const HostBlend<dim>      &geometry,
                  const HostTerms<dim>      &terms);

    /** (B_DoD - R^T B R) u or its transpose, from a wall vector to one. */
    Column
    apply(const HostBlend<dim> &geometry, const Column &u, bool transposed) const;

  private:
    SparseFactor variance, volume, adjoint; ///< Those of HostTerms, times eta, on the diagonal.
    SparseFactor couplings;
  };
} // namespace DoD::internal

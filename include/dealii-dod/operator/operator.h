#pragma once

#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <dealii-dod/discretization/equation.h>
#include <dealii-dod/mesh/cut_mesh.h>
#include <dealii-dod/stabilization/settings.h>

namespace DoD
{
  namespace internal
  {
    template <int dim>
    struct OperatorData;
  }

  /** The vectors that an Operator acts on. */
  using StateVector = dealii::LinearAlgebra::distributed::Vector<double>;

  /**
   * The stabilised DG operator $L$ in $\mathrm{d}u / \mathrm{d}t = L u$.
   *
   * With Stabilization::pairwise, it is equation (15) of Birke et al., arXiv:2601.19877.
   * The mass matrix is the identity, so the energy is $\frac12 u^T u$. Between
   * walls that reflect fully, $L$ is skew without dissipation. With it,
   * $u^T L u \le 0$.
   *
   * The class works with deal.II's LinearOperator, solvers and TimeStepping.
   * Integrator is several times faster for explicit steps, and it alone runs a
   * perfectly matched layer. The functions in vector_tools.h make and read
   * vectors. All ranks must make each call.
   *
   * @note vmult() and its three variants are not thread-safe, although they are
   * `const`: they share work arrays, also among copies of the operator. Each
   * Integrator has arrays of its own.
   *
   * @code
   * const DoD::Operator<2> L(mesh);
   * DoD::StateVector u = DoD::project(L, initial_values), Lu = u;
   * L.vmult(Lu, u);
   * @endcode
   */
  template <int dim>
  class Operator
  {
  public:
    using value_type = double;                          ///< The type of the entries.
    using size_type  = dealii::types::global_dof_index; ///< The type of the indices.

    /** Settings that the mesh does not allow throw ExcInvalidInput. */
    explicit Operator(const CutMesh<dim>  &mesh,
                      const Settings      &settings = {},
                      const Equation<dim> &equation = Equation<dim>::acoustics());

    /** The number of unknowns. */
    size_type
    m() const;

    /** The number of unknowns, too: the operator is square. */
    size_type
    n() const;

    /** Give @p vector the operator's size and partition, and set it to zero. */
    void
    initialize_dof_vector(StateVector &vector) const;

    /** dst = L src. */
    void
    vmult(StateVector &dst, const StateVector &src) const;

    /** dst = L^T src. */
    void
    Tvmult(StateVector &dst, const StateVector &src) const;

    /** dst += L src. */
    void
    vmult_add(StateVector &dst, const StateVector &src) const;

    /** dst += L^T src. */
    void
    Tvmult_add(StateVector &dst, const StateVector &src) const;

    /** Set @p matrix to $L$, for eigenvalues or implicit steps. */
    void
    assemble(dealii::TrilinosWrappers::SparseMatrix &matrix) const;

    /** The number of small cells, outside a perfectly matched layer. */
    std::uint64_t
    n_stabilized_cells() const;

    /** The mesh. */
    const CutMesh<dim> &
    mesh() const;

    /** @cond */
    explicit Operator(std::shared_ptr<const internal::OperatorData<dim>> data);

    const internal::OperatorData<dim> &
    implementation() const;
    /** @endcond */

  private:
    std::shared_ptr<const internal::OperatorData<dim>> data;
  };
} // namespace DoD

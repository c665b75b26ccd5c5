#pragma once

#include <deal.II/lac/linear_operator.h>
#include <deal.II/lac/packaged_operation.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/vector.h>

#include <dealii-dod/base/owned_entries.h>
#include <dealii-dod/discretization/equation.h>
#include <dealii-dod/plugin/small_cell_classifier.h>

#include <optional>

namespace DoD
{
  /**
   * Adds domain of dependence stabilisation to a DG form that the program
   * assembles itself. The program has
   * @f[
   *   M \frac{du}{dt} + B u = f
   * @f]
   * for a linear first-order equation on the cut domain. That is correct, but its
   * explicit time step shrinks with the smallest cell. This class turns $B$ into a
   * $B_\text{DoD}$ that takes about the step of the uncut mesh. $B_\text{DoD}$ is
   * skew if $B$ is, and does not gain energy if $B$ does not.
   *
   * @code
   * DoD::Stabilizer<2> dod(small);
   * dod.set_volume_term(cell, G); // In the cell worker.
   * const auto B_DoD = dod.stabilize(dealii::linear_operator(B));
   * DoD::SSPRKDriver(dod.inverse_mass(M), B_DoD).advance(solution, discrete_time);
   * dod.blend(solution);
   * @endcode
   *
   * <h3>The patch scheme</h3>
   *
   * On a small cell $E$ of capacity $\kappa$, let $\eta = 1 - \kappa$, let $u^*$ be
   * Extension::patch_fit(), and $d(u) = u - u^*$. The blend $\bar u = R u$ is
   * $\kappa u + \eta u^*$ there, and $u$ elsewhere. Then
   * @f[
   *   B_\text{DoD}(u, w) = B(\bar u, \bar w) + \sum_E \eta \Big[
   *     \kappa B_{EE}(d(u), d(w)) + G_E(u^*, d(w)) - G_E(w^*, d(u))
   *     + \int_E \langle \tau\, d(u), d(w) \rangle \Big].
   * @f]
   * $B_{EE}$ is a diagonal block of $B$. The rate $\tau$ is $4 S / h$, where $S$ is
   * the factor of the jump in the numerical flux on the faces of $E$. Both are
   * read from $B$. The one thing to add is $G_E$; see set_volume_term(). So the
   * coefficients may vary, and a wall may have any condition. If the system is not
   * symmetric, the term $G_E(w^*, d(u))$ takes its transposed coefficients.
   *
   * <h3>The pairwise scheme</h3>
   *
   * This is the scheme of Birke et al., arXiv:2601.19877, Definition 7. It scales
   * the blocks of $B$ that belong to $E$ by $\kappa$, and adds $J^0 + J^1 + J^s$,
   * made of Settings::propagation_forms. It needs an Equation, and $B$ must be that
   * equation's form, with the flux that Settings::dissipation names and the
   * equation's mirror at the walls of small cells. That is checked.
   *
   * <h3>Data and results</h3>
   *
   * - Take inverse_mass() for $M^{-1}$, also to project initial values.
   * - Pass the part of $f$ that comes from boundary conditions through
   *   blend_boundary_data(). A source in the volume stays as it is.
   * - Plot and measure blend() of $u$. The energy that is kept is $u^T M u / 2$.
   *
   * All ranks must call each function but set_volume_term(). Vectors may have any
   * of deal.II's types, and hold the locally owned unknowns. What cannot be done
   * throws ExcInvalidInput, with the cell and the reason.
   */
  template <int dim>
  class Stabilizer
  {
  public:
    /** For the patch scheme, with any equation. Each small cell then needs set_volume_term(). */
    explicit Stabilizer(const SmallCellClassifier<dim> &classifier);

    /** For either scheme, with constant coefficients. $G_E$ follows from @p equation. */
    Stabilizer(const SmallCellClassifier<dim> &classifier, const Equation<dim> &equation);

    /**
     * Give the matrix
     * @f[
     *   (G_E)_{ij} = \int_E \langle \mathcal{A} \varphi_j, \varphi_i \rangle
     * @f]
     * of a locally owned small cell, in the cell's own numbering of its shape
     * functions. $\mathcal{A}$ is the differential operator that $B$ stands for, in
     * strong form, with any terms of order zero. For advection it is
     * $\beta \cdot \nabla$. No face or wall has a part in it.
     *
     * Other cells are ignored. Several threads may call this for different cells,
     * so it can stand in a cell worker.
     */
    void
    set_volume_term(const typename SmallCellClassifier<dim>::CellIterator &cell,
                    const dealii::FullMatrix<double>                      &volume_term);

    /** Make @p result the matrix $B_\text{DoD}$, on a new @p pattern that includes that of @p B. */
    void
    stabilize(const dealii::SparseMatrix<double> &B,
              dealii::SparsityPattern            &pattern,
              dealii::SparseMatrix<double>       &result) const;

    /** The same for a distributed matrix. The @p result may be @p B itself. */
    void
    stabilize(const dealii::TrilinosWrappers::SparseMatrix &B,
              dealii::TrilinosWrappers::SparseMatrix       &result) const;

    /**
     * $B_\text{DoD}$ for any operator, matrix-free ones included. Each product is
     * one with @p B, and a little work near the wall. It has a transpose if @p B has.
     *
     * The blocks that it needs are read off products with @p B, about five for each
     * unknown of a cell. What @p B refers to must then stay unchanged. The result does
     * not depend on this object.
     */
    template <typename VectorType, typename Payload>
    dealii::LinearOperator<VectorType>
    stabilize(const dealii::LinearOperator<VectorType, VectorType, Payload> &B) const;

    /**
     * $M^{-1}$, for a symmetric mass matrix that couples no two cells. It may hold
     * weights, such as a density. Its blocks are read off one product for each
     * unknown of a cell, so @p M is not needed afterwards.
     *
     * On a tiny cell, the mass matrix of the whole cell's shape functions is
     * singular to round-off. So polynomials are taken there by rising degree, and
     * those are left out whose mean square on $E$ is below $10^{-10}$ of that on the
     * whole cell. The result is zero on cells without fluid.
     */
    template <typename VectorType, typename Payload>
    dealii::LinearOperator<VectorType>
    inverse_mass(const dealii::LinearOperator<VectorType, VectorType, Payload> &M) const;

    /** The same for a matrix. Name the vector type as for dealii::linear_operator(). */
    template <typename VectorType = dealii::Vector<double>, typename MatrixType>
    dealii::LinearOperator<VectorType>
    inverse_mass(const MatrixType &M) const
    {
      return inverse_mass(dealii::linear_operator<VectorType>(M));
    }

    /**
     * Replace $u$ by $\bar u$, which is accurate on cells of any size. To go on
     * stepping, blend a copy. For the pairwise scheme, $\bar u = u$.
     */
    template <typename VectorType>
    void
    blend(VectorType &u) const;

    /**
     * Replace the load $f$ of inflows and other boundary conditions by $R^T f$. Like
     * the boundary terms of $B$, it is then tested with $\bar w$. For the pairwise scheme,
     * that scales it by the capacity.
     */
    template <typename VectorType>
    void
    blend_boundary_data(VectorType &f) const;

  private:
    // The compiled code sees a vector as the array of its owned entries.
    using Entries = dealii::ArrayView<double>;
    using InPlace = std::function<void(Entries)>;

    /** A function that turns u into R u, and returns one that turns B R u into B_DoD u. */
    using Factors = std::function<InPlace(Entries u, bool transposed)>;

    template <typename VectorType, typename Payload>
    InPlace
    in_place(const dealii::LinearOperator<VectorType, VectorType, Payload> &op) const;

    Factors
    factors_for(const InPlace &B) const;

    InPlace
    inverse_of(const InPlace &M) const;

    void
    blend_entries(Entries entries, bool transposed) const;

    void
    check_layout(const dealii::IndexSet &owned) const;

    struct Geometry;

    std::shared_ptr<const Geometry>         geometry;
    std::optional<Equation<dim>>            equation;
    std::vector<dealii::FullMatrix<double>> volume_terms;
  };


#ifndef DOXYGEN
  template <int dim>
  template <typename VectorType, typename Payload>
  typename Stabilizer<dim>::InPlace
  Stabilizer<dim>::in_place(const dealii::LinearOperator<VectorType, VectorType, Payload> &op) const
  {
    const auto x = std::make_shared<VectorType>(), y = std::make_shared<VectorType>();
    op.reinit_domain_vector(*x, false);
    op.reinit_range_vector(*y, false);
    check_layout(x->locally_owned_elements());
    check_layout(y->locally_owned_elements());
    return [op, x, y](const Entries entries) {
      internal::with_owned_entries(*x, [&](const Entries owned) {
        std::copy(entries.begin(), entries.end(), owned.begin());
      });
      op.vmult(*y, *x);
      internal::with_owned_entries(std::as_const(*y), [&](const auto owned) {
        std::copy(owned.begin(), owned.end(), entries.begin());
      });
    };
  }


  namespace internal
  {
    /** An operator on the vectors of @p like, from product(result, x, transposed). */
    template <typename VectorType, typename Payload, typename Product>
    dealii::LinearOperator<VectorType>
    make_linear_operator(const dealii::LinearOperator<VectorType, VectorType, Payload> &like,
                         const Product                                                 &product)
    {
      // The operator keeps a vector of its own, as what `like` refers to may go away.
      const auto sample = std::make_shared<VectorType>();
      like.reinit_range_vector(*sample, false);

      dealii::LinearOperator<VectorType> op;
      op.reinit_range_vector = op.reinit_domain_vector = [sample](VectorType &v, const bool omit) {
        v.reinit(*sample, omit);
      };
      for (const bool transposed : {false, true})
        {
          (transposed ? op.Tvmult : op.vmult) = [=](VectorType &result, const VectorType &x) {
            product(result, x, transposed);
          };
          (transposed ? op.Tvmult_add : op.vmult_add) = [=](VectorType       &result,
                                                            const VectorType &x) {
            dealii::GrowingVectorMemory<VectorType>            memory;
            typename dealii::VectorMemory<VectorType>::Pointer term(memory);
            term->reinit(*sample, true);
            product(*term, x, transposed);
            result += *term;
          };
        }
      return op;
    }
  } // namespace internal


  template <int dim>
  template <typename VectorType, typename Payload>
  dealii::LinearOperator<VectorType>
  Stabilizer<dim>::stabilize(const dealii::LinearOperator<VectorType, VectorType, Payload> &B) const
  {
    const Factors factors = factors_for(in_place(B));
    return internal::make_linear_operator(
      B, [B, factors](VectorType &result, const VectorType &u, const bool transposed) {
        dealii::GrowingVectorMemory<VectorType>            memory;
        typename dealii::VectorMemory<VectorType>::Pointer blended(memory);
        blended->reinit(result, true);
        blended->equ(1., u);

        InPlace finish;
        internal::with_owned_entries(*blended,
                                     [&](const Entries x) { finish = factors(x, transposed); });
        (transposed ? B.Tvmult : B.vmult)(result, *blended);
        internal::with_owned_entries(result, finish);
      });
  }


  template <int dim>
  template <typename VectorType, typename Payload>
  dealii::LinearOperator<VectorType>
  Stabilizer<dim>::inverse_mass(
    const dealii::LinearOperator<VectorType, VectorType, Payload> &M) const
  {
    const InPlace inverse = inverse_of(in_place(M));
    return internal::make_linear_operator(
      M, [inverse](VectorType &result, const VectorType &x, bool /*transposed*/) {
        if (&result != &x)
          result.equ(1., x);
        internal::with_owned_entries(result, inverse);
      });
  }


  template <int dim>
  template <typename VectorType>
  void
  Stabilizer<dim>::blend(VectorType &u) const
  {
    internal::with_owned_entries(u, [&](const Entries x) { blend_entries(x, false); });
    if (u.has_ghost_elements())
      u.update_ghost_values();
  }


  template <int dim>
  template <typename VectorType>
  void
  Stabilizer<dim>::blend_boundary_data(VectorType &f) const
  {
    internal::with_owned_entries(f, [&](const Entries x) { blend_entries(x, true); });
  }
#endif
} // namespace DoD

#pragma once

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/non_matching/mesh_classifier.h>
#include <deal.II/non_matching/quadrature_generator.h>

#include <dealii-dod/base/exceptions.h>
#include <dealii-dod/stabilization/settings.h>

namespace DoD
{
  namespace internal
  {
    template <int dim>
    struct Classification;
  }

  /**
   * Finds the cut cells of a program's own DoFHandler that would limit an
   * explicit time step. It continues where NonMatching::MeshClassifier ends, and
   * is what Stabilizer and Extension are built on. The fluid is where the level
   * set is negative, and $E$ is the part of a cell that lies in it.
   *
   * A small cell has a capacity $\kappa_E \le 1$: the share of its terms that the
   * base scheme keeps. Settings::stabilization selects the rule.
   *
   * - Stabilization::patch. With the trace constant
   *   @f[
   *     \Lambda_E = \max_q \frac{\int_{\partial E} q^2}{\int_E q^2}
   *   @f]
   *   over the element's polynomials $q$, let $\sigma_E$ be $\Lambda_E$ over that
   *   of the whole cell. $E$ is small if $\sigma_E > 1.1$, and then
   *   $\kappa_E = 1 / \sigma_E$. Its patch is $E$ and as many rings of face
   *   neighbours as it takes to reach a cell that is not small.
   * - Stabilization::pairwise, after Birke et al., arXiv:2601.19877, Definitions
   *   2 and 6. $E$ is small if its volume fraction is below
   *   Settings::small_cell_fraction, and
   *   $\kappa_E = \min(1,\, 4 |E| / (h \max_\gamma |\gamma|))$ over its faces
   *   $\gamma$. Its patch is $E$ and its face neighbours. It must have one flat
   *   wall and no small neighbour.
   *
   * A cell whose fluid is thinner than the round-off of its coordinates, or is
   * empty although the MeshClassifier calls it intersected, is small, and its
   * capacity is as good as zero.
   *
   * <h3>What it takes</h3>
   *
   * The element is FE_DGP or FE_DGQ, alone or as each component of an FESystem.
   * Cells outside the fluid may have FE_Nothing; see FE_CutDGP. The cut cells and
   * their neighbours must be axis-parallel boxes, of any sizes. A face that the
   * wall cuts must not have a hanging node, and the wall must not lie on a face:
   * deal.II's NonMatching classes integrate neither. Sides may be periodic, and
   * the triangulation may be distributed. For anything else the constructor
   * throws ExcInvalidInput on all ranks, with the cell and the reason.
   *
   * @code
   * const DoD::SmallCellClassifier<2> small(dof_handler, mesh_classifier,
   *                                         level_set_dof_handler, level_set);
   * for (const auto &cell : dof_handler.active_cell_iterators())
   *   if (small.is_small(cell))
   *     std::cout << cell->center() << ": " << small.capacity(cell) << '\n';
   * @endcode
   *
   * The object is immutable and cheap to copy. Make a new one after refining the
   * mesh, renumbering the unknowns or moving the level set.
   */
  template <int dim>
  class SmallCellClassifier
  {
  public:
    /** An active cell, owned or ghost. A DoFHandler's iterators convert to it. */
    using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;

    /** How cut cells are integrated. */
    struct AdditionalData
    {
      /**
       * The rule for NonMatching::FEValues. If it is empty, it is Gauss's with two
       * points more than the element's total degree, and at least four.
       */
      dealii::Quadrature<1> quadrature;

      /** Give the settings of the program's own NonMatching::FEValues, if it has any. */
      dealii::NonMatching::AdditionalQGeneratorData generator;
    };

    /**
     * Integrate the cut cells in a MeshWorker::mesh_loop(), and classify them.
     * All ranks must call it. A serial program need not initialise MPI.
     *
     * @param dof_handler The unknowns of the solution. It must outlive this object.
     * @param mesh_classifier One on which reclassify() has been called.
     * @param level_set_dof_handler That of the level set, on the same triangulation.
     * @param level_set A vector of any type.
     * @param settings The scheme. The walls' conditions are not used, as they are
     *   part of the program's own form.
     * @param additional_data The quadrature.
     */
    template <typename VectorType>
    SmallCellClassifier(const dealii::DoFHandler<dim>                  &dof_handler,
                        const dealii::NonMatching::MeshClassifier<dim> &mesh_classifier,
                        const dealii::DoFHandler<dim>                  &level_set_dof_handler,
                        const VectorType                               &level_set,
                        const Settings                                 &settings = Settings(),
                        const AdditionalData &additional_data                    = AdditionalData())
      : classification(classify(
          dof_handler,
          mesh_classifier,
          level_set_dof_handler,
          level_set.size(),
          [&](const dealii::types::global_dof_index i) -> double { return level_set(i); },
          settings,
          additional_data))
    {}

    /** Whether the cell is stabilised. */
    bool
    is_small(const CellIterator &cell) const;

    /** $\kappa_E$. It is 1 unless the cell is small. */
    double
    capacity(const CellIterator &cell) const;

    /** $|E|$ over the measure of the whole cell: 1 inside the fluid, and 0 outside. */
    double
    volume_fraction(const CellIterator &cell) const;

    /**
     * The patch of a small cell, with that cell first. Other cells have none. On a
     * distributed triangulation it may reach beyond the ghost cells.
     */
    std::vector<dealii::CellId>
    patch(const CellIterator &cell) const;

    /** The number of small cells on all ranks. */
    dealii::types::global_cell_index
    n_small_cells() const;

    /** The least volume fraction on all ranks, among the cells that hold fluid. */
    double
    min_volume_fraction() const;

    /**
     * The owned unknowns, and all that an Extension may read. They are the ghost
     * entries that a vector needs for Extension::get_function_value().
     */
    dealii::IndexSet
    locally_relevant_dofs() const;

    /** @cond */
    const std::shared_ptr<const internal::Classification<dim>> &
    implementation() const;
    /** @endcond */

  private:
    static std::shared_ptr<const internal::Classification<dim>>
    classify(const dealii::DoFHandler<dim>                                &dof_handler,
             const dealii::NonMatching::MeshClassifier<dim>               &mesh_classifier,
             const dealii::DoFHandler<dim>                                &level_set_dof_handler,
             dealii::types::global_dof_index                               level_set_size,
             const std::function<double(dealii::types::global_dof_index)> &level_set,
             const Settings                                               &settings,
             const AdditionalData                                         &additional_data);

    std::shared_ptr<const internal::Classification<dim>> classification;
  };
} // namespace DoD

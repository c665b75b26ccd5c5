#pragma once

#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

#include <dealii-dod/discretization/equation.h>
#include <dealii-dod/plugin/small_cell_classifier.h>

namespace DoD
{
  /**
   * An extension operator: a linear map from the unknowns around a cut cell $E$
   * to one polynomial on $E$. DoD stabilisation replaces a small cell's own
   * polynomial by these. Stabilizer needs no help with that; this class is for
   * those who assemble or study such terms themselves.
   *
   * The extension of $u$ is $\sum_j u_{i_j} \varphi_j(x)$, where the $i_j$ are
   * get_dof_indices(), and the $\varphi_j$ are the columns of shape_values(). So it
   * is used like the shape functions of a cell, at any point in real coordinates.
   * A neighbour across a periodic side is moved next to $E$.
   *
   * @code
   * for (const auto &cell : dof_handler.active_cell_iterators())
   *   if (small.is_small(cell))
   *     {
   *       const auto fit = DoD::Extension<2>::patch_fit(small, cell);
   *       std::cout << fit.get_function_value(solution, cell->center());
   *     }
   * @endcode
   *
   * The cell must be locally owned and cut, or ExcInvalidInput is thrown.
   */
  template <int dim>
  class Extension
  {
  public:
    /** An active cell. */
    using CellIterator = typename SmallCellClassifier<dim>::CellIterator;

    /**
     * The polynomial $\mathcal{L}_F(u)$ of the neighbour $F$ behind a face,
     * continued to $E$: Definition 3 of Birke et al., arXiv:2601.19877. Fluid must
     * pass through that face. If the neighbour is refined, @p subface_no counts
     * its children at the face.
     */
    static Extension
    from_neighbor(const SmallCellClassifier<dim> &classifier,
                  const CellIterator             &cell,
                  unsigned int                    face_no,
                  unsigned int                    subface_no = 0);

    /**
     * The same polynomial, mirrored at the wall of $E$, which must be flat:
     * @f[
     *   \mathcal{L}_F(u)(x) + (M_n - 1)\, \mathcal{L}_F(u)(x_\perp).
     * @f]
     * $M_n$ is the equation's mirror, and $x_\perp$ the foot of $x$ on the wall's
     * plane. These are the paper's Definitions 1 and 4.
     */
    static Extension
    mirrored(const SmallCellClassifier<dim> &classifier,
             const Equation<dim>            &equation,
             const CellIterator             &cell,
             unsigned int                    face_no,
             unsigned int                    subface_no = 0);

    /**
     * The fit $u^*$ on a small cell of the patch scheme. Among the polynomials $q$
     * of the element's degree in total, it has the least
     * $\sum_F \omega_F \int_F |q - u|^2$ over the cells $F$ of the patch. The weight
     * $\omega_F$ is 1, or less for a small cell other than $E$.
     */
    static Extension
    patch_fit(const SmallCellClassifier<dim> &classifier, const CellIterator &cell);

    /** The unknowns that the polynomial depends on. */
    const std::vector<dealii::types::global_dof_index> &
    get_dof_indices() const;

    /** The $\varphi_j$ at a point: a row for each component, and a column for each $j$. */
    dealii::FullMatrix<double>
    shape_values(const dealii::Point<dim> &point) const;

    /** The same for their derivatives along the axis @p direction. */
    dealii::FullMatrix<double>
    shape_derivatives(const dealii::Point<dim> &point, unsigned int direction) const;

    /**
     * The components of the extension of @p u at a point. A distributed vector must
     * hold the SmallCellClassifier::locally_relevant_dofs().
     */
    template <typename VectorType>
    dealii::Vector<double>
    get_function_value(const VectorType &u, const dealii::Point<dim> &point) const
    {
      const dealii::FullMatrix<double> shapes = shape_values(point);
      dealii::Vector<double>           local(shapes.n()), value(shapes.m());
      u.extract_subvector_to(get_dof_indices().begin(), get_dof_indices().end(), local.begin());
      shapes.vmult(value, local);
      return value;
    }

  private:
    struct Polynomial;

    explicit Extension(const Polynomial &polynomial);

    std::shared_ptr<const Polynomial> polynomial;
  };
} // namespace DoD

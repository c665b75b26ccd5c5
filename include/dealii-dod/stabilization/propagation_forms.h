#pragma once

#include <deal.II/lac/full_matrix.h>

#include <vector>

namespace DoD
{
  /**
   * The forms on a small cell $E$ that propagation forms are made of. Numbers refer to Birke et
   * al., arXiv:2601.19877.
   *
   * A matrix $P$ stands for $p(u^\mu, u^\nu, w) = w^T P\, (u^\mu + u^\nu) / 2$.
   */
  struct SmallCellForms
  {
    /** $b_\gamma = \int_\gamma \langle f_n(u), w \rangle$, for each of the $K$ faces: equation (12). */
    std::vector<dealii::FullMatrix<double>> surface;

    /** $\int_E f(u) \cdot \nabla w$. */
    dealii::FullMatrix<double> volume;

    /** $\int_E \langle \nabla \cdot f(u), w \rangle$. */
    dealii::FullMatrix<double> volume_adjoint;

    /** The index of the face that is the wall. */
    unsigned int wall = 0;
  };


  /**
   * The propagation forms of Birke et al., Definition 5 and equations (19).
   * They say how the pairwise scheme shares the flux
   * through a small cell among pairs of its faces. Derive from this class
   * to try forms of your own. They must be linear in the given forms and obey
   * @f[
   *   p_{ij} + p_{ji} = p_V + p_V^*, \qquad \sum_{i \ne j} p_{ij} = b_{\gamma_j},
   * @f]
   * which is checked on every small cell. The functions are called from several
   * threads.
   */
  class PropagationForms
  {
  public:
    virtual ~PropagationForms() = default;

    /** $p_{ij}$, from face @p i to face @p j. */
    virtual dealii::FullMatrix<double>
    surface(const SmallCellForms &forms, unsigned int i, unsigned int j) const = 0;

    /** $p_V$; by default the cell's volume form, shared evenly among the pairs: equation (21). */
    virtual dealii::FullMatrix<double>
    volume(const SmallCellForms &forms) const;

    /** $p_V^*$, with the same default. */
    virtual dealii::FullMatrix<double>
    volume_adjoint(const SmallCellForms &forms) const;
  };


  /**
   * The central forms of Example 1 and equation (20) of Birke et al.,
   * @f[
   *   p^Z_{ij} = \frac{b_j}{K - 1} - \frac{(K - 2)\, b_i}{K (K - 1)}
   *            + \frac{1}{K (K - 1)} \sum_{k \ne i, j} b_k .
   * @f]
   * They treat the wall like any face, and so do not keep the energy there.
   */
  class CentralPropagationForms : public PropagationForms
  {
  public:
    dealii::FullMatrix<double>
    surface(const SmallCellForms &forms, unsigned int i, unsigned int j) const override;
  };


  /**
   * The reflecting forms of Example 2 and equation (33) of Birke et al.:
   * the central ones plus a circulation that leaves
   * $p_{ji} = b_i / (K - 1)$ towards the wall $i$. They keep the energy.
   */
  class ReflectingPropagationForms : public CentralPropagationForms
  {
  public:
    dealii::FullMatrix<double>
    surface(const SmallCellForms &forms, unsigned int i, unsigned int j) const override;
  };
} // namespace DoD

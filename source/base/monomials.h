#pragma once

#include <deal.II/base/point.h>

#include "base/dense.h"
#include "base/modes.h"
#include "base/polynomial_space.h"

namespace DoD::internal
{
  /**
   * Monomials m_j = xi_1^a xi_2^b ... in coordinates that are fitted to a weighted set of points,
   * usually the quadrature rule of a cut cell:
   *
   *   xi_d = axis_d . (x - centre) / scale_d.
   *
   * The centre is the set's mean, the axes are the eigenvectors of its covariance, and the scales
   * are its standard deviations along them. So the monomials are well conditioned on the set,
   * however small or thin it is. Q_r is not invariant under rotation, so for that space the axes
   * are those of the coordinates.
   *
   * Each cell measures points from an origin of its own. A `shift` argument is added to points to
   * bring them from one such frame into another.
   */
  template <int dim>
  class Monomials
  {
  public:
    Monomials() = default;

    Monomials(PolynomialSpace                space,
              const std::vector<Point<dim>> &points,
              const std::vector<double>     &weights);

    /** On the box from the origin to @p extent, along the coordinate axes. */
    Monomials(PolynomialSpace space, const Tensor<1, dim> &extent);

    /** Monomials for the same set, along the coordinate axes from @p corner. */
    Monomials
    aligned_at(const Point<dim> &corner) const;

    int
    size() const
    {
      return table->size();
    }

    /** One row per point, one column per monomial. */
    Matrix
    values(const std::vector<Point<dim>> &points, const Tensor<1, dim> &shift = {}) const;

    /** D with d/dx_direction m_j = sum_i m_i D_ij. */
    Matrix
    derivative(unsigned int direction) const;

    /**
     * S with other_j = sum_i m_i S_ij, for an @p other whose space lies in this one.
     * @p shift leads to other's coordinates.
     */
    Matrix
    expand(const Monomials &other, const Tensor<1, dim> &shift) const;

    /** 2 * dim points, two on each axis, that have the mean and the covariance of the set. */
    std::vector<Point<dim>>
    representative_points() const;

    /**
     * @p point, or if it is far from the set, a point at the set's edge. Round-off can put a
     * point many widths away from a tiny cell, where its polynomials are huge.
     */
    Point<dim>
    clamp(const Point<dim> &point) const;

    const Point<dim> &
    center() const
    {
      return origin;
    }

    template <class Archive>
    void
    serialize(Archive &archive, const unsigned int)
    {
      archive &space &origin &axes &scales;
      table = &monomials_of(dim, space);
    }

  private:
    PolynomialSpace              space;
    const std::vector<Monomial> *table = nullptr;

    Point<dim>     origin;
    Tensor<2, dim> axes; ///< One unit vector per row.
    Tensor<1, dim> scales;
  };
} // namespace DoD::internal

#pragma once

#include <deal.II/base/point.h>

#include "base/dense.h"
#include "base/modes.h"
#include "base/polynomial_space.h"

namespace DoD::internal
{
  /**
   * Monomials in the principal axes of a weighted set of points, each axis
   * scaled by the set's standard deviation along it. They are well conditioned
   * on the set, however small or thin it is. A rotation would change Q_r, so that
   * space keeps the coordinate axes.
   *
   * A `shift` argument is added to coordinates to bring them into this set's.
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

    /** 2 dim points with the mean and the covariance of the set. */
    std::vector<Point<dim>>
    representative_points() const;

    /** @p point, or if it is far from the set, a point at the set's edge. */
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

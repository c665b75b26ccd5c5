#include "base/monomials.h"

namespace DoD::internal
{
  template <int dim>
  Monomials<dim>::Monomials(const PolynomialSpace          space,
                            const std::vector<Point<dim>> &points,
                            const std::vector<double>     &weights)
    : space(space)
    , table(&monomials_of(dim, space))
  {
    AssertDimension(points.size(), weights.size());
    const double total = as_column(weights).sum();
    for (std::size_t q = 0; q < points.size(); ++q)
      origin += weights[q] / total * points[q];

    Matrix covariance = Matrix::Zero(dim, dim);
    for (std::size_t q = 0; q < points.size(); ++q)
      {
        const Tensor<1, dim> x = points[q] - origin;
        for (unsigned int i = 0; i < dim; ++i)
          for (unsigned int j = 0; j < dim; ++j)
            covariance(i, j) += weights[q] / total * x[i] * x[j];
      }
    const Matrix directions = space.is_tensor_product ? Matrix::Identity(dim, dim) :
                                                        symmetric_eigenpairs(covariance).second;

    // Measure the standard deviations anew along the axes. For a very thin set, the smallest
    // eigenvalue is lost to round-off, although its eigenvector is accurate.
    for (unsigned int i = 0; i < dim; ++i)
      {
        for (unsigned int j = 0; j < dim; ++j)
          axes[i][j] = directions(j, i);
        for (std::size_t q = 0; q < points.size(); ++q)
          scales[i] +=
            weights[q] / total * Utilities::fixed_power<2>(axes[i] * (points[q] - origin));
        scales[i] = std::sqrt(scales[i]);
      }
    // A flat set has no extent along its normal. Avoid dividing by zero there.
    const double least = 1e-16 * scales.norm();
    for (unsigned int i = 0; i < dim; ++i)
      scales[i] = std::max(scales[i], least);
  }


  template <int dim>
  Monomials<dim>::Monomials(const PolynomialSpace space, const Tensor<1, dim> &extent)
    : space(space)
    , table(&monomials_of(dim, space))
    , origin(extent / 2)
    , scales(extent / std::sqrt(12.))
  {
    for (unsigned int d = 0; d < dim; ++d)
      axes[d][d] = 1;
  }


  template <int dim>
  Monomials<dim>
  Monomials<dim>::aligned_at(const Point<dim> &corner) const
  {
    Monomials result(space, Tensor<1, dim>());
    result.origin = corner;
    for (unsigned int d = 0; d < dim; ++d)
      for (unsigned int a = 0; a < dim; ++a)
        result.scales[d] += std::abs(axes[a][d]) * scales[a];
    return result;
  }

  template <int dim>
  Matrix
  Monomials<dim>::values(const std::vector<Point<dim>> &points, const Tensor<1, dim> &shift) const
  {
    // Add the shift before subtracting the origin: that sum is exact, so the coordinates within a
    // tiny set keep their digits.
    Matrix local(points.size(), dim);
    for (Eigen::Index q = 0; q < local.rows(); ++q)
      for (unsigned int d = 0; d < dim; ++d)
        local(q, d) = axes[d] * (points[q] + shift - origin) / scales[d];

    Matrix result(points.size(), size());
    result.col(0).setOnes();
    for (int j = 1; j < result.cols(); ++j)
      {
        const Monomial &m = (*table)[j];
        result.col(j)     = result.col(m.lowered[m.axis]).cwiseProduct(local.col(m.axis));
      }
    return result;
  }


  template <int dim>
  Matrix
  Monomials<dim>::derivative(const unsigned int direction) const
  {
    Matrix result = Matrix::Zero(size(), size());
    for (int j = 0; j < size(); ++j)
      for (unsigned int axis = 0; axis < dim; ++axis)
        if (const Monomial &m = (*table)[j]; m.exponents[axis] > 0)
          result(m.lowered[axis], j) = m.exponents[axis] * axes[axis][direction] / scales[axis];
    return result;
  }


  template <int dim>
  Matrix
  Monomials<dim>::expand(const Monomials &other, const Tensor<1, dim> &shift) const
  {
    // The other coordinates are affine in ours: xi'_a = offset_a + slope_a . xi
    Tensor<1, dim> offset;
    Tensor<2, dim> slope;
    for (unsigned int a = 0; a < dim; ++a)
      {
        offset[a] = other.axes[a] * (shift + (origin - other.origin)) / other.scales[a];
        for (unsigned int b = 0; b < dim; ++b)
          slope[a][b] = other.axes[a] * axes[b] * scales[b] / other.scales[a];
      }

    // Each of the other monomials is an earlier one times a coordinate xi'_a.
    Matrix result = Matrix::Zero(size(), other.size());
    result(0, 0)  = 1;
    for (int j = 1; j < other.size(); ++j)
      {
        const int a = (*other.table)[j].axis, parent = (*other.table)[j].lowered[a];
        for (int i = 0; i < size(); ++i)
          if (const double coefficient = result(i, parent); coefficient != 0)
            {
              result(i, j) += offset[a] * coefficient;
              for (unsigned int b = 0; b < dim; ++b)
                if (slope[a][b] != 0)
                  {
                    const int raised = (*table)[i].raised[b];
                    Assert(raised >= 0, ExcMessage("The other space does not lie in this one."));
                    result(raised, j) += slope[a][b] * coefficient;
                  }
            }
      }
    return result;
  }


  template <int dim>
  std::vector<Point<dim>>
  Monomials<dim>::representative_points() const
  {
    std::vector<Point<dim>> points;
    for (unsigned int d = 0; d < dim; ++d)
      for (const double sign : {-1., 1.})
        points.push_back(origin + sign * std::sqrt(dim) * scales[d] * axes[d]);
    return points;
  }


  template <int dim>
  Point<dim>
  Monomials<dim>::clamp(const Point<dim> &point) const
  {
    // A convex set ends within four standard deviations of its mean. Twice that counts as far.
    Point<dim> result  = origin;
    bool       is_near = true;
    for (unsigned int d = 0; d < dim; ++d)
      {
        const double x = axes[d] * (point - origin);
        is_near &= std::abs(x) <= 8 * scales[d];
        result += (std::abs(x) <= 8 * scales[d] ? x : std::copysign(scales[d], x)) * axes[d];
      }
    return is_near ? point : result;
  }


  template class Monomials<2>;
  template class Monomials<3>;
} // namespace DoD::internal

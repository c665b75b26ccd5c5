#include "base/monomials.h"

namespace DoD::internal
{
  namespace
  {
    /** Each monomial as (an earlier one, the coordinate to multiply it by). */
    template <int dim>
    constexpr auto factors = [] {
      // Compressed rules keep the moments up to degree 2r + 2.
      std::array<std::array<int, 2>, n_modes(dim, 2 * max_degree(dim) + 2)> result = {};
      for (std::size_t mode = 1; mode < result.size(); ++mode)
        {
          auto exponents = mode_exponents(dim, static_cast<int>(mode));
          int  axis      = 0;
          while (exponents[axis] == 0)
            ++axis;
          --exponents[axis];
          result[mode] = {{mode_index(dim, exponents), axis}};
        }
      return result;
    }();
  } // namespace


  template <int dim>
  Monomials<dim>::Monomials(const unsigned int             degree,
                            const std::vector<Point<dim>> &points,
                            const std::vector<double>     &weights)
    : degree(degree)
  {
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
    const Matrix directions = symmetric_eigenpairs(covariance).second;

    // A sliver's least eigenvalue is lost to round-off, its direction is not.
    for (unsigned int i = 0; i < dim; ++i)
      {
        for (unsigned int j = 0; j < dim; ++j)
          axes[i][j] = directions(j, i);
        for (std::size_t q = 0; q < points.size(); ++q)
          scales[i] +=
            weights[q] / total * Utilities::fixed_power<2>(axes[i] * (points[q] - origin));
        scales[i] = std::sqrt(scales[i]);
      }
    // A flat set has no extent along its normal.
    const double least = 1e-16 * scales.norm();
    for (unsigned int i = 0; i < dim; ++i)
      scales[i] = std::max(scales[i], least);
  }


  template <int dim>
  Monomials<dim>::Monomials(const unsigned int degree, const Tensor<1, dim> &extent)
    : degree(degree)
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
    Monomials result(degree, Tensor<1, dim>());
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
    // The shift comes first: it is exact, and leaves a tiny set its digits.
    Matrix local(points.size(), dim);
    for (Eigen::Index q = 0; q < local.rows(); ++q)
      for (unsigned int d = 0; d < dim; ++d)
        local(q, d) = axes[d] * (points[q] + shift - origin) / scales[d];

    Matrix result(points.size(), n_modes(dim, degree));
    result.col(0).setOnes();
    for (int j = 1; j < result.cols(); ++j)
      {
        const auto [parent, axis] = factors<dim>.at(j);
        result.col(j)             = result.col(parent).cwiseProduct(local.col(axis));
      }
    return result;
  }


  template <int dim>
  Matrix
  Monomials<dim>::derivative(const unsigned int direction) const
  {
    const int n      = n_modes(dim, degree);
    Matrix    result = Matrix::Zero(n, n);
    for (int j = 0; j < n; ++j)
      for (unsigned int axis = 0; axis < dim; ++axis)
        {
          auto      exponents = mode_exponents(dim, j);
          const int power     = exponents[axis]--;
          if (power > 0)
            result(mode_index(dim, exponents), j) = power * axes[axis][direction] / scales[axis];
        }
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

    const int n      = n_modes(dim, degree);
    Matrix    result = Matrix::Zero(n, n);
    result(0, 0)     = 1;

    for (int i = 0; i < n_modes(dim, static_cast<int>(degree) - 1); ++i)
      {
        std::array<int, dim> raised;
        for (unsigned int b = 0; b < dim; ++b)
          {
            auto exponents = mode_exponents(dim, i);
            ++exponents[b];
            raised[b] = mode_index(dim, exponents);
          }
        // Row i of a parent is complete here: it gets terms from rows <= i.
        for (int j = 1; j < n; ++j)
          {
            const auto [parent, a] = factors<dim>.at(j);
            result(i, j) += offset[a] * result(i, parent);
            for (unsigned int b = 0; b < dim; ++b)
              result(raised[b], j) += slope[a][b] * result(i, parent);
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
    // A convex set ends within four standard deviations.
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

#pragma once

#include <deal.II/base/point.h>
#include <deal.II/base/quadrature.h>

#include <numeric>
#include <vector>

namespace DoD::internal
{
  using namespace dealii;

  /**
   * A quadrature rule for a volume or a surface: int f = sum_q weights[q] f(points[q]). Unlike in
   * a dealii::Quadrature, the points are real ones, the weights are JxW values, and points can be
   * appended. All weights are positive.
   */
  template <int dim>
  struct Rule
  {
    std::vector<Point<dim>> points;
    std::vector<double>     weights;

    void
    add(const Point<dim> &point, const double weight)
    {
      points.push_back(point);
      weights.push_back(weight);
    }

    void
    append(const Rule &other)
    {
      points.insert(points.end(), other.points.begin(), other.points.end());
      weights.insert(weights.end(), other.weights.begin(), other.weights.end());
    }

    std::size_t
    size() const
    {
      return points.size();
    }

    bool
    empty() const
    {
      return points.empty();
    }

    double
    measure() const
    {
      return std::accumulate(weights.begin(), weights.end(), 0.);
    }

    Point<dim>
    centroid() const
    {
      Assert(!empty(), ExcInternalError());
      Point<dim> sum;
      for (std::size_t q = 0; q < size(); ++q)
        sum += weights[q] * points[q];
      return sum / measure();
    }

    template <class Archive>
    void
    serialize(Archive &archive, const unsigned int)
    {
      archive &points &weights;
    }
  };


  /**
   * The rules on reference simplices and on the unit interval from which the rules of cut cells
   * are composed, for the polynomial degree r.
   */
  template <int dim>
  struct ReferenceRules
  {
    /**
     * Volume rules are exact to degree 2r + 2, which is more than the scheme needs, so that errors
     * can be measured with them too. Face rules are exact to degree 2r + 1.
     */
    explicit ReferenceRules(unsigned int degree);

    /** Gauss points on the box from the origin to @p extent. */
    static Rule<dim>
    box(const Tensor<1, dim> &extent, unsigned int n_points);

    /** Gauss points on a side of that box. */
    static Rule<dim>
    box_side(const Tensor<1, dim> &extent, unsigned int side, unsigned int n_points);

    Quadrature<dim>     simplex;
    Quadrature<dim>     mass_simplex; ///< Exact to degree 2r only, and at least to 2.
    Quadrature<dim - 1> face_simplex;
    Quadrature<1>       line; ///< For each direction next to a curved wall.
  };
} // namespace DoD::internal

#pragma once

#include <deal.II/base/point.h>
#include <deal.II/base/quadrature.h>

#include <numeric>
#include <vector>

namespace DoD::internal
{
  using namespace dealii;

  /** A quadrature rule for a volume or a surface, with positive weights. */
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


  /** The reference rules that make up the rules for one polynomial degree. */
  template <int dim>
  struct ReferenceRules
  {
    /** Volumes are exact to degree 2r + 2, so they can measure errors. */
    explicit ReferenceRules(unsigned int degree);

    /** Gauss points on the box from the origin to @p extent. */
    static Rule<dim>
    box(const Tensor<1, dim> &extent, unsigned int n_points);

    /** Gauss points on a side of that box. */
    static Rule<dim>
    box_side(const Tensor<1, dim> &extent, unsigned int side, unsigned int n_points);

    unsigned int        degree;
    Quadrature<dim>     simplex;
    Quadrature<dim - 1> face_simplex;
    Quadrature<1>       line; ///< For each direction next to a curved wall.
  };
} // namespace DoD::internal

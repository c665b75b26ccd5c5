#pragma once

#include <boost/serialization/array.hpp>
#include <boost/serialization/vector.hpp>

#include "geometry/quadrature/rule.h"

namespace DoD::internal
{
  /** The image of the reference simplex of dimension @p subdim under an affine map. */
  template <int subdim, int dim>
  struct AffineSimplex
  {
    Point<dim>                         origin;
    std::array<Tensor<1, dim>, subdim> edges;
    double                             jacobian = 0;

    /** Append the image of @p reference to @p rule. */
    void
    add_quadrature(const Quadrature<subdim> &reference, Rule<dim> &rule) const
    {
      for (unsigned int q = 0; q < reference.size() && jacobian > 0; ++q)
        {
          Point<dim> point = origin;
          for (unsigned int i = 0; i < subdim; ++i)
            point += reference.point(q)[i] * edges[i];
          rule.add(point, reference.weight(q) * jacobian);
        }
    }

    template <class Archive>
    void
    serialize(Archive &archive, const unsigned int)
    {
      archive &origin &edges &jacobian;
    }
  };


  /**
   * A set to integrate over: the union of a quadrature rule and of simplices. Between flat walls,
   * simplices take a small part of the memory of their points, and leave the order open.
   */
  template <int dim>
  struct Volume
  {
    Rule<dim>                            rule;
    std::vector<AffineSimplex<dim, dim>> simplices;

    /** A rule for all of it, with @p reference on each simplex. */
    Rule<dim>
    quadrature(const Quadrature<dim> &reference) const
    {
      Rule<dim> result = rule;
      result.points.reserve(rule.size() + simplices.size() * reference.size());
      result.weights.reserve(result.points.capacity());
      for (const auto &simplex : simplices)
        simplex.add_quadrature(reference, result);
      return result;
    }

    void
    append(const Volume &other)
    {
      rule.append(other.rule);
      simplices.insert(simplices.end(), other.simplices.begin(), other.simplices.end());
    }

    double
    measure() const
    {
      double sum = rule.measure();
      for (const auto &simplex : simplices)
        sum += simplex.jacobian / (dim == 2 ? 2 : 6);
      return sum;
    }

    template <class Archive>
    void
    serialize(Archive &archive, const unsigned int)
    {
      archive &rule &simplices;
    }
  };
} // namespace DoD::internal

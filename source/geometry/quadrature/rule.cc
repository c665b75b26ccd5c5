#include "geometry/quadrature/rule.h"

#include <deal.II/base/quadrature_lib.h>

namespace DoD::internal
{
  namespace
  {
    template <int dim>
    Quadrature<dim>
    simplex_rule(const unsigned int exact_degree)
    {
      if constexpr (dim == 1)
        return QGauss<1>(exact_degree / 2 + 1);
      else
        return QWitherdenVincentSimplex<dim>((exact_degree + 1) / 2, exact_degree % 2 == 1);
    }
  } // namespace


  template <int dim>
  ReferenceRules<dim>::ReferenceRules(const unsigned int degree)
    : simplex(simplex_rule<dim>(2 * degree + (dim == 2 ? 3 : 2)))
    , mass_simplex(simplex_rule<dim>(2 * std::max(degree, 1U)))
    , face_simplex(simplex_rule<dim - 1>(2 * degree + 1))
    , line(QGauss<1>(dim == 2 ? std::max(degree + 7, 9U) : std::max(degree + 2, 5U)))
  {}


  template <int dim>
  Rule<dim>
  ReferenceRules<dim>::box(const Tensor<1, dim> &extent, const unsigned int n_points)
  {
    const QGauss<dim> gauss(n_points);
    Rule<dim>         rule = {gauss.get_points(), gauss.get_weights()};
    for (std::size_t q = 0; q < rule.size(); ++q)
      for (unsigned int d = 0; d < dim; ++d)
        {
          rule.points[q][d] *= extent[d];
          rule.weights[q] *= extent[d];
        }
    return rule;
  }


  template <int dim>
  Rule<dim>
  ReferenceRules<dim>::box_side(const Tensor<1, dim> &extent,
                                const unsigned int    side,
                                const unsigned int    n_points)
  {
    const QGauss<dim - 1> gauss(n_points);
    Rule<dim>             rule;
    for (unsigned int q = 0; q < gauss.size(); ++q)
      {
        Point<dim> point;
        double     weight = gauss.weight(q);
        point[side / 2]   = (side % 2) * extent[side / 2];
        for (unsigned int i = 0; i < dim - 1; ++i)
          {
            const unsigned int d = (side / 2 + 1 + i) % dim;
            point[d]             = gauss.point(q)[i] * extent[d];
            weight *= extent[d];
          }
        rule.add(point, weight);
      }
    return rule;
  }


  template struct ReferenceRules<2>;
  template struct ReferenceRules<3>;
} // namespace DoD::internal

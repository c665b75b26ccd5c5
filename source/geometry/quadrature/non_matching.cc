#include "geometry/quadrature/non_matching.h"

#include <deal.II/base/function.h>

#include <deal.II/hp/q_collection.h>

namespace DoD::internal
{
  namespace
  {
    /** A SmoothWall as a deal.II Function. @p sign makes it negative in the fluid. */
    template <int dim>
    class WallFunction : public Function<dim>
    {
    public:
      WallFunction(const SmoothWall<dim> &wall, const double sign)
        : wall(wall)
        , sign(sign)
      {}

      double
      value(const Point<dim> &x, const unsigned int) const override
      {
        return sign * wall.value(x);
      }

      Tensor<1, dim>
      gradient(const Point<dim> &x, const unsigned int) const override
      {
        return sign * wall.gradient(x);
      }

      /** A one-sided difference is enough, as the generators use the Hessian for bounds only. */
      SymmetricTensor<2, dim>
      hessian(const Point<dim> &x, const unsigned int) const override
      {
        constexpr double     step = 1e-2;
        const Tensor<1, dim> here = wall.gradient(x);
        Tensor<2, dim>       result;
        for (unsigned int d = 0; d < dim; ++d)
          result[d] = sign / step * (wall.gradient(x + step * Point<dim>::unit_vector(d)) - here);
        return symmetrize(result);
      }

    private:
      const SmoothWall<dim> &wall;
      const double           sign;
    };

    /**
     * deal.II's generators. Constructing them takes a fifth of the time for a cell's rules, so
     * each thread keeps one set.
     */
    template <int dim>
    struct Generators
    {
      explicit Generators(const Quadrature<1> &gauss)
        : rules(gauss)
        , volume(rules, generator_settings())
        , face(rules, generator_settings())
      {}

      const hp::QCollection<1>                  rules;
      NonMatching::QuadratureGenerator<dim>     volume;
      NonMatching::FaceQuadratureGenerator<dim> face;
    };
  } // namespace


  NonMatching::AdditionalQGeneratorData
  generator_settings()
  {
    NonMatching::AdditionalQGeneratorData settings;
    settings.min_distance_between_roots = 1e-15;
    settings.root_finder_tolerance      = 1e-15;
    return settings;
  }


  template <int dim>
  Piece<dim>
  generate_piece(const SmoothWall<dim>     &wall,
                 const bool                 negative_side,
                 const Frame<dim>          &frame,
                 const ReferenceRules<dim> &rules)
  {
    const WallFunction<dim> function(wall, negative_side ? 1 : -1);
    const BoundingBox<dim>  box(std::pair(frame.lower, frame.upper));

    thread_local std::optional<Generators<dim>> generators;
    if (!generators || !(generators->rules[0] == rules.line))
      generators.emplace(rules.line);

    auto &generator = generators->volume;
    generator.generate(function, box);
    const auto &inside  = generator.get_inside_quadrature();
    const auto &surface = generator.get_surface_quadrature();

    Piece<dim> piece;
    piece.volume.rule = {inside.get_points(), inside.get_weights()};
    piece.walls.push_back({{wall.name, WallId::none},
                           {surface.get_points(), surface.get_weights()},
                           surface.get_normal_vectors()});

    auto               &face_generator = generators->face;
    const Polytope<dim> cell           = Polytope<dim>::box(frame.lower, frame.upper);
    for (unsigned int side = 0; side < 2 * dim; ++side)
      {
        // The wall crosses once, so it misses a side whose corners agree.
        const auto       &corners = cell.faces[side].vertices;
        const std::size_t n_inside =
          std::count_if(corners.begin(), corners.end(), [&](const Point<dim> &x) {
            return function.value(x, 0) < 0;
          });
        if (n_inside == corners.size())
          cell.faces[side].add_quadrature(rules.face_simplex, piece.sides[side]);
        if (n_inside == 0 || n_inside == corners.size())
          continue;

        face_generator.generate(function, box, side);
        const auto  &face     = face_generator.get_inside_quadrature();
        const double position = (side % 2 == 0 ? frame.lower : frame.upper)[side / 2];
        for (unsigned int q = 0; q < face.size(); ++q)
          piece.sides[side].add(dealii::internal::create_higher_dim_point(face.point(q),
                                                                          side / 2,
                                                                          position),
                                face.weight(q));
      }
    return piece;
  }


  template <int dim>
  bool
  is_accurate(const Piece<dim> &piece)
  {
    if (piece.volume.rule.empty())
      return false;
    const Point<dim> center = piece.volume.rule.centroid();

    // Boundary flux minus the integral of the divergence, for each of the three fields.
    Tensor<1, dim> constant;
    double         linear = 0, cubic = 0;
    const auto     add_flux = [&](const Point<dim> &point, const Tensor<1, dim> &area) {
      const Tensor<1, dim> x = point - center;
      constant += area;
      linear += x * area;
      cubic += x.norm_square() * (x * area);
    };
    for (unsigned int side = 0; side < 2 * dim; ++side)
      for (std::size_t q = 0; q < piece.sides[side].size(); ++q)
        add_flux(piece.sides[side].points[q],
                 piece.sides[side].weights[q] * side_normal<dim>(side));
    for (const Wall<dim> &wall : piece.walls)
      for (std::size_t q = 0; q < wall.rule.size(); ++q)
        add_flux(wall.rule.points[q], wall.rule.weights[q] * wall.normals[q]);
    for (std::size_t q = 0; q < piece.volume.rule.size(); ++q)
      {
        linear -= dim * piece.volume.rule.weights[q];
        cubic -= (dim + 2) * piece.volume.rule.weights[q] *
                 center.distance_square(piece.volume.rule.points[q]);
      }

    const double bound = dim == 2 ? 2e-13 : 1e-7;
    return constant.norm() <= bound * piece.surface_measure() &&
           std::max(std::abs(linear), std::abs(cubic)) <= 10 * bound * piece.volume.rule.measure();
  }


  template Piece<2>
  generate_piece(const SmoothWall<2> &, bool, const Frame<2> &, const ReferenceRules<2> &);
  template Piece<3>
  generate_piece(const SmoothWall<3> &, bool, const Frame<3> &, const ReferenceRules<3> &);
  template bool
  is_accurate(const Piece<2> &);
  template bool
  is_accurate(const Piece<3> &);
} // namespace DoD::internal

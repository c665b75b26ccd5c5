#include "mesh/fingerprint.h"

namespace DoD::internal
{
  namespace
  {
    /** Walls count as equal if they are at most this many cells apart, however coarse round-off is. */
    constexpr double max_wall_shift = 2e-13;

    /**
     * Nor may they be further apart than this share of the piece's thickness. A cell's faces can
     * come from its neighbours, and must fit the body that stands in for it.
     */
    constexpr double max_relative_wall_shift = 1e-6;

    /** Two parts of a boundary that are both smaller than round-off are still not the same. */
    constexpr double max_relative_part_change = 1e-5;

    /** The a_k. No symmetry of the grid maps one to another, or to itself. */
    constexpr std::array<std::array<double, 3>, 3> skew_directions = {
      {{{0.43, 0.19, 0.11}}, {{-0.13, 0.41, 0.23}}, {{0.29, -0.17, 0.37}}}};

    /** The moments up to @p degree of @p rule. */
    template <int dim>
    Column
    skew_moments(const Rule<dim>   &rule,
                 const Point<dim>  &center,
                 const double       radius,
                 const unsigned int degree)
    {
      Eigen::ArrayXd t(rule.size()), powers(rule.size());
      Column         result(1 + skew_directions.size() * degree);
      Eigen::Index   next = 0;
      result[next++]      = as_column(rule.weights).sum();
      for (const auto &direction : skew_directions)
        {
          Tensor<1, dim> scaled;
          for (unsigned int d = 0; d < dim; ++d)
            scaled[d] = direction[d] / radius;
          for (std::size_t q = 0; q < rule.size(); ++q)
            t[q] = scaled * (rule.points[q] - center);
          powers = as_column(rule.weights);
          for (unsigned int j = 0; j < degree; ++j)
            result[next++] = (powers *= t).sum();
        }
      return result;
    }
  } // namespace


  template <int dim>
  Fingerprint<dim>::Fingerprint(const Piece<dim>          &piece,
                                const Grid<dim>           &grid,
                                const ReferenceRules<dim> &rules,
                                const unsigned int         degree)
  {
    Rule<dim> boundary;
    for (const Rule<dim> &side : piece.sides)
      boundary.append(side);
    for (const Wall<dim> &wall : piece.walls)
      boundary.append(wall.rule);
    const double     surface = boundary.measure();
    const Point<dim> center  = boundary.centroid();

    // The rules of degree 0 integrate no squares, so their radius comes from the surface.
    double radius = std::pow(surface, 1. / (dim - 1)) / 4;
    if (degree > 0)
      {
        double sum = 0;
        for (std::size_t q = 0; q < boundary.size(); ++q)
          sum += boundary.weights[q] * center.distance_square(boundary.points[q]);
        radius = std::sqrt(sum / surface);
      }

    // Moving the walls by `shift` changes a volume's moments by up to shift * surface, and a
    // surface's by about shift * surface / radius.
    const double shift = std::min(std::min(grid.tolerance(), max_wall_shift) * grid.min_spacing(),
                                  max_relative_wall_shift * piece.volume.measure() / surface);
    const unsigned int highest = std::max(2 * degree, 1U);

    Column     total = Column::Zero(1 + skew_directions.size() * highest);
    const auto part  = [&](const Rule<dim> &rule, const Tensor<1, dim> &area) {
      const Column moments = skew_moments(rule, center, radius, highest);
      total += moments;

      // The normal tells the two sides of a sliver apart. That of a level set has fewer digits.
      Moments result                     = {Column(moments.size() + dim),
                                            std::min(shift * surface / radius, max_relative_part_change * moments[0])};
      result.values.head(moments.size()) = moments;
      for (unsigned int d = 0; d < dim; ++d)
        result.values[moments.size() + d] = 1e-3 * area[d];
      return result;
    };
    for (unsigned int side = 0; side < 2 * dim; ++side)
      if (const Rule<dim> &rule = piece.sides[side]; !rule.empty())
        sides[side] = part(rule, rule.measure() * side_normal<dim>(side));
    for (const Wall<dim> &wall : piece.walls)
      {
        Tensor<1, dim> area;
        for (std::size_t q = 0; q < wall.rule.size(); ++q)
          area += wall.rule.weights[q] * wall.normals[q];
        walls.push_back(part(wall.rule, area));
      }

    // The body's values are scaled to lengths, which move with the walls.
    Column place(dim + 3);
    place[0] = radius / 2;
    for (unsigned int d = 0; d < dim; ++d)
      {
        place[0] += skew_directions[0][d] * center[d];
        place[1 + d] = center[d];
      }
    place[dim + 1] = radius;
    place[dim + 2] = surface / std::pow(radius, dim - 2) / 64;
    body           = {Column(place.size() + 2 * total.size()), shift};
    body.values << place, total * (radius / surface),
      skew_moments(piece.volume.quadrature(rules.mass_simplex), center, radius, highest) / surface;
  }


  template struct Fingerprint<2>;
  template struct Fingerprint<3>;
} // namespace DoD::internal

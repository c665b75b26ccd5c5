#include "geometry/cutting/local_shape.h"

#include "base/errors.h"

namespace DoD::internal
{
  namespace
  {
    Formula
    constant(const bool value)
    {
      return {Formula::Kind::conjunction, !value, 0, {}};
    }

    /** +1 or -1 if two walls are one surface with equal or opposite signs, else 0. */
    template <int dim>
    int
    coincidence(const SmoothWall<dim> &a, const SmoothWall<dim> &b, const Frame<dim> &frame)
    {
      // Project some scattered points onto a by Newton's method, and see whether they lie on b.
      double alignment = 0;
      for (unsigned int probe = 0; probe < 2 * dim; ++probe)
        {
          Point<dim> x = frame.center();
          for (unsigned int d = 0; d < dim; ++d)
            x[d] += 0.3 * std::sin(1. + 2.3 * probe + 1.7 * d * (probe + 1)) *
                    (frame.upper[d] - frame.lower[d]);
          for (unsigned int iteration = 0;
               iteration < 30 && std::abs(a.value(x)) > frame.tolerance / 4;
               ++iteration)
            {
              const Tensor<1, dim> gradient = a.gradient(x);
              x -= a.value(x) / (gradient.norm_square() + 1e-30) * gradient;
              if (x.distance(frame.center()) > frame.lower.distance(frame.upper))
                return 0;
            }
          if (std::abs(b.value(x)) > 4 * frame.tolerance)
            return 0;
          alignment += a.gradient(x) * b.gradient(x);
        }
      return alignment > 0 ? 1 : -1;
    }
  } // namespace


  template <int dim>
  Frame<dim>::Frame(const Grid<dim> &grid, const Index<dim> &cell, const Index<dim> &anchor)
    : grid(&grid)
    , unit(grid.min_spacing())
    , tolerance(grid.tolerance())
    , seal(16 * tolerance)
  {
    for (unsigned int d = 0; d < dim; ++d)
      {
        vertex[d] = cell[d] + anchor[d];
        lower[d]  = -anchor[d] * (grid.spacing[d] / unit);
        upper[d]  = (1 - anchor[d]) * (grid.spacing[d] / unit);
      }
    origin = grid.vertex(vertex);
  }


  template <int dim>
  double
  Frame<dim>::to_local(const double coordinate, const unsigned int direction) const
  {
    const double width = grid->spacing[direction] / unit;
    double       cells = (coordinate - grid->lower[direction]) / grid->spacing[direction];
    const auto   count = static_cast<double>(1U << grid->n_levels);
    if (const double plane = std::round(cells * count) / count;
        std::abs(cells - plane) * width < 4 * tolerance)
      cells = plane;
    return (cells - vertex[direction]) * width;
  }


  std::optional<bool>
  Formula::evaluate(const std::vector<bool> &inside_flat,
                    const Signs              signs,
                    const Signs              unknown) const
  {
    Assert(kind != Kind::flat || index < inside_flat.size(), ExcInternalError());
    if (kind == Kind::flat)
      return inside_flat[index] != negated;
    if (kind == Kind::smooth)
      return (unknown >> index & 1) != 0 ? std::nullopt :
                                           std::optional(((signs >> index & 1) != 0) != negated);

    bool is_known = true;
    for (const Formula &operand : operands)
      {
        const auto value = operand.evaluate(inside_flat, signs, unknown);
        if (value == false)
          return negated;
        is_known &= value.has_value();
      }
    return is_known ? std::optional(!negated) : std::nullopt;
  }


  template <int dim>
  NamedNode<dim>::NamedNode(const ShapeNode<dim>                  &node,
                            std::vector<std::vector<std::string>> &table)
    : node(&node)
  {
    for (const ShapeNode<dim> &operand : node.operands)
      operands.emplace_back(operand, table);
    if (!node.primitive)
      return;
    const auto *faceted = std::get_if<Faceted<dim>>(&*node.primitive);
    for (auto chain :
         faceted != nullptr ? faceted->facets->labels : std::vector<std::vector<std::string>>(1))
      {
        chain.insert(chain.end(), node.names.begin(), node.names.end());
        const std::size_t index = std::find(table.begin(), table.end(), chain) - table.begin();
        if (index > std::numeric_limits<short>::max())
          refuse("The domain has more than ",
                 std::numeric_limits<short>::max(),
                 " wall names, which is the limit.");
        if (index == table.size())
          table.push_back(chain);
        names.push_back(static_cast<short>(index));
      }
  }


  template <int dim>
  LocalShape<dim>::LocalShape(const NamedNode<dim> &shape, const Frame<dim> &frame)
    : frame(frame)
  {
    formula = reduce(shape);
  }


  template <int dim>
  Formula
  LocalShape<dim>::reduce(const NamedNode<dim> &node)
  {
    Formula result;
    if (node.node->primitive)
      {
        result = std::visit([&](const auto &primitive) { return this->add(primitive, node.names); },
                            *node.node->primitive);
        if (!result.is_constant())
          primitives.push_back(&*node.node->primitive);
      }

    const std::size_t n_flat = flat.size(), n_smooth = smooth.size(),
                      n_primitives = primitives.size();
    for (const NamedNode<dim> &operand : node.operands)
      {
        Formula part = reduce(operand);
        if (!part.is_constant())
          result.operands.push_back(std::move(part));
        else if (part.negated)
          {
            flat.resize(n_flat);
            smooth.resize(n_smooth);
            primitives.resize(n_primitives);
            result = constant(false);
            break;
          }
      }
    result.negated ^= node.node->negated;
    return result;
  }


  template <int dim>
  std::pair<Polygon<dim>, int>
  LocalShape<dim>::clip(Polygon<dim> polygon) const
  {
    int on_side = -1;
    for (unsigned int side = 0; side < 2 * dim && !polygon.empty(); ++side)
      {
        const auto plane =
          Plane<dim>::through(side % 2 == 0 ? frame.lower : frame.upper, side_normal<dim>(side));
        auto [inner, outer] = polygon.split(plane, frame.tolerance);
        if (inner.empty() && outer.empty())
          on_side = side;
        else
          polygon = std::move(inner);
      }
    return {polygon, on_side};
  }


  template <int dim>
  void
  LocalShape<dim>::add_facet(typename FlatWalls<dim>::Facet facet, FlatWalls<dim> &walls) const
  {
    if (!walls.on_facets)
      std::tie(facet.polygon, facet.side) = clip(facet.polygon);
    else
      {
        // Two cells must agree on what a sheet covers of their common side.
        const Polygon<dim> whole = facet.polygon;
        for (unsigned int side = 0; side < 2 * dim && !facet.polygon.empty(); ++side)
          {
            auto plane = Plane<dim>::through(side % 2 == 0 ? frame.lower : frame.upper,
                                             side_normal<dim>(side));
            plane.offset += 2 * frame.seal;
            facet.polygon = facet.polygon.split(plane, 0)[0];
          }
        if (facet.edges.empty() && !facet.polygon.empty())
          facet.edges = whole.edge_planes();
      }
    if (!facet.polygon.empty())
      walls.facets.push_back(std::move(facet));
  }


  template <int dim>
  Formula
  LocalShape<dim>::add(const HalfSpace<dim> &world, const std::vector<short> &names)
  {
    long double offset = world.offset;
    for (unsigned int d = 0; d < dim; ++d)
      offset -= world.normal[d] * frame.exact_origin(d);
    Plane<dim> plane = {world.normal, static_cast<double>(offset / frame.unit)};

    const double radius   = frame.lower.distance(frame.upper) / 2,
                 distance = plane.distance(frame.center());
    if (std::abs(distance) > 1.01 * radius)
      return constant(distance < 0);

    for (unsigned int side = 0; side < 2 * dim; ++side)
      if (const auto normal = side_normal<dim>(side); (world.normal - normal).norm() < 1e-15)
        plane = {normal,
                 normal[side / 2] * frame.to_local(normal[side / 2] * world.offset, side / 2)};

    // Represent the plane by a square (in 2D a segment) that is larger than the cell, and clip
    // that.
    const Point<dim>     foot = frame.center() - plane.distance(frame.center()) * plane.normal;
    const Tensor<1, dim> u    = 2 * radius * perpendicular(plane.normal);
    Polygon<dim>         sheet{{foot - u, foot + u}, plane};
    if constexpr (dim == 3)
      sheet.vertices = {foot - u,
                        foot + cross_product_3d(plane.normal, u),
                        foot + u,
                        foot - cross_product_3d(plane.normal, u)};

    FlatWalls<dim> walls = {{}, [plane](const Point<dim> &x) { return plane.distance(x) < 0; }};
    add_facet({sheet, names[0], -1}, walls);
    return add_flat(std::move(walls));
  }


  template <int dim>
  Formula
  LocalShape<dim>::add(const Faceted<dim> &faceted, const std::vector<short> &names)
  {
    const FacetSet<dim> &set = *faceted.facets;

    // The cell's bounding box in the facets' own coordinates.
    const Point<dim> middle = faceted.placement.inverse(frame.to_world(frame.center()));
    Tensor<1, dim>   reach;
    for (unsigned int i = 0; i < dim; ++i)
      for (unsigned int d = 0; d < dim; ++d)
        reach[i] += std::abs(faceted.placement.rotation[d][i]) *
                    (0.5 * (frame.upper[d] - frame.lower[d]) + 1e-6) * frame.unit /
                    faceted.placement.factor;

    const auto near = set.facets_near(BoundingBox<dim>(std::pair(middle - reach, middle + reach)));
    if (near.empty())
      return constant(faceted.contains(frame.to_world(frame.center())));

    FlatWalls<dim> walls = {{},
                            [&faceted, frame = frame](const Point<dim> &x) {
                              return faceted.contains(frame.to_world(x));
                            },
                            faceted.on_facets};
    for (const unsigned int f : near)
      {
        Polygon<dim> facet;
        for (const unsigned int v : set.facets[f].vertices)
          {
            // Lengthen a prism's sides by a cell. The half-spaces that cap it cut them off again,
            // and a cell just beyond a cap must see them too.
            Point<dim> x = set.vertices[v];
            if (set.is_prism)
              x[dim - 1] += std::copysign(frame.unit / faceted.placement.factor,
                                          x[dim - 1] - set.bounds().center()[dim - 1]);
            x = faceted.placement(x);
            for (unsigned int d = 0; d < dim; ++d)
              x[d] = frame.to_local(x[d], d);
            facet.vertices.push_back(x);
          }
        const auto          &v      = facet.vertices;
        const Tensor<1, dim> normal = facet.scaled_normal();
        if (normal.norm() <=
            frame.tolerance * (dim == 2 ? 1. : v[0].distance(v[1]) + v[0].distance(v[dim - 1])))
          continue;
        facet.plane = Plane<dim>::through(v[0], normal);
        add_facet({facet, names[set.facets[f].label], -1}, walls);
      }
    return add_flat(std::move(walls));
  }


  template <int dim>
  Formula
  LocalShape<dim>::add(const Round<dim> &round, const std::vector<short> &names)
  {
    // In extended precision, so that neighbouring cells see the same wall.
    std::array<long double, dim> offset;
    long double                  along = 0, square = 0;
    for (unsigned int d = 0; d < dim; ++d)
      {
        offset[d] = (round.center[d] - frame.exact_origin(d)) / frame.unit;
        along += offset[d] * round.axis[d];
      }
    Tensor<1, dim> center;
    for (unsigned int d = 0; d < dim; ++d)
      {
        offset[d] -= along * round.axis[d];
        square += offset[d] * offset[d];
        center[d] = static_cast<double>(offset[d]);
      }
    const double radius   = round.radius / frame.unit;
    const double distance = (round.radial(frame.center()) - center).norm() - radius;
    if (std::abs(distance) > 0.501 * frame.lower.distance(frame.upper))
      return constant(distance < 0);

    // (|x - c|^2 - r^2) / 2r, in a form that is free of noise near the anchor
    const long double at_anchor = square - static_cast<long double>(radius) * radius;
    const auto        value     = [=](const Point<dim> &x) {
      const Tensor<1, dim> radial = round.radial(x);
      long double          sum    = at_anchor;
      for (unsigned int d = 0; d < dim; ++d)
        sum += x[d] * (radial[d] - 2 * offset[d]);
      return static_cast<double>(sum) / (2 * radius);
    };
    return add_smooth({value,
                       [=](const Point<dim> &x) { return (round.radial(x) - center) / radius; },
                       names[0],
                       0});
  }


  template <int dim>
  Formula
  LocalShape<dim>::add(const LevelSet<dim> &function, const std::vector<short> &names)
  {
    constexpr unsigned int        n_samples = dim == 2 ? 9 : 27;
    std::array<double, n_samples> samples;
    for (unsigned int i = 0; i < n_samples; ++i)
      {
        Point<dim> x = frame.lower;
        for (unsigned int d = 0, rest = i; d < dim; ++d, rest /= 3)
          x[d] += 0.5 * (rest % 3) * (frame.upper[d] - frame.lower[d]);
        samples[i] = function(frame.to_world(x));
      }

    // The cell is uncut if the samples stay further from zero than the function can vary between
    // them. A parabola overshoots its samples by an eighth of their second difference, and the tip
    // of a cone by about all of it.
    double margin = 0, slope = 0;
    for (unsigned int d = 0, stride = 1; d < dim; ++d, stride *= 3)
      {
        double bend = 0;
        for (unsigned int i = 0; i < n_samples; ++i)
          if (i / stride % 3 == 1)
            {
              const double left  = samples[i] - samples[i - stride],
                           right = samples[i + stride] - samples[i];
              bend               = std::max(bend, std::abs(right - left));
              slope              = std::max(slope,
                               2 * std::max(std::abs(left), std::abs(right)) /
                                 (frame.upper[d] - frame.lower[d]));
            }
        margin += bend;
      }
    const auto [low, high] = std::minmax_element(samples.begin(), samples.end());
    margin += 8 * frame.tolerance * slope;
    if (*low > margin || *high < -margin || slope == 0)
      return constant(*high < 0);

    // Divided by its slope, the function is roughly a distance. Its gradient comes from central
    // differences of fourth order.
    const auto value = [&function, frame = frame, slope](const Point<dim> &x) {
      return function(frame.to_world(x)) / slope;
    };
    const auto gradient = [value](const Point<dim> &x) {
      constexpr double step = 1e-3;
      Tensor<1, dim>   result;
      for (unsigned int d = 0; d < dim; ++d)
        {
          const Tensor<1, dim> e = step * Point<dim>::unit_vector(d);
          result[d] = (8 * (value(x + e) - value(x - e)) - (value(x + 2 * e) - value(x - 2 * e))) /
                      (12 * step);
        }
      return result;
    };
    return add_smooth({value, gradient, names[0], 0});
  }


  template <int dim>
  Formula
  LocalShape<dim>::add_flat(FlatWalls<dim> walls)
  {
    if (walls.facets.empty())
      return constant(walls.contains(frame.center()));
    flat.push_back(std::move(walls));
    return {Formula::Kind::flat, false, static_cast<unsigned int>(flat.size() - 1), {}};
  }


  template <int dim>
  Formula
  LocalShape<dim>::add_smooth(SmoothWall<dim> wall)
  {
    for (unsigned int i = 0; i < smooth.size(); ++i)
      if (const int sign = coincidence(smooth[i], wall, frame); sign != 0)
        return {Formula::Kind::smooth, sign < 0, i, {}};

    if (smooth.size() == std::numeric_limits<Signs>::digits)
      refuse("More than ",
             smooth.size(),
             " curved shapes meet in the cell at ",
             coordinates(frame.to_world(frame.center())),
             ". Use smaller cells.");
    wall.bit = Signs(1) << smooth.size();
    smooth.push_back(std::move(wall));
    return {Formula::Kind::smooth, false, static_cast<unsigned int>(smooth.size() - 1), {}};
  }


  template struct Frame<2>;
  template struct Frame<3>;
  template struct NamedNode<2>;
  template struct NamedNode<3>;
  template struct LocalShape<2>;
  template struct LocalShape<3>;
} // namespace DoD::internal

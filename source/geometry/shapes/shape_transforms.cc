#include <dealii-dod/geometry/shape.h>

#include "base/errors.h"
#include "geometry/shapes/shape_node.h"

namespace DoD::Shapes
{
  using namespace internal;

  namespace
  {
    /** A copy of the tree with each leaf replaced by change(leaf). */
    template <int new_dim, int dim, typename Change>
    ShapeNode<new_dim>
    map_leaves(const ShapeNode<dim> &node, const Change &change)
    {
      ShapeNode<new_dim> result = {{}, node.names, {}, node.negated};
      if (node.primitive)
        change(*node.primitive, result);
      for (const ShapeNode<dim> &operand : node.operands)
        result.operands.push_back(map_leaves<new_dim>(operand, change));
      return result;
    }

    template <int dim>
    Shape<dim>
    transform(const Shape<dim> &shape, const Similarity<dim> &map)
    {
      const Overloaded apply{
        [&](const HalfSpace<dim> &plane) -> Primitive<dim> {
          const Tensor<1, dim> normal = map.rotation * plane.normal;
          return HalfSpace<dim>{normal, map.factor * plane.offset + normal * map.offset};
        },
        [&](const Round<dim> &round) -> Primitive<dim> {
          return Round<dim>{map(round.center),
                            map.factor * round.radius,
                            map.rotation * round.axis,
                            map.factor * round.length};
        },
        [&](const LevelSet<dim> &function) -> Primitive<dim> {
          return LevelSet<dim>(
            [function, map](const Point<dim> &x) { return function(map.inverse(x)); });
        },
        [&](Faceted<dim> faceted) -> Primitive<dim> {
          faceted.placement = map.after(faceted.placement);
          return faceted;
        }};
      return Shape<dim>(map_leaves<dim>(shape.implementation(),
                                        [&](const Primitive<dim> &primitive, ShapeNode<dim> &leaf) {
                                          leaf.primitive = std::visit(apply, primitive);
                                          check_range<dim>(*leaf.primitive);
                                        }));
    }

    /**
     * The cosine and sine of an angle. They are exact at multiples of 90 degrees, so that walls
     * along the grid stay along it.
     */
    std::pair<double, double>
    cosine_and_sine(const double degrees)
    {
      const double angle = std::fmod(degrees, 360.) * numbers::PI / 180;
      if (std::fmod(degrees, 90.) == 0)
        return {std::round(std::cos(angle)), std::round(std::sin(angle))};
      return {std::cos(angle), std::sin(angle)};
    }

    /** The prism over an outline. Its sides have two triangles for each segment. */
    Faceted<3>
    prism(const Faceted<2> &base, const double z0, const double z1)
    {
      const auto lifted = [&](const Point<2> &x, const double z) {
        return Point<3>(base.placement(x)[0], base.placement(x)[1], z);
      };
      const auto sides = [&](const Surface<2>::Set &outline) -> Surface<3>::Set {
        if (!outline)
          return nullptr;
        std::vector<Point<3>> vertices;
        for (const Point<2> &vertex : outline->vertices)
          vertices.insert(vertices.end(), {lifted(vertex, z0), lifted(vertex, z1)});
        std::vector<FacetSet<3>::Facet> facets;
        for (const auto &[ends, label] : outline->facets)
          {
            facets.push_back({{{2 * ends[0], 2 * ends[1], 2 * ends[1] + 1}}, label});
            facets.push_back({{{2 * ends[0], 2 * ends[1] + 1, 2 * ends[0] + 1}}, label});
          }
        return std::make_shared<const FacetSet<3>>(vertices, facets, outline->labels, true);
      };

      Faceted<3> result = {sides(base.facets),
                           {},
                           base.file,
                           base.placement.factor * base.file_size};
      if ((result.on_facets = base.on_facets))
        result.off_facets = [](const Point<3> &) { return false; };
      if (!base.surface)
        return result;

      const Surface<2> &flat = *base.surface;
      Surface<3>        upright;
      upright.listed      = result.facets;
      upright.sheets      = sides(flat.sheets);
      upright.crack_width = base.placement.factor * flat.crack_width;
      for (const unsigned int i : {0, 1})
        upright.solids[i] = flat.solids[i] ? upright.listed : nullptr;
      for (const bool is_two_sided : flat.is_two_sided)
        upright.is_two_sided.insert(upright.is_two_sided.end(), 2, is_two_sided);
      for (const Segment<2> &rim : flat.rims)
        upright.rims.push_back({{lifted(rim[0], z0), lifted(rim[0], z1)}});
      for (const auto &[text, place] : flat.sheet_notes)
        upright.sheet_notes.push_back(
          {text, place ? std::optional(lifted(*place, z0)) : std::nullopt});
      result.surface = std::make_shared<const Surface<3>>(std::move(upright));
      return result;
    }
  } // namespace


  template <int dim>
  Shape<dim>
  translate(const Shape<dim> &shape, const Tensor<1, dim> &offset)
  {
    return transform(shape, {unit_symmetric_tensor<dim>(), 1., offset});
  }


  template <int dim>
  Shape<dim>
  scale(const Shape<dim> &shape, const double factor)
  {
    if (!(factor > 0))
      refuse("A scale factor must be positive, but it is ", factor, ".");
    return transform(shape, {unit_symmetric_tensor<dim>(), factor, {}});
  }


  Shape<2>
  rotate(const Shape<2> &shape, const double degrees)
  {
    const auto [c, s]          = cosine_and_sine(degrees);
    const double entries[2][2] = {{c, -s}, {s, c}};
    return transform(shape, {Tensor<2, 2>(entries), 1., {}});
  }


  Shape<3>
  rotate(const Shape<3> &shape, const Tensor<1, 3> &axis, const double degrees)
  {
    if (!(axis.norm() >= 1 / max_length && axis.norm() <= max_length))
      refuse("The axis of a rotation must be neither zero nor huge, but it is ",
             coordinates(axis),
             ".");
    // Rodrigues: R = a a^T + cos (I - a a^T) + sin [a]_x
    const auto [c, s]              = cosine_and_sine(degrees);
    const Tensor<1, 3> a           = axis / axis.norm();
    const double       cross[3][3] = {{0, -a[2], a[1]}, {a[2], 0, -a[0]}, {-a[1], a[0], 0}};
    const Tensor<2, 3> along = outer_product(a, a), identity = unit_symmetric_tensor<3>();
    return transform(shape, {along + c * (identity - along) + s * Tensor<2, 3>(cross), 1., {}});
  }


  Shape<3>
  extrude(const Shape<2> &shape, const double z0, const double z1)
  {
    if (!(z0 < z1))
      refuse("An extrusion's first height ", z0, " must be below its second ", z1, ".");
    const Tensor<1, 3> up    = Point<3>::unit_vector(2);
    const Shape<3>     above = halfspace(-up, -z0), below = halfspace(up, z1);
    const Overloaded   lift{
      [&](const HalfSpace<2> &line) -> Primitive<3> {
        return HalfSpace<3>{Point<3>(line.normal[0], line.normal[1], 0), line.offset};
      },
      [&](const Round<2> &disc) -> Primitive<3> {
        return Round<3>{{disc.center[0], disc.center[1], z0}, disc.radius, up, z1 - z0};
      },
      [&](const LevelSet<2> &function) -> Primitive<3> {
        return LevelSet<3>([function](const Point<3> &x) { return function({x[0], x[1]}); });
      },
      [&](const Faceted<2> &outline) -> Primitive<3> { return prism(outline, z0, z1); }};
    const Shape<3> column(
      map_leaves<3>(shape.implementation(), [&](const Primitive<2> &primitive, ShapeNode<3> &leaf) {
        leaf.primitive = std::visit(lift, primitive);
      }));
    return intersect<3>({column, above, below});
  }


  template <int dim>
  Shape<dim>
  name_walls(const Shape<dim> &shape, const std::string &name)
  {
    if (name.empty())
      refuse("A wall's name must not be empty.");
    return Shape<dim>(map_leaves<dim>(shape.implementation(),
                                      [&](const Primitive<dim> &primitive, ShapeNode<dim> &leaf) {
                                        leaf.primitive = primitive;
                                        leaf.names.push_back(name);
                                      }));
  }


#define DOD_INSTANTIATE(dim)                                                 \
  template Shape<dim> translate(const Shape<dim> &, const Tensor<1, dim> &); \
  template Shape<dim> scale(const Shape<dim> &, double);                     \
  template Shape<dim> name_walls(const Shape<dim> &, const std::string &);
  DOD_INSTANTIATE(2)
  DOD_INSTANTIATE(3)
#undef DOD_INSTANTIATE
} // namespace DoD::Shapes

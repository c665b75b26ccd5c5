#include "geometry/cutting/shape_cutter.h"

#include "geometry/cutting/local_shape.h"
#include "geometry/quadrature/compress.h"
#include "geometry/quadrature/non_matching.h"

namespace DoD::internal
{
  namespace
  {
    /**
     * If the only piece fills the cell, and each side is all open or all one wall, mark the cell
     * as whole. It can then use the fast path for uncut cells.
     */
    template <int dim>
    void
    recognize_whole(CellFluid<dim> &fluid, const Frame<dim> &frame)
    {
      if (fluid.pieces.size() != 1 || fluid.is_divided)
        return;
      const Piece<dim>           &piece = fluid.pieces[0];
      std::array<WallId, 2 * dim> side_walls;
      for (const Wall<dim> &wall : piece.walls)
        for (std::size_t q = 0; q < wall.rule.size(); ++q)
          {
            unsigned int side = 0;
            while (side < 2 * dim && wall.normals[q] != side_normal<dim>(side))
              ++side;
            if (side == 2 * dim ||
                std::abs(wall.rule.points[q][side / 2] -
                         (side % 2 == 0 ? frame.lower : frame.upper)[side / 2]) >
                  frame.tolerance / 4 ||
                !piece.sides[side].empty() ||
                (side_walls[side].is_wall() && !(side_walls[side] == wall.id)))
              return;
            side_walls[side] = wall.id;
          }
      fluid = {true, side_walls, {}, {}};
    }

    /** Bring a rule for a set of dimension @p power from units of h to physical units. */
    template <int dim>
    void
    scale_rule(Rule<dim> &rule, const double unit, const int power)
    {
      for (Point<dim> &point : rule.points)
        point *= unit;
      const double factor = std::pow(unit, power);
      for (double &weight : rule.weights)
        weight *= factor;
    }

    /** The same for a volume. */
    template <int dim>
    void
    scale_volume(Volume<dim> &volume, const double unit)
    {
      scale_rule(volume.rule, unit, dim);
      for (auto &[origin, edges, jacobian] : volume.simplices)
        {
          origin *= unit;
          for (Tensor<1, dim> &edge : edges)
            edge *= unit;
          jacobian *= Utilities::fixed_power<dim>(unit);
        }
      volume.simplices.shrink_to_fit();
    }

    /** A piece with more simplices than this gets a rule instead, which can be compressed. */
    constexpr std::size_t max_simplices = 32;

    /** Whether a shift along the axis @p d leaves a primitive exactly as it is. */
    template <int dim>
    bool
    is_invariant(const Primitive<dim> &primitive, const unsigned int d)
    {
      if (const auto *plane = std::get_if<HalfSpace<dim>>(&primitive))
        return plane->normal[d] == 0;
      const auto *round = std::get_if<Round<dim>>(&primitive);
      return round != nullptr &&
             (round->axis == side_normal<dim>(2 * d) || round->axis == side_normal<dim>(2 * d + 1));
    }
  } // namespace


  template <int dim>
  std::unique_ptr<Subcell<dim>>
  ShapeCutter<dim>::subcell(const Index<dim>          &cell,
                            const Index<dim>          &anchor,
                            const Box<dim>            &box,
                            const ReferenceRules<dim> &with) const
  {
    return std::make_unique<Subcell<dim>>(local_shape(cell, box.within({this->grid, cell, anchor})),
                                          beyond(cell, box),
                                          with);
  }


  template <int dim>
  void
  ShapeCutter<dim>::select(const Index<dim> &cell, Subcell<dim> &whole) const
  {
    const auto entry = selection.kept.find(this->grid.position(cell));
    if (entry == selection.kept.end())
      return;
    const Frame<dim> &frame = whole.local.frame;
    std::vector<bool> wanted(whole.pieces().pieces.size());
    for (const Point<dim> &point : entry->second)
      if (const Location location = whole.pieces().locate(point + frame.lower);
          location.distance <= frame.tolerance / 8)
        wanted[location.piece] = true;
    whole.pieces().keep(wanted);
  }


  template <int dim>
  void
  ShapeCutter<dim>::finish_face(Rule<dim> &rule) const
  {
    compress(rule, this->degree);
    scale_rule(rule, this->grid.min_spacing(), dim - 1);
  }


  template <int dim>
  ShapeCutter<dim>::ShapeCutter(const Shape<dim>  &shape,
                                const Grid<dim>   &grid,
                                const unsigned int degree,
                                Division<dim>      division,
                                Selection<dim>     selection)
    : rules(degree)
    , shape(shape)
    , named_shape(this->shape.implementation(), this->wall_names)
    , selection(std::move(selection))
    , division(std::move(division))
    , named_zone(this->division.zone.implementation(), zone_names)
  {
    this->grid   = grid;
    this->degree = degree;
  }


  template <int dim>
  LocalShape<dim>
  ShapeCutter<dim>::local_shape(const Index<dim> &cell, const Frame<dim> &frame) const
  {
    const Index<dim> depths   = this->grid.depths(cell);
    Index<dim>       box_cell = cell, anchor;
    for (unsigned int d = 0; d < dim; ++d)
      {
        box_cell[d] -= depths[d];
        anchor[d] = frame.vertex[d] - cell[d];
      }
    if (box_cell == cell)
      return {named_shape, frame};
    return layer_shape<dim>(named_shape, Frame<dim>(this->grid, box_cell, anchor), depths);
  }


  template <int dim>
  Piece<dim>
  ShapeCutter<dim>::smooth_piece(const Index<dim> &,
                                 const LocalShape<dim> &local,
                                 const bool             negative_side) const
  {
    return generate_piece(local.smooth[0], negative_side, local.frame, rules);
  }


  template <int dim>
  std::array<Beyond, 2 * dim>
  ShapeCutter<dim>::beyond(const Index<dim> &cell, const Box<dim> &box) const
  {
    std::array<Beyond, 2 * dim> result;
    for (unsigned int side = 0; side < 2 * dim; ++side)
      if (!box.is_outer(side))
        result[side] = Beyond::cell;
      else if (!this->grid.on_box(cell, side))
        result[side] = this->grid.faces_layer(cell, side) ? Beyond::fluid : Beyond::cell;
      else
        result[side] = this->grid.periodic[side / 2] ? Beyond::fluid : Beyond::box_side;
    return result;
  }


  template <int dim>
  typename Cutter<dim>::Signature
  ShapeCutter<dim>::signature(const Index<dim> &cell) const
  {
    if (!is_selected(cell))
      return {-1};
    if (const Position position = this->grid.position(cell);
        selection.kept.count(position) != 0 || boxes(cell).size() > 1)
      return {-2, static_cast<std::intptr_t>(position)};
    const LocalShape<dim> local = local_shape(cell, Frame<dim>(this->grid, cell, {}));

    std::intptr_t sides = 0;
    for (const Beyond kind : beyond(cell, {}))
      sides = 3 * sides + static_cast<int>(kind);
    if (local.formula.is_constant())
      return {local.formula.negated ? -1 : sides};

    // The primitives that touch the cell determine the formula. The cell's place matters only
    // along the axes on which one of them varies, and in a layer only whether it is the first.
    typename Cutter<dim>::Signature result = {sides};
    for (unsigned int d = 0; d < dim; ++d)
      {
        const int  depth = this->grid.depth(cell, d);
        const bool varies =
          !std::all_of(local.primitives.begin(), local.primitives.end(), [d](const auto *one) {
            return is_invariant<dim>(*one, d);
          });
        result.push_back(varies ? cell[d] - depth : -1);
        result.push_back(std::clamp(depth, -2, 2));
      }
    for (const Primitive<dim> *primitive : local.primitives)
      result.push_back(reinterpret_cast<std::intptr_t>(primitive));
    return result;
  }


  template <int dim>
  std::optional<bool>
  ShapeCutter<dim>::is_fluid(const Index<dim> &cell) const
  {
    if (!is_selected(cell))
      return false;
    const Formula formula = local_shape(cell, Frame<dim>(this->grid, cell, {})).formula;
    return formula.is_constant() ? std::optional(!formula.negated) : std::nullopt;
  }


  template <int dim>
  bool
  ShapeCutter<dim>::has_wall_along(const Index<dim> &cell, const unsigned int side) const
  {
    const LocalShape<dim> local = local_shape(cell, Frame<dim>(this->grid, cell, {}));
    const Polygon<dim> face  = Polytope<dim>::box(local.frame.lower, local.frame.upper).faces[side];
    const double       reach = std::sqrt(local.frame.tolerance);
    for (const FlatWalls<dim> &walls : local.flat)
      for (const auto &facet : walls.facets)
        if (facet.polygon.split(face.plane, reach)[0].empty())
          return true;
    return std::any_of(local.smooth.begin(), local.smooth.end(), [&](const auto &wall) {
      return wall.covers(face, reach);
    });
  }


  template <int dim>
  CellFluid<dim>
  ShapeCutter<dim>::cut(const Index<dim> &cell, const Index<dim> &anchor) const
  {
    if (boxes(cell).size() > 1)
      return gather(cell, anchor, nullptr);
    auto                   whole = subcell(cell, anchor, {}, rules);
    const LocalShape<dim> &local = whole->local;
    const auto             sides = beyond(cell, {});

    CellFluid<dim> fluid;
    if (local.formula.is_constant())
      {
        fluid.whole = !local.formula.negated;
        for (unsigned int side = 0; side < 2 * dim; ++side)
          if (sides[side] == Beyond::box_side)
            fluid.side_walls[side].side = static_cast<short>(side);
        return fluid;
      }
    fluid.anchor = anchor;

    // deal.II's generators serve a wall that clearly crosses the cell once.
    const Partition<dim> &partition = whole->partition;
    if (local.flat.empty() && local.smooth.size() == 1 && partition.regions.size() == 1 &&
        !partition.regions[0].walls.empty())
      {
        std::array<unsigned int, 2> n_vertices = {};
        const auto                  vertices   = partition.regions[0].polytope.vertices();
        for (const Point<dim> &vertex : vertices)
          if (const double value = local.smooth[0].value(vertex); std::abs(value) > 1e-6)
            ++n_vertices[value < 0];
        if (n_vertices[0] > 0 && n_vertices[1] > 0 &&
            n_vertices[0] + n_vertices[1] == vertices.size())
          if (Piece<dim> piece = smooth_piece(cell, local, *local.formula.evaluate({}, 1));
              is_accurate(piece))
            {
              for (unsigned int side = 0; side < 2 * dim; ++side)
                if (sides[side] == Beyond::box_side && !piece.sides[side].empty())
                  add_flat_wall(piece.walls,
                                {WallId::none, static_cast<short>(side)},
                                std::exchange(piece.sides[side], {}),
                                side_normal<dim>(side));
              fluid.pieces.push_back(std::move(piece));
              return fluid;
            }
      }

    fluid = gather(cell, anchor, std::move(whole));
    recognize_whole(fluid, {this->grid, cell, anchor});
    return fluid;
  }


  template <int dim>
  CellFluid<dim>
  ShapeCutter<dim>::cut(const Index<dim> &cell) const
  {
    CellFluid<dim> fluid = is_selected(cell) ? cut(cell, {}) : CellFluid<dim>();
    if (fluid.pieces.empty())
      return fluid;

    // A tiny piece is cut again with the nearest vertex as the origin, where it loses no digits.
    // A sliver's centroid is often just halfway, so the divide lies elsewhere.
    const double       unit = this->grid.min_spacing();
    const Volume<dim> &smallest =
      std::min_element(fluid.pieces.begin(), fluid.pieces.end(), [](const auto &a, const auto &b) {
        return a.volume.measure() < b.volume.measure();
      })->volume;
    Index<dim> anchor = {};
    if (smallest.measure() < 1.0137e-4 && boxes(cell).size() == 1)
      {
        const Point<dim> centroid = smallest.quadrature(rules.mass_simplex).centroid();
        for (unsigned int d = 0; d < dim; ++d)
          anchor[d] = centroid[d] * unit > 0.5137 * this->grid.spacing[d];
      }
    if (anchor != fluid.anchor)
      fluid = cut(cell, anchor);

    for (Piece<dim> &piece : fluid.pieces)
      {
        if (piece.volume.simplices.size() > max_simplices)
          piece.volume = {piece.volume.quadrature(rules.simplex), {}};
        compress(piece, this->degree);
        scale_volume(piece.volume, unit);
        for (Rule<dim> &side : piece.sides)
          scale_rule(side, unit, dim - 1);
        for (Wall<dim> &wall : piece.walls)
          scale_rule(wall.rule, unit, dim - 1);
      }
    for (InnerFace<dim> &face : fluid.faces)
      finish_face(face.rule);
    return fluid;
  }


  template <int dim>
  typename Cutter<dim>::Locator
  ShapeCutter<dim>::locator(const Index<dim> &cell, const Index<dim> &anchor) const
  {
    return [parts = std::make_shared<const Subcells>(subcells(cell, anchor)),
            unit  = this->grid.min_spacing()](const Point<dim> &point) {
      Location     best;
      unsigned int first = 0;
      for (const auto &part : *parts)
        {
          const CellPieces<dim> &pieces = part->pieces();
          if (const Location here = pieces.locate(point / unit);
              here.distance * unit < best.distance)
            best = {first + here.piece, here.distance * unit};
          first += pieces.pieces.size();
        }
      return best;
    };
  }


  template <int dim>
  typename Cutter<dim>::Tessellation
  ShapeCutter<dim>::tessellate(const Index<dim> &cell,
                               const Index<dim> &anchor,
                               const double      size) const
  {
    const double                       unit = this->grid.min_spacing();
    typename Cutter<dim>::Tessellation result;
    for (const auto &part : subcells(cell, anchor))
      for (unsigned int p = 0; p < part->pieces().pieces.size(); ++p)
        result.push_back(part->pieces().tessellate(p, size / unit));
    for (auto &simplices : result)
      for (Simplex<dim> &simplex : simplices)
        for (Point<dim> &vertex : simplex)
          vertex *= unit;
    return result;
  }


  template class ShapeCutter<2>;
  template class ShapeCutter<3>;
} // namespace DoD::internal

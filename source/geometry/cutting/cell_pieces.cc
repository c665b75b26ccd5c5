#include "geometry/cutting/cell_pieces.h"

#include "geometry/quadrature/simplices.h"

namespace DoD::internal
{
  template <int dim>
  CellPieces<dim>::CellPieces(const Partition<dim>              &partition,
                              const ReferenceRules<dim>         &rules,
                              const std::array<Beyond, 2 * dim> &beyond)
    : partition(partition)
    , shape(partition.shape)
    , rules(rules)
  {
    for (unsigned int region = 0; region < partition.regions.size(); ++region)
      add_region(region);
    for (const Interface &interface : partition.interfaces)
      divide_interface(interface, interface.side < 0 ? Beyond::cell : beyond[interface.side]);
    collect_pieces();
  }


  template <int dim>
  bool
  CellPieces<dim>::is_fluid(const State &state) const
  {
    return !state.is_void && *shape.formula.evaluate(state.inside_flat, state.signs);
  }


  template <int dim>
  unsigned int
  CellPieces<dim>::part(const unsigned int region, const Signs signs)
  {
    const auto [entry, is_new] =
      part_numbers.try_emplace({region, signs & partition.regions[region].wall_bits()},
                               parts.size());
    if (is_new)
      parts.emplace_back();
    return entry->second;
  }


  template <int dim>
  void
  CellPieces<dim>::add_region(const unsigned int r)
  {
    const Region &region = partition.regions[r];
    const auto    fluid  = [&](const Signs signs) {
      return !region.is_void && *shape.formula.evaluate(region.inside_flat, region.signs | signs);
    };
    if (region.walls.empty())
      {
        if (!fluid(0))
          return;
        Volume<dim> &volume = parts[part(r, 0)].volume = region.polytope.volume();
        if (!shape.smooth.empty())
          volume = {volume.quadrature(rules.simplex), {}};
        return;
      }

    Sweep<dim> sweep(region.walls, rules.line, shape.frame.tolerance);
    sweep.add_volume(region.polytope, region.plan);
    for (auto &[signs, rule] : sweep.parts)
      if (fluid(signs))
        parts[part(r, signs)].volume.rule = std::move(rule);

    for (const auto &[key, surface] : sweep.surfaces)
      {
        const SmoothWall<dim> &smooth   = *region.walls[key.first];
        const Signs            positive = key.second, negative = positive | smooth.bit;
        if (fluid(positive) && fluid(negative))
          links.push_back({{{part(r, positive), part(r, negative)}}});
        else if (fluid(positive) || fluid(negative))
          {
            const double outwards = fluid(negative) ? 1 : -1;
            Wall<dim> &wall = wall_with(parts[part(r, fluid(negative) ? negative : positive)].walls,
                                        {smooth.name, WallId::none});
            wall.rule.append(surface.rule);
            for (const Tensor<1, dim> &normal : surface.normals)
              wall.normals.push_back(outwards * normal);
          }
      }
  }


  template <int dim>
  typename CellPieces<dim>::State
  CellPieces<dim>::state_beside(const Interface   &interface,
                                const unsigned int which,
                                const Signs        swept,
                                const Signs        signs) const
  {
    const bool       is_beyond = interface.regions[which] < 0;
    const Region    &region    = partition.regions[interface.regions[is_beyond ? 0 : which]];
    const Point<dim> center    = interface.polygon.center();
    State state = {region.inside_flat, region.signs | (signs & region.wall_bits()), region.is_void};

    // A smooth wall that covers the interface has a different sign on each side.
    for (const SmoothWall<dim> &wall : shape.smooth)
      if ((wall.bit & swept) == 0 && (is_beyond || (wall.bit & region.wall_bits()) != 0) &&
          wall.covers(interface.polygon, shape.frame.tolerance))
        {
          const double step = (which == 0 ? -1e-6 : 1e-6);
          state.signs =
            (state.signs & ~wall.bit) |
            (wall.value(center + step * interface.polygon.plane.normal) < 0 ? wall.bit : 0);
        }

    for (std::size_t i = 0; is_beyond && i < shape.flat.size(); ++i)
      {
        if (shape.flat[i].on_facets)
          {
            state.inside_flat[i] = shape.flat[i].contains(
              center + 4 * shape.frame.seal * interface.polygon.plane.normal);
            continue;
          }

        // There is no region beyond the cell, so the state there follows from the facets on the
        // side: each one crossed leads into or out of its primitive. The faces of two shells that
        // touch cancel.
        unsigned int n_near = 0, n_over = 0;
        for (const auto &facet : shape.flat[i].facets)
          if (facet.side == interface.side &&
              facet.polygon.distance(center) <= shape.frame.tolerance)
            {
              const auto edges = facet.polygon.edge_planes();
              ++n_near;
              n_over += std::all_of(edges.begin(), edges.end(), [&](const Plane<dim> &edge) {
                return edge.distance(center) < -shape.frame.tolerance;
              });
            }
        if (n_over > 0 ? n_over % 2 == 1 : n_near > 0)
          state.inside_flat[i].flip();
      }
    return state;
  }


  template <int dim>
  short
  CellPieces<dim>::wall_name(const State &fluid, const State &solid, const Point<dim> &point) const
  {
    // Several primitives may have a face here. Prefer one whose face alone leads out of the fluid,
    // and among those one that has a name.
    std::pair<int, short> best     = {-1, 0};
    const auto            consider = [&](const State &crossed, const short name) {
      const int rank = 2 * !is_fluid(crossed) + (name != 0);
      if (rank > best.first)
        best = {rank, name};
    };
    for (std::size_t i = 0; i < shape.flat.size(); ++i)
      if (fluid.inside_flat[i] != solid.inside_flat[i] && !shape.flat[i].facets.empty())
        {
          const auto &facets  = shape.flat[i].facets;
          auto        nearest = facets.begin();
          // Distances are costly, and matter only if the names differ.
          if (std::any_of(facets.begin(), facets.end(), [&](const auto &facet) {
                return facet.name != facets[0].name;
              }))
            {
              // No facet is nearer than its plane.
              double least = HUGE_VAL;
              for (auto facet = facets.begin(); facet != facets.end(); ++facet)
                if (std::abs(facet->polygon.plane.distance(point)) < least)
                  if (const double distance = facet->polygon.distance(point); distance < least)
                    std::tie(least, nearest) = std::pair(distance, facet);
            }
          State crossed = fluid;
          crossed.inside_flat[i].flip();
          consider(crossed, nearest->name);
        }
    for (const SmoothWall<dim> &wall : shape.smooth)
      if (((fluid.signs ^ solid.signs) & wall.bit) != 0 && std::abs(wall.value(point)) < 1e-6)
        consider({fluid.inside_flat, fluid.signs ^ wall.bit, false}, wall.name);
    return best.second;
  }


  template <int dim>
  void
  CellPieces<dim>::divide_interface(const Interface &interface, const Beyond beyond)
  {
    if (!shape.has_sheets())
      return add_interface(interface, beyond);

    const double              seal   = shape.frame.seal;
    const Tensor<1, dim>     &normal = interface.polygon.plane.normal;
    std::vector<Polygon<dim>> rest   = {interface.polygon};
    for (std::size_t i = 0; i < shape.flat.size(); ++i)
      for (const auto &facet : shape.flat[i].facets)
        if (const Plane<dim> &plane = facet.polygon.plane;
            shape.flat[i].on_facets && std::abs(plane.normal * normal) > 1 - 1e-6 && !rest.empty())
          {
            std::vector<Plane<dim>> bounds = {{plane.normal, plane.offset + seal},
                                              {-plane.normal, seal - plane.offset}};
            bounds.insert(bounds.end(), facet.edges.begin(), facet.edges.end());
            for (Polygon<dim> &part : std::exchange(rest, {}))
              if (Polygon<dim> covered = part.take(bounds, shape.frame.grid->round_off(), rest);
                  covered.empty())
                rest.push_back(std::move(part));
              else if (covered.width() > shape.frame.tolerance)
                add_interface({covered, interface.regions, interface.side},
                              beyond,
                              Sheet(i, facet.name));
          }
    for (const Polygon<dim> &part : rest)
      if (part.width() > seal)
        add_interface({part, interface.regions, interface.side}, beyond);
  }


  template <int dim>
  void
  CellPieces<dim>::add_interface(const Interface           &interface,
                                 const Beyond               beyond,
                                 const std::optional<Sheet> sheet)
  {
    const double     tolerance = shape.frame.tolerance;
    SmoothWalls<dim> walls;
    Signs            swept = 0;
    for (const int region : interface.regions)
      if (region >= 0)
        for (const SmoothWall<dim> *wall : partition.regions[region].walls)
          if ((swept & wall->bit) == 0 && !wall->covers(interface.polygon, tolerance))
            {
              walls.push_back(wall);
              swept |= wall->bit;
            }

    for (auto &[signs, rule] : portions(interface.polygon, walls))
      {
        const std::array<State, 2> states = {
          {state_beside(interface, 0, swept, signs), state_beside(interface, 1, swept, signs)}};
        const std::array<bool, 2> fluid   = {{is_fluid(states[0]), is_fluid(states[1])}};
        const auto                part_at = [&](const unsigned int which) {
          return part(interface.regions[which], states[which].signs);
        };
        if (!fluid[0] && (interface.side >= 0 || !fluid[1]))
          continue;

        // Another shape may have taken the sheet away.
        bool is_on_sheet = false;
        if (sheet)
          {
            State on_it                     = states[fluid[0] ? 0 : 1];
            on_it.inside_flat[sheet->first] = *shape.flat[sheet->first].on_facets;
            is_on_sheet                     = !is_fluid(on_it);
          }

        if (interface.side < 0 && fluid[0] && fluid[1] && !is_on_sheet)
          {
            // Parts that touch only in an edge or a point stay apart.
            const double share = walls.empty() ? 1 : rule.measure() / interface.polygon.measure();
            if (share * interface.polygon.width() <= tolerance / 4)
              continue;
            links.push_back({{{part_at(0), part_at(1)}}, interface.polygon.plane});
            if (!partition.dividers.empty() && walls.empty())
              interface.polygon.add_quadrature(rules.face_simplex, rule);
            if (!partition.dividers.empty())
              links.back().rule = std::move(rule);
            continue;
          }

        if (walls.empty())
          interface.polygon.add_quadrature(rules.face_simplex, rule);
        if (rule.empty())
          continue;
        for (const unsigned int which : {0, 1})
          if (fluid[which] && interface.regions[which] >= 0)
            {
              WallId id;
              if (is_on_sheet)
                id.name = sheet->second;
              else if (!fluid[1 - which] && beyond != Beyond::fluid)
                id.name = wall_name(states[which], states[1 - which], interface.polygon.center());
              if (beyond == Beyond::box_side)
                id.side = static_cast<short>(interface.side);

              Assert(id.is_wall() || interface.side >= 0, ExcInternalError());
              Piece<dim> &piece = parts[part_at(which)];
              if (id.is_wall())
                add_flat_wall(piece.walls,
                              id,
                              rule,
                              (which == 0 ? 1. : -1.) * interface.polygon.plane.normal);
              else
                {
                  piece.sides[interface.side].append(rule);
                  const unsigned int r = interface.regions[which];
                  openings[interface.side].push_back(
                    {interface.polygon,
                     walls,
                     signs,
                     {r, states[which].signs & partition.regions[r].wall_bits()}});
                }
            }
      }
  }


  template <int dim>
  std::map<Signs, Rule<dim>>
  CellPieces<dim>::portions(const Polygon<dim> &polygon, const SmoothWalls<dim> &walls) const
  {
    if (walls.empty())
      return {{0, {}}};
    Sweep<dim> sweep(walls, rules.line, shape.frame.tolerance);
    sweep.add_polygon(polygon, plan_face(polygon, walls, shape.frame.tolerance));
    return std::move(sweep.parts);
  }


  template <int dim>
  void
  CellPieces<dim>::collect_faces(const std::vector<unsigned int> &firsts)
  {
    std::vector<Plane<dim>> planes;
    for (const auto &[ends, plane, rule] : std::exchange(links, {}))
      if (const unsigned int a = firsts[ends[0]], b = firsts[ends[1]]; a != b)
        {
          const std::array<unsigned int, 2> pair   = {{std::min(a, b), std::max(a, b)}};
          const Tensor<1, dim>              normal = a < b ? plane.normal : -plane.normal;
          std::size_t                       f      = 0;
          while (f < faces.size() && !(faces[f].pieces == pair && faces[f].normal * normal > 0 &&
                                       planes[f].coincides(plane, shape.frame.seal)))
            ++f;
          if (f == faces.size())
            {
              faces.push_back(
                {pair, normal, {}, is_at_neck(plane, partition.dividers, shape.frame.seal)});
              planes.push_back(plane);
            }
          faces[f].rule.append(rule);
        }
  }


  template <int dim>
  void
  CellPieces<dim>::collect_pieces()
  {
    const std::vector<unsigned int> firsts =
      join_parts(parts, links, partition.dividers, shape.frame.size(), shape.frame.seal);
    for (unsigned int p = 0; p < parts.size(); ++p)
      if (firsts[p] != p)
        parts[firsts[p]].append(std::exchange(parts[p], {}));
    for (const auto &[key, p] : part_numbers)
      piece_numbers[key] = firsts[p];
    pieces = std::exchange(parts, {});
    collect_faces(firsts);

    std::vector<double> inner(pieces.size());
    for (const InnerFace<dim> &face : faces)
      for (const unsigned int p : face.pieces)
        inner[p] += face.rule.measure();

    // Volume over surface measures a piece's thickness. Drop those that are thinner than
    // round-off, and the specks that sheets have sealed off.
    std::vector<bool> wanted(pieces.size());
    for (unsigned int p = 0; p < pieces.size(); ++p)
      {
        const auto &sides = pieces[p].sides;
        const bool  is_closed =
          inner[p] == 0 && std::all_of(sides.begin(), sides.end(), std::mem_fn(&Rule<dim>::empty));
        const double least   = is_closed && shape.has_sheets() ? 64 * shape.frame.seal :
                                                                 shape.frame.tolerance / 2,
                     surface = pieces[p].surface_measure() + inner[p];
        wanted[p]            = surface > 0 && pieces[p].volume.measure() > least * surface;
      }
    keep(wanted);
  }


  template <int dim>
  std::vector<InnerFace<dim>>
  CellPieces<dim>::contacts(const CellPieces     &other,
                            const unsigned int    side,
                            const Tensor<1, dim> &shift) const
  {
    std::map<std::array<unsigned int, 2>, Rule<dim>> found;
    for (const Opening &theirs : other.openings[side ^ 1])
      {
        // A speck has no edges that would bound it.
        if (theirs.polygon.width() <= shape.frame.tolerance / 2)
          continue;
        std::vector<Plane<dim>> edges = theirs.polygon.edge_planes();
        for (Plane<dim> &edge : edges)
          edge.offset -= edge.normal * shift;
        const auto is_in_theirs = [&](const Point<dim> &x) {
          return std::all_of(theirs.walls.begin(), theirs.walls.end(), [&](const auto *wall) {
            const double value = wall->value(x + shift);
            return ((theirs.signs & wall->bit) != 0 ? value : -value) <= shape.frame.tolerance;
          });
        };

        for (const Opening &mine : openings[side])
          {
            std::vector<Polygon<dim>> rest;
            const auto a = piece_numbers.find(mine.part), b = other.piece_numbers.find(theirs.part);
            const Polygon<dim> common = mine.polygon.take(edges, 0, rest);
            if (a == piece_numbers.end() || b == other.piece_numbers.end() || common.empty() ||
                common.width() <= shape.frame.tolerance / 2)
              continue;
            Rule<dim> rule = portions(common, mine.walls)[mine.signs];
            if (mine.walls.empty())
              common.add_quadrature(rules.face_simplex, rule);
            for (std::size_t q = 0; q < rule.size(); ++q)
              if (is_in_theirs(rule.points[q]))
                found[{{a->second, b->second}}].add(rule.points[q], rule.weights[q]);
          }
      }

    std::vector<InnerFace<dim>> result;
    result.reserve(found.size());
    for (auto &[pair, rule] : found)
      result.push_back({pair, side_normal<dim>(side), std::move(rule)});
    return result;
  }


  template <int dim>
  Location
  CellPieces<dim>::locate(const Point<dim> &point) const
  {
    Location best;
    for (const auto &[key, piece] : piece_numbers)
      {
        const Region &region   = partition.regions[key.first];
        double        distance = 0;
        for (const Polygon<dim> &face : region.polytope.faces)
          distance = std::max(distance, face.plane.distance(point));
        for (const SmoothWall<dim> *wall : region.walls)
          if (distance < best.distance)
            distance =
              std::max(distance, ((key.second & wall->bit) != 0 ? 1 : -1) * wall->value(point));
        if (distance < best.distance)
          best = {piece, distance};
      }
    return best;
  }


  template <int dim>
  std::vector<Point<dim>>
  CellPieces<dim>::inner_points() const
  {
    // The heaviest quadrature point, or the centroid of the largest simplex.
    std::vector<Point<dim>> points;
    for (const Piece<dim> &piece : pieces)
      {
        Rule<dim> rule = piece.volume.rule;
        for (const auto &[origin, edges, jacobian] : piece.volume.simplices)
          rule.add(origin +
                     std::accumulate(edges.begin(), edges.end(), Tensor<1, dim>()) / (dim + 1.),
                   jacobian);
        points.push_back(rule.points[std::max_element(rule.weights.begin(), rule.weights.end()) -
                                     rule.weights.begin()]);
      }
    return points;
  }


  template <int dim>
  void
  CellPieces<dim>::keep(const std::vector<bool> &wanted)
  {
    std::vector<Piece<dim>>   all = std::exchange(pieces, {});
    std::vector<unsigned int> numbers(all.size());
    for (unsigned int p = 0; p < all.size(); ++p)
      if (numbers[p] = pieces.size(); wanted[p])
        pieces.push_back(std::move(all[p]));
    for (const auto &[key, piece] : std::exchange(piece_numbers, {}))
      if (wanted[piece])
        piece_numbers[key] = numbers[piece];
    for (InnerFace<dim> &face : std::exchange(faces, {}))
      if (const auto [a, b] = face.pieces; wanted[a] && wanted[b])
        faces.emplace_back(std::move(face)).pieces = {{numbers[a], numbers[b]}};
  }


  template <int dim>
  std::vector<unsigned int>
  CellPieces<dim>::regions_of(const unsigned int piece) const
  {
    std::vector<unsigned int> result;
    for (const auto &[key, owner] : piece_numbers)
      if (owner == piece)
        result.push_back(key.first);
    return result;
  }


  template <int dim>
  std::vector<Simplex<dim>>
  CellPieces<dim>::tessellate(const unsigned int piece, const double size) const
  {
    std::vector<Simplex<dim>> result;
    for (const auto &[key, owner] : piece_numbers)
      if (owner == piece)
        {
          const Region &region    = partition.regions[key.first];
          auto          simplices = refine<dim>(region.polytope.simplices(), size);
          for (const SmoothWall<dim> *wall : region.walls)
            simplices = clip<dim>(simplices, *wall, (key.second & wall->bit) != 0);
          result.insert(result.end(), simplices.begin(), simplices.end());
        }
    return result;
  }


  template class CellPieces<2>;
  template class CellPieces<3>;
} // namespace DoD::internal

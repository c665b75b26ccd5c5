#include "mesh/make_cells.h"

#include "base/errors.h"
#include "base/parallel.h"

namespace DoD::internal
{
  namespace
  {
    template <int dim>
    using SharedRule = std::shared_ptr<const Rule<dim>>;

    /** A grid cell's fluid, with side rules that faces can share. */
    template <int dim>
    struct Source
    {
      Source() = default;

      explicit Source(CellFluid<dim> cut)
        : fluid(std::move(cut))
      {
        for (Piece<dim> &piece : fluid.pieces)
          {
            Outside &outside =
              outsides.emplace_back(Outside{piece.volume.measure(), piece.surface_measure(), {}});
            for (unsigned int side = 0; side < 2 * dim; ++side)
              if (!piece.sides[side].empty())
                outside.sides[side] =
                  std::make_shared<const Rule<dim>>(std::move(piece.sides[side]));
          }
      }

      /** What the neighbours read while a piece's volume and walls are moved. */
      struct Outside
      {
        double                               volume, surface;
        std::array<SharedRule<dim>, 2 * dim> sides;
      };

      CellFluid<dim>       fluid;
      std::vector<Outside> outsides;
    };


    /** Pairs up the pieces on the two sides of a face of the grid. */
    template <int dim>
    class SideMatch
    {
    public:
      SideMatch(const Cutter<dim>                        &cutter,
                const std::array<Index<dim>, 2>          &cells,
                const std::array<const Source<dim> *, 2> &sources,
                const unsigned int                        side,
                const SharedRule<dim>                    *whole_sides)
        : cutter(cutter)
        , cells(cells)
        , sources(sources)
        , side(side)
        , whole_sides(whole_sides)
      {
        for (unsigned int d = 0; d < dim; ++d)
          offset[d] = static_cast<int>(side_normal<dim>(side)[d]) + sources[1]->fluid.anchor[d] -
                      sources[0]->fluid.anchor[d];
      }

      /** Add the faces of the first cell's pieces, and walls where nothing fits. */
      void
      connect(Cell<dim> *pieces, std::vector<std::vector<Wall<dim>>> &walls) const
      {
        const auto mine = open_pieces(0), theirs = open_pieces(1);
        if (cutter.grid.on_box(cells[0], side))
          check_periodic(mine, theirs);
        if (mine.size() == 1 && theirs.size() == 1)
          return add_face(pieces, mine[0], theirs[0], rule(0, mine[0]), rule(1, theirs[0]), 0);

        const auto from_me = sort_points(0, mine), from_them = sort_points(1, theirs);
        std::map<std::pair<int, int>, std::array<SharedRule<dim>, 2>> pairs;
        for (const auto &[key, part] : from_me)
          pairs[key][0] = std::make_shared<const Rule<dim>>(part);
        for (const auto &[key, part] : from_them)
          pairs[{key.second, key.first}][1] = std::make_shared<const Rule<dim>>(part);


        // A rule that several pieces share need not have a break where they meet.
        std::array<std::map<int, int>, 2> n_partners;
        for (const auto &[key, rules] : pairs)
          {
            ++n_partners[0][key.first];
            ++n_partners[1][key.second];
          }
        for (const auto &[key, rules] : pairs)
          if (key.first >= 0 && key.second >= 0)
            add_face(pieces,
                     key.first,
                     key.second,
                     rules[0],
                     rules[1],
                     (n_partners[1][key.second] > 1) - (n_partners[0][key.first] > 1));
          else if (key.first >= 0 && sources[0]->fluid.whole)
            {
              if (theirs.empty() && pairs.size() == 1)
                pieces[0].side_walls[side].name = 0;
            }
          else if (key.first >= 0 &&
                   rules[0]->measure() > 1e-9 * sources[0]->outsides[key.first].surface)
            add_flat_wall(walls[key.first], {0, WallId::none}, *rules[0], side_normal<dim>(side));
      }

    private:
      SharedRule<dim>
      rule(const unsigned int which, const unsigned int piece) const
      {
        const Source<dim> &source = *sources[which];
        if (!source.fluid.whole)
          return source.outsides[piece].sides[side ^ which];
        return source.fluid.side_walls[side ^ which].is_wall() ? nullptr :
                                                                 whole_sides[side ^ which];
      }

      double
      volume(const unsigned int which, const unsigned int piece) const
      {
        return sources[which]->fluid.whole ? HUGE_VAL : sources[which]->outsides[piece].volume;
      }

      std::vector<unsigned int>
      open_pieces(const unsigned int which) const
      {
        std::vector<unsigned int> result;
        for (unsigned int piece = 0; piece < sources[which]->fluid.n_pieces(); ++piece)
          if (rule(which, piece))
            result.push_back(piece);
        return result;
      }

      /** One cell's points by (their piece, the other cell's piece or -1). */
      std::map<std::pair<int, int>, Rule<dim>>
      sort_points(const unsigned int which, const std::vector<unsigned int> &pieces) const
      {
        const CellFluid<dim>         &other  = sources[1 - which]->fluid;
        typename Cutter<dim>::Locator locate = [&](const Point<dim> &) {
          return Location{0, other.whole && rule(1 - which, 0) ? 0. : HUGE_VAL};
        };
        if (!other.pieces.empty() && !pieces.empty())
          locate = cutter.locator(cells[1 - which], other.anchor);

        const Tensor<1, dim> shift = (which == 0 ? -1. : 1.) * cutter.grid.span(offset);
        const double         reach = 1e3 * cutter.grid.tolerance() * cutter.grid.min_spacing();
        std::map<std::pair<int, int>, Rule<dim>> result;
        for (const unsigned int piece : pieces)
          {
            const Rule<dim> &all = *rule(which, piece);
            for (std::size_t q = 0; q < all.size(); ++q)
              {
                const Location location = locate(all.points[q] + shift);
                result[{piece, location.distance <= reach ? static_cast<int>(location.piece) : -1}]
                  .add(all.points[q], all.weights[q]);
              }
          }
        return result;
      }

      /** The rule is mine for a positive @p preference, theirs for a negative one, else the smaller cell's. */
      void
      add_face(Cell<dim>             *pieces,
               const unsigned int     a,
               const unsigned int     b,
               const SharedRule<dim> &mine,
               const SharedRule<dim> &theirs,
               const int              preference) const
      {
        Face<dim> face;
        face.neighbor_piece = b;
        face.side           = side;
        face.rule_is_own    = preference != 0 ? preference > 0 :
                                                std::pair(volume(0, a), side % 2) <
                                               std::pair(volume(1, b), 1 - side % 2);
        face.rule           = face.rule_is_own ? mine : theirs;
        std::copy(offset.begin(), offset.end(), face.offset.begin());
        if (!face.rule)
          return;
        if (face.rule == whole_sides[face.rule_is_own ? side : side ^ 1] ||
            std::abs(face.rule->measure() / whole_sides[side]->measure() - 1) < 1e-14)
          face.rule = nullptr;
        pieces[a].faces.push_back(std::move(face));
      }

      void
      check_periodic(const std::vector<unsigned int> &mine,
                     const std::vector<unsigned int> &theirs) const
      {
        // The zeroth and first moments of the open parts must agree.
        double         measure = 0;
        Tensor<1, dim> moment;
        for (const unsigned int piece : mine)
          {
            measure += rule(0, piece)->measure();
            moment += rule(0, piece)->measure() * rule(0, piece)->centroid();
          }
        for (const unsigned int piece : theirs)
          {
            measure -= rule(1, piece)->measure();
            moment -=
              rule(1, piece)->measure() * (rule(1, piece)->centroid() + cutter.grid.span(offset));
          }
        if (std::abs(measure) + moment.norm() / cutter.grid.spacing.norm() >
            1e-4 * whole_sides[side]->measure())
          refuse("The direction ",
                 "xyz"[side / 2],
                 " is periodic, but the geometry does not match across it: the side ",
                 side_name(side),
                 " of the cell at ",
                 coordinates(cutter.grid.center(cells[0])),
                 " differs from its periodic image.");
      }

      const Cutter<dim>                       &cutter;
      const std::array<Index<dim>, 2>          cells;
      const std::array<const Source<dim> *, 2> sources;
      const unsigned int                       side;
      const SharedRule<dim>                   *whole_sides;
      Index<dim>                               offset;
    };


    /** The fluid at some positions, and at their neighbours. */
    template <int dim>
    class Sources
    {
    public:
      Sources(const Cutter<dim> &cutter, const std::vector<Position> &owned)
        : owned(owned)
        , sources(owned.size())
      {
        const Grid<dim> &grid = cutter.grid;
        parallel_for(owned.size(), 64, [&](const std::size_t i) {
          sources[i] = Source<dim>(cutter.cut(grid.index(owned[i])));
        });

        for (std::size_t i = 0; i < owned.size(); ++i)
          for (unsigned int side = 0; side < 2 * dim && sources[i].fluid.n_pieces() > 0; ++side)
            if (const auto next = grid.neighbor(grid.index(owned[i]), side);
                next && !std::binary_search(owned.begin(), owned.end(), grid.position(*next)))
              others.push_back(grid.position(*next));
        std::sort(others.begin(), others.end());
        others.erase(std::unique(others.begin(), others.end()), others.end());

        sources.reserve(owned.size() + others.size());
        sources.resize(owned.size() + others.size());
        parallel_for(others.size(), 16, [&](const std::size_t i) {
          sources[owned.size() + i] = Source<dim>(cutter.cut(grid.index(others[i])));
        });
      }

      const Source<dim> &
      at(const Position position) const
      {
        if (const auto entry = std::lower_bound(owned.begin(), owned.end(), position);
            entry != owned.end() && *entry == position)
          return sources[entry - owned.begin()];
        return sources[owned.size() +
                       (std::lower_bound(others.begin(), others.end(), position) - others.begin())];
      }

      const std::vector<Position> &owned;
      std::vector<Position>        others;
      std::vector<Source<dim>>     sources;
    };
  } // namespace


  template <int dim>
  std::vector<Cell<dim>>
  make_cells(const Cutter<dim> &cutter, const std::vector<Position> &positions)
  {
    const Grid<dim> &grid = cutter.grid;
    Sources<dim>     all(cutter, positions);

    std::array<SharedRule<dim>, 2 * dim> whole_sides;
    for (unsigned int side = 0; side < 2 * dim; ++side)
      whole_sides[side] = std::make_shared<const Rule<dim>>(
        ReferenceRules<dim>::box_side(grid.spacing, side, cutter.degree + 1));

    std::vector<std::size_t> first = {0};
    for (std::size_t i = 0; i < positions.size(); ++i)
      first.push_back(first.back() + all.sources[i].fluid.n_pieces());

    std::vector<Cell<dim>> cells(first.back());
    parallel_for(positions.size(), 64, [&](const std::size_t i) {
      CellFluid<dim>  &fluid = all.sources[i].fluid;
      const Index<dim> index = grid.index(positions[i]);
      if (fluid.n_pieces() == 0)
        return;

      Cell<dim>                          *pieces = &cells[first[i]];
      std::vector<std::vector<Wall<dim>>> walls;
      for (Piece<dim> &piece : fluid.pieces)
        walls.push_back(std::move(piece.walls));
      if (fluid.whole)
        {
          pieces[0].side_walls = fluid.side_walls;
          pieces[0].faces.reserve(2 * dim);
        }

      for (unsigned int side = 0; side < 2 * dim; ++side)
        if (const auto next = grid.neighbor(index, side))
          SideMatch<dim>(cutter,
                         {{index, *next}},
                         {{&all.sources[i], &all.at(grid.position(*next))}},
                         side,
                         whole_sides.data())
            .connect(pieces, walls);

      for (unsigned int p = 0; p < fluid.n_pieces(); ++p)
        {
          pieces[p].position = positions[i];
          pieces[p].piece    = p;
          if (fluid.whole)
            continue;
          Rule<dim>   &volume = fluid.pieces[p].volume;
          Basis<dim>   basis(cutter.degree, volume);
          const double measure = volume.measure();
          pieces[p].cut        = std::make_shared<const CutGeometry<dim>>(CutGeometry<dim>{
                   fluid.anchor, std::move(volume), std::move(walls[p]), std::move(basis), measure});
        }
    });
    return cells;
  }


  template std::vector<Cell<2>>
  make_cells(const Cutter<2> &, const std::vector<Position> &);
  template std::vector<Cell<3>>
  make_cells(const Cutter<3> &, const std::vector<Position> &);
} // namespace DoD::internal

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
    struct CutGridCell
    {
      CutGridCell() = default;

      explicit CutGridCell(CellFluid<dim> cut)
        : fluid(std::move(cut))
      {
        for (Piece<dim> &piece : fluid.pieces)
          {
            Summary &summary =
              summaries.emplace_back(Summary{piece.volume.measure(), piece.surface_measure(), {}});
            for (unsigned int side = 0; side < 2 * dim; ++side)
              if (!piece.sides[side].empty())
                summary.sides[side] =
                  std::make_shared<const Rule<dim>>(std::move(piece.sides[side]));
          }
      }

      /**
       * What the neighbours need to know of a piece. It is kept apart so that other threads can
       * read it while the piece's rules are moved into its Cell.
       */
      struct Summary
      {
        double                               volume, surface;
        std::array<SharedRule<dim>, 2 * dim> sides;
      };

      CellFluid<dim>       fluid;
      std::vector<Summary> summaries;
    };


    /**
     * Finds the faces on one side of a grid cell, by pairing its pieces with those of the
     * neighbour. If each has one open piece there, those two are joined. Otherwise each quadrature
     * point of an opening is looked up in the other cell. The argument `which` is 0 for the cell
     * itself and 1 for the neighbour.
     */
    template <int dim>
    struct SideMatch
    {
      const Cutter<dim>                            &cutter;
      const std::array<Index<dim>, 2>               cells;
      const std::array<const CutGridCell<dim> *, 2> grid_cells;
      const unsigned int                            side;
      const SharedRule<dim>                        *whole_sides;

      /** From the first cell's anchor to the second's, in cells. */
      Index<dim>
      offset() const
      {
        Index<dim> result;
        for (unsigned int d = 0; d < dim; ++d)
          result[d] = grid_cells[1]->fluid.anchor[d] - grid_cells[0]->fluid.anchor[d];
        result[side / 2] += side % 2 == 0 ? -1 : 1;
        return result;
      }

      /**
       * Add the faces of the first cell's pieces. An opening without a partner becomes a wall.
       * That is right if the neighbour dropped a sliver thinner than round-off, and mismatch()
       * reports the other cases.
       */
      void
      connect(Cell<dim> *pieces, std::vector<std::vector<Wall<dim>>> &walls) const
      {
        const auto mine = open_pieces(0), theirs = open_pieces(1);
        if (cutter.grid.on_box(cells[0], side))
          check_periodic();
        if (mine.size() == 1 && theirs.size() == 1)
          return add_face(pieces, mine[0], theirs[0], rule(0, mine[0]), rule(1, theirs[0]), 0);

        const auto from_me = sort_points(0, mine), from_them = sort_points(1, theirs);
        std::map<std::pair<int, int>, std::array<SharedRule<dim>, 2>> pairs;
        for (const auto &[key, part] : from_me)
          pairs[key][0] = std::make_shared<const Rule<dim>>(part);
        for (const auto &[key, part] : from_them)
          pairs[{key.second, key.first}][1] = std::make_shared<const Rule<dim>>(part);


        // If one piece borders on several, use their rules rather than parts of its own, whose
        // points were not placed with regard to where those pieces end.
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
          else if (key.first >= 0 && grid_cells[0]->fluid.whole)
            {
              if (theirs.empty() && pairs.size() == 1)
                pieces[0].side_walls[side].name = 0;
            }
          else if (key.first >= 0 &&
                   rules[0]->measure() > 1e-9 * grid_cells[0]->summaries[key.first].surface)
            add_flat_wall(walls[key.first], {0, WallId::none}, *rules[0], side_normal<dim>(side));
      }

      /**
       * After connect(): the largest difference between a piece's opening on this side and the faces
       * that it was given, as a fraction of the side. It is 0 if round-off explains all differences.
       */
      double
      mismatch(const Cell<dim> *pieces) const
      {
        const double entire  = whole_sides[side]->measure();
        double       largest = 0;
        for (const unsigned int piece : open_pieces(0))
          {
            const double opening = rule(0, piece)->measure() / entire;
            double       rest    = opening;
            for (const Face<dim> &face : pieces[piece].faces)
              if (face.side == side)
                rest -= face.rule ? face.rule->measure() / entire : 1.;

            // Where a curved wall touches the side, an error e in its position moves the opening's end
            // by sqrt(e). The relative bound allows for the two cells' quadrature errors.
            if (std::abs(rest) > 1e-4 * opening &&
                std::abs(rest) > 16 * std::sqrt(cutter.grid.tolerance()))
              largest = std::max(largest, std::abs(rest));
          }
        if (largest == 0 || cutter.has_wall_along(cells[0], side) ||
            cutter.has_wall_along(cells[1], side ^ 1))
          return 0;
        return largest;
      }

    private:
      /** The rule for a piece's opening on the common side, or null if it has none. */
      SharedRule<dim>
      rule(const unsigned int which, const unsigned int piece) const
      {
        const CutGridCell<dim> &grid_cell = *grid_cells[which];
        if (!grid_cell.fluid.whole)
          return grid_cell.summaries[piece].sides[side ^ which];
        return grid_cell.fluid.side_walls[side ^ which].is_wall() ? nullptr :
                                                                    whole_sides[side ^ which];
      }

      double
      volume(const unsigned int which, const unsigned int piece) const
      {
        return grid_cells[which]->fluid.whole ? HUGE_VAL :
                                                grid_cells[which]->summaries[piece].volume;
      }

      std::vector<unsigned int>
      open_pieces(const unsigned int which) const
      {
        std::vector<unsigned int> result;
        for (unsigned int piece = 0; piece < grid_cells[which]->fluid.n_pieces(); ++piece)
          if (rule(which, piece))
            result.push_back(piece);
        return result;
      }

      /**
       * The quadrature points of one cell's openings, grouped by their piece and by the piece of
       * the other cell that they lie on, which is -1 if there is none.
       */
      std::map<std::pair<int, int>, Rule<dim>>
      sort_points(const unsigned int which, const std::vector<unsigned int> &pieces) const
      {
        const CellFluid<dim>         &other  = grid_cells[1 - which]->fluid;
        typename Cutter<dim>::Locator locate = [&](const Point<dim> &) {
          return Location{0, other.whole && rule(1 - which, 0) ? 0. : HUGE_VAL};
        };
        if (!other.pieces.empty() && !pieces.empty())
          locate = cutter.locator(cells[1 - which], other.anchor);

        const Tensor<1, dim> shift = (which == 0 ? -1. : 1.) * cutter.grid.span(offset());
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

      /**
       * Join piece @p a of the first cell to piece @p b of the second. The face takes the rule @p
       * mine if @p preference is positive, @p theirs if it is negative, and else that of the
       * smaller piece, which is the more sensitive to errors.
       */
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
        std::copy_n(offset().begin(), dim, face.offset.begin());
        if (!face.rule)
          return;
        if (face.rule == whole_sides[face.rule_is_own ? side : side ^ 1] ||
            std::abs(face.rule->measure() / whole_sides[side]->measure() - 1) < 1e-14)
          face.rule = nullptr;
        pieces[a].faces.push_back(std::move(face));
      }

      /** Refuse a geometry that differs between the two ends of a periodic direction. */
      void
      check_periodic() const
      {
        // The zeroth and first moments of the open parts must agree.
        double         measure = 0;
        Tensor<1, dim> moment;
        for (const unsigned int which : {0, 1})
          for (const unsigned int piece : open_pieces(which))
            {
              const double part = (which == 0 ? 1 : -1) * rule(which, piece)->measure();
              measure += part;
              moment += part * (rule(which, piece)->centroid() +
                                double(which) * cutter.grid.span(offset()));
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
    };


  } // namespace


  template <int dim>
  std::vector<Cell<dim>>
  make_cells(const Cutter<dim>           &cutter,
             const std::vector<Position> &positions,
             std::vector<double>         &mismatches)
  {
    Assert(std::is_sorted(positions.begin(), positions.end()), ExcInternalError());
    const Grid<dim> &grid    = cutter.grid;
    const auto       cut_all = [&](const std::vector<Position> &where) {
      std::vector<CutGridCell<dim>> result(where.size());
      parallel_for(where.size(), 16, [&](const std::size_t i) {
        result[i] = CutGridCell<dim>(cutter.cut(grid.index(where[i])));
      });
      return result;
    };
    std::vector<CutGridCell<dim>> owned = cut_all(positions);

    // The neighbours that belong to other ranks are cut here as well, which saves communication.
    std::vector<Position> others;
    for (std::size_t i = 0; i < positions.size(); ++i)
      for (unsigned int side = 0; side < 2 * dim && owned[i].fluid.n_pieces() > 0; ++side)
        if (const auto next = grid.neighbor(grid.index(positions[i]), side);
            next && !std::binary_search(positions.begin(), positions.end(), grid.position(*next)))
          others.push_back(grid.position(*next));
    std::sort(others.begin(), others.end());
    others.erase(std::unique(others.begin(), others.end()), others.end());
    const std::vector<CutGridCell<dim>> foreign = cut_all(others);

    const auto at = [&](const Position position) -> const CutGridCell<dim> & {
      const auto entry = std::lower_bound(positions.begin(), positions.end(), position);
      if (entry != positions.end() && *entry == position)
        return owned[entry - positions.begin()];
      return foreign[std::lower_bound(others.begin(), others.end(), position) - others.begin()];
    };

    std::array<SharedRule<dim>, 2 * dim> whole_sides;
    for (unsigned int side = 0; side < 2 * dim; ++side)
      whole_sides[side] = std::make_shared<const Rule<dim>>(
        ReferenceRules<dim>::box_side(grid.spacing, side, cutter.degree + 1));

    std::vector<std::size_t> first = {0};
    for (std::size_t i = 0; i < positions.size(); ++i)
      first.push_back(first.back() + owned[i].fluid.n_pieces());

    std::vector<Cell<dim>> cells(first.back());
    mismatches.assign(positions.size(), 0.);
    parallel_for(positions.size(), 64, [&](const std::size_t i) {
      CellFluid<dim>  &fluid = owned[i].fluid;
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
          {
            const SideMatch<dim> match{cutter,
                                       {{index, *next}},
                                       {{&owned[i], &at(grid.position(*next))}},
                                       side,
                                       whole_sides.data()};
            match.connect(pieces, walls);
            mismatches[i] = std::max(mismatches[i], match.mismatch(pieces));
          }

      for (unsigned int p = 0; p < fluid.n_pieces(); ++p)
        {
          pieces[p].position = positions[i];
          pieces[p].piece    = p;
          if (fluid.whole)
            continue;
          Rule<dim>   &volume = fluid.pieces[p].volume;
          Basis<dim>   basis(cutter.degree, volume);
          const double measure = volume.measure();
          Assert(measure > 0, ExcInternalError());
          pieces[p].cut = std::make_shared<const CutGeometry<dim>>(CutGeometry<dim>{
            fluid.anchor, std::move(volume), std::move(walls[p]), std::move(basis), measure});
        }
    });
    return cells;
  }


  template std::vector<Cell<2>>
  make_cells(const Cutter<2> &, const std::vector<Position> &, std::vector<double> &);
  template std::vector<Cell<3>>
  make_cells(const Cutter<3> &, const std::vector<Position> &, std::vector<double> &);
} // namespace DoD::internal

#include "mesh/make_cells.h"

#include "base/parallel.h"
#include "mesh/connection.h"

namespace DoD::internal
{
  namespace
  {
    /** The steps of make_cells(). Each distinct fluid, and each distinct pair of them, is done once. */
    template <int dim>
    class CellMaker
    {
    public:
      CellMaker(const Cutter<dim> &cutter, const std::vector<Position> &positions)
        : cutter(cutter)
        , grid(cutter.grid)
        , positions(positions)
        , catalog(cutter)
        , fluids(catalog.add(positions))
      {
        cut_other_neighbors();
        find_pairs();
        connections.resize(pairs.size());
        parallel_for(pairs.size(), 16, [&](const std::size_t i) {
          connections[i] = join(pairs[i]);
        });
      }

      NewCells<dim>
      make(FaceStore<dim> &store)
      {
        std::size_t n_cells = 0, n_faces = 0;
        for (std::size_t i = 0; i < positions.size(); ++i)
          {
            n_cells += catalog[fluids[i]].n_pieces();
            for (unsigned int side = 0; side < 2 * dim; ++side)
              n_faces += half(i, side).faces.size();
            for (const auto &piece : catalog[fluids[i]].pieces)
              n_faces += piece.inner_faces.size();
          }
        NewCells<dim> result;
        result.cells.reserve(n_cells);
        std::vector<Face<dim>> &faces = store.faces.emplace_back();
        faces.reserve(n_faces);

        for (std::size_t i = 0; i < positions.size(); ++i)
          {
            for (unsigned int piece = 0; piece < catalog[fluids[i]].n_pieces(); ++piece)
              {
                const Cell<dim> &cell = result.cells.emplace_back(make_cell(i, piece, faces));
                if (auto body = catalog.bodies.extract(cell.cut ? cell.cut->body.get() : nullptr))
                  result.bodies.emplace_back(body.mapped(), result.cells.size() - 1);
              }
            if (const double largest = mismatch(i); largest > 0)
              result.mismatches[positions[i]] = largest;
          }
        for (const Connection<dim> &connection : connections)
          store.rules.insert(store.rules.end(), connection.rules.begin(), connection.rules.end());
        store.rules.insert(store.rules.end(),
                           catalog.inner_rules.begin(),
                           catalog.inner_rules.end());
        return result;
      }

    private:
      /** Two neighbouring grid cells, which stand for all with the same fluids. */
      struct Pair
      {
        Index<dim>   cell; ///< The upper one.
        unsigned int axis, upper, lower;

        /**
         * Whether they are cut anew. Two ranks share the fluids differently, and a search with
         * other quadrature points might find other faces.
         */
        bool is_cut_anew;
      };

      /** The number of the position next to the one with the number @p i, if it is among them. */
      std::optional<std::size_t>
      find(const std::size_t i, const Position next) const
      {
        // The guess is right unless cells are missing in between.
        if (const std::size_t guess = i + next - positions[i];
            guess < positions.size() && positions[guess] == next)
          return guess;
        const auto entry = std::lower_bound(positions.begin(), positions.end(), next);
        if (entry == positions.end() || *entry != next)
          return {};
        return entry - positions.begin();
      }

      /** Call visit(i, index, side, neighbour's index) for the sides of all cells with fluid. */
      template <typename Visit>
      void
      for_sides(const Visit &visit) const
      {
        for (std::size_t i = 0; i < positions.size(); ++i)
          if (catalog[fluids[i]].n_pieces() > 0)
            {
              const Index<dim> index = grid.index(positions[i]);
              for (unsigned int side = 0; side < 2 * dim; ++side)
                if (const auto next = grid.neighbor(index, side))
                  visit(i, index, side, *next);
            }
      }

      /** The neighbours that belong to other ranks are cut here too, which saves communication. */
      void
      cut_other_neighbors()
      {
        for_sides(
          [&](const std::size_t i, const Index<dim> &, unsigned int, const Index<dim> &next) {
            if (!find(i, grid.position(next)))
              others.push_back(grid.position(next));
          });
        std::sort(others.begin(), others.end());
        others.erase(std::unique(others.begin(), others.end()), others.end());
        other_fluids = catalog.add(others);
      }

      /** Fill `pairs` and `pair_numbers`. */
      void
      find_pairs()
      {
        std::array<unsigned int, 2 * dim> none;
        none.fill(numbers::invalid_unsigned_int);
        pair_numbers.assign(positions.size(), none);

        // By the fluids, the axis, whether the side is periodic, and the place if it is cut anew.
        std::map<std::tuple<unsigned int, unsigned int, unsigned int, bool, Position>, unsigned int>
          known;
        for_sides([&](const std::size_t  i,
                      const Index<dim>  &index,
                      const unsigned int side,
                      const Index<dim>  &next) {
          const Position     position = grid.position(next);
          const auto         owned    = find(i, position);
          const unsigned int theirs =
            owned ? fluids[*owned] :
                    other_fluids[std::lower_bound(others.begin(), others.end(), position) -
                                 others.begin()];

          Pair pair        = side % 2 == 0 ? Pair{index, side / 2, fluids[i], theirs, false} :
                                             Pair{next, side / 2, theirs, fluids[i], false};
          pair.is_cut_anew = !owned && catalog[theirs].n_pieces() > 0 &&
                             needs_search(catalog[pair.upper], catalog[pair.lower], pair.axis);
          const auto [entry, is_new] =
            known.try_emplace({pair.upper,
                               pair.lower,
                               pair.axis,
                               grid.on_box(index, side),
                               pair.is_cut_anew ? 1 + grid.position(pair.cell) : 0},
                              pairs.size());
          if (is_new)
            pairs.push_back(pair);
          pair_numbers[i][side] = entry->second;
        });
      }

      Connection<dim>
      join(const Pair &pair) const
      {
        if (!pair.is_cut_anew)
          return connect<dim>(
            cutter, pair.cell, pair.axis, catalog[pair.upper], catalog[pair.lower]);
        FluidCatalog<dim> both(cutter);
        const auto        number = both.add(
          {grid.position(pair.cell), grid.position(*grid.neighbor(pair.cell, 2 * pair.axis))});
        return connect<dim>(cutter, pair.cell, pair.axis, both[number[0]], both[number[1]]);
      }

      /** What lies on a side of the grid cell with the number @p i. */
      const typename Connection<dim>::Half &
      half(const std::size_t i, const unsigned int side) const
      {
        const unsigned int pair = pair_numbers[i][side];
        return pair < connections.size() ? connections[pair].halves[side % 2] : nothing;
      }

      /** Its faces are appended to @p faces, which must have room for them. */
      Cell<dim>
      make_cell(const std::size_t i, const unsigned int piece, std::vector<Face<dim>> &faces)
      {
        const SharedFluid<dim> &fluid = catalog[fluids[i]];

        Cell<dim> cell;
        cell.position = positions[i];
        cell.piece    = piece;
        if (fluid.whole)
          cell.side_walls = fluid.side_walls;
        else
          cell.cut = fluid.pieces[piece].cut;

        const std::size_t first = faces.size();
        for (unsigned int side = 0; side < 2 * dim; ++side)
          {
            const auto &beyond = half(i, side);
            for (const auto &[owner, face] : beyond.faces)
              if (owner == piece)
                faces.push_back(face);
            for (const auto &[owner, wall] : beyond.walls)
              if (owner == piece)
                cell.cut = with_wall(*cell.cut, wall);
            if (beyond.is_closed)
              cell.side_walls[side].name = 0;
          }
        if (fluid.is_divided)
          faces.insert(faces.end(),
                       fluid.pieces[piece].inner_faces.begin(),
                       fluid.pieces[piece].inner_faces.end());
        cell.faces = {faces.data() + first, faces.data() + faces.size()};
        return cell;
      }

      /** @p cut with one more wall, which has no name. */
      std::shared_ptr<const CutGeometry<dim>>
      with_wall(const CutGeometry<dim> &cut, const std::shared_ptr<const BoundaryRule<dim>> &wall)
      {
        auto &result = walled[{&cut, wall.get()}];
        if (!result)
          {
            result = std::make_shared<CutGeometry<dim>>(cut);
            result->walls.emplace_back(WallId{0, WallId::none}, wall);
          }
        return result;
      }

      /** The largest mismatch on the sides of a grid cell, but for those that a wall runs along. */
      double
      mismatch(const std::size_t i) const
      {
        double largest = 0;
        for (unsigned int side = 0; side < 2 * dim; ++side)
          if (half(i, side).mismatch > largest)
            if (const Index<dim> index = grid.index(positions[i]);
                !cutter.has_wall_along(index, side) &&
                !cutter.has_wall_along(*grid.neighbor(index, side), side ^ 1))
              largest = half(i, side).mismatch;
        return largest;
      }

      const Cutter<dim>           &cutter;
      const Grid<dim>             &grid;
      const std::vector<Position> &positions;

      FluidCatalog<dim>               catalog;
      const std::vector<unsigned int> fluids; ///< For each position.

      std::vector<Position>     others; ///< The neighbours that are not among the positions.
      std::vector<unsigned int> other_fluids;

      std::vector<Pair>                              pairs;
      std::vector<std::array<unsigned int, 2 * dim>> pair_numbers; ///< By position and side.
      std::vector<Connection<dim>>                   connections;  ///< For each pair.
      const typename Connection<dim>::Half           nothing = {};

      std::map<std::pair<const CutGeometry<dim> *, const BoundaryRule<dim> *>,
               std::shared_ptr<CutGeometry<dim>>>
        walled;
    };
  } // namespace


  template <int dim>
  NewCells<dim>
  make_cells(const Cutter<dim>           &cutter,
             const std::vector<Position> &positions,
             FaceStore<dim>              &store)
  {
    Assert(std::is_sorted(positions.begin(), positions.end()), ExcInternalError());
    return CellMaker<dim>(cutter, positions).make(store);
  }


  template NewCells<2>
  make_cells(const Cutter<2> &, const std::vector<Position> &, FaceStore<2> &);
  template NewCells<3>
  make_cells(const Cutter<3> &, const std::vector<Position> &, FaceStore<3> &);
} // namespace DoD::internal

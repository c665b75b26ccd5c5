#include "mesh/halo.h"

#include <deal.II/base/index_set.h>

#include <boost/serialization/array.hpp>
#include <boost/serialization/map.hpp>
#include <boost/serialization/utility.hpp>
#include <boost/serialization/vector.hpp>

#include <set>
#include <typeindex>

namespace DoD::internal
{
  namespace
  {
    /** Identifies a shared object: its address on the rank that made it. 0 stands for null. */
    using RemoteId = std::uintptr_t;

    /** Cells on their way to another rank, with the shared parts that it does not have yet. */
    template <int dim>
    struct Parcel
    {
      struct PackedFace
      {
        RemoteId                     rule;
        unsigned int                 neighbor, side;
        std::array<signed char, dim> offset;
        bool                         rule_is_own, is_inner, is_neck;

        template <class Archive>
        void
        serialize(Archive &archive, const unsigned int)
        {
          archive &rule &neighbor &side &offset &rule_is_own &is_inner &is_neck;
        }
      };

      struct PackedCell
      {
        Cell<dim>               cell; ///< Only its plain members travel.
        RemoteId                cut;
        std::vector<PackedFace> faces;

        template <class Archive>
        void
        serialize(Archive &archive, const unsigned int)
        {
          archive &cell.position &cell.number &cell.piece &cell.side_walls &cut &faces;
        }
      };

      struct PackedCut
      {
        Index<dim>                               anchor;
        RemoteId                                 body;
        std::vector<std::pair<WallId, RemoteId>> walls;

        template <class Archive>
        void
        serialize(Archive &archive, const unsigned int)
        {
          archive &anchor &body &walls;
        }
      };

      std::vector<PackedCell>               cells;
      std::map<RemoteId, PackedCut>         cuts;
      std::map<RemoteId, CellBody<dim>>     bodies;
      std::map<RemoteId, BoundaryRule<dim>> walls;
      std::map<RemoteId, Rule<dim>>         rules;

      template <class Archive>
      void
      serialize(Archive &archive, const unsigned int)
      {
        archive &cells &cuts &bodies &walls &rules;
      }
    };


    /** Packs the cells for one other rank, and unpacks those from it. Each part travels once. */
    template <int dim>
    class Correspondence
    {
    public:
      void
      pack(const Cell<dim> &cell, Parcel<dim> &parcel)
      {
        auto &packed = parcel.cells.emplace_back();
        packed.cell  = cell;
        packed.cut   = reinterpret_cast<RemoteId>(cell.cut.get());
        for (const Face<dim> &face : cell.faces)
          packed.faces.push_back({send(face.rule, parcel.rules),
                                  face.neighbor,
                                  face.side,
                                  face.offset,
                                  face.rule_is_own,
                                  face.is_inner,
                                  face.is_neck});
        if (!is_unsent(cell.cut.get()))
          return;
        auto &cut  = parcel.cuts[packed.cut];
        cut.anchor = cell.cut->anchor;
        cut.body   = send(cell.cut->body.get(), parcel.bodies);
        for (const auto &[id, wall] : cell.cut->walls)
          cut.walls.emplace_back(id, send(wall.get(), parcel.walls));
      }

      void
      unpack(Parcel<dim>            &parcel,
             const unsigned int      ring,
             std::vector<Cell<dim>> &cells,
             FaceStore<dim>         &store)
      {
        for (auto &[id, body] : parcel.bodies)
          bodies[id] = std::make_shared<const CellBody<dim>>(std::move(body));
        for (auto &[id, wall] : parcel.walls)
          walls[id] = std::make_shared<const BoundaryRule<dim>>(std::move(wall));
        for (auto &[id, rule] : parcel.rules)
          rules[id] =
            store.rules.emplace_back(std::make_shared<const Rule<dim>>(std::move(rule))).get();
        for (const auto &[id, packed] : parcel.cuts)
          {
            CutGeometry<dim> cut = {packed.anchor, bodies.at(packed.body), {}};
            for (const auto &[wall_id, wall] : packed.walls)
              cut.walls.emplace_back(wall_id, walls.at(wall));
            cuts[id] = std::make_shared<const CutGeometry<dim>>(std::move(cut));
          }

        std::size_t n_faces = 0;
        for (const auto &packed : parcel.cells)
          n_faces += packed.faces.size();
        Face<dim> *next = store.faces.emplace_back(n_faces).data();
        for (const auto &packed : parcel.cells)
          {
            Cell<dim> &cell = cells.emplace_back(packed.cell);
            cell.ring       = ring;
            cell.cut        = cuts.at(packed.cut);
            cell.faces      = {next, next + packed.faces.size()};
            for (const auto &face : packed.faces)
              *next++ = {rules.at(face.rule),
                         face.neighbor,
                         face.offset,
                         static_cast<unsigned char>(face.side),
                         face.rule_is_own,
                         face.is_inner,
                         face.is_neck};
          }
      }

    private:
      /** Whether @p object must still be sent, which the caller then does. */
      template <typename T>
      bool
      is_unsent(const T *object)
      {
        // A wall and its rule have the same address.
        return object != nullptr && sent.emplace(object, typeid(T)).second;
      }

      template <typename T>
      RemoteId
      send(const T *object, std::map<RemoteId, T> &table)
      {
        const auto id = reinterpret_cast<RemoteId>(object);
        if (is_unsent(object))
          table[id] = *object;
        return id;
      }

      std::set<std::pair<const void *, std::type_index>> sent;

      std::map<RemoteId, std::shared_ptr<const CutGeometry<dim>>>  cuts = {{0, nullptr}};
      std::map<RemoteId, std::shared_ptr<const CellBody<dim>>>     bodies;
      std::map<RemoteId, std::shared_ptr<const BoundaryRule<dim>>> walls;
      std::map<RemoteId, const Rule<dim> *>                        rules = {{0, nullptr}};
    };
  } // namespace


  template <int dim>
  void
  append_halo(std::vector<Cell<dim>> &cells,
              FaceStore<dim>         &store,
              const Grid<dim>        &grid,
              const MPI_Comm          communicator)
  {
    if (Utilities::MPI::n_mpi_processes(communicator) == 1)
      return;

    const std::size_t n_owned = cells.size();
    IndexSet          owned(grid.size());
    for (const Cell<dim> &cell : cells)
      owned.add_index(cell.position);
    owned.compress();

    std::set<Position>                          asked;
    std::map<unsigned int, Correspondence<dim>> with_rank;
    for (std::size_t ring = 1, begin = 0; ring <= 2 * max_patch_rings + 1; ++ring)
      {
        // Ask the owners for the neighbours of the last ring that are not here yet.
        IndexSet wanted(grid.size());
        for (std::size_t c = std::exchange(begin, cells.size()); c < cells.size(); ++c)
          if (ring <= 2 || cells[c].cut)
            for (const Face<dim> &face : cells[c].faces)
              if (const Position next = cells[c].position_beyond(face, grid);
                  !face.is_inner && !owned.is_element(next) && asked.insert(next).second)
                wanted.add_index(next);
        wanted.compress();

        const auto owners = Utilities::MPI::compute_index_owner(owned, wanted, communicator);
        std::map<unsigned int, std::vector<Position>> requests;
        for (std::size_t i = 0; i < owners.size(); ++i)
          requests[owners[i]].push_back(wanted.nth_index_in_set(i));

        std::map<unsigned int, Parcel<dim>> answers;
        for (const auto &[rank, positions] : Utilities::MPI::some_to_some(communicator, requests))
          for (const Position position : positions)
            for (auto cell =
                   std::partition_point(cells.begin(),
                                        cells.begin() + n_owned,
                                        [&](const Cell<dim> &c) { return c.position < position; });
                 cell != cells.begin() + n_owned && cell->position == position;
                 ++cell)
              with_rank[rank].pack(*cell, answers[rank]);

        for (auto &[rank, parcel] : Utilities::MPI::some_to_some(communicator, answers))
          with_rank[rank].unpack(parcel, ring, cells, store);
      }
    std::sort(cells.begin() + n_owned, cells.end(), [](const Cell<dim> &a, const Cell<dim> &b) {
      return std::pair(a.position, a.piece) < std::pair(b.position, b.piece);
    });
  }


  template void
  append_halo(std::vector<Cell<2>> &, FaceStore<2> &, const Grid<2> &, MPI_Comm);
  template void
  append_halo(std::vector<Cell<3>> &, FaceStore<3> &, const Grid<3> &, MPI_Comm);
} // namespace DoD::internal

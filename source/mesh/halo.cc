#include "mesh/halo.h"

#include <deal.II/base/index_set.h>

#include <boost/serialization/array.hpp>
#include <boost/serialization/vector.hpp>

#include <set>

namespace DoD::internal
{
  namespace
  {
    /** Save or load the object behind a pointer that may be null. */
    template <class Archive, typename T>
    void
    serialize_pointer(Archive &archive, std::shared_ptr<const T> &pointer)
    {
      bool     is_set = pointer != nullptr;
      archive &is_set;
      if (!is_set)
        return;
      T        copy = pointer ? *pointer : T();
      archive &copy;
      if (!pointer)
        pointer = std::make_shared<const T>(std::move(copy));
    }

    /** A cell on its way to another rank. */
    template <int dim>
    struct Parcel
    {
      Cell<dim> cell;

      template <class Archive>
      void
      serialize(Archive &archive, const unsigned int)
      {
        std::size_t n_faces = cell.faces.size();
        archive &cell.position &cell.number &cell.piece &cell.side_walls &n_faces;
        serialize_pointer(archive, cell.cut);
        cell.faces.resize(n_faces);
        for (Face<dim> &face : cell.faces)
          {
            archive &face.neighbor_piece &face.side &face.rule_is_own &face.offset;
            serialize_pointer(archive, face.rule);
          }
      }
    };
  } // namespace


  template <int dim>
  void
  append_halo(std::vector<Cell<dim>> &cells, const Grid<dim> &grid, const MPI_Comm communicator)
  {
    if (Utilities::MPI::n_mpi_processes(communicator) == 1)
      return;

    const std::size_t n_owned = cells.size();
    IndexSet          owned(grid.size());
    for (const Cell<dim> &cell : cells)
      owned.add_index(cell.position);
    owned.compress();

    std::set<Position> asked;
    for (std::size_t ring = 1, begin = 0; ring <= 2 * max_patch_rings + 1; ++ring)
      {
        // Ask the owners for the neighbours of the last ring that are not here yet.
        IndexSet wanted(grid.size());
        for (std::size_t c = std::exchange(begin, cells.size()); c < cells.size(); ++c)
          if (ring <= 2 || cells[c].cut)
            for (const Face<dim> &face : cells[c].faces)
              if (const Position next =
                    grid.position(*grid.neighbor(grid.index(cells[c].position), face.side));
                  !owned.is_element(next) && asked.insert(next).second)
                wanted.add_index(next);
        wanted.compress();

        const auto owners = Utilities::MPI::compute_index_owner(owned, wanted, communicator);
        std::map<unsigned int, std::vector<Position>> requests;
        for (std::size_t i = 0; i < owners.size(); ++i)
          requests[owners[i]].push_back(wanted.nth_index_in_set(i));

        std::map<unsigned int, std::vector<Parcel<dim>>> answers;
        for (const auto &[rank, positions] : Utilities::MPI::some_to_some(communicator, requests))
          for (const Position position : positions)
            for (auto cell =
                   std::partition_point(cells.begin(),
                                        cells.begin() + n_owned,
                                        [&](const Cell<dim> &c) { return c.position < position; });
                 cell != cells.begin() + n_owned && cell->position == position;
                 ++cell)
              answers[rank].push_back({*cell});

        for (auto &answer : Utilities::MPI::some_to_some(communicator, answers))
          for (Parcel<dim> &parcel : answer.second)
            cells.emplace_back(std::move(parcel.cell)).ring = ring;
      }
    std::sort(cells.begin() + n_owned, cells.end(), [](const Cell<dim> &a, const Cell<dim> &b) {
      return std::pair(a.position, a.piece) < std::pair(b.position, b.piece);
    });
  }


  template void
  append_halo(std::vector<Cell<2>> &, const Grid<2> &, MPI_Comm);
  template void
  append_halo(std::vector<Cell<3>> &, const Grid<3> &, MPI_Comm);
} // namespace DoD::internal

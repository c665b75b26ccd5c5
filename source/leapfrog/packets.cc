#include "leapfrog/packets.h"

#include <boost/container_hash/hash.hpp>

#include "leapfrog/cell_matrices.h"
#include "leapfrog/walls.h"

namespace DoD::internal
{
  namespace
  {
    /** A sweep goes through slabs whose planes have about this many rows, to stay in the cache. */
    constexpr int rows_per_plane = 1024;

    /** The axis along which the whole cells fill the fewest packets, and their least index on it. */
    template <int dim>
    std::pair<unsigned int, int>
    best_lane_axis(const Scheme<dim> &scheme, const int n_lanes)
    {
      const Mesh<dim> &mesh  = scheme.mesh;
      const Grid<dim> &grid  = mesh.grid;
      Index<dim>       least = grid.n_cells;
      for (unsigned int c = 0; c < mesh.n_owned; ++c)
        for (unsigned int d = 0; d < dim && !mesh.cells[c].cut; ++d)
          least[d] = std::min(least[d], grid.index(mesh.cells[c].position)[d]);

      // A packet begins in lane 0 or behind a wall. Where a face that the stencil cannot take lies
      // across a packet, its circuit works on one lane in place of all, which costs as much again.
      // An absorbing side costs a third of that.
      std::array<double, dim> costs = {};
      for (unsigned int c = 0; c < mesh.n_owned; ++c)
        if (const Cell<dim> &cell = mesh.cells[c]; !cell.cut)
          {
            const Index<dim>      index       = grid.index(cell.position);
            std::array<bool, dim> is_follower = {};
            for (const Face<dim> &face : cell.faces)
              if (const unsigned int d = face.side / 2; mesh.cells[face.neighbor].cut ||
                                                        face.neighbor >= mesh.n_owned ||
                                                        grid.on_box(index, face.side))
                ++costs[d];
              else if (face.side % 2 == 0)
                is_follower[d] = (index[d] - least[d]) % n_lanes != 0;
            for (unsigned int side = 0; side < 2 * dim; ++side)
              if (const WallId id = cell.side_walls[side];
                  id.is_wall() && admittance(lossless_condition(scheme.base, id)) > 0)
                costs[side / 2] += 1. / 3;
            for (unsigned int d = 0; d < dim; ++d)
              costs[d] += is_follower[d] ? 0 : 1;
          }
      const auto axis = std::min_element(costs.begin(), costs.end()) - costs.begin();
      return {axis, least[axis]};
    }
  } // namespace


  template <int dim>
  Packets::Packets(const Scheme<dim> &scheme, const unsigned int n_lanes, const FastCells &fast)
    : n_lanes(n_lanes)
    , n_modes(scheme.mesh.n_modes)
    , communicator(scheme.mesh.communicator)
    , slots(scheme.mesh.n_owned)
    , cells(n_lanes, no_cell)
  {
    const Mesh<dim> &mesh            = scheme.mesh;
    int              first_index     = 0;
    std::tie(lane_axis, first_index) = best_lane_axis(scheme, static_cast<int>(n_lanes));
    for (const FastCells::Role role :
         {FastCells::in_gradient, FastCells::in_product, FastCells::none})
      place_cut_cells(scheme, [&](const unsigned int c) {
        return std::min(fast.role(c), FastCells::in_gradient) == role;
      });
    first_whole = count();
    place_whole_cells(mesh, first_index);
    cells.shrink_to_fit();
    for (std::size_t slot = 0; slot < cells.size(); ++slot)
      if (cells[slot] != no_cell)
        slots[cells[slot]] = slot;

    std::vector<types::global_dof_index> starts = {0};
    for (const unsigned int n_owned : Utilities::MPI::all_gather(communicator, mesh.n_owned))
      starts.push_back(starts.back() + n_owned);
    for (std::size_t c = mesh.n_owned; c < mesh.cells.size(); ++c)
      {
        const auto start = std::upper_bound(starts.begin(), starts.end(), mesh.cells[c].number) - 1;
        owners.emplace_back(start - starts.begin(), mesh.cells[c].number - *start);
      }
  }


  void
  Packets::close_packet()
  {
    cells.resize((cells.size() + n_lanes - 1) / n_lanes * n_lanes, no_cell);
  }


  template <int dim>
  void
  Packets::place_cut_cells(const Scheme<dim>                       &scheme,
                           const std::function<bool(unsigned int)> &is_wanted)
  {
    const Mesh<dim> &mesh = scheme.mesh;

    // Cells of one kind have equal matrices, but perhaps for those of some faces and walls. The
    // kinds are numbered in the order in which they occur, which keeps neighbours close.
    CellMatrices<dim>                      matrices(scheme);
    std::map<std::size_t, std::size_t>     numbers;
    std::vector<std::vector<unsigned int>> kinds;
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      if (mesh.cells[c].cut && is_wanted(c))
        {
          std::size_t hash = matrices.signature(c);
          boost::hash_combine(hash, mesh.in_layer(c));
          const auto [entry, is_new] = numbers.try_emplace(hash, kinds.size());
          (is_new ? kinds.emplace_back() : kinds[entry->second]).push_back(c);
        }

    // Within a kind, the cells follow each other as the whole cells do in their packets.
    const auto place = [&](const unsigned int c) {
      Index<dim> index = mesh.grid.index(mesh.cells[c].position);
      const int  along = std::exchange(index[lane_axis], 0);
      return std::tuple(mesh.grid.position(index), along, c);
    };
    std::vector<unsigned int> singles;
    for (std::vector<unsigned int> &kind : kinds)
      if (kind.size() < std::max(n_lanes / 2, 2U))
        singles.insert(singles.end(), kind.begin(), kind.end());
      else
        {
          std::sort(kind.begin(), kind.end(), [&](auto a, auto b) { return place(a) < place(b); });
          cells.insert(cells.end(), kind.begin(), kind.end());
          close_packet();
        }

    // A packet of other cells has all the terms that any of them has, so like goes with like.
    const auto terms = [&](const unsigned int c) {
      unsigned int sides = 0;
      for (const Face<dim> &face : mesh.cells[c].faces)
        sides |= 1U << face.side;
      const std::size_t n_members = scheme.patches[c] ? scheme.patches[c]->members.size() : 0;
      return std::tuple(mesh.in_layer(c), matrices.is_tiny(c), n_members, sides, c);
    };
    std::sort(singles.begin(), singles.end(), [&](auto a, auto b) { return terms(a) < terms(b); });
    cells.insert(cells.end(), singles.begin(), singles.end());
    close_packet();
  }


  template <int dim>
  void
  Packets::place_whole_cells(const Mesh<dim> &mesh, const int first_index)
  {
    const Grid<dim> &grid   = mesh.grid;
    unsigned int     middle = (lane_axis + 1) % dim, outer = (lane_axis + dim - 1) % dim;
    if (grid.n_cells[middle] > grid.n_cells[outer])
      std::swap(middle, outer);
    const int width      = static_cast<int>(n_lanes);
    const int n_in_row   = (grid.n_cells[lane_axis] + width - 1) / width;
    const int slab_width = std::max(4, rows_per_plane / (n_in_row * static_cast<int>(n_modes)));

    // By slab, plane, row and packet. In 2D there is one slab, and a row is a plane.
    std::vector<std::pair<std::uint64_t, unsigned int>> order;
    order.reserve(mesh.n_owned);
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      if (!mesh.cells[c].cut)
        {
          const Index<dim>    index = grid.index(mesh.cells[c].position);
          const int           row   = dim == 2 ? 0 : index[middle];
          const std::uint64_t plane =
            std::uint64_t(row / slab_width) * grid.n_cells[outer] + index[outer];
          order.emplace_back((plane * slab_width + row % slab_width) * n_in_row * width +
                               (index[lane_axis] - first_index),
                             c);
        }
    std::sort(order.begin(), order.end());
    for (std::size_t i = 0; i < order.size(); ++i)
      {
        if (i == 0 || order[i].first / n_lanes != order[i - 1].first / n_lanes)
          cells.resize(cells.size() + n_lanes, no_cell);
        cells[cells.size() - n_lanes + order[i].first % n_lanes] = order[i].second;
      }
  }


  template Packets::Packets(const Scheme<2> &, unsigned int, const FastCells &);
  template Packets::Packets(const Scheme<3> &, unsigned int, const FastCells &);
} // namespace DoD::internal

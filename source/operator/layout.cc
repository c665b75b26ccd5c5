#include "operator/layout.h"

namespace DoD::internal
{
  template <int dim>
  Layout::Layout(const Mesh<dim> &mesh, const unsigned int block_size)
    : block_size(block_size)
    , addresses(mesh.n_owned, Address{0, 1})
  {
    std::vector<Position> starts; // of the packets, ascending
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      if (!mesh.cells[c].cut)
        {
          const unsigned int lane = mesh.grid.index(mesh.cells[c].position)[0] % packet_lanes;
          if (starts.empty() || starts.back() != mesh.cells[c].position - lane)
            {
              starts.push_back(mesh.cells[c].position - lane);
              packets.emplace_back().source = starts.size();
              packets.back().target         = starts.size();
            }
          packets.back().lanes |= 1U << lane;
          addresses[c] = {starts.size() * block_size * packet_lanes + lane, packet_lanes};
        }
    place_cut_cells();
    Assert(std::is_sorted(starts.begin(), starts.end()), ExcInternalError());

    // Along x the packets do not wrap around: the band joins a periodic side.
    for (std::size_t p = 0; p < packets.size(); ++p)
      for (unsigned int side = 0; side < 2 * dim; ++side)
        {
          std::optional<Index<dim>> next = mesh.grid.index(starts[p]);
          if (side < 2)
            (*next)[0] += side == 0 ? -packet_lanes : packet_lanes;
          else
            next = mesh.grid.neighbor(*next, side);
          if (!next || !mesh.grid.contains(*next))
            continue;
          const auto found =
            std::lower_bound(starts.begin(), starts.end(), mesh.grid.position(*next));
          if (found != starts.end() && *found == mesh.grid.position(*next))
            packets[p].neighbors[side] = 1 + (found - starts.begin());
        }
  }


  Layout::Layout(const Layout &u, const std::vector<bool> &selected, const std::size_t offset)
    : block_size(u.block_size)
    , addresses(u.addresses.size())
    , begin(offset)
  {
    for (unsigned int c = 0; c < addresses.size(); ++c)
      if (selected[c] && u.addresses[c].stride == 1)
        addresses[c].stride = 1;
      else if (selected[c])
        {
          if (packets.empty() || packets.back().source != u.packet_of(c))
            {
              packets.push_back(u.packets[u.packet_of(c) - 1]);
              packets.back().target = packets.size();
              packets.back().lanes  = 0;
            }
          const unsigned int lane = u.addresses[c].first % packet_lanes;
          packets.back().lanes |= 1U << lane;
          addresses[c] = {begin + packets.size() * block_size * packet_lanes + lane, packet_lanes};
        }
    place_cut_cells();
  }


  void
  Layout::place_cut_cells()
  {
    const std::size_t packet_size = std::size_t(block_size) * packet_lanes;
    std::size_t       next = end = begin + (packets.size() + 1) * packet_size;
    for (Address &address : addresses)
      if (address.stride == 1)
        address.first = std::exchange(next, next + block_size);
    for (; end < next; end += packet_size)
      cut_packets.emplace_back().target = (end - begin) / packet_size;
  }


  template Layout::Layout(const Mesh<2> &, unsigned int);
  template Layout::Layout(const Mesh<3> &, unsigned int);
} // namespace DoD::internal

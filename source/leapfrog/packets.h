#pragma once

#include "leapfrog/fast_cells.h"

namespace DoD::internal
{
  /**
   * Where the owned cells are in the fields of the leapfrog scheme. A field holds one scalar
   * polynomial for each cell. The cells come in packets, one for each lane of a SIMD vector, and a
   * packet holds a vector (a "row") for each mode. Lanes without a cell stay zero.
   *
   * Packet 0 is empty. The cut cells follow: first those that local steps work on, and those with equal matrices together. Then come the
   * whole cells, in rows along one axis of the grid.
   */
  struct Packets
  {
    static constexpr unsigned int no_cell = numbers::invalid_unsigned_int;

    template <int dim>
    Packets(const Scheme<dim> &scheme, unsigned int n_lanes, const FastCells &fast);

    std::size_t
    count() const
    {
      return cells.size() / n_lanes;
    }

    /** The entries of a packet. */
    std::size_t
    packet_size() const
    {
      return std::size_t(n_modes) * n_lanes;
    }

    std::size_t
    field_size() const
    {
      return count() * packet_size();
    }

    /** The place of a mode of a cell in a field. */
    std::size_t
    entry(const unsigned int cell, const std::size_t mode) const
    {
      return slots[cell] / n_lanes * packet_size() + mode * n_lanes + slots[cell] % n_lanes;
    }

    /** The cell in each lane of a packet. */
    ArrayView<const unsigned int>
    cells_of(const std::size_t packet) const
    {
      return {cells.data() + packet * n_lanes, n_lanes};
    }

    /** Whether the stencil takes this face of an owned cell. All others are left to a Circuit. */
    template <int dim>
    bool
    is_regular(const Mesh<dim> &mesh, const unsigned int cell, const Face<dim> &face) const
    {
      return !face.rule && !mesh.cells[cell].cut && face.neighbor < mesh.n_owned &&
             !mesh.cells[face.neighbor].cut &&
             !(face.side / 2 == lane_axis && mesh.grid.periodic[lane_axis] &&
               mesh.grid.on_box(mesh.grid.index(mesh.cells[cell].position), face.side));
    }

    const unsigned int n_lanes, n_modes;
    const MPI_Comm     communicator;
    unsigned int       lane_axis   = 0;
    std::size_t        first_whole = 1; ///< The first packet of whole cells.

    /** For each owned cell, its slot: n_lanes times its packet, plus its lane. */
    std::vector<unsigned int> slots;

    /** The cell in each slot. */
    std::vector<unsigned int> cells;

    /** For each cell of the halo: its rank, and its index there. */
    std::vector<std::pair<unsigned int, unsigned int>> owners;

  private:
    template <int dim>
    void
    place_cut_cells(const Scheme<dim> &scheme, const std::function<bool(unsigned int)> &is_wanted);

    template <int dim>
    void
    place_whole_cells(const Mesh<dim> &mesh, int first_index);

    /** Leave the rest of the last packet empty. */
    void
    close_packet();
  };
} // namespace DoD::internal

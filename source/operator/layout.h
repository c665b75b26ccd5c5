#pragma once

#include "mesh/mesh.h"
#include "operator/kernels/band_kernel.h"
#include "operator/kernels/stencil_kernel.h"

namespace DoD::internal
{
  /**
   * Where the coefficients of one field are in a state of the fast path. First comes packet 0,
   * which is zero and stands in for missing neighbours. Then come the whole cells in packets of
   * eight (see Packet), and then the cut cells one by one.
   */
  struct Layout
  {
    /** u, on all owned cells. */
    template <int dim>
    Layout(const Mesh<dim> &mesh, unsigned int block_size);

    /** A field on some of the cells of @p u, that starts at @p offset. */
    Layout(const Layout &u, const std::vector<bool> &selected, std::size_t offset);

    /** The number of the packet that holds a whole cell. */
    std::size_t
    packet_of(const unsigned int cell) const
    {
      Assert(addresses[cell].stride == packet_lanes, ExcMessage("The cell is in no packet."));
      return (addresses[cell].first - begin) / (std::size_t(block_size) * packet_lanes);
    }

    /** Copy a cell's coefficients into a state. */
    void
    store(const unsigned int cell, const double *values, double *state) const
    {
      for (std::size_t i = 0; i < block_size; ++i)
        state[addresses[cell].first + i * addresses[cell].stride] = values[i];
    }

    /** Copy them out of a state, or @p add them to the @p values. */
    void
    load(const unsigned int cell, const double *state, double *values, const bool add = false) const
    {
      for (std::size_t i = 0; i < block_size; ++i)
        values[i] =
          (add ? values[i] : 0.) + state[addresses[cell].first + i * addresses[cell].stride];
    }

    unsigned int         block_size;
    std::vector<Address> addresses; ///< For each owned cell.
    std::vector<Packet>  packets;

    /**
     * The storage of the cut cells, eight cells at a time, as packets with no lane in use.
     * The stencil kernel writes their Runge-Kutta stage without L x, which the band adds.
     */
    std::vector<Packet> cut_packets;

    /** The range of the state that this field takes. */
    std::size_t begin = 0, end = 0;

  private:
    /** Give the cells with a stride of 1 their places, after the packets. */
    void
    place_cut_cells();
  };
} // namespace DoD::internal

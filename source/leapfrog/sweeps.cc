#include "leapfrog/sweeps.h"

#include <deal.II/base/multithread_info.h>

#include "base/parallel.h"
#include "leapfrog/bias.h"
#include "leapfrog/walls.h"
#include "operator/layer_profile.h"

namespace DoD::internal
{
  namespace
  {
    /** The rows that are worth a thread. */
    constexpr std::size_t rows_per_task = 2048;

    /**
     * At an angle theta to the normal, a layer returns its reflection factor to the power
     * cos(theta). Damping does not limit leapfrog's step, so a deep layer has this many times more.
     */
    double
    layer_strength(const int n_cells)
    {
      return std::clamp(n_cells / 2.5, 1., 4.);
    }
  } // namespace


  template <int dim>
  Sweeps::Sweeps(const Scheme<dim> &scheme, const Packets &layout, const bool single)
    : layout(layout)
    , blank{single, dim, static_cast<int>(scheme.mesh.degree), static_cast<int>(layout.lane_axis)}
    , packets(layout.count())
  {
    const Mesh<dim> &mesh = scheme.mesh;
    const Grid<dim> &grid = mesh.grid;
    std::copy_n(&grid.spacing[0], dim, blank.spacing.begin());

    std::array<Kind, dim> lanes;
    for (std::uint32_t number = 1; number < packets.size(); ++number)
      {
        SweepPacket &packet = packets[number];
        lanes.fill(Kind(layout.n_lanes));
        for (unsigned int lane = 0; lane < layout.n_lanes; ++lane)
          if (const unsigned int c = layout.cells_of(number)[lane]; c != Packets::no_cell)
            {
              const Cell<dim>           &cell   = mesh.cells[c];
              std::array<Beyond, 2 *dim> beyond = {};
              for (unsigned int side = 0; side < 2 * dim && !cell.cut; ++side)
                if (const WallId id = cell.side_walls[side];
                    id.is_wall() && lossless_condition(scheme.base, id).reflection == -1)
                  beyond[side] = Beyond::release;
              for (const Face<dim> &face : cell.faces)
                if (layout.is_regular(mesh, c, face))
                  {
                    beyond[face.side]        = Beyond::neighbor;
                    const unsigned int other = layout.slots[face.neighbor] / layout.n_lanes;
                    if (other != number || face.side / 2U != layout.lane_axis)
                      packet.neighbors[face.side] = other;
                  }

              const Index<dim> depths = grid.depths(grid.index(cell.position));
              for (unsigned int d = 0; d < dim; ++d)
                {
                  const int    n_cells = grid.layer[2 * d + (depths[d] > 0 ? 1 : 0)];
                  const double sigma =
                    depths[d] == 0 ?
                      0. :
                      layer_strength(n_cells) *
                        layer_sigma(std::abs(depths[d]), n_cells, 1 / grid.spacing[d]);
                  lanes[d][lane] = {beyond[2 * d], beyond[2 * d + 1], sigma};
                  packet.layer_axes |= depths[d] == 0 ? 0 : 1U << d;
                }
            }
        for (unsigned int d = 0; d < dim; ++d)
          {
            packet.kinds[d] = kinds.try_emplace(lanes[d], kinds.size()).first->second;
            if ((packet.layer_axes >> d & 1U) != 0)
              layer_packets[d].push_back(number);
          }
      }
    make_lines();
    make_visits();
  }


  void
  Sweeps::make_lines()
  {
    for (int axis = 0; axis < blank.dim; ++axis)
      for (int first = static_cast<int>(layout.n_modes) - 1; first >= 0; --first)
        for (auto exponents = mode_exponents(blank.dim, first);
             mode_exponents(blank.dim, first)[axis] == 0 &&
             exponents[0] + exponents[1] + exponents[2] <= blank.degree;
             ++exponents[axis])
          lines[axis].push_back(mode_index(blank.dim, exponents));
  }


  void
  Sweeps::make_visits()
  {
    const std::size_t first = layout.first_whole, count = packets.size() - first;
    plain_visits = subset(std::vector<bool>(packets.size(), true));

    const std::size_t n_threads = MultithreadInfo::n_threads();
    parts.resize(std::clamp<std::size_t>(count * layout.n_modes / rows_per_task,
                                         1,
                                         n_threads == 1 ? 1 : 2 * n_threads));
    for (std::size_t i = 0; i < parts.size(); ++i)
      {
        // The visits, by the packet whose first visit they follow.
        const std::uint32_t begin = first + count * i / parts.size(),
                            end   = first + count * (i + 1) / parts.size();
        std::vector<std::pair<std::uint32_t, std::uint32_t>> order;
        for (std::uint32_t number = begin; number < end; ++number)
          {
            std::uint32_t last = number;
            for (const std::uint32_t neighbor : packets[number].neighbors)
              last = neighbor != 0 && neighbor < begin ? end : std::max(last, neighbor);
            order.emplace_back(number, number);
            if (last < end)
              order.emplace_back(last, number | transposed_visit);
            else
              deferred.push_back(number | transposed_visit);
          }
        std::sort(order.begin(), order.end());
        for (const auto &[last, visit] : order)
          parts[i].push_back(visit);
      }
  }


  Reals
  Sweeps::make_vectors(const double dt) const
  {
    constexpr double theta = leapfrog_bias;
    Reals            vectors(kinds.size() * n_axis_vectors * layout.n_lanes, blank.single);
    for (const auto &[kind, number] : kinds)
      for (unsigned int lane = 0; lane < layout.n_lanes; ++lane)
        {
          // A cell takes theta of the jump on its upper side, and 1 - theta on its lower. At a
          // pressure-release wall it takes all of the jump to zero.
          const auto [lower, upper, sigma] = kind[lane];
          const double below               = lower == Beyond::neighbor ? 1 : 0,
                       above               = upper == Beyond::neighbor ? 1 : 0;
          const double left                = lower == Beyond::release ? 1 : below * (1 - theta),
                       right               = upper == Beyond::release ? 1 : above * theta;

          // clang-format off
          const std::array<double, n_axis_vectors> values = {{
            above * theta,        -right, left, -below * (1 - theta),
            -above * (1 - theta), -right, left, below * theta,
            1 / (1 + sigma * dt)}};
          // clang-format on
          for (std::size_t i = 0; i < values.size(); ++i)
            vectors.set((std::size_t(number) * n_axis_vectors + i) * layout.n_lanes + lane,
                        values[i]);
        }
    return vectors;
  }


  Sweep
  Sweeps::make_sweep(const Reals &vectors) const
  {
    Sweep sweep   = blank;
    sweep.packets = packets.data();
    sweep.vectors = vectors.data();
    sweep.lines   = {{lines[0].data(), lines[1].data(), lines[2].data()}};
    return sweep;
  }


  void
  Sweeps::run(const Sweep &sweep, const std::vector<std::uint32_t> &visits) const
  {
    parallel_ranges(visits.size(),
                    2 * rows_per_task / layout.n_modes,
                    [&](const std::size_t begin, const std::size_t end) {
                      Sweep part = sweep;
                      part.begin = visits.data() + begin;
                      part.end   = visits.data() + end;
                      if (begin < end)
                        run_sweep(part);
                    });
  }


  Sweeps::Visits
  Sweeps::subset(const std::vector<bool> &selected) const
  {
    Visits result;
    for (std::uint32_t number = layout.first_whole; number < packets.size(); ++number)
      if (selected[number])
        {
          result[0].push_back(number);
          result[1].push_back(number | transposed_visit);
        }
    return result;
  }


  void
  Sweeps::apply(const Sweep &sweep, const bool transposed, const Visits *only) const
  {
    run(sweep, (only != nullptr ? *only : plain_visits)[transposed]);
  }


  void
  Sweeps::apply_transpose_up_to(Sweep sweep, const std::size_t end) const
  {
    const auto visit = [&](const std::size_t packet) {
      return plain_visits[1].data() + (std::max(packet, layout.first_whole) - layout.first_whole);
    };
    sweep.begin = visit(sweep.first_of_q);
    sweep.end   = visit(end);
    run_sweep(sweep);
  }


  void
  Sweeps::apply_both(const Sweep &sweep) const
  {
    parallel_for(parts.size(), 1, [&](const std::size_t i) {
      Sweep part = sweep;
      part.begin = parts[i].data();
      part.end   = parts[i].data() + parts[i].size();
      run_sweep(part);
    });
    run(sweep, deferred);
  }


  void
  Sweeps::decay(const Reals       &vectors,
                const unsigned int axis,
                const bool         only_cut,
                void              *field,
                void              *total) const
  {
    const std::vector<std::uint32_t> &list = layer_packets[axis];
    const auto                        last =
      only_cut ? std::lower_bound(list.begin(), list.end(), layout.first_whole) : list.end();
    parallel_ranges(last - list.begin(),
                    16 * rows_per_task / layout.n_modes,
                    [&](const std::size_t begin, const std::size_t end) {
                      run_decay({blank.single,
                                 static_cast<int>(layout.n_modes),
                                 static_cast<int>(axis),
                                 packets.data(),
                                 vectors.data(),
                                 field,
                                 total,
                                 list.data() + begin,
                                 list.data() + end});
                    });
  }


  template Sweeps::Sweeps(const Scheme<2> &, const Packets &, bool);
  template Sweeps::Sweeps(const Scheme<3> &, const Packets &, bool);
} // namespace DoD::internal

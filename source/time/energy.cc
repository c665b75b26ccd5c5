#include "time/energy.h"

#include <iomanip>

#include "base/errors.h"
#include "base/parallel.h"

namespace DoD::internal
{
  EnergySum::EnergySum(const Layout            &layout,
                       const std::vector<bool> &selected,
                       const MPI_Comm           communicator)
    : block_size(layout.block_size)
    , communicator(communicator)
  {
    std::vector<Item> cut_cells;
    for (std::size_t c = 0; c < selected.size(); ++c)
      if (const auto [first, stride] = layout.addresses[c]; selected[c] && stride == 1)
        cut_cells.push_back({first, 0});
      else if (selected[c])
        {
          const std::size_t lane = first % packet_lanes;
          if (items.empty() || items.back().first != first - lane)
            items.push_back({first - lane, 0});
          items.back().lanes |= 1U << lane;
        }
    items.insert(items.end(), cut_cells.begin(), cut_cells.end());
    sums.resize(items.size());
  }


  double
  EnergySum::operator()(const double *state) const
  {
    using Lanes = Eigen::Array<double, packet_lanes, 1>;
    parallel_for(items.size(), 16384 / block_size, [&](const std::size_t i) {
      const double *values = state + items[i].first;
      if (items[i].lanes == 0)
        {
          sums[i] = Eigen::Map<const Column>(values, block_size).squaredNorm();
          return;
        }
      Lanes squares = Lanes::Zero();
      for (std::size_t row = 0; row < block_size; ++row)
        squares += Eigen::Map<const Lanes>(values + row * packet_lanes).square();
      sums[i] = 0;
      for (int lane = 0; lane < packet_lanes; ++lane)
        sums[i] += (items[i].lanes >> lane & 1U) != 0 ? squares[lane] : 0.;
    });
    return Utilities::MPI::sum(static_cast<double>(std::accumulate(sums.begin(), sums.end(), 0.L) /
                                                   2),
                               communicator);
  }


  void
  EnergyBound::check(const double energy, const double time) const
  {
    const char *advice = " The time step is too long for this mesh and method.";
    if (!std::isfinite(energy))
      fail("The run is unstable: the solution is ",
           std::isnan(energy) ? "NaN" : "infinite",
           " at t = ",
           time,
           ".",
           advice);
    if (energy > (1 + tolerance) * root * root + 1e-280)
      fail("The run is unstable: at t = ",
           time,
           " its energy is ",
           std::setprecision(10),
           energy / (root * root),
           " times the most that its past and its sources allow.",
           advice);
  }
} // namespace DoD::internal

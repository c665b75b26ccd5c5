#include "leapfrog/forcing.h"

namespace DoD::internal
{
  namespace
  {
    /** Half the difference between the greatest and the least delay, and their mean. */
    std::pair<double, double>
    spread_of(const Load &load)
    {
      const auto [least, greatest] = std::minmax_element(load.delays.begin(), load.delays.end());
      return {(*greatest - *least) / 2, (*greatest + *least) / 2};
    }

    /** The load's signal at the mean delay, from early enough for the greatest. */
    WarpedSignal
    warped_signal(const Load &load, const double origin, const double dt)
    {
      const auto [spread, middle] = spread_of(load);
      const auto sample =
        [signal = load.signal, start = origin - middle, dt](const std::int64_t n) {
          // The transform looks ahead, where a signal may be undefined. Load::sample() reports that
          // if the run gets there.
          try
            {
              const double value = signal(start + static_cast<double>(n) * dt);
              return std::isfinite(value) ? value : 0.;
            }
          catch (const std::exception &)
            {
              return 0.;
            }
        };
      return {sample, spread == 0 ? 0 : -std::llround(spread / dt) - 50};
    }
  } // namespace


  Forcing::Forcing(const Load       &load,
                   const Gradient   &gradient,
                   const WallDamper &walls,
                   const double      origin,
                   const double      dt)
    : n_lanes(gradient.packets.n_lanes)
    , dt(dt)
    , middle(spread_of(load).second)
    , signal(warped_signal(load, origin, dt))
    , filters(load.delays.size())
    , samples(Matrix::Zero(filters.size(), 3))
    , amplitudes(filters.size())
    , values(gradient.packets.n_modes)
  {
    const auto add_filters = [&](const unsigned int first, const Eigen::Index count) {
      for (unsigned int j = first; j < first + count; ++j)
        if (!filters[j])
          filters[j].emplace((load.delays[j] - middle) / dt);
    };
    for (const auto &[kind, block] : load.wall_blocks)
      for (const auto &[element, group] : walls.parts_of(block.cell))
        if (element->kind == kind)
          {
            wall_blocks[group].push_back({element->first_row * n_lanes + element->lane,
                                          block.first,
                                          trace_from_moments(*element->trace, block.columns)});
            add_filters(block.first, block.columns.cols());
          }
    for (const auto &[cell, first, columns] : load.blocks)
      for (unsigned int component = 0; component <= gradient.dim; ++component)
        if (const auto part = columns.middleRows(component * values.size(), values.size());
            part.norm() > 1e-14 * columns.norm())
          {
            const std::size_t entry = gradient.packets.entry(cell, 0);
            if (component == 0)
              pressure_blocks.push_back({entry, first, part});
            else
              velocity_blocks.push_back({gradient.first_of(component - 1) + entry, first, part});
            add_filters(first, columns.cols());
          }
  }


  void
  Forcing::move_to(const std::int64_t k)
  {
    const std::optional<std::int64_t> before = std::exchange(step, k);
    for (int i = 0; i < 3 && before != k; ++i)
      if (i < 2 && before == k - 1)
        samples.col(i) = samples.col(i + 1);
      else
        for (Eigen::Index j = 0; j < samples.rows(); ++j)
          if (const std::optional<DelayFilter> &filter = filters[j])
            {
              const double *first = signal.samples(k + i - 1 + filter->offset, filter->taps.size());
              samples(j, i) =
                as_column(filter->taps).dot(Eigen::Map<const Column>(first, filter->taps.size()));
            }
  }


  double
  Forcing::add_to_pressure(const double share, Reals &p)
  {
    return add(pressure_blocks, share * dt / 2 * Eigen::Vector3d(0, 1, 1), p);
  }


  double
  Forcing::add_to_velocity(const double share, Reals &v)
  {
    return add(velocity_blocks, share * dt / 8 * Eigen::Vector3d(1, 6, 1), v);
  }


  void
  Forcing::add_to_walls(WallDamper &walls)
  {
    // The values are the sum of the pressures before and after the step.
    if (!wall_blocks[0].empty() || !wall_blocks[1].empty())
      amplitudes = samples.col(1) + samples.col(2);
    for (const unsigned int g : {0, 1})
      {
        wall_norms[g].clear();
        for (const auto &[first_entry, first_delay, columns] : wall_blocks[g])
          {
            auto pressure = values.head(columns.rows());
            pressure.noalias() =
              columns.lazyProduct(amplitudes.segment(first_delay, columns.cols()));
            wall_norms[g].push_back(pressure.norm());
            Reals &field = walls.groups[g].values;
            for (Eigen::Index i = 0; i < pressure.size(); ++i)
              field.set(first_entry + i * n_lanes, pressure[i] + field[first_entry + i * n_lanes]);
          }
      }
  }


  double
  Forcing::work_on(const WallDamper &walls, const double length) const
  {
    double work = 0;
    for (const unsigned int g : {0, 1})
      for (std::size_t b = 0; b < wall_blocks[g].size(); ++b)
        {
          double square = 0;
          for (Eigen::Index i = 0; i < wall_blocks[g][b].columns.rows(); ++i)
            square += Utilities::fixed_power<2>(
              walls.groups[g].values[wall_blocks[g][b].first_entry + i * n_lanes]);
          work += length * wall_norms[g][b] * std::sqrt(square);
        }
    return work;
  }


  double
  Forcing::add(const std::vector<Block> &blocks, const Eigen::Vector3d &weights, Reals &field)
  {
    if (!blocks.empty())
      amplitudes.noalias() = samples.lazyProduct(weights);
    double work = 0;
    for (const auto &[first_entry, first_delay, columns] : blocks)
      {
        values.noalias()   = columns.lazyProduct(amplitudes.segment(first_delay, columns.cols()));
        const double added = values.norm();
        for (Eigen::Index i = 0; i < values.size(); ++i)
          field.set(first_entry + i * n_lanes, values[i] += field[first_entry + i * n_lanes]);
        work += added * (values.norm() + 2 * added);
      }
    return work;
  }
} // namespace DoD::internal

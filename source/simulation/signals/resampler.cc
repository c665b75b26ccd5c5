#include "simulation/signals/resampler.h"

#include <algorithm>

namespace DoD::internal
{


  void
  Resampler::add(const double               time,
                 const std::vector<double> &step_values,
                 const double               rate,
                 const Emit                &emit)
  {
    // After a very short last step, drop the step before it: interpolation nodes that lie close
    // together would amplify noise.
    const std::size_t n = times.size();
    if (n >= 2 && time - times[n - 1] < (times[n - 1] - times[n - 2]) / 4)
      {
        times.pop_back();
        values.pop_back();
      }
    if (times.size() == n_nodes)
      {
        times.erase(times.begin());
        values.erase(values.begin());
      }
    times.push_back(time);
    values.push_back(step_values);
    if (times.size() == n_nodes)
      emit_until(times[n_nodes / 2], rate, emit);
  }


  void
  Resampler::finish(const double rate, const Emit &emit)
  {
    if (!times.empty())
      emit_until(times.back() * (1 + 1e-14), rate, emit);
  }


  bool
  Resampler::is_state_after(const double last, const std::size_t n_traces) const
  {
    const auto is_disordered = [](const double a, const double b) { return !(0 <= a && a < b); };
    const auto is_whole      = [&](const auto &row) { return row.size() == n_traces; };
    return times.size() == values.size() && times.size() <= n_nodes &&
           (times.empty() || times.back() == last) &&
           std::adjacent_find(times.begin(), times.end(), is_disordered) == times.end() &&
           std::all_of(values.begin(), values.end(), is_whole);
  }


  void
  Resampler::emit_until(const double end, const double rate, const Emit &emit)
  {
    for (double t; (t = static_cast<double>(next_sample) / rate) <= end; ++next_sample)
      {
        std::vector<double> sample(values[0].size());
        for (std::size_t i = 0; i < times.size(); ++i)
          {
            double weight = 1;
            for (std::size_t j = 0; j < times.size(); ++j)
              weight *= j == i ? 1. : (t - times[j]) / (times[i] - times[j]);
            for (std::size_t k = 0; k < sample.size(); ++k)
              sample[k] += weight * values[i][k];
          }
        emit(t, std::move(sample));
      }
  }
} // namespace DoD::internal

#pragma once

#include <cstdint>
#include <functional>
#include <vector>

namespace DoD::internal
{
  /**
   * Traces at the times k / rate, from their values at the steps. A sample comes
   * from the polynomial through the eight steps around it, whose error is far
   * below the Runge-Kutta method's.
   */
  struct Resampler
  {
    using Emit = std::function<void(double, std::vector<double>)>;

    /** Take a step's values, and emit the samples that now have all their steps. */
    void
    add(double time, const std::vector<double> &step_values, double rate, const Emit &emit);

    /** Emit the samples up to the last step. */
    void
    finish(double rate, const Emit &emit);

    /** Whether add() can have left this state, with @p n_traces values at the time @p last. */
    bool
    is_state_after(double last, std::size_t n_traces) const;

    std::uint64_t                    next_sample = 0;
    std::vector<double>              times;
    std::vector<std::vector<double>> values;

  private:
    void
    emit_until(double end, double rate, const Emit &emit);
  };
} // namespace DoD::internal

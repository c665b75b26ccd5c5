#pragma once

#include <cstdint>
#include <functional>
#include <vector>

namespace DoD::internal
{
  /**
   * Turns values at the time steps into samples at the times k / rate. Each sample comes from the
   * Lagrange polynomial through the eight steps around it, whose error is far below that of the
   * Runge-Kutta method. The data members are public, since checkpoints store them.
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

    /**
     * Check a state that was read from a checkpoint: whether add() can have produced it, with @p
     * n_traces values per step and its last step at the time @p last.
     */
    bool
    is_state_after(double last, std::size_t n_traces) const;

    std::uint64_t                    next_sample = 0;
    std::vector<double>              times;
    std::vector<std::vector<double>> values;

  private:
    static constexpr std::size_t n_nodes = 8;

    void
    emit_until(double end, double rate, const Emit &emit);
  };
} // namespace DoD::internal

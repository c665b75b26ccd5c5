#include "leapfrog/kernels/branch_kernel.h"

#include <cmath>

#include "operator/kernels/flush_to_zero.h"

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "leapfrog/kernels/branch_kernel.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace DoD::internal::HWY_NAMESPACE
{
  namespace hn = hwy::HWY_NAMESPACE;

  template <typename Real>
  void
  step_branches_in(const BranchTask &task)
  {
    const hn::ScalableTag<Real> tag;
    using Vec               = hn::Vec<decltype(tag)>;
    const std::size_t width = hn::Lanes(tag), n = task.n_branches;
    const auto all = [&](const double x) HWY_ATTR { return hn::Set(tag, static_cast<Real>(x)); };

    // The share that a loses is kept in place of `keep`, whose rounding would act as a resistance.
    struct
    {
      Vec loss, pull, drive, flow, turn;
    } steps[max_wall_branches];
    for (std::size_t k = 0; k < n; ++k)
      {
        const BranchStep &step = task.branches[k];
        steps[k]               = {
                        all(1 - step.keep), all(step.pull), all(step.drive), all(step.flow), all(step.turn)};
      }
    const Vec Y = all(task.admittance), root = all(std::sqrt(task.admittance)),
              inverse_root = all(1 / std::sqrt(task.admittance));

    Real *value = static_cast<Real *>(task.values), *state = static_cast<Real *>(task.states);
    for (std::size_t row = 0; row < task.n_rows; ++row, value += width, state += 2 * n * width)
      {
        // The mean of each a, less a itself, if there were no pressure.
        Vec changes[max_wall_branches], h = hn::Zero(tag);
        for (std::size_t k = 0; k < n; ++k)
          {
            const Vec a = hn::Load(tag, state + 2 * k * width),
                      b = hn::Load(tag, state + (2 * k + 1) * width);
            changes[k]  = hn::NegMulSub(steps[k].loss, a, steps[k].pull * b);
            h           = hn::MulAdd(steps[k].flow, a + changes[k], h);
          }

        const Vec given = hn::Load(tag, value), y = all(0.5) * given;
        if (task.kind == BranchTask::prepare)
          {
            hn::Store(hn::MulAdd(Y, y, h) * inverse_root, tag, value);
            continue;
          }
        Vec u = root * given, pressure = (u - h) * inverse_root * inverse_root;
        if (task.kind == BranchTask::solve)
          {
            const Vec series =
              all(task.tau) * hn::Load(tag, static_cast<const Real *>(task.squares) + row * width);
            u        = hn::MulAdd(Y, y, h) / hn::MulAdd(Y, series, all(1));
            pressure = hn::NegMulAdd(series, u, y);
          }
        hn::Store(u, tag, value);

        for (std::size_t k = 0; k < n; ++k)
          {
            Real *const first  = state + 2 * k * width;
            const Vec   change = hn::MulAdd(steps[k].drive, pressure, changes[k]),
                      mean     = hn::Load(tag, first) + change;
            hn::Store(mean + change, tag, first);
            hn::Store(hn::MulAdd(steps[k].turn, mean, hn::Load(tag, first + width)),
                      tag,
                      first + width);
          }
      }
  }

  void
  step_branches(const BranchTask &task)
  {
    [[maybe_unused]] const FlushToZero flush;
    (task.single ? step_branches_in<float> : step_branches_in<double>)(task);
  }
} // namespace DoD::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace DoD::internal
{
  HWY_EXPORT(step_branches);

  void
  run_branches(const BranchTask &task)
  {
    HWY_DYNAMIC_DISPATCH(step_branches)(task);
  }
} // namespace DoD::internal
#endif

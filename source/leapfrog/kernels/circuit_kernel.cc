#include "leapfrog/kernels/circuit_kernel.h"

#include "operator/kernels/flush_to_zero.h"

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "leapfrog/kernels/circuit_kernel.cc"
#include <hwy/foreach_target.h>

#include <hwy/cache_control.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace DoD::internal::HWY_NAMESPACE
{
  namespace hn = hwy::HWY_NAMESPACE;

  /**
   * The factor of a task is never multiplied into a matrix entry. That product would be rounded in
   * the same way at every step, but differently for a circuit and for its transpose, and the
   * energy would drift.
   */
  template <typename Real>
  class Interpreter
  {
  public:
    static void
    run(const CircuitTask &task)
    {
      const Vec for_fields = hn::Set(tag, static_cast<Real>(task.factor)), one = hn::Set(tag, 1);
      for (const Instruction *next = task.begin; next != task.end; ++next)
        {
          const Instruction instruction = *next;
          const Real *const x           = row(task, instruction.x_space, instruction.x);
          Real *const       y           = row(task, instruction.y_space, instruction.y);
          const std::size_t size        = std::size_t(instruction.n_rows) * width;
          const Vec         factor      = instruction.y_space < shared_space ? for_fields : one;
          if (instruction.kind == Instruction::gather)
            {
              gather(task, instruction, factor, y, size);
              continue;
            }

          const PackedMatrix &matrix = task.matrices[instruction.argument];
          if (instruction.kind == Instruction::scale)
            {
              const Real *const values = static_cast<const Real *>(matrix.values);
              const Vec weight = matrix.per_lane ? entry<true>(values, 0) : entry<false>(values, 0);
              add_rows(instruction.clears, factor, y, size, [&](const std::size_t i) HWY_ATTR {
                return weight * hn::Load(tag, x + i);
              });
              continue;
            }

          if (instruction.clears)
            for (std::size_t i = 0; i < size; i += width)
              hn::Store(hn::Zero(tag), tag, y + i);
          if (instruction.kind == Instruction::product)
            (matrix.per_lane ? product<false, true> : product<false, false>)(matrix, factor, x, y);
          else
            (matrix.per_lane ? product<true, true> : product<true, false>)(matrix, factor, x, y);
        }
    }

  private:
    using Tag                          = hn::ScalableTag<Real>;
    using Vec                          = hn::Vec<Tag>;
    static constexpr Tag         tag   = {};
    static constexpr std::size_t width = hn::MaxLanes(Tag());

    /** In bytes: how far ahead of their use the entries of a matrix are fetched. */
    static constexpr std::size_t lookahead = 2048;

    static HWY_INLINE Real *
    row(const CircuitTask &task, const Space space, const std::size_t number)
    {
      return static_cast<Real *>(task.spaces[space]) + number * width;
    }

    template <bool per_lane>
    static HWY_INLINE Vec
    entry(const Real *values, const std::size_t i)
    {
      return per_lane ? hn::Load(tag, values + i * width) : hn::Set(tag, values[i]);
    }

    template <typename Term>
    static HWY_INLINE void
    add_rows(const bool clears, const Vec factor, Real *y, const std::size_t size, const Term &term)
    {
      if (clears)
#pragma GCC unroll 4
        for (std::size_t i = 0; i < size; i += width)
          hn::Store(term(i), tag, y + i);
      else
#pragma GCC unroll 4
        for (std::size_t i = 0; i < size; i += width)
          hn::Store(hn::MulAdd(factor, term(i), hn::Load(tag, y + i)), tag, y + i);
    }

    static HWY_INLINE void
    gather(const CircuitTask &task,
           const Instruction &instruction,
           const Vec          factor,
           Real              *y,
           const std::size_t  size)
    {
      for (unsigned int k = 0; k < instruction.n_runs; ++k)
        {
          const LaneRun     &run     = task.runs[instruction.argument + k];
          const Real *const  x       = row(task, run.space, run.first) + run.shift;
          const std::uint8_t bits[8] = {std::uint8_t(run.lanes), std::uint8_t(run.lanes >> 8U)};
          const auto         mask    = hn::LoadMaskBits(tag, bits);
          add_rows(
            instruction.clears && k == 0, factor, y, size, [&](const std::size_t i) HWY_ATTR {
              return hn::IfThenElseZero(mask, hn::LoadU(tag, x + i));
            });
        }
    }

    template <bool transposed, bool per_lane>
    static HWY_NOINLINE void
    product(const PackedMatrix &matrix, const Vec factor, const Real *x, Real *y)
    {
      const std::uint16_t *pattern = matrix.pattern;
      const Real          *values  = static_cast<const Real *>(matrix.values);
      for (unsigned int n_blocks = *pattern++; n_blocks > 0; --n_blocks)
        {
          const std::size_t height = pattern[0], n_columns = pattern[1];
          block<transposed, per_lane, 1>(height, n_columns, pattern + 2, values, factor, x, y);
          pattern += 2 + height + n_columns;
          values += height * n_columns * (per_lane ? width : 1);
        }
    }

    /** The block's rows stay in registers, as the result or as the argument. */
    template <bool transposed, bool per_lane, int height>
    static HWY_INLINE void
    block(const std::size_t    actual_height,
          const std::size_t    n_columns,
          const std::uint16_t *rows,
          const Real          *values,
          const Vec            factor,
          const Real          *x,
          Real                *y)
    {
      if constexpr (height < max_block_height)
        if (actual_height != height)
          return block<transposed, per_lane, height + 1>(
            actual_height, n_columns, rows, values, factor, x, y);

      Vec held[height];
#pragma GCC unroll 6
      for (int i = 0; i < height; ++i)
        held[i] = transposed ? factor * hn::Load(tag, x + rows[i] * width) : hn::Zero(tag);

      const std::uint16_t *const columns = rows + height;
      for (std::size_t j = 0; j < n_columns; ++j, values += height * (per_lane ? width : 1))
        {
          if constexpr (per_lane)
#pragma GCC unroll 6
            for (std::size_t i = 0; i < height * width; i += 64 / sizeof(Real))
              hwy::Prefetch(values + lookahead / sizeof(Real) + i);

          Vec other = hn::Load(tag, (transposed ? y : x) + columns[j] * width);
#pragma GCC unroll 6
          for (int i = 0; i < height; ++i)
            if constexpr (transposed)
              other = hn::MulAdd(entry<per_lane>(values, i), held[i], other);
            else
              held[i] = hn::MulAdd(entry<per_lane>(values, i), other, held[i]);
          if constexpr (transposed)
            hn::Store(other, tag, y + columns[j] * width);
        }

      if constexpr (!transposed)
#pragma GCC unroll 6
        for (int i = 0; i < height; ++i)
          {
            Real *const result = y + rows[i] * width;
            hn::Store(hn::MulAdd(factor, held[i], hn::Load(tag, result)), tag, result);
          }
    }
  };

  void
  interpret(const CircuitTask &task)
  {
    [[maybe_unused]] const FlushToZero flush;
    (task.single ? Interpreter<float>::run : Interpreter<double>::run)(task);
  }
} // namespace DoD::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace DoD::internal
{
  HWY_EXPORT(interpret);

  void
  run_instructions(const CircuitTask &task)
  {
    HWY_DYNAMIC_DISPATCH(interpret)(task);
  }
} // namespace DoD::internal
#endif

#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

/**
 * The instructions of a Circuit, and the kernel that runs them. All data are "rows": SIMD vectors
 * with one lane for each cell of a packet. This header is free of deal.II.
 */
namespace DoD::internal
{
  /** The arrays that instructions read and write. The first ones are the caller's fields. */
  enum Space : std::uint8_t
  {
    pressure_space,
    velocity_space,                   ///< One for each axis.
    extra_space = velocity_space + 3, ///< The springs, or the values on walls.
    shared_space,                     ///< What a later pass or another packet reads.
    scratch_space,                    ///< The thread's own.
    n_spaces
  };

  /** The most rows in a block of a PackedMatrix. */
  constexpr int max_block_height = 6;

  /**
   * A sparse matrix, in dense blocks of a few rows. `pattern` has the number of blocks, and then
   * for each: its height, its width, its rows and its columns. `values` has each block's entries,
   * column by column. An entry is a row with a number for each lane, or one number for all.
   */
  struct PackedMatrix
  {
    const std::uint16_t *pattern  = nullptr;
    const void          *values   = nullptr;
    bool                 per_lane = false;
  };

  /** The rows from `first` on, of which lane i + shift goes to lane i, for the bits i of `lanes`. */
  struct LaneRun
  {
    std::uint32_t first;
    std::uint16_t lanes;
    std::int8_t   shift;
    Space         space;
  };

  /** Adds a linear function of x to y. If y is in a field, the result takes the task's factor. */
  struct Instruction
  {
    enum Kind : std::uint8_t
    {
      gather,            ///< The sum of `n_runs` runs, from number `argument` on.
      scale,             ///< x times the entry of the 1 x 1 matrix `argument`.
      product,           ///< The matrix `argument` times x.
      transposed_product ///< Its transpose times x.
    };

    Kind          kind;
    bool          clears; ///< Whether y is set to zero first.
    Space         x_space, y_space;
    std::uint16_t n_rows; ///< Of y.
    std::uint16_t n_runs;
    std::uint32_t x, y, argument;
  };

  struct CircuitTask
  {
    bool                         single = false;
    std::array<void *, n_spaces> spaces = {};
    double                       factor = 1;

    const PackedMatrix *matrices = nullptr;
    const LaneRun      *runs     = nullptr;
    const Instruction  *begin = nullptr, *end = nullptr;
  };

  void
  run_instructions(const CircuitTask &task);
} // namespace DoD::internal

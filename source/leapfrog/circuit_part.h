#pragma once

#include "leapfrog/matrix_store.h"

namespace DoD::internal
{
  /**
   * The program of one packet in a Circuit. It is a list of steps y += A x between variables,
   * each of which is some rows and starts as zero. A variable must be complete before it is read.
   *
   * Cells reach each other's variables by a label. The labels below shared_space are the fields.
   */
  struct CircuitPart
  {
    using Variable = std::uint16_t;

    /** A new variable. */
    Variable
    variable(const unsigned int n_rows)
    {
      variables.push_back({scratch_space, static_cast<std::uint16_t>(n_rows), 0});
      return variables.size() - 1;
    }

    /** The variable for rows of a field. A circuit either reads a field or adds to it. */
    Variable
    field(const Space space, const std::size_t first, const unsigned int n_rows)
    {
      for (std::size_t i = 0; i < variables.size(); ++i)
        if (variables[i].space == space)
          return i;
      variables.push_back(
        {space, static_cast<std::uint16_t>(n_rows), static_cast<std::uint32_t>(first)});
      return variables.size() - 1;
    }

    struct Storage
    {
      Space         space;
      std::uint16_t n_rows;
      std::uint32_t first;
    };

    struct Step
    {
      Instruction::Kind kind;
      std::uint8_t      stage;
      Variable          y, x;
      unsigned int      matrix; ///< In the MatrixStore.
    };

    /** One lane of a variable takes the values that another cell has, or adds to them. */
    struct Link
    {
      bool         takes;
      std::uint8_t exchange; ///< It comes before the stage with this number.
      Variable     variable;
      std::uint8_t lane;
      unsigned int cell, label;
    };

    struct Name
    {
      unsigned int label;
      Variable     variable;
      std::uint8_t lane;
    };

    std::vector<Storage> variables;
    std::vector<Step>    steps;
    std::vector<Link>    links;
    std::vector<Name>    names;
  };
} // namespace DoD::internal

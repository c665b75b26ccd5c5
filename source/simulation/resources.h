#pragma once

#include "simulation/input/parameters.h"

/** Checks that a case is within the machine's reach, before it takes much memory or time. */
namespace DoD::internal
{
  /** The bytes that this rank can count on. All ranks must call it. */
  double
  available_memory(MPI_Comm communicator);

  /**
   * Refuse a mesh that cannot fit in memory, or whose grid has too many cells without fluid to
   * search. The estimate of the memory samples the shape, and errs on the low side. All ranks
   * must call it.
   */
  template <int dim>
  void
  check_mesh_size(const Parameters<dim> &parameters, MPI_Comm communicator);

  /**
   * Refuse a sample rate that is out of all proportion to the time @p step, or whose traces
   * cannot fit in memory. All ranks must call it.
   */
  template <int dim>
  void
  check_trace_size(const Parameters<dim> &parameters, double step, MPI_Comm communicator);

  /** The most resident memory so far, in bytes, summed over the ranks. */
  std::uint64_t
  peak_memory(MPI_Comm communicator);


} // namespace DoD::internal

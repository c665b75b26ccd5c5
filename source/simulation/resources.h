#pragma once

#include "simulation/input/parameters.h"

/** What a case needs of the machine, and what its mesh can give. */
namespace DoD::internal
{
  /**
   * Refuse a mesh that cannot fit in memory, before any is taken. The estimate
   * samples the shape, and errs on the low side. All ranks must call it.
   */
  template <int dim>
  void
  check_memory(const Parameters<dim> &parameters, MPI_Comm communicator);

  /** The most resident memory so far, in bytes, summed over the ranks. */
  std::uint64_t
  peak_memory(MPI_Comm communicator);

  /** The frequency at which a wave along the cells' longest side loses 0.6% per wavelength. */
  template <int dim>
  double
  resolved_frequency(const Parameters<dim> &parameters);
} // namespace DoD::internal

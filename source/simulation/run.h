#pragma once

#include <dealii-dod/simulation/case.h>

namespace DoD::internal
{
  /** Case::run(), for a case of this dimension. */
  template <int dim>
  void
  run_case(const CaseFile &file, const RunOptions &options, MPI_Comm communicator);
} // namespace DoD::internal

#pragma once

#include <dealii-dod/simulation/case.h>

namespace DoD::internal
{
  /** Do the work of Case::run(), in the dimension that the case asks for. */

  void
  run_case(const CaseFile &file, const RunOptions &options, MPI_Comm communicator);
} // namespace DoD::internal

#include <dealii-dod/simulation/case.h>

#include "base/parallel.h"
#include "simulation/input/case_file.h"
#include "simulation/run.h"

namespace DoD
{
  Case::Case()
    : file(std::make_unique<internal::CaseFile>())
    , communicator(MPI_COMM_SELF)
  {}


  Case::Case(const std::filesystem::path &path, const MPI_Comm communicator)
    : communicator(communicator)
  {
    internal::collectively(communicator,
                           [&] { file = std::make_unique<internal::CaseFile>(path); });
  }


  Case::~Case() = default;


  void
  Case::set(const std::string &assignment)
  {
    file->set(assignment);
  }


  void
  Case::print(std::ostream &out) const
  {
    file->print(out);
  }


  void
  Case::run(const RunOptions &options) const
  {
    internal::require_mpi();
    internal::run_case(*file, options, communicator);
  }
} // namespace DoD

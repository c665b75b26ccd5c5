#pragma once

#include <dealii-dod/operator/vector_tools.h>

#include "simulation/log.h"
#include "simulation/results/json.h"

namespace DoD::internal
{
  /** What summary.json holds, in physical units. docs/output.md explains each entry. */
  struct Summary
  {
    /** Log the mesh, the step and the memory. */
    void
    describe_setup(const Log &log) const;

    /** Log the energy, the errors and the speed. */
    void
    describe_result(const Log &log) const;

    std::string
    json() const;

    std::string              status; ///< checked, running, finished, interrupted or failed.
    std::vector<std::string> warnings;

    MeshStatistics mesh;
    std::uint64_t  stabilized_cells = 0, dofs = 0;
    double         resolved_frequency = 0;

    std::string   method;
    std::uint64_t steps = 0;
    double        step = 0, end = 0, reached = 0, courant = 0, uncut_courant_limit = 0;

    std::uint64_t fast_cells  = 0;
    unsigned int  local_steps = 1;

    double initial_energy = 0, final_energy = 0;

    Json scene = Json::object({}), materials = std::vector<Json>();

    std::optional<Errors> errors;
    std::vector<double>   error_filters;
    double                wav_full_scale = 0;

    double        setup_seconds = 0, stepping_seconds = 0;
    std::uint64_t stages = 0, peak_memory_bytes = 0;
    unsigned int  threads = 0, ranks = 0;

  private:
    double
    dofs_per_second() const;
  };
} // namespace DoD::internal

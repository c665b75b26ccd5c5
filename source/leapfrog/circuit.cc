#include "leapfrog/circuit.h"

#include "base/parallel.h"

namespace DoD::internal
{
  namespace
  {
    /** The SIMD operations that are worth a thread. */
    constexpr std::size_t operations_per_task = 100'000;

    constexpr int circuit_tag = 4291;
  } // namespace


  void
  Circuit::prepare(Work &work) const
  {
    for (const Program &program : programs)
      {
        if (const std::size_t size = (program.n_shared_rows + 1) * store.n_lanes;
            size > work.shared.size())
          work.shared = Reals(size, store.single);
        for (const Pass &pass : program.passes)
          work.requests.resize(std::max(work.requests.size(), pass.transfers.size()));
      }
  }


  Circuit::Subset
  Circuit::subset(const std::vector<bool> &packets) const
  {
    Subset result;
    for (const bool transposed : {false, true})
      for (const Pass &pass : programs[transposed].passes)
        std::copy_if(pass.tasks.begin(),
                     pass.tasks.end(),
                     std::back_inserter(result[transposed].emplace_back()),
                     [&](const Task &task) { return packets[task.packet]; });
    return result;
  }


  void
  Circuit::apply(const bool    transposed,
                 const Fields &fields,
                 const double  factor,
                 Work         &work,
                 const Subset *only) const
  {
    const Program &program = programs[transposed];
    CircuitTask    common  = {store.single, {}, factor, store.data(), program.runs.data()};
    std::copy(fields.begin(), fields.end(), common.spaces.begin());
    common.spaces[shared_space] = work.shared.data();

    const auto run = [&](const Task *first, const Task *last) {
      thread_local Buffer      scratch;
      thread_local std::size_t scratch_size = 0;
      if (const std::size_t size = program.n_scratch_rows * store.n_lanes; size > scratch_size)
        scratch = Buffer(scratch_size = size, false);

      CircuitTask task           = common;
      task.spaces[scratch_space] = scratch.data();
      for (; first != last; ++first)
        {
          task.begin = program.instructions.data() + first->begin;
          while (first + 1 != last && first[1].begin == first->end)
            ++first;
          task.end = program.instructions.data() + first->end;
          run_instructions(task);
        }
    };

    for (const Pass &pass : program.passes)
      {
        run(pass.outgoing.data(), pass.outgoing.data() + pass.outgoing.size());
        const MPI_Datatype type    = store.single ? MPI_FLOAT : MPI_DOUBLE;
        MPI_Request       *request = work.requests.data();
        for (const auto &[rank, is_sent, first, n_rows] : pass.transfers)
          {
            void *const data  = work.shared.data(first * store.n_lanes);
            const int   count = static_cast<int>(n_rows * store.n_lanes);
            const int   error =
              is_sent ? MPI_Isend(data, count, type, rank, circuit_tag, communicator, request++) :
                          MPI_Irecv(data, count, type, rank, circuit_tag, communicator, request++);
            AssertThrowMPI(error);
          }
        if (const int count = static_cast<int>(pass.transfers.size()); count > 0)
          {
            const int error = MPI_Waitall(count, work.requests.data(), MPI_STATUSES_IGNORE);
            AssertThrowMPI(error);
          }

        const std::size_t grain = 1 + pass.tasks.size() * operations_per_task / (pass.cost + 1);
        const std::vector<Task> &tasks =
          only ? (*only)[transposed][&pass - program.passes.data()] : pass.tasks;
        parallel_ranges(tasks.size(), grain, [&](std::size_t begin, std::size_t end) {
          run(tasks.data() + begin, tasks.data() + end);
        });
      }
  }
} // namespace DoD::internal

#pragma once

#include "leapfrog/circuit_part.h"
#include "leapfrog/packets.h"

namespace DoD::internal
{
  /**
   * A linear map between fields, given as a small program for each packet of cells. Its transpose
   * is the same programs run backwards, with the same matrices, so it needs no code of its own and
   * is exact in any precision.
   *
   * The programs have a few stages, with an exchange of values between cells before, between and
   * after them. A "pass" is an exchange and the stage after it. In a pass each packet fetches what
   * it needs, and writes only its own data. So packets can run in any order, and the result does
   * not depend on the number of threads. Values for other ranks go by way of packets that only
   * collect them.
   *
   * The object does not change after its construction. All scratch data is in a Work.
   */
  class Circuit
  {
  public:
    /** A part for each packet, or null. Further ones have no cells, and only take from others. */
    using Parts = std::vector<std::unique_ptr<CircuitPart>>;

    /** The address of each Space below shared_space. */
    using Fields = std::array<void *, shared_space>;

    /** One that is large enough serves several circuits, one at a time. */
    struct Work
    {
      Reals                    shared;
      std::vector<MPI_Request> requests;
    };

    /** A range of instructions, all for one packet. */
    struct Task
    {
      std::uint32_t begin, end, packet;
    };

    /** The tasks of some packets, for each direction and pass. */
    using Subset = std::array<std::vector<std::vector<Task>>, 2>;

    /** All ranks must call it. */
    Circuit(Parts parts, unsigned int n_stages, const Packets &packets, const MatrixStore &store);

    /** Enlarge @p work as this circuit needs it. */
    void
    prepare(Work &work) const;

    Subset
    subset(const std::vector<bool> &packets) const;

    /**
     * Add @p factor times the map of the input fields to the output fields, or the reverse if it is
     * @p transposed. With @p only, just those packets run, and the result is right for the cells
     * that depend on no others. All ranks must call it.
     */
    void
    apply(bool          transposed,
          const Fields &fields,
          double        factor,
          Work         &work,
          const Subset *only = nullptr) const;

    /** The packets whose fields it reads or writes. */
    std::vector<unsigned int> used_packets;

  private:
    /** Rows of the shared space that go to another rank, or come from it. */
    struct Transfer
    {
      int         rank;
      bool        is_sent;
      std::size_t first, n_rows;
    };

    struct Pass
    {
      std::vector<Task>     outgoing; ///< They fill the rows that are sent.
      std::vector<Transfer> transfers;
      std::vector<Task>     tasks;
      std::size_t           cost = 0; ///< In SIMD operations.
    };

    /** All that one direction runs. */
    struct Program
    {
      std::vector<Pass>        passes;
      std::vector<Instruction> instructions;
      std::vector<LaneRun>     runs;
      std::size_t              n_shared_rows = 1, n_scratch_rows = 0;
    };

    friend class CircuitCompiler;

    const MatrixStore     &store;
    const MPI_Comm         communicator;
    std::array<Program, 2> programs;
  };
} // namespace DoD::internal

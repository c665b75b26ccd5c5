#include <boost/serialization/vector.hpp>

#include "base/errors.h"
#include "leapfrog/circuit.h"

namespace DoD::internal
{
  /** Turns the parts of a Circuit into its instructions. */
  class CircuitCompiler
  {
  public:
    CircuitCompiler(Circuit::Parts     parts,
                    const unsigned int n_stages,
                    const Packets     &packets,
                    const MatrixStore &store)
      : parts(std::move(parts))
      , n_given(this->parts.size())
      , n_stages(n_stages)
      , packets(packets)
      , store(store)
    {
      connect();
    }

    std::vector<unsigned int>
    used_packets() const
    {
      std::vector<unsigned int> result;
      for (unsigned int packet = 0; packet < packets.count(); ++packet)
        if (parts[packet])
          result.push_back(packet);
      return result;
    }

    Circuit::Program
    compile(const bool is_transposed)
    {
      transposed = is_transposed;
      program    = {std::vector<Circuit::Pass>(n_stages + 1), {}, {}};
      for (Edge &edge : edges)
        if (transposed)
          edge = {n_stages - edge.pass, edge.to, edge.from};
      std::sort(edges.begin(), edges.end(), [](const Edge &a, const Edge &b) {
        return std::pair(a.target(), a.source()) < std::pair(b.target(), b.source());
      });
      place_shared_variables();

      for (unsigned int pass = 0; pass <= n_stages; ++pass)
        {
          for (const auto &[key, part] : posts)
            if (const auto [exchange, rank, sends] = key;
                pass == (transposed ? n_stages - exchange : exchange))
              {
                const auto &list = places[part];
                program.passes[pass].transfers.push_back(
                  {static_cast<int>(rank),
                   sends != transposed,
                   list[0].first,
                   list.back().first + list.back().n_rows - list[0].first});
                emit(pass, part, program.passes[pass].outgoing);
              }

          // Every other pass goes backwards, and so begins with the matrices that are in the cache.
          const std::size_t n = n_given;
          for (std::size_t i = 0; i < n; ++i)
            if (const std::size_t part = (pass % 2 == 1) == transposed ? i : n - 1 - i; parts[part])
              emit(pass, part, program.passes[pass].tasks);
        }
      program.instructions.shrink_to_fit();
      program.runs.shrink_to_fit();
      return std::move(program);
    }

  private:
    using Variable = CircuitPart::Variable;

    /** One lane of a variable. */
    struct End
    {
      unsigned int part;
      Variable     variable;
      std::uint8_t lane;
    };

    struct Edge
    {
      std::tuple<unsigned int, unsigned int, Variable>
      target() const
      {
        return std::tuple(to.part, pass, to.variable);
      }

      /** Edges with the same target and source make one LaneRun. */
      std::tuple<unsigned int, Variable, int>
      source() const
      {
        return std::tuple(from.part, from.variable, from.lane - to.lane);
      }

      unsigned int pass;
      End          from, to;
    };

    /** A variable's rows, and its state while the instructions are written. */
    struct Place : CircuitPart::Storage
    {
      bool is_written = false;
    };

    /** The variable with a label, of an owned cell. */
    End
    find(const unsigned int cell, const unsigned int label)
    {
      const unsigned int packet = packets.slots[cell] / packets.n_lanes;
      const std::uint8_t lane   = packets.slots[cell] % packets.n_lanes;
      if (!parts[packet])
        parts[packet] = std::make_unique<CircuitPart>();
      CircuitPart &part = *parts[packet];
      if (label < shared_space)
        return {packet,
                part.field(Space(label), std::size_t(packet) * packets.n_modes, packets.n_modes),
                lane};
      const auto name = std::find_if(part.names.begin(), part.names.end(), [&](const auto &name) {
        return name.label == label && name.lane == lane;
      });
      AssertThrow(name != part.names.end(), ExcInternalError());
      return {packet, name->variable, lane};
    }

    /** Turn the links into edges. Those to other ranks end at a post. */
    void
    connect()
    {
      // For each rank: what it is told of each link to it, and this rank's end of the link.
      std::map<unsigned int, std::vector<unsigned int>> requests;
      std::map<unsigned int, std::vector<End>>          ends;
      for (unsigned int packet = 0; packet < n_given; ++packet)
        for (const auto &link : parts[packet] ? std::exchange(parts[packet]->links, {}) :
                                                std::vector<CircuitPart::Link>())
          if (const End mine = {packet, link.variable, link.lane}; link.cell < packets.slots.size())
            add_edge(link.exchange, mine, link.takes, find(link.cell, link.label));
          else
            {
              const auto [rank, cell] = packets.owners[link.cell - packets.slots.size()];
              requests[rank].insert(requests[rank].end(),
                                    {link.exchange, link.takes ? 1U : 0U, cell, link.label});
              ends[rank].push_back(mine);
            }

      // Two ranks fill their posts in the same order: the lower rank's links come first.
      const auto         asked   = Utilities::MPI::some_to_some(packets.communicator, requests);
      const unsigned int my_rank = Utilities::MPI::this_mpi_process(packets.communicator);
      for (const bool by_lower_rank : {true, false})
        {
          for (const auto &[rank, list] : requests)
            for (std::size_t i = 0; i < list.size() && (my_rank < rank) == by_lower_rank; i += 4)
              add_remote_edge(list[i], ends[rank][i / 4], list[i + 1] == 1, rank);
          for (const auto &[rank, list] : asked)
            for (std::size_t i = 0; i < list.size() && (rank < my_rank) == by_lower_rank; i += 4)
              add_remote_edge(list[i], find(list[i + 2], list[i + 3]), list[i + 1] == 0, rank);
        }
    }

    void
    add_edge(const unsigned int exchange, const End mine, const bool takes, const End other)
    {
      edges.push_back({exchange, takes ? other : mine, takes ? mine : other});
    }

    void
    add_remote_edge(const unsigned int exchange,
                    const End          mine,
                    const bool         takes,
                    const unsigned int rank)
    {
      const auto [post, is_new] = posts.try_emplace({exchange, rank, !takes}, parts.size());
      if (is_new)
        parts.push_back(std::make_unique<CircuitPart>());

      const unsigned int n_rows = parts[mine.part]->variables[mine.variable].n_rows;
      End               &free   = free_lanes[{post->second, n_rows}];
      if (free.lane % packets.n_lanes == 0)
        {
          if (parts[post->second]->variables.size() >= 65535)
            fail("Two ranks share more wall cells than leapfrog can exchange. Use more ranks.");
          free = {post->second, parts[post->second]->variable(n_rows), 0};
        }
      add_edge(exchange, mine, takes, free);
      ++free.lane;
    }

    unsigned int
    pass_of(const CircuitPart::Step &step) const
    {
      return transposed ? n_stages - 1 - step.stage : step.stage;
    }

    /** A variable that several passes or packets use gets rows in the shared space. */
    void
    place_shared_variables()
    {
      // A bit for each pass that uses a variable.
      std::vector<std::vector<std::uint8_t>> uses(parts.size());
      for (std::size_t part = 0; part < parts.size(); ++part)
        if (parts[part])
          {
            uses[part].resize(parts[part]->variables.size(), part < n_given ? 0 : 0xff);
            for (const CircuitPart::Step &step : parts[part]->steps)
              for (const Variable variable : {step.x, step.y})
                uses[part][variable] |= 1U << pass_of(step);
          }
      for (const Edge &edge : edges)
        {
          uses[edge.to.part][edge.to.variable] |= 1U << edge.pass;
          uses[edge.from.part][edge.from.variable] = 0xff;
        }

      places.assign(parts.size(), {});
      for (std::size_t part = 0; part < parts.size(); ++part)
        for (std::size_t i = 0; i < uses[part].size(); ++i)
          {
            Place &place     = places[part].emplace_back(Place{parts[part]->variables[i]});
            place.is_written = place.space < shared_space;
            if (!place.is_written && (uses[part][i] & (uses[part][i] - 1)) != 0)
              {
                place.space = shared_space;
                place.first = program.n_shared_rows;
                program.n_shared_rows += place.n_rows;
              }
          }
    }

    /** Write the instructions of one part in one pass. */
    void
    emit(const unsigned int pass, const unsigned int part, std::vector<Circuit::Task> &tasks)
    {
      std::vector<Place>            &variables = places[part];
      std::vector<CircuitPart::Step> steps;
      for (CircuitPart::Step step : parts[part]->steps)
        if (pass_of(step) == pass)
          {
            if (transposed)
              std::swap(step.x, step.y);
            if (transposed && step.kind != Instruction::scale)
              step.kind = step.kind == Instruction::product ? Instruction::transposed_product :
                                                              Instruction::product;
            steps.push_back(step);
          }
      if (transposed)
        std::reverse(steps.begin(), steps.end());

      // Scratch rows are used again after their last reader, which keeps them in the cache.
      std::multimap<unsigned int, std::uint32_t> free_rows;
      std::size_t                                n_scratch_rows = 0;
      const auto write_to = [&](const Variable variable, Instruction instruction) {
        Place &y           = variables[variable];
        instruction.clears = !std::exchange(y.is_written, true);
        if (instruction.clears && y.space == scratch_space)
          {
            const auto free = free_rows.find(y.n_rows);
            y.first         = free == free_rows.end() ?
                                std::exchange(n_scratch_rows, n_scratch_rows + y.n_rows) :
                                free_rows.extract(free).mapped();
          }
        std::tie(instruction.y_space, instruction.y, instruction.n_rows) =
          std::tie(y.space, y.first, y.n_rows);
        program.instructions.push_back(instruction);
        program.passes[pass].cost += std::size_t(y.n_rows) * (1 + instruction.n_runs);
      };

      const std::uint32_t begin = program.instructions.size();
      auto edge = std::partition_point(edges.begin(), edges.end(), [&](const Edge &e) {
        return e.target() < std::tuple(part, pass, 0);
      });
      while (edge != edges.end() && edge->to.part == part && edge->pass == pass)
        {
          const auto  first  = edge;
          Instruction gather = {
            Instruction::gather, false, shared_space, shared_space, 0, 0, 0, 0, 0};
          gather.argument = program.runs.size();
          for (; edge != edges.end() && edge->target() == first->target(); ++edge)
            {
              // Across a periodic side, a cell can be in a patch twice.
              const unsigned int bit = 1U << edge->to.lane;
              if (edge == first || edge->source() != edge[-1].source() ||
                  (program.runs.back().lanes & bit) != 0)
                {
                  const Place &x = places[edge->from.part][edge->from.variable];
                  program.runs.push_back(
                    {x.first, 0, std::int8_t(edge->from.lane - edge->to.lane), x.space});
                  ++gather.n_runs;
                }
              program.runs.back().lanes |= bit;
            }
          write_to(first->to.variable, gather);
        }

      for (auto step = steps.begin(); step != steps.end(); ++step)
        if (const Place &x = variables[step->x]; x.is_written)
          {
            write_to(step->y,
                     {step->kind, false, x.space, x.space, 0, 0, x.first, 0, step->matrix});
            program.passes[pass].cost += store.n_entries(step->matrix);
            if (x.space == scratch_space &&
                std::none_of(step + 1, steps.end(), [&](const auto &s) { return s.x == step->x; }))
              free_rows.emplace(x.n_rows, x.first);
          }

      program.n_scratch_rows = std::max(program.n_scratch_rows, n_scratch_rows);
      if (const std::uint32_t end = program.instructions.size(); end > begin)
        tasks.push_back({begin, end, part});
    }

    Circuit::Parts     parts;
    const std::size_t  n_given; ///< The posts come after these.
    const unsigned int n_stages;
    const Packets     &packets;
    const MatrixStore &store;
    std::vector<Edge>  edges;

    /** The parts that collect values for a rank or take them from it: by exchange, rank and which. */
    std::map<std::tuple<unsigned int, unsigned int, bool>, unsigned int> posts;

    /** The next free lane in a post, by post and number of rows. */
    std::map<std::pair<unsigned int, unsigned int>, End> free_lanes;

    bool                            transposed = false;
    Circuit::Program                program;
    std::vector<std::vector<Place>> places;
  };


  Circuit::Circuit(Parts              parts,
                   const unsigned int n_stages,
                   const Packets     &packets,
                   const MatrixStore &store)
    : store(store)
    , communicator(packets.communicator)
  {
    CircuitCompiler compiler(std::move(parts), n_stages, packets, store);
    used_packets = compiler.used_packets();
    for (const bool transposed : {false, true})
      programs[transposed] = compiler.compile(transposed);
  }
} // namespace DoD::internal

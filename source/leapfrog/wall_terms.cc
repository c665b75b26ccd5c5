#include "leapfrog/wall_terms.h"

#include "base/parallel.h"
#include "leapfrog/cell_matrices.h"

namespace DoD::internal
{
  namespace
  {
    using Elements = std::vector<WallTerms::Element>;

    /** The elements that wall_terms() asks for, still without their places. */
    template <int dim>
    Elements
    find_elements(const Scheme<dim> &scheme, const bool coupled)
    {
      const Mesh<dim>    &mesh = scheme.mesh;
      Elements            all;
      std::vector<double> couplings(mesh.cells.size());
      for (unsigned int c = 0; c < mesh.n_owned; ++c)
        {
          const std::set<WallKind> kinds = absorbing_kinds(scheme.base, c);
          for (const WallKind &kind : kinds)
            all.push_back({c, kind, nullptr});
          couplings[c] += kinds.size() > 1 ? 1 : 0;
          if (!kinds.empty() && scheme.patches[c])
            for (const unsigned int member : scheme.patches[c]->members)
              ++couplings[member];
        }
      mesh.collect(couplings);
      all.erase(std::remove_if(all.begin(),
                               all.end(),
                               [&](const auto &one) {
                                 return (couplings[one.cell] > 0) != coupled;
                               }),
                all.end());

      parallel_ranges(all.size(), 256, [&](const std::size_t begin, const std::size_t end) {
        CellMatrices<dim> matrices(scheme);
        for (std::size_t i = begin; i < end; ++i)
          all[i].trace = matrices.wall_trace(all[i].cell, all[i].kind, !coupled);
      });
      return all;
    }

    /** For each lane of a packet, one of its cell's elements or null. */
    using ElementSlot = std::vector<WallTerms::Element *>;

    unsigned int
    rows_of(const ElementSlot &slot)
    {
      Eigen::Index most = 0;
      for (const WallTerms::Element *element : slot)
        most = std::max(most, element ? element->trace->rows() : 0);
      return most;
    }

    /**
     * The program that gives a packet's traces, under the label shared_space + slot. The fit and the
     * blend are multiplied out, since a trace has far fewer rows than they.
     */
    template <int dim>
    std::unique_ptr<CircuitPart>
    trace_part(const Scheme<dim>              &scheme,
               const std::size_t               packet,
               const std::vector<ElementSlot> &slots,
               MatrixStore                    &store,
               CellMatrices<dim>              &matrices)
    {
      const unsigned int n_modes = scheme.mesh.n_modes;
      auto               part    = std::make_unique<CircuitPart>();
      for (unsigned int s = 0; s < slots.size(); ++s)
        {
          const unsigned int          n_rows = rows_of(slots[s]);
          const CircuitPart::Variable trace  = part->variable(n_rows);
          for (unsigned int member = 0;; ++member)
            {
              LaneMatrices                weights(store.n_lanes);
              const CircuitPart::Variable x =
                member == 0 ? part->field(pressure_space, packet * n_modes, n_modes) :
                              part->variable(n_modes);
              for (std::uint8_t lane = 0; lane < store.n_lanes; ++lane)
                if (const WallTerms::Element *element = slots[s][lane];
                    element && (weights[lane] =
                                  matrices.blended(element->trace, element->cell, member, n_rows)))
                  {
                    if (member == 0)
                      part->names.push_back({shared_space + s, trace, lane});
                    else
                      part->links.push_back({true,
                                             0,
                                             x,
                                             lane,
                                             scheme.patches[element->cell]->members[member],
                                             pressure_space});
                  }
              if (std::count(weights.begin(), weights.end(), nullptr) ==
                  std::ptrdiff_t(weights.size()))
                break;
              part->steps.push_back({Instruction::product, 0, trace, x, store.add(weights)});
            }
        }
      return part;
    }
  } // namespace


  template <int dim>
  WallTerms
  wall_terms(const Scheme<dim> &scheme,
             const Packets     &packets,
             MatrixStore       &store,
             const bool         coupled)
  {
    const unsigned int                    n_lanes  = packets.n_lanes;
    Elements                              elements = find_elements(scheme, coupled);
    std::vector<std::vector<ElementSlot>> slots(packets.count());
    for (WallTerms::Element &element : elements)
      {
        // Cut cells that repeat have equal matrices on each side, so a slot keeps to one side.
        const unsigned int packet = packets.slots[element.cell] / n_lanes,
                           lane   = packets.slots[element.cell] % n_lanes;
        const auto has_room       = [&](const ElementSlot &slot) {
          return slot[lane] == nullptr &&
                 std::all_of(slot.begin(), slot.end(), [&](const auto *other) {
                   return !other || other->kind.second == element.kind.second ||
                          (packet >= packets.first_whole &&
                           other->kind.second / 2 == element.kind.second / 2);
                 });
        };
        auto slot = std::find_if(slots[packet].begin(), slots[packet].end(), has_room);
        (slot == slots[packet].end() ? slots[packet].emplace_back(n_lanes) : *slot)[lane] =
          &element;
      }

    Circuit::Parts parts(packets.count());
    parallel_ranges(parts.size(), 32, [&](const std::size_t begin, const std::size_t end) {
      CellMatrices<dim> matrices(scheme);
      for (std::size_t packet = begin; packet < end; ++packet)
        if (!slots[packet].empty())
          parts[packet] = trace_part(scheme, packet, slots[packet], store, matrices);
    });

    // Further parts collect the traces with the same law and number of rows.
    std::map<std::pair<unsigned int, unsigned int>,
             std::vector<std::pair<WallTerms::Element *, unsigned int>>>
      kinds;
    for (const std::vector<ElementSlot> &all : slots)
      for (unsigned int s = 0; s < all.size(); ++s)
        for (WallTerms::Element *element : all[s])
          if (element != nullptr)
            kinds[{element->kind.first, rows_of(all[s])}].emplace_back(element, s);

    // Row 0 is left free, since a kernel may read a little before its first.
    std::vector<WallTerms::Run> runs;
    std::size_t                 n_rows = 1;
    for (const auto &[kind, members] : kinds)
      {
        const auto [law, height] = kind;
        if (runs.empty() || runs.back().law != law)
          runs.push_back({law, n_rows, 0});
        for (std::size_t i = 0; i < members.size(); ++i)
          {
            if (i % n_lanes == 0)
              {
                parts.emplace_back(std::make_unique<CircuitPart>())
                  ->field(extra_space, n_rows, height);
                n_rows += height;
                runs.back().n_rows += height;
              }
            const auto [element, s]                     = members[i];
            std::tie(element->first_row, element->lane) = std::pair(n_rows - height, i % n_lanes);
            parts.back()->links.push_back(
              {true, 1, 0, std::uint8_t(element->lane), element->cell, shared_space + s});
          }
      }

    Reals squares(n_rows * n_lanes, store.single);
    for (const WallTerms::Element &element : elements)
      for (Eigen::Index i = 0; i < element.trace->rows(); ++i)
        squares.set((element.first_row + i) * n_lanes + element.lane,
                    element.trace->row(i).squaredNorm());
    const bool is_empty = !Utilities::MPI::logical_or(n_rows > 1, packets.communicator);
    return {Circuit(std::move(parts), 1, packets, store),
            std::move(elements),
            std::move(runs),
            std::move(squares),
            is_empty};
  }


  template WallTerms
  wall_terms(const Scheme<2> &, const Packets &, MatrixStore &, bool);
  template WallTerms
  wall_terms(const Scheme<3> &, const Packets &, MatrixStore &, bool);
} // namespace DoD::internal

#include "mesh/connection.h"

#include "base/errors.h"

namespace DoD::internal
{
  namespace
  {
    template <int dim>
    using SharedRule = std::shared_ptr<const Rule<dim>>;

    /** The pieces that have an opening on @p side. */
    template <int dim>
    std::vector<unsigned int>
    pieces_open_at(const SharedFluid<dim> &fluid, const unsigned int side)
    {
      std::vector<unsigned int> result;
      for (unsigned int piece = 0; piece < fluid.n_pieces(); ++piece)
        if (fluid.whole ? !fluid.side_walls[side].is_wall() :
                          fluid.pieces[piece].sides[side] != nullptr)
          result.push_back(piece);
      return result;
    }


    /**
     * Makes a Connection. If each cell has one open piece, those two are joined. Otherwise, unless a cell is divided, each
     * quadrature point of an opening is looked up in the other cell. The argument `which` is 0 for
     * the upper cell, whose side is `side`, and 1 for the lower one.
     */
    template <int dim>
    struct SideMatch
    {
      const Cutter<dim>                            &cutter;
      const std::array<Index<dim>, 2>               cells;
      const std::array<const SharedFluid<dim> *, 2> fluids;
      const unsigned int                            side;

      /** The rules for the whole side. They are made when they are needed. */
      mutable std::array<SharedRule<dim>, 2> whole_sides;

      Connection<dim> result;

      void
      connect()
      {
        if (cutter.grid.on_box(cells[0], side))
          check_periodic();
        const std::array<std::vector<unsigned int>, 2> open = {{open_pieces(0), open_pieces(1)}};
        if (open[0].size() == 1 && open[1].size() == 1)
          add_face({{open[0][0], open[1][0]}}, {{rule(0, open[0][0]), rule(1, open[1][0])}}, 0);
        else if ((fluids[0]->is_divided || fluids[1]->is_divided) && !open[0].empty() &&
                 !open[1].empty())
          intersect();
        else
          search(open);
        for (const unsigned int which : {0, 1})
          result.halves[which].mismatch = mismatch(which);
      }

    private:
      /** From the upper cell's anchor to the lower one's, in cells. */
      Index<dim>
      offset() const
      {
        Index<dim> steps;
        for (unsigned int d = 0; d < dim; ++d)
          steps[d] = fluids[1]->anchor[d] - fluids[0]->anchor[d];
        --steps[side / 2];
        return steps;
      }

      /** The measure of a whole side. */
      double
      entire() const
      {
        return cutter.grid.cell_volume() / cutter.grid.spacing[side / 2];
      }

      std::vector<unsigned int>
      open_pieces(const unsigned int which) const
      {
        return pieces_open_at(*fluids[which], side ^ which);
      }

      /** The rule for the opening of an open piece. */
      SharedRule<dim>
      rule(const unsigned int which, const unsigned int piece) const
      {
        if (!fluids[which]->whole)
          return fluids[which]->pieces[piece].sides[side ^ which];
        if (!whole_sides[which])
          whole_sides[which] = std::make_shared<const Rule<dim>>(
            ReferenceRules<dim>::box_side(cutter.grid.spacing, side ^ which, cutter.degree + 1));
        return whole_sides[which];
      }

      double
      volume(const unsigned int which, const unsigned int piece) const
      {
        return fluids[which]->whole ? HUGE_VAL : fluids[which]->pieces[piece].cut->body->measure;
      }

      /** Join the pieces by the cutter's exact faces. */
      void
      intersect()
      {
        for (auto &[boxes, pieces, giver, rule] :
             cutter.contacts(cells[0], side / 2, {{fluids[0]->anchor, fluids[1]->anchor}}))
          {
            for (const unsigned int which : {0, 1})
              {
                const auto &all = fluids[which]->pieces;
                pieces[which] += std::partition_point(all.begin(),
                                                      all.end(),
                                                      [box = boxes[which]](const auto &piece) {
                                                        return piece.box < box;
                                                      }) -
                                 all.begin();
              }
            std::array<SharedRule<dim>, 2> rules;
            rules[giver] = std::make_shared<const Rule<dim>>(std::move(rule));
            add_face(pieces, rules, giver == 0 ? 1 : -1);
          }
      }

      /** Join the @p open pieces where their quadrature points lie. */
      void
      search(const std::array<std::vector<unsigned int>, 2> &open)
      {
        std::map<std::array<int, 2>, std::array<SharedRule<dim>, 2>> pairs;
        for (const unsigned int which : {0, 1})
          for (auto &[pieces, part] : sort_points(which, open[which]))
            pairs[pieces][which] = std::make_shared<const Rule<dim>>(std::move(part));

        // If one piece borders on several, use their rules rather than parts of its own, whose
        // points were not placed with regard to where those pieces end.
        std::array<std::map<int, int>, 2> n_partners;
        for (const auto &[pieces, rules] : pairs)
          for (const unsigned int which : {0, 1})
            ++n_partners[which][pieces[which]];

        for (const auto &[pieces, rules] : pairs)
          {
            if (pieces[0] >= 0 && pieces[1] >= 0)
              {
                add_face({{static_cast<unsigned int>(pieces[0]),
                           static_cast<unsigned int>(pieces[1])}},
                         rules,
                         (n_partners[1][pieces[1]] > 1) - (n_partners[0][pieces[0]] > 1));
                continue;
              }
            const unsigned int which = pieces[0] >= 0 ? 0 : 1;
            auto              &half  = result.halves[which];
            if (fluids[which]->whole)
              half.is_closed = open[1 - which].empty() && pairs.size() == 1;
            else if (rules[which]->measure() > 1e-9 * fluids[which]->pieces[pieces[which]].surface)
              half.walls.emplace_back(pieces[which],
                                      std::make_shared<const BoundaryRule<dim>>(BoundaryRule<dim>{
                                        *rules[which], {side_normal<dim>(side ^ which)}}));
          }
      }

      /**
       * The quadrature points of one cell's openings, grouped by the pieces of the two cells that
       * they lie on. That of the other cell is -1 if there is none.
       */
      std::map<std::array<int, 2>, Rule<dim>>
      sort_points(const unsigned int which, const std::vector<unsigned int> &pieces) const
      {
        const SharedFluid<dim>       &other   = *fluids[1 - which];
        const bool                    is_open = other.whole && !open_pieces(1 - which).empty();
        typename Cutter<dim>::Locator locate  = [&](const Point<dim> &) {
          return Location{0, is_open ? 0. : HUGE_VAL};
        };
        if (!other.pieces.empty() && !pieces.empty() &&
            (!other.is_divided || !open_pieces(1 - which).empty()))
          locate = cutter.locator(cells[1 - which], other.anchor);

        const Tensor<1, dim> shift = (which == 0 ? -1. : 1.) * cutter.grid.span(offset());
        const double         reach = 1e3 * cutter.grid.tolerance() * cutter.grid.min_spacing();
        std::map<std::array<int, 2>, Rule<dim>> groups;
        for (const unsigned int piece : pieces)
          {
            const Rule<dim> &all = *rule(which, piece);
            for (std::size_t q = 0; q < all.size(); ++q)
              {
                const Location     location = locate(all.points[q] + shift);
                std::array<int, 2> key      = {{-1, -1}};
                key[which]                  = static_cast<int>(piece);
                if (location.distance <= reach)
                  key[1 - which] = static_cast<int>(location.piece);
                groups[key].add(all.points[q], all.weights[q]);
              }
          }
        return groups;
      }

      /**
       * Join two pieces. The face takes the upper cell's rule if @p preference is positive, the
       * lower one's if it is negative, and else that of the smaller piece, which is the more
       * sensitive to errors. Of two that are about as large, the upper one gives it.
       */
      void
      add_face(const std::array<unsigned int, 2>    &pieces,
               const std::array<SharedRule<dim>, 2> &rules,
               const int                             preference)
      {
        const unsigned int giver = preference != 0 ?
                                     preference < 0 :
                                     (1 + 1e-5) * volume(1, pieces[1]) < volume(0, pieces[0]);
        if (!rules[giver])
          return;
        const bool is_entire = rules[giver] == whole_sides[giver] ||
                               std::abs(rules[giver]->measure() / entire() - 1) < 1e-14;
        if (!is_entire)
          result.rules.push_back(rules[giver]);

        for (const unsigned int which : {0, 1})
          {
            Face<dim> face   = {};
            face.rule        = is_entire ? nullptr : rules[giver].get();
            face.neighbor    = pieces[1 - which];
            face.side        = side ^ which;
            face.rule_is_own = !is_entire && which == giver;
            for (unsigned int d = 0; d < dim; ++d)
              face.offset[d] = (which == 0 ? 1 : -1) * offset()[d];
            result.halves[which].faces.emplace_back(pieces[which], face);
          }
      }

      /** See Connection::Half::mismatch. */
      double
      mismatch(const unsigned int which) const
      {
        double largest = 0;
        for (const unsigned int piece : open_pieces(which))
          {
            const double opening = rule(which, piece)->measure() / entire();
            double       rest    = opening;
            for (const auto &[owner, face] : result.halves[which].faces)
              if (owner == piece)
                rest -= face.rule ? face.rule->measure() / entire() : 1.;

            // Where a curved wall touches the side, an error e in its position moves the opening's end
            // by sqrt(e). The relative bound allows for the two cells' quadrature errors.
            if (std::abs(rest) > 1e-4 * opening &&
                std::abs(rest) > 16 * std::sqrt(cutter.grid.tolerance()))
              largest = std::max(largest, std::abs(rest));
          }
        return largest;
      }

      /** Refuse a geometry that differs between the two ends of a periodic direction. */
      void
      check_periodic() const
      {
        // The zeroth and first moments of the open parts must agree.
        double         measure = 0;
        Tensor<1, dim> moment;
        for (const unsigned int which : {0, 1})
          for (const unsigned int piece : open_pieces(which))
            {
              const double part = (which == 0 ? 1 : -1) * rule(which, piece)->measure();
              measure += part;
              moment += part * (rule(which, piece)->centroid() +
                                double(which) * cutter.grid.span(offset()));
            }
        if (std::abs(measure) + moment.norm() / cutter.grid.spacing.norm() > 1e-4 * entire())
          refuse("The direction ",
                 "xyz"[side / 2],
                 " is periodic, but the geometry does not match across it: the side ",
                 side_name(side),
                 " of the cell at ",
                 coordinates(cutter.grid.center(cells[0])),
                 " differs from its periodic image.");
      }
    };
  } // namespace


  template <int dim>
  bool
  needs_search(const SharedFluid<dim> &upper,
               const SharedFluid<dim> &lower,
               const unsigned int      axis)
  {
    const std::size_t n_open = pieces_open_at(upper, 2 * axis).size();
    return n_open > 1 || n_open != pieces_open_at(lower, 2 * axis + 1).size();
  }


  template <int dim>
  Connection<dim>
  connect(const Cutter<dim>      &cutter,
          const Index<dim>       &cell,
          const unsigned int      axis,
          const SharedFluid<dim> &upper,
          const SharedFluid<dim> &lower)
  {
    SideMatch<dim> match = {cutter,
                            {{cell, *cutter.grid.neighbor(cell, 2 * axis)}},
                            {{&upper, &lower}},
                            2 * axis,
                            {},
                            {}};
    match.connect();
    return std::move(match.result);
  }


#define DOD_INSTANTIATE(dim)                                                                    \
  template bool needs_search(const SharedFluid<dim> &, const SharedFluid<dim> &, unsigned int); \
  template Connection<dim> connect<dim>(const Cutter<dim> &,                                    \
                                        const Index<dim> &,                                     \
                                        unsigned int,                                           \
                                        const SharedFluid<dim> &,                               \
                                        const SharedFluid<dim> &);
  DOD_INSTANTIATE(2)
  DOD_INSTANTIATE(3)
#undef DOD_INSTANTIATE
} // namespace DoD::internal

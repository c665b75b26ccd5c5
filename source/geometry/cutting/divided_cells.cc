// The part of ShapeCutter that halves cells toward edges, and joins what it has divided.

#include "base/errors.h"
#include "geometry/cutting/shape_cutter.h"

namespace DoD::internal
{
  namespace
  {
    /** A box is halved if an edge is within this many of its widths. No wall is likely to be just there. */
    constexpr double refinement_margin = 0.371;
  } // namespace


  /** Tells whether the Selection keeps a point, from the undivided cell around it. */
  template <int dim>
  class ShapeCutter<dim>::Sieve
  {
  public:
    explicit Sieve(const ShapeCutter &cutter)
      : cutter(cutter)
    {}

    /** For each piece of a @p subcell. */
    std::vector<bool>
    operator()(Subcell<dim> &subcell)
    {
      std::vector<bool> result;
      for (const Point<dim> &point : subcell.pieces().inner_points())
        result.push_back(cutter.selection.has_fluid.empty() || keeps(subcell.local.frame, point));
      return result;
    }

  private:
    bool
    keeps(const Frame<dim> &frame, Point<dim> point)
    {
      const Grid<dim> &grid = cutter.grid;
      Index<dim>       cell;
      for (unsigned int d = 0; d < dim; ++d)
        {
          const double width = grid.spacing[d] / frame.unit;
          cell[d] = std::clamp(frame.vertex[d] + static_cast<int>(std::floor(point[d] / width)),
                               0,
                               grid.n_cells[d] - 1);
          point[d] -= (cell[d] - frame.vertex[d]) * width;
        }
      if (!cutter.is_selected(cell) || cutter.selection.kept.count(grid.position(cell)) == 0)
        return cutter.is_selected(cell);
      std::unique_ptr<Subcell<dim>> &whole = wholes[cell];
      if (!whole)
        cutter.select(cell, *(whole = cutter.subcell(cell, {}, {}, cutter.coarse_rules)));
      return whole->pieces().locate(point).distance <= frame.tolerance / 8;
    }

    const ShapeCutter                                  &cutter;
    std::map<Index<dim>, std::unique_ptr<Subcell<dim>>> wholes;
  };


  template <int dim>
  bool
  ShapeCutter<dim>::needs_halving(const Index<dim> &cell, const Box<dim> &box, Sieve &sieve) const
  {
    const Grid<dim> &grid = this->grid;
    if (box.level == grid.n_levels)
      return false;

    // The frame ends at the sides of the box, which are walls like any other.
    const Frame<dim>           whole(grid, cell, {});
    Frame<dim>                 frame = box.within(whole, refinement_margin);
    std::array<Beyond, 2 *dim> sides = beyond(cell, {});
    for (unsigned int side = 0; side < 2 * dim; ++side)
      {
        double      &end   = (side % 2 == 0 ? frame.lower : frame.upper)[side / 2];
        const double limit = (side % 2 == 0 ? whole.lower : whole.upper)[side / 2];
        if (sides[side] != Beyond::cell && (end < limit) == (side % 2 == 0))
          end = limit;
        else
          sides[side] = Beyond::cell;
      }

    LocalShape<dim> local(named_shape, frame);
    if (local.formula.is_constant())
      return false;
    if (const Formula zone = LocalShape<dim>(named_zone, box.within(whole)).formula;
        zone.is_constant() && zone.negated)
      return false;
    Subcell<dim> around(std::move(local), sides, coarse_rules);
    for (unsigned int p = 0; p < around.pieces().pieces.size(); ++p)
      if (around.needs_finer_cells(p) && sieve(around)[p])
        return true;
    return false;
  }


  template <int dim>
  const std::vector<Box<dim>> &
  ShapeCutter<dim>::boxes(const Index<dim> &cell) const
  {
    static const std::vector<Box<dim>> whole(1);
    const Grid<dim>                   &grid = this->grid;
    if (grid.n_levels == 0 || !is_selected(cell))
      return whole;

    // Local steps do not reach into the layer, so the cells in it and next to it stay as they are.
    if (grid.layer_distance(cell) <= 1)
      return whole;
    if (LocalShape<dim>(named_shape, whole[0].within({grid, cell, {}}, refinement_margin))
          .formula.is_constant())
      return whole;

    return refinements(grid.position(cell), [&] {
      Sieve                 sieve(*this);
      std::vector<Box<dim>> result;
      for (std::vector<Box<dim>> work = whole; !work.empty();)
        {
          const Box<dim> box = work.back();
          work.pop_back();
          if (!needs_halving(cell, box, sieve))
            result.push_back(box);
          else
            for (unsigned int corner = 1U << dim; corner-- > 0;)
              {
                Box<dim> &half = work.emplace_back(Box<dim>{box.level + 1, {}});
                for (unsigned int d = 0; d < dim; ++d)
                  half.index[d] = 2 * box.index[d] + static_cast<int>(corner >> d & 1U);
              }
          if (result.size() > max_pieces / 2)
            refuse("The cell at ",
                   coordinates(grid.center(cell)),
                   " would be refined into over ",
                   max_pieces / 2,
                   " cells. Use fewer levels.");
        }
      return result;
    });
  }


  template <int dim>
  void
  ShapeCutter<dim>::finish(const Index<dim> &cell,
                           const Box<dim>   &box,
                           Subcell<dim>     &subcell,
                           Sieve            &sieve) const
  {
    if (box.level == 0)
      select(cell, subcell);
    else
      subcell.pieces().keep(sieve(subcell));
    if (division.splits && subcell.divide())
      subcell.pieces().keep(sieve(subcell));
  }


  template <int dim>
  typename ShapeCutter<dim>::Subcells
  ShapeCutter<dim>::subcells(const Index<dim>                 &cell,
                             const Index<dim>                 &anchor,
                             const std::optional<unsigned int> side) const
  {
    Sieve    sieve(*this);
    Subcells result;
    for (const Box<dim> &box : boxes(cell))
      if (!side || box.is_outer(*side))
        finish(cell, box, *result.emplace_back(subcell(cell, anchor, box, rules)), sieve);
      else
        result.emplace_back();
    return result;
  }


  template <int dim>
  CellFluid<dim>
  ShapeCutter<dim>::gather(const Index<dim>             &cell,
                           const Index<dim>             &anchor,
                           std::unique_ptr<Subcell<dim>> whole) const
  {
    const std::vector<Box<dim>> &all = boxes(cell);
    Subcells                     parts;
    if (Sieve sieve(*this); whole)
      finish(cell, {}, *parts.emplace_back(std::move(whole)), sieve);
    else
      parts = subcells(cell, anchor);

    std::vector<unsigned int> firsts = {0};
    for (const auto &part : parts)
      firsts.push_back(firsts.back() + part->pieces().pieces.size());
    if (firsts.back() > max_pieces)
      refuse("The cell at ",
             coordinates(this->grid.center(cell)),
             " falls into over ",
             max_pieces,
             " pieces. Use smaller cells.");

    CellFluid<dim> fluid;
    fluid.anchor = anchor;
    const auto add =
      [&](std::vector<InnerFace<dim>> faces, const std::size_t a, const std::size_t b) {
        for (InnerFace<dim> &face : faces)
          {
            face.pieces = {{face.pieces[0] + firsts[a], face.pieces[1] + firsts[b]}};
            fluid.faces.push_back(std::move(face));
          }
      };
    for (std::size_t a = 0; a < all.size(); ++a)
      {
        CellPieces<dim> &pieces = parts[a]->pieces();
        add(std::move(pieces.faces), a, a);

        // The finer box gives the rule, or else the upper.
        for (std::size_t b = 0; b < all.size() && !pieces.pieces.empty(); ++b)
          for (unsigned int side = 0; side < 2 * dim; ++side)
            if (all[a].level >= all[b].level + side % 2 && all[a].touches(all[b], side))
              add(pieces.contacts(parts[b]->pieces(), side, {}), a, b);

        for (Piece<dim> &piece : pieces.pieces)
          {
            for (unsigned int side = 0; side < 2 * dim; ++side)
              if (!all[a].is_outer(side))
                piece.sides[side] = {};
            std::tie(piece.box, piece.level) = std::pair(a, all[a].level);
            fluid.pieces.push_back(std::move(piece));
          }
      }
    fluid.is_divided = all.size() > 1 || !fluid.faces.empty();
    return fluid;
  }


  template <int dim>
  std::vector<Contact<dim>>
  ShapeCutter<dim>::contacts(const Index<dim>                &cell,
                             const unsigned int               axis,
                             const std::array<Index<dim>, 2> &anchors) const
  {
    const Grid<dim>                &grid  = this->grid;
    const std::array<Index<dim>, 2> cells = {{cell, grid.neighbor(cell, 2 * axis).value()}};
    const auto                      fetch = [&](const unsigned int which) {
      const auto side =
        boxes(cells[which]).size() > 1 ? std::optional(2 * axis + which) : std::nullopt;
      const RecentKey key(grid.position(cells[which]), anchors[which], side);
      auto           &known = recent.get();
      for (const auto &[other, parts] : known)
        if (other == key)
          return parts;
      if (known.size() == max_recent)
        known.pop_front();
      return known
        .emplace_back(
          key, std::make_shared<const Subcells>(subcells(cells[which], anchors[which], side)))
        .second;
    };
    const std::array<std::shared_ptr<const Subcells>, 2> parts = {{fetch(0), fetch(1)}};
    const std::array<const std::vector<Box<dim>> *, 2> all = {{&boxes(cells[0]), &boxes(cells[1])}};

    // From the upper cell's coordinates to the lower one's.
    Tensor<1, dim> shift;
    for (unsigned int d = 0; d < dim; ++d)
      shift[d] = (anchors[0][d] - anchors[1][d] + (d == axis ? 1 : 0)) *
                 (grid.spacing[d] / grid.min_spacing());

    std::vector<Contact<dim>> result;
    for (unsigned int a = 0; a < parts[0]->size(); ++a)
      for (unsigned int b = 0; b < parts[1]->size() && (*parts[0])[a]; ++b)
        if (const Box<dim> &upper = (*all[0])[a], &lower = (*all[1])[b];
            upper.touches(lower, 2 * axis, -1))
          {
            const unsigned int                giver = lower.level > upper.level ? 1 : 0;
            const std::array<unsigned int, 2> pair  = {{a, b}};
            for (InnerFace<dim> &face : (*parts[giver])[pair[giver]]->pieces().contacts(
                   (*parts[1 - giver])[pair[1 - giver]]->pieces(),
                   2 * axis + giver,
                   giver == 0 ? shift : -shift))
              {
                finish_face(face.rule);
                result.push_back({pair,
                                  {{face.pieces[giver], face.pieces[1 - giver]}},
                                  giver,
                                  std::move(face.rule)});
              }
          }
    return result;
  }


// NOLINTBEGIN(bugprone-macro-parentheses): it is a template argument.
#define DOD_INSTANTIATE(dim)                                                                        \
  template const std::vector<Box<dim>> &ShapeCutter<dim>::boxes(const Index<dim> &) const;          \
  template ShapeCutter<dim>::Subcells   ShapeCutter<dim>::subcells(const Index<dim> &,              \
                                                                 const Index<dim> &,              \
                                                                 std::optional<unsigned int>)     \
    const;                                                                                          \
  template CellFluid<dim>            ShapeCutter<dim>::gather(const Index<dim> &,                   \
                                                   const Index<dim> &,                   \
                                                   std::unique_ptr<Subcell<dim>>) const; \
  template std::vector<Contact<dim>> ShapeCutter<dim>::contacts(const Index<dim> &,                 \
                                                                unsigned int,                       \
                                                                const std::array<Index<dim>, 2> &)  \
    const;
  // NOLINTEND(bugprone-macro-parentheses)
  DOD_INSTANTIATE(2)
  DOD_INSTANTIATE(3)
#undef DOD_INSTANTIATE
} // namespace DoD::internal

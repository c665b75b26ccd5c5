#include "geometry/cutting/subcell.h"

namespace DoD::internal
{
  template <int dim>
  bool
  Box<dim>::touches(const Box &other, const unsigned int side, const int cells) const
  {
    const unsigned int finest = std::max(level, other.level);
    const int          mine = 1 << (finest - level), theirs = 1 << (finest - other.level);
    for (unsigned int d = 0; d < dim; ++d)
      {
        // The gap between the two is 0 across the side, and negative along it.
        const int step =
          other.index[d] * theirs - index[d] * mine + (d == side / 2 ? cells * (1 << finest) : 0);
        if (d == side / 2 ? step != (side % 2 == 0 ? -theirs : mine) :
                            step >= mine || step <= -theirs)
          return false;
      }
    return true;
  }


  template <int dim>
  Frame<dim>
  Box<dim>::within(Frame<dim> frame, const double margin) const
  {
    for (unsigned int d = 0; d < dim; ++d)
      {
        const double width = frame.grid->spacing[d] / frame.unit,
                     first = std::round(frame.lower[d] / width);
        frame.lower[d] = (first + std::ldexp(index[d] - margin, -static_cast<int>(level))) * width;
        frame.upper[d] =
          (first + std::ldexp(index[d] + 1 + margin, -static_cast<int>(level))) * width;
      }
    return frame;
  }


  template <int dim>
  Subcell<dim>::Subcell(LocalShape<dim>                    local_,
                        const std::array<Beyond, 2 * dim> &beyond,
                        const ReferenceRules<dim>         &rules)
    : local(std::move(local_))
    , partition(local)
    , beyond(beyond)
    , rules(rules)
  {}


  template <int dim>
  CellPieces<dim> &
  Subcell<dim>::pieces()
  {
    return all_pieces ? *all_pieces : all_pieces.emplace(partition, rules, beyond);
  }


  template <int dim>
  std::optional<Divider<dim>>
  Subcell<dim>::neck_of(const unsigned int piece, const WallSamples<dim> &samples)
  {
    return find_neck<dim>(samples, local.frame.seal, [&] {
      return pieces().tessellate(piece,
                                 local.smooth.empty() ? HUGE_VAL :
                                                        local.frame.size() / (dim == 2 ? 8 : 3));
    });
  }


  template <int dim>
  bool
  Subcell<dim>::divide()
  {
    // A split keeps the numbers of the regions, but changes their shapes. So all come at the end.
    std::vector<std::pair<Divider<dim>, std::vector<unsigned int>>> splits;
    for (unsigned int p = 0; p < pieces().pieces.size(); ++p)
      {
        const Piece<dim> &piece = pieces().pieces[p];
        const Plates<dim> plates(piece, local.frame.size(), local.frame.seal);
        auto              dividers = plates.dividers(piece, !local.smooth.empty());

        // Round walls that nearly touch can pass for the two sides of a bent plate.
        if (dividers.empty() || !local.smooth.empty())
          if (const auto neck = neck_of(p, plates.samples))
            dividers.push_back(*neck);
        for (const Divider<dim> &divider : dividers)
          splits.emplace_back(divider, pieces().regions_of(p));
      }
    if (splits.empty())
      return false;
    all_pieces.reset();
    partition.divide(splits);
    return true;
  }


  template <int dim>
  bool
  Subcell<dim>::needs_finer_cells(const unsigned int piece)
  {
    const double           tolerance = local.frame.seal;
    const WallSamples<dim> samples   = samples_of(pieces().pieces[piece].walls);
    bool                   is_round  = !local.smooth.empty();
    for (std::size_t i = 0; i < samples.size(); ++i)
      for (std::size_t j = 0; j < i; ++j)
        if (are_convex(samples[i], samples[j], tolerance))
          {
            if (samples[i].normal * samples[j].normal < -0.2)
              return true;
            is_round = true;
          }
    if (is_round && samples.size() > 1)
      if (const Throat<dim> throat(pieces().pieces[piece].walls, tolerance);
          throat.is_round && throat.widest > 2 * throat.narrowest)
        return true;
    return has_sharp_edge(samples, samples.size(), tolerance) || neck_of(piece, samples);
  }


  template struct Box<2>;
  template struct Box<3>;
  template class Subcell<2>;
  template class Subcell<3>;
} // namespace DoD::internal

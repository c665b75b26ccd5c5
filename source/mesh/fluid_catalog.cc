#include "mesh/fluid_catalog.h"

#include <deal.II/base/multithread_info.h>

#include "base/parallel.h"

namespace DoD::internal
{
  namespace
  {
    template <typename T>
    std::intptr_t
    address_of(const std::shared_ptr<T> &pointer)
    {
      return reinterpret_cast<std::intptr_t>(pointer.get());
    }

    /** A flat one keeps one normal. */
    template <int dim>
    std::shared_ptr<const BoundaryRule<dim>>
    make_boundary_rule(Rule<dim> &&rule, std::vector<Tensor<1, dim>> &&normals)
    {
      if (std::adjacent_find(normals.begin(), normals.end(), std::not_equal_to<>()) ==
          normals.end())
        normals = std::vector<Tensor<1, dim>>(normals.begin(), normals.begin() + !normals.empty());
      return std::make_shared<const BoundaryRule<dim>>(
        BoundaryRule<dim>{std::move(rule), std::move(normals)});
    }
  } // namespace


  template <int dim>
  FluidCatalog<dim>::FluidCatalog(const Cutter<dim> &cutter)
    : cutter(cutter)
    , rules(cutter.degree)
  {}


  template <int dim>
  std::vector<unsigned int>
  FluidCatalog<dim>::add(const std::vector<Position> &positions)
  {
    std::vector<unsigned int> result(positions.size());
    std::vector<Position>     unknown;

    constexpr std::size_t                        batch_size = 4096;
    std::vector<typename Cutter<dim>::Signature> batch;
    for (std::size_t first = 0; first < positions.size(); first += batch_size)
      {
        batch.resize(std::min(batch_size, positions.size() - first));
        parallel_for(batch.size(), 64, [&](const std::size_t i) {
          batch[i] = cutter.signature(cutter.grid.index(positions[first + i]));
        });
        for (std::size_t i = 0; i < batch.size(); ++i)
          {
            const auto [entry, is_new] = signatures.try_emplace(batch[i], signatures.size());
            if (is_new)
              unknown.push_back(positions[first + i]);
            result[first + i] = entry->second;
          }
      }

    cut(unknown);
    for (unsigned int &number : result)
      number = by_order[number];
    return result;
  }


  template <int dim>
  void
  FluidCatalog<dim>::cut(const std::vector<Position> &positions)
  {
    // Only one batch of cells has rules of its own at a time.
    const std::size_t batch_size = 32 * std::size_t(MultithreadInfo::n_threads());
    for (std::size_t first = 0; first < positions.size(); first += batch_size)
      {
        std::vector<std::pair<CellFluid<dim>, std::vector<Fingerprint<dim>>>> batch(
          std::min(batch_size, positions.size() - first));
        parallel_for(batch.size(), 1, [&](const std::size_t i) {
          auto &[fluid, fingerprints] = batch[i];
          fluid                       = cutter.cut(cutter.grid.index(positions[first + i]));
          for (const Piece<dim> &piece : fluid.pieces)
            if (!fluid.is_divided)
              fingerprints.emplace_back(piece, cutter.grid, rules, cutter.degree);
        });
        for (auto &[fluid, fingerprints] : batch)
          by_order.push_back(fluid.is_divided ? add_divided(std::move(fluid)) :
                                                number_of(std::move(fluid), fingerprints));
      }
  }


  template <int dim>
  unsigned int
  FluidCatalog<dim>::number_of(CellFluid<dim>                     &&fluid,
                               const std::vector<Fingerprint<dim>> &fingerprints)
  {
    SharedFluid<dim> shared = {fluid.whole, fluid.side_walls, fluid.anchor, {}};
    Key              key    = {fluid.whole};
    for (unsigned int side = 0; side < 2 * dim && fluid.whole; ++side)
      key.insert(key.end(), {fluid.side_walls[side].name, fluid.side_walls[side].side});

    for (std::size_t p = 0; p < fluid.pieces.size(); ++p)
      {
        Piece<dim>             &piece       = fluid.pieces[p];
        const Fingerprint<dim> &fingerprint = fingerprints[p];
        auto                   &result      = shared.pieces.emplace_back();
        result.surface                      = piece.surface_measure();

        Entry           &entry = entry_of(fluid.anchor, fingerprint.body, std::move(piece.volume));
        CutGeometry<dim> cut   = {fluid.anchor, entry.body, {}};
        for (std::size_t w = 0; w < piece.walls.size(); ++w)
          cut.walls.emplace_back(piece.walls[w].id,
                                 entry.part(fingerprint.walls[w],
                                            std::move(piece.walls[w].rule),
                                            std::move(piece.walls[w].normals)));

        // The order in which the cutter finds the walls does not matter.
        std::vector<std::array<std::intptr_t, 3>> walls;
        walls.reserve(cut.walls.size());
        for (const auto &[id, part] : cut.walls)
          walls.push_back({{id.name, id.side, address_of(part)}});
        std::sort(walls.begin(), walls.end());
        Key cut_key = {address_of(cut.body)};
        for (const auto &wall : walls)
          cut_key.insert(cut_key.end(), wall.begin(), wall.end());
        auto &known = cuts[cut_key];
        if (!known)
          known = std::make_shared<const CutGeometry<dim>>(std::move(cut));
        result.cut = known;
        key.push_back(address_of(known));

        for (unsigned int side = 0; side < 2 * dim; ++side)
          {
            if (!piece.sides[side].empty())
              {
                const auto part    = entry.part(fingerprint.sides[side],
                                             std::move(piece.sides[side]),
                                             {side_normal<dim>(side)});
                result.sides[side] = {part, &part->rule};
              }
            key.push_back(address_of(result.sides[side]));
          }
      }

    const auto [entry, is_new] = numbers.try_emplace(std::move(key), fluids.size());
    if (is_new)
      fluids.push_back(std::move(shared));
    return entry->second;
  }


  template <int dim>
  unsigned int
  FluidCatalog<dim>::add_divided(CellFluid<dim> &&fluid)
  {
    SharedFluid<dim> &shared =
      fluids.emplace_back(SharedFluid<dim>{false, {}, fluid.anchor, {}, true});
    for (Piece<dim> &piece : fluid.pieces)
      {
        auto &result   = shared.pieces.emplace_back();
        result.surface = piece.surface_measure();
        result.box     = piece.box;

        const auto body      = add_body(std::move(piece.volume));
        body->level          = piece.level;
        CutGeometry<dim> cut = {fluid.anchor, body, {}};
        for (auto &[id, rule, normals] : piece.walls)
          cut.walls.emplace_back(id, make_boundary_rule(std::move(rule), std::move(normals)));
        result.cut = std::make_shared<const CutGeometry<dim>>(std::move(cut));
        for (unsigned int side = 0; side < 2 * dim; ++side)
          if (!piece.sides[side].empty())
            result.sides[side] = std::make_shared<const Rule<dim>>(std::move(piece.sides[side]));
      }

    for (const auto &[pieces, normal, rule, is_neck] : fluid.faces)
      for (unsigned int d = 0; d < dim; ++d)
        if (std::abs(normal[d]) > 1e-13)
          {
            const auto part = std::make_shared<Rule<dim>>(rule);
            for (double &weight : part->weights)
              weight *= std::abs(normal[d]);
            inner_rules.push_back(part);
            for (const unsigned int which : {0, 1})
              {
                const auto side =
                  static_cast<unsigned char>(2 * d + ((normal[d] > 0) == (which == 0) ? 1 : 0));
                shared.pieces[pieces[which]].inner_faces.push_back(
                  {part.get(), pieces[1 - which], {}, side, which == 0, true, is_neck});
              }
          }
    return fluids.size() - 1;
  }


  template <int dim>
  std::shared_ptr<CellBody<dim>>
  FluidCatalog<dim>::add_body(Volume<dim> &&volume)
  {
    const auto body = std::make_shared<CellBody<dim>>();
    body->volume    = std::move(volume);
    body->measure   = body->volume.measure();
    Assert(body->measure > 0, ExcInternalError());
    return bodies[body.get()] = body;
  }


  template <int dim>
  typename FluidCatalog<dim>::Entry &
  FluidCatalog<dim>::entry_of(const Index<dim> &anchor,
                              const Moments    &moments,
                              Volume<dim>     &&volume)
  {
    const double first = moments.values[0];
    for (auto entry = entries.lower_bound(first - moments.tolerance);
         entry != entries.end() && entry->first <= first + moments.tolerance;
         ++entry)
      if (entry->second.anchor == anchor && entry->second.moments.matches(moments))
        return entry->second;

    return entries.emplace(first, Entry{anchor, moments, add_body(std::move(volume)), {}})->second;
  }


  template <int dim>
  std::shared_ptr<const BoundaryRule<dim>>
  FluidCatalog<dim>::Entry::part(const Moments                &wanted,
                                 Rule<dim>                   &&rule,
                                 std::vector<Tensor<1, dim>> &&normals)
  {
    for (const auto &[known, part] : parts)
      if (known.matches(wanted))
        return part;
    return parts.emplace_back(wanted, make_boundary_rule(std::move(rule), std::move(normals)))
      .second;
  }


  template class FluidCatalog<2>;
  template class FluidCatalog<3>;
} // namespace DoD::internal

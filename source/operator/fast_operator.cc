#include "operator/fast_operator.h"

#include "base/parallel.h"
#include "operator/layer_profile.h"

namespace DoD::internal
{
  namespace
  {
    /** Above this many bytes in a state, a stage's output leaves the cache anyway. */
    constexpr std::size_t cached_bytes = std::size_t(24) << 20;

    /** The stencil's terms for one axis of spacing @p h, flux matrix @p A and dissipation @p S. */
    Stencil::Terms
    axis_terms(const Matrix &A, Matrix S, const double h)
    {
      const auto by_degree = [](const double factor) {
        DegreeFactors result;
        for (unsigned int i = 0; i < result.size(); ++i)
          result[i] = factor * std::sqrt(2 * i + 1);
        return result;
      };

      // Each entry of A's lower triangle makes a PairTerm, which also takes over the diagonal
      // entries of S. It adds to both of its components, so an entry on A's diagonal is halved.
      Stencil::Terms terms;
      for (int a = 0; a < A.rows(); ++a)
        for (int b = 0; b <= a; ++b)
          if (const double entry = A(a, b) / (a == b ? 2 : 1);
              std::abs(entry) > 1e-30 * A.lpNorm<Eigen::Infinity>())
            terms.pairs.push_back(
              {{{a, b}},
               by_degree(-entry / (2 * h)),
               {{2 * std::exchange(S(a, a), 0.) / entry, 2 * std::exchange(S(b, b), 0.) / entry}}});
      for (int a = 0; a < S.rows(); ++a)
        for (int b = 0; b < S.cols(); ++b)
          if (S(a, b) != 0)
            terms.jumps.push_back({a, b, by_degree(-S(a, b) / h)});
      return terms;
    }

    template <int dim>
    Stencil
    make_stencil(const Scheme<dim> &scheme, const Direction direction)
    {
      const Fluxes<dim> &fluxes  = scheme.base.fluxes;
      Stencil            stencil = {dim,
                                    static_cast<int>(scheme.mesh.degree),
                                    static_cast<int>(fluxes.n_components),
                                    {}};
      for (const bool transposed : {false, true})
        for (unsigned int d = 0; d < dim; ++d)
          if (direction.value_or(d) == d)
            stencil.terms[transposed][d] =
              axis_terms((transposed ? -1 : 1) * fluxes.flux_matrices[d],
                         fluxes.face_dissipation(d, false),
                         scheme.mesh.grid.spacing[d]);
      return stencil;
    }
  } // namespace


  template <int dim>
  FastOperator<dim>::FastOperator(const Scheme<dim> &scheme)
  {
    const Layout u(scheme.mesh, scheme.base.block_size);
    fields.emplace_back(new Field{u, make_stencil(scheme, {}), Band<dim>(scheme, u, u, {})});
    for (unsigned int d = 0; d < dim; ++d)
      if (scheme.mesh.grid.layer[2 * d] + scheme.mesh.grid.layer[2 * d + 1] > 0)
        add_layer(scheme, d);
  }


  template <int dim>
  void
  FastOperator<dim>::add_layer(const Scheme<dim> &scheme, const unsigned int axis)
  {
    const Mesh<dim> &mesh = scheme.mesh;
    const Grid<dim> &grid = mesh.grid;
    const double     rate = scheme.base.fluxes.speed / grid.spacing[axis];
    std::vector<int> depths(mesh.n_owned);
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      depths[c] = grid.depth(grid.index(mesh.cells[c].position), axis);

    const Layout psi(layout(), {depths.begin(), depths.end()}, state_size());
    const auto  &field = fields.emplace_back(
      new Field{psi, make_stencil(scheme, axis), Band<dim>(scheme, layout(), psi, axis)});
    field->packet_sigma = Buffer((field->layout.packets.size() + 1) * packet_lanes);

    // The shift lets static fields die out. Only waves far longer than the box feel it.
    const double shift = 0.01 * scheme.base.fluxes.speed / grid.span(grid.n_cells).norm();
    field->damping     = {field->layout.begin, field->packet_sigma.data(), shift};
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      if (depths[c] != 0)
        {
          const double sigma =
            layer_sigma(std::abs(depths[c]), grid.layer[2 * axis + (depths[c] > 0)], rate);
          const std::size_t first = field->layout.addresses[c].first;
          if (mesh.cells[c].cut)
            field->damped_cut_cells.emplace_back(layout().addresses[c].first, first, sigma);
          else
            field->packet_sigma
              .data()[field->layout.packet_of(c) * packet_lanes + first % packet_lanes] = sigma;
        }
    for (const int n_cells : {grid.layer[2 * axis], grid.layer[2 * axis + 1]})
      if (n_cells > 0)
        max_damping = std::max(max_damping, layer_sigma(n_cells, n_cells, rate) + shift);
  }


  template <int dim>
  std::vector<const Layout *>
  FastOperator<dim>::layouts() const
  {
    std::vector<const Layout *> result;
    for (const auto &field : fields)
      result.push_back(&field->layout);
    return result;
  }


  template <int dim>
  Workspace
  FastOperator<dim>::make_workspace() const
  {
    Workspace result;
    for (const auto &field : fields)
      result.push_back(field->band.make_work());
    return result;
  }


  template <int dim>
  Selection
  FastOperator<dim>::select(const std::vector<bool> &selected) const
  {
    const Layout &u = layout();
    AssertDimension(selected.size(), u.addresses.size());
    std::vector<Packet> packets;
    for (unsigned int c = 0; c < selected.size(); ++c)
      if (selected[c] && u.addresses[c].stride == packet_lanes &&
          (packets.empty() || packets.back().target != u.packet_of(c)))
        packets.push_back(u.packets[u.packet_of(c) - 1]);
    return {std::move(packets), band().select(selected)};
  }


  template <int dim>
  void
  FastOperator<dim>::apply(const Stage &stage, Workspace &workspace, const Selection *only) const
  {
    AssertDimension(workspace.size(), fields.size());
    Assert(stage.out != stage.x, ExcMessage("A stage cannot overwrite its input."));
    for (std::size_t k = 0; k < (only != nullptr ? 1 : fields.size()); ++k)
      {
        const Field      &field      = *fields[k];
        const std::size_t size       = field.layout.block_size;
        const auto       &packets    = only != nullptr ? only->packets : field.layout.packets;
        const BandCells  *band_cells = only != nullptr ? &only->band : nullptr;
        const bool is_large = packets.size() * size * packet_lanes * sizeof(double) > cached_bytes;
        const Stencil no_terms = {dim, field.stencil.degree, field.stencil.n_components, {}};

        const auto run = [&](const auto &list, const Stencil &terms, Damping damping, bool bypass) {
          parallel_ranges(list.size(), 8192 / size, [&](std::size_t begin, std::size_t end) {
            apply_stencil({terms, list.data() + begin, list.data() + end, stage, damping, bypass});
          });
        };

        // The stencil needs no values from other ranks, so it runs while they are exchanged.
        field.band.start(stage, workspace[k], band_cells);
        run(packets, field.stencil, field.damping, is_large);
        run(field.layout.cut_packets, no_terms, {field.layout.begin}, false);
        for (const auto &[u, psi, sigma] : field.damped_cut_cells)
          for (std::size_t i = 0; i < size; ++i)
            {
              stage.out[u + i] -= stage.c * sigma * stage.x[psi + i];
              stage.out[psi + i] -= stage.c * (sigma + field.damping.shift) * stage.x[psi + i];
            }
        field.band.finish(stage, workspace[k], band_cells);
      }
  }


  template class FastOperator<2>;
  template class FastOperator<3>;
} // namespace DoD::internal

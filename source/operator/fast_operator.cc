#include "operator/fast_operator.h"

#include "base/parallel.h"

namespace DoD::internal
{
  namespace
  {
    /** What a layer returns of a wave at normal incidence, were it not discrete. */
    constexpr double layer_reflection = 1e-8;

    /** Above this many bytes in a state, a stage's output leaves the cache anyway. */
    constexpr std::size_t cached_bytes = std::size_t(24) << 20;

    template <int dim>
    Stencil
    make_stencil(const Scheme<dim> &scheme, const Direction direction)
    {
      const auto add = [&](std::vector<StencilTerm> &terms, const int from, const double factor) {
        if (factor == 0)
          return;
        StencilTerm &term = terms.emplace_back(StencilTerm{from, {}});
        for (unsigned int i = 0; i < term.factors.size(); ++i)
          term.factors[i] = factor * std::sqrt(2 * i + 1);
      };

      const Fluxes<dim> &fluxes = scheme.base.fluxes;
      const int          m      = fluxes.n_components;
      Stencil stencil = {dim, static_cast<int>(scheme.mesh.degree), decltype(Stencil::terms)(m)};
      for (unsigned int d = 0; d < dim; ++d)
        for (int to = 0; to < m && direction.value_or(d) == d; ++to)
          for (int from = 0; from < m; ++from)
            {
              const double h = scheme.mesh.grid.spacing[d];
              add(stencil.terms[to][d].central, from, -fluxes.flux_matrices[d](to, from) / h);
              add(stencil.terms[to][d].transposed_central,
                  from,
                  fluxes.flux_matrices[d](to, from) / h);
              add(stencil.terms[to][d].jump,
                  from,
                  -fluxes.face_dissipation(d, false)(to, from) / h);
            }
      return stencil;
    }

    /** A cell's mean of a quadratic profile, with exp(-2 int sigma / c) as set. */
    double
    layer_sigma(const int depth, const int n_cells, const double cells_per_time)
    {
      const double outer = std::pow(1. * depth / n_cells, 3),
                   inner = std::pow((depth - 1.) / n_cells, 3);
      return -std::log(layer_reflection) / 2 * cells_per_time * (outer - inner);
    }
  } // namespace


  template <int dim>
  FastOperator<dim>::Field::Field(const Scheme<dim> &scheme,
                                  const Layout      *input,
                                  Layout             layout_,
                                  const Direction    direction)
    : layout(std::move(layout_))
    , stencil(make_stencil(scheme, direction))
    , band(scheme, input != nullptr ? *input : layout, layout, direction)
  {}


  template <int dim>
  FastOperator<dim>::FastOperator(const Scheme<dim> &scheme)
  {
    fields.push_back(std::make_unique<Field>(
      scheme, nullptr, Layout(scheme.mesh, scheme.base.block_size), Direction()));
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

    auto field = std::make_unique<Field>(
      scheme, &layout(), Layout(layout(), {depths.begin(), depths.end()}, state_size()), axis);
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
        damping_bound = std::max(damping_bound, layer_sigma(n_cells, n_cells, rate) + shift);
    fields.push_back(std::move(field));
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
  void
  FastOperator<dim>::apply(const Field               &field,
                           const Stage               &stage,
                           const std::vector<Packet> &packets) const
  {
    const Layout &layout = field.layout;
    const bool    bypass_cache =
      packets.size() * layout.block_size * packet_lanes * sizeof(double) > cached_bytes;

    field.band.start(stage.x);
    parallel_ranges(packets.size(),
                    8192 / layout.block_size,
                    [&](const std::size_t begin, const std::size_t end) {
                      apply_stencil(field.stencil,
                                    packets.data() + begin,
                                    packets.data() + end,
                                    stage,
                                    field.damping,
                                    bypass_cache);
                    });
    parallel_ranges(layout.end - layout.first_cut,
                    65536,
                    [&, copy = stage](const std::size_t begin, const std::size_t end) {
                      for (std::size_t i = layout.first_cut + begin; i < layout.first_cut + end;
                           ++i)
                        copy.out[i] = copy.combination(i);
                    });
    for (const auto &[u, psi, sigma] : field.damped_cut_cells)
      for (std::size_t i = 0; i < layout.block_size; ++i)
        {
          stage.out[u + i] -= stage.c * sigma * stage.x[psi + i];
          stage.out[psi + i] -= stage.c * (sigma + field.damping.shift) * stage.x[psi + i];
        }
    field.band.finish(stage.c, stage.transposed, stage.out);
  }


  template <int dim>
  void
  FastOperator<dim>::apply(const Stage &stage) const
  {
    for (const auto &field : fields)
      apply(*field, stage, field->layout.packets);
  }


  template <int dim>
  void
  FastOperator<dim>::apply_to_u(const Stage &stage, const std::vector<Packet> &packets) const
  {
    apply(*fields[0], stage, packets);
  }


  template class FastOperator<2>;
  template class FastOperator<3>;
} // namespace DoD::internal

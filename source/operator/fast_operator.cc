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

    /** The terms of -(A d/dx + the jumps times S), along an axis of spacing @p h. */
    Stencil::Terms
    axis_terms(const Matrix &A, Matrix S, const double h)
    {
      const auto by_degree = [](const double factor) {
        DegreeFactors result;
        for (unsigned int i = 0; i < result.size(); ++i)
          result[i] = factor * std::sqrt(2 * i + 1);
        return result;
      };

      // A pair adds to both its components, so one on the diagonal counts twice.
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

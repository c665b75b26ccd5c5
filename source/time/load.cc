#include "time/load.h"

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>

#include "base/errors.h"
#include "base/parallel.h"

namespace DoD::internal
{
  Load::Load(Function signal, std::vector<double> delays_, std::vector<Block> blocks_)
    : signal(std::move(signal))
    , delays(std::move(delays_))
    , blocks(std::move(blocks_))
    , samples(delays.size())
    , values(blocks.empty() ? 0 : blocks[0].columns.rows())
  {
    if (!this->signal)
      refuse("The signal is an empty function.");
  }


  double
  Load::sample(const double t) const
  {
    const double value = signal(t);
    if (!std::isfinite(value))
      refuse("A signal is not finite at t = ", t, ".");
    return value;
  }


  void
  Load::try_signal(const double end) const
  {
    const auto [least, greatest] = std::minmax_element(delays.begin(), delays.end());
    constexpr unsigned int n     = 1024;
    for (unsigned int i = 0; i <= n; ++i)
      sample((end - *least + *greatest) * i / n - *greatest);
    if (*greatest > 0 && *least < end)
      sample(0);
  }


  void
  Load::check_signal(const double t) const
  {
    sample(t - delays.front());
    if (delays.size() > 1)
      sample(t - delays.back());
  }


  double
  Load::add(const double      t,
            const double      factor,
            const std::size_t n_stages,
            const Layout     &layout,
            double           *state)
  {
    // Every rank takes every sample, so a signal that throws does so on all.
    for (std::size_t j = 0; j < delays.size(); ++j)
      samples[j] = sample(t - delays[j]);

    double work = 0;
    for (const auto &[cell, first, columns] : blocks)
      {
        AssertIndexRange(cell, layout.addresses.size());
        values.noalias()      = columns.lazyProduct(samples.segment(first, columns.cols()));
        const double  added   = std::abs(factor) * values.norm();
        const Address address = layout.addresses[cell];
        for (Eigen::Index i = 0; i < values.size(); ++i)
          values[i] = state[address.first + i * address.stride] += factor * values[i];
        work += added * (values.norm() + static_cast<double>(n_stages) * added);
      }
    return work;
  }


  Load
  point_load(const Probe          &probe,
             const unsigned int    n_components,
             const unsigned int    component,
             const Load::Function &signal)
  {
    if (component >= n_components)
      refuse(
        "The source is on component ", component, ", but the equation has ", n_components, ".");
    std::vector<Load::Block> blocks;
    for (const auto &[cell, weights] : probe.of_component(component))
      blocks.push_back({cell, 0, kronecker(Column::Unit(n_components, component), weights)});
    return {signal, {0.}, std::move(blocks)};
  }


  namespace
  {
    /**
     * The grid in slabs across a direction, each one cell deep. Within a slab the
     * signal is interpolated, so a stage takes few samples for many wall points.
     */
    template <int dim>
    struct Slabs
    {
      Slabs(const Mesh<dim> &mesh, const Tensor<1, dim> &direction)
        : direction(direction)
        , nodes(mesh.degree + 4)
        , lagrange(Polynomials::generate_complete_Lagrange_basis(nodes.get_points()))
        , start(direction * mesh.grid.lower)
      {
        double length = 0;
        for (unsigned int d = 0; d < dim; ++d)
          {
            const double step = direction[d] * mesh.grid.spacing[d];
            depth += std::abs(step);
            length += std::abs(step) * mesh.grid.n_cells[d];
            start += std::min(step, 0.) * mesh.grid.n_cells[d];
          }
        count = static_cast<int>(std::ceil(length / depth));
      }

      /** The slab of a point, and the weights of that slab's samples there. */
      std::pair<int, Column>
      weights(const Point<dim> &point) const
      {
        const double x    = (direction * point - start) / depth;
        const int    slab = std::clamp(static_cast<int>(x), 0, count - 1);
        Column       result(nodes.size());
        for (unsigned int k = 0; k < nodes.size(); ++k)
          result[k] = lagrange[k].value(x - slab);
        return {slab, result};
      }

      const Tensor<1, dim>                               direction;
      const QGauss<1>                                    nodes;
      const std::vector<Polynomials::Polynomial<double>> lagrange;

      double start, depth = 0;
      int    count = 0;
    };

    /**
     * The load per area with which a wall scatters the incident state @p u. It is
     * -(A_n / 2 - S_n) (R M - 1) u, for the reflection factor R and the mirror M. For leapfrog, the
     * wall's flux has v . n = Y p or p = 0, so the load is what the incident wave lacks of that.
     * A material counts as rigid here.
     */
    template <int dim>
    Column
    wall_load(const BaseForm<dim>  &base,
              const Method          method,
              const unsigned int    cell,
              const WallCondition   condition,
              const Tensor<1, dim> &normal,
              const Column         &u)
    {
      const Fluxes<dim> &fluxes = base.fluxes;
      if (method != Method::leapfrog)
        return (fluxes.flux(normal) / 2 -
                fluxes.wall_dissipation(normal, condition, base.pressure_only[cell])) *
               (u - condition.reflection * fluxes.mirror(normal) * u);
      const Matrix gradient = fluxes.lower_flux(normal);
      if (condition.reflection == -1)
        return gradient * u;
      return gradient.transpose() * u -
             fluxes.speed * admittance(condition) * u[0] * Column::Unit(dim + 1, 0);
    }

    template <int dim>
    bool
    has_material(const BaseForm<dim> &base, const WallId id)
    {
      return base.conditions.laws[base.conditions.law_of(id)].material.has_value();
    }

    /** Load::wall_blocks, for a wave of this @p amplitude. */
    template <int dim>
    std::vector<std::pair<WallKind, Load::Block>>
    material_blocks(const BaseForm<dim> &base, const Slabs<dim> &slabs, const double amplitude)
    {
      const Mesh<dim>                              &mesh = base.mesh;
      std::vector<std::pair<WallKind, Load::Block>> result;
      for (unsigned int c = 0; c < mesh.n_owned && base.conditions.has_materials(); ++c)
        for (const auto &[id, rule, normals] : mesh.walls(c))
          if (has_material(base, id))
            {
              const Matrix          trace = mesh.basis(c).values(rule.points);
              std::map<int, Matrix> sums;
              for (std::size_t q = 0; q < rule.size(); ++q)
                {
                  const auto [slab, weights] = slabs.weights(mesh.origin(c) + rule.points[q]);
                  sums.try_emplace(slab, Matrix::Zero(mesh.n_modes, weights.size()))
                    .first->second +=
                    amplitude * rule.weights[q] * trace.row(q).transpose() * weights.transpose();
                }
              for (auto &[slab, columns] : sums)
                result.emplace_back(kind_of(base, id),
                                    Load::Block{c, slab * slabs.nodes.size(), std::move(columns)});
            }
      return result;
    }

    /** A cell's wall_load(). For each slab that its walls touch, it has a column for each sample. */
    template <int dim>
    std::map<int, Matrix>
    wall_data(const BaseForm<dim> &base,
              const Method         method,
              const unsigned int   cell,
              const Slabs<dim>    &slabs,
              const Column        &polarization)
    {
      std::map<int, Matrix> result;
      for (const auto &[id, rule, normals] : base.mesh.walls(cell))
        {
          // An absorbing side of the box stands for open air.
          const WallCondition condition =
            has_material(base, id) ? WallCondition::rigid() : base.conditions(id);
          if (id.side != WallId::none && condition.reflection == 0)
            continue;

          const Matrix trace = base.mesh.basis(cell).values(rule.points);
          for (std::size_t q = 0; q < rule.size(); ++q)
            {
              const Column data =
                wall_load(base, method, cell, condition, normals[q], polarization);
              const auto [slab, weights] = slabs.weights(base.mesh.origin(cell) + rule.points[q]);
              result.try_emplace(slab, Matrix::Zero(base.block_size, weights.size()))
                .first->second +=
                kronecker(rule.weights[q] * data, trace.row(q).transpose() * weights.transpose());
            }
        }
      return result;
    }

  } // namespace


  template <int dim>
  Load
  plane_wave_load(const Scheme<dim>       &scheme,
                  const IncidentWave<dim> &wave,
                  const std::size_t        plane,
                  const Method             method)
  {
    if (scheme.kind == Stabilization::pairwise)
      refuse(
        "The pairwise scheme has no wall data, so it cannot scatter a plane wave. Use the patch stabilization.");

    const Mesh<dim> &mesh                      = scheme.mesh;
    const auto &[direction, origin, amplitude] = wave.planes[plane];
    Column polarization                        = Column::Constant(dim + 1, amplitude);
    for (unsigned int d = 0; d < dim; ++d)
      polarization[d + 1] *= direction[d];
    const Slabs<dim> slabs(mesh, direction);

    std::vector<double> delays;
    for (int slab = 0; slab < slabs.count; ++slab)
      for (const Point<1> &node : slabs.nodes.get_points())
        delays.push_back((slabs.start + (slab + node[0]) * slabs.depth - direction * origin) /
                         scheme.base.fluxes.speed);

    // The data is tested with the blend, which reaches into a cell's patch.
    const Matrix                                   identity = Matrix::Identity(dim + 1, dim + 1);
    std::map<std::pair<unsigned int, int>, Matrix> sums;
    collectively(mesh.communicator, [&] {
      for (unsigned int c = 0; c < mesh.cells.size(); ++c)
        for (const auto &[slab, data] : wall_data(scheme.base, method, c, slabs, polarization))
          for (const auto &[member, weights] : scheme.blend(c))
            if (member < mesh.n_owned)
              sums.try_emplace({member, slab}, Matrix::Zero(data.rows(), data.cols()))
                .first->second += kronecker(identity, weights.transpose()) * data;
    });

    std::vector<Load::Block> blocks;
    blocks.reserve(sums.size());
    for (auto &[key, columns] : sums)
      blocks.push_back({key.first, key.second * slabs.nodes.size(), std::move(columns)});
    Load load(wave.signal, std::move(delays), std::move(blocks));
    load.wall_blocks = material_blocks(scheme.base, slabs, amplitude);
    return load;
  }


  template Load
  plane_wave_load(const Scheme<2> &, const IncidentWave<2> &, std::size_t, Method);
  template Load
  plane_wave_load(const Scheme<3> &, const IncidentWave<3> &, std::size_t, Method);
} // namespace DoD::internal

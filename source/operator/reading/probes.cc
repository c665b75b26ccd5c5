#include "operator/reading/probes.h"

#include "base/errors.h"
#include "base/parallel.h"
#include "operator/reading/spread_weights.h"

namespace DoD::internal
{
  namespace
  {
    /** An owned cell, and its distance from a point. */
    using Candidate = std::pair<unsigned int, double>;

    /** The nearest piece of fluid in each owned grid cell within @p reach of a point. */
    template <int dim>
    std::vector<Candidate>
    cells_near(const Mesh<dim> &mesh, const Point<dim> &point, const double reach)
    {
      const Grid<dim>       &grid = mesh.grid;
      std::vector<Candidate> result;
      std::set<Position>     visited;
      for (unsigned int corner = 0; corner < 1U << dim && std::isfinite(point.norm()); ++corner)
        {
          Point<dim> moved = point;
          for (unsigned int d = 0; d < dim; ++d)
            moved[d] += (corner >> d & 1) != 0 ? reach : -reach;
          const Index<dim> index = grid.cell_around(moved);
          if (!grid.contains(index) || grid.in_layer(index) ||
              !visited.insert(grid.position(index)).second)
            continue;
          const auto [begin, end] = mesh.cells_at(grid.position(index));
          if (begin == end || begin >= mesh.n_owned)
            continue;

          Point<dim> inside = point;
          for (unsigned int d = 0; d < dim; ++d)
            inside[d] =
              std::clamp(point[d], grid.vertex(index)[d], grid.vertex(index)[d] + grid.spacing[d]);
          Location location = {0, 0};
          if (mesh.cells[begin].cut)
            location = mesh.cutter->locator(index, mesh.cells[begin].anchor())(
              Point<dim>(inside - mesh.origin(begin)));
          result.emplace_back(begin + location.piece, location.distance + inside.distance(point));
        }
      return result;
    }

    /** The blend capacity u_E(x) + (1 - capacity) u*(x), as weights on the cells that it reads. */
    template <int dim>
    CellWeights
    blend_at(const Scheme<dim> &scheme, const unsigned int cell, const Point<dim> &point)
    {
      const Basis<dim> &basis = scheme.mesh.basis(cell);
      const Point<dim>  local(point - scheme.mesh.origin(cell));

      // Round-off can put a point many widths away from a tiny cell.
      CellWeights probe = {{cell, basis.values({basis.monomials.clamp(local)}).transpose()}};
      if (const Patch<dim> *patch = scheme.patches[cell].get())
        {
          probe[cell] *= patch->shape->capacity;
          const Column fit =
            (1 - patch->shape->capacity) * patch->shape->basis.values({local}).transpose();
          for (unsigned int i = 0; i < patch->members.size(); ++i)
            probe.try_emplace(patch->members[i], Column::Zero(fit.size())).first->second +=
              patch->shape->restriction(i) * fit;
        }
      return probe;
    }
  } // namespace


  template <int dim>
  std::vector<CellWeights>
  point_weights(const Scheme<dim>             &scheme,
                const std::vector<Point<dim>> &points,
                const PointName               &name)
  {
    const Mesh<dim> &mesh  = scheme.mesh;
    const double     reach = point_tolerance * mesh.grid.min_spacing();

    std::vector<std::vector<Candidate>> candidates(points.size());
    std::vector<double>                 nearest(points.size(), HUGE_VAL);
    collectively(mesh.communicator, [&] {
      parallel_for(points.size(), 16, [&](const std::size_t i) {
        candidates[i] = cells_near(mesh, points[i], reach);
        for (const auto &[cell, distance] : candidates[i])
          nearest[i] = std::min(nearest[i], distance);
      });
    });
    Utilities::MPI::min(std::vector<double>(nearest), mesh.communicator, nearest);

    // All cells that touch a point, as (point, position, piece).
    const double               round_off = 4 * mesh.grid.tolerance() * mesh.grid.min_spacing();
    std::vector<std::uint64_t> touching;
    for (std::size_t i = 0; i < points.size(); ++i)
      {
        if (!(nearest[i] <= reach))
          refuse(name ? name(i) : "The point",
                 " at ",
                 coordinates(points[i]),
                 " is outside the fluid.");
        for (const auto &[cell, distance] : candidates[i])
          if (distance <= nearest[i] + round_off)
            touching.insert(touching.end(), {i, mesh.cells[cell].position, mesh.cells[cell].piece});
      }

    // A cell in the halo counts where its patch reaches owned cells.
    std::vector<CellWeights>  probes(points.size());
    std::vector<unsigned int> counts(points.size());
    for (const auto &list : Utilities::MPI::all_gather(mesh.communicator, touching))
      for (std::size_t k = 0; k < list.size(); k += 3)
        {
          const std::size_t i = list[k];
          ++counts[i];
          if (const auto [begin, end] = mesh.cells_at(list[k + 1]); begin < end)
            for (const auto &[cell, weights] : blend_at(scheme, begin + list[k + 2], points[i]))
              if (cell < mesh.n_owned)
                probes[i].try_emplace(cell, Column::Zero(weights.size())).first->second += weights;
        }
    for (std::size_t i = 0; i < points.size(); ++i)
      for (auto &[cell, weights] : probes[i])
        weights /= counts[i];
    return probes;
  }


  template <int dim>
  std::vector<Probe>
  make_probes(const Scheme<dim>             &scheme,
              const std::vector<Point<dim>> &points,
              const PointName               &name)
  {
    auto own    = point_weights(scheme, points, name);
    auto spread = spread_weights(scheme.base, points);

    std::vector<Probe> probes;
    probes.reserve(points.size());
    for (std::size_t i = 0; i < points.size(); ++i)
      probes.push_back({std::move(own[i]), std::move(spread[i])});
    return probes;
  }


  template std::vector<CellWeights>
  point_weights(const Scheme<2> &, const std::vector<Point<2>> &, const PointName &);
  template std::vector<CellWeights>
  point_weights(const Scheme<3> &, const std::vector<Point<3>> &, const PointName &);
  template std::vector<Probe>
  make_probes(const Scheme<2> &, const std::vector<Point<2>> &, const PointName &);
  template std::vector<Probe>
  make_probes(const Scheme<3> &, const std::vector<Point<3>> &, const PointName &);
} // namespace DoD::internal

#include "time/incident_wave.h"

#include "base/errors.h"

namespace DoD::internal
{
  namespace
  {
    /** A smaller component of a direction is round-off. */
    constexpr double least_slope = 1e-12;

    /** Call visit(cell, wall, its reflection) for this rank's walls. */
    template <int dim, typename Visit>
    void
    for_walls(const BaseForm<dim> &base, const Visit &visit)
    {
      for (unsigned int c = 0; c < base.mesh.n_owned; ++c)
        for (const Wall<dim> &wall : base.mesh.walls(c))
          visit(c, wall, base.conditions(wall.id).reflection);
    }

    /** The least and the greatest reflection on a side of the box. Both are 0 without walls. */
    template <int dim>
    std::pair<double, double>
    side_reflections(const BaseForm<dim> &base, const int side)
    {
      double least = HUGE_VAL, greatest = -HUGE_VAL;
      for_walls(base, [&](unsigned int, const Wall<dim> &wall, const double reflection) {
        if (wall.id.side == side)
          {
            least    = std::min(least, reflection);
            greatest = std::max(greatest, reflection);

            // What a material reflects is no copy of the signal, so it counts as uneven.
            if (base.conditions.laws[base.conditions.law_of(wall.id)].material)
              greatest = 2;
          }
      });
      least    = Utilities::MPI::min(least, base.mesh.communicator);
      greatest = Utilities::MPI::max(greatest, base.mesh.communicator);
      return least <= greatest ? std::pair(least, greatest) : std::pair(0., 0.);
    }

    /** Refuse a wave that is not sound, or that cannot enter the box. */
    template <int dim>
    void
    check_direction(const BaseForm<dim> &base, const Tensor<1, dim> &direction)
    {
      Column state = Column::Ones(dim + 1);
      for (unsigned int d = 0; d < dim; ++d)
        state[d + 1] = direction[d];
      if (base.fluxes.n_components != dim + 1 ||
          !(base.fluxes.flux(direction) * state).isApprox(base.fluxes.speed * state))
        refuse("A plane wave needs the equation of sound, and a direction that is not zero.");

      // An absorbing side of the box stands for open air.
      for (int d = 0; d < dim; ++d)
        if (const int entry = 2 * d + (direction[d] < 0); std::abs(direction[d]) > least_slope)
          {
            if (base.mesh.grid.periodic[d])
              refuse("A plane wave cannot travel along the periodic direction ", "xyz"[d], ".");
            if (side_reflections(base, entry) != std::pair(0., 0.))
              refuse("The plane wave enters through the side ",
                     side_name(entry),
                     " of the box, which must therefore absorb or have a perfectly matched layer.");
          }
    }

    /** Whether the wave varies along the axis of a layer that a cell lies in. */
    template <int dim>
    bool
    is_stretched(const Mesh<dim> &mesh, const unsigned int cell, const Tensor<1, dim> &direction)
    {
      const Index<dim> depths = mesh.grid.depths(mesh.grid.index(mesh.cells[cell].position));
      for (unsigned int d = 0; d < dim; ++d)
        if (depths[d] != 0 && std::abs(direction[d]) > least_slope)
          return true;
      return false;
    }
  } // namespace


  template <int dim>
  IncidentWave<dim>::IncidentWave(const BaseForm<dim>  &base,
                                  const Tensor<1, dim> &direction,
                                  const Point<dim>     &origin,
                                  Signal                signal_)
    : planes{{direction / (direction.norm() > 0 ? direction.norm() : 1.), origin, 1.}}
    , signal(std::move(signal_))
    , speed(base.fluxes.speed)
  {
    const Tensor<1, dim> unit = planes[0].direction;
    check_direction(base, unit);

    const Grid<dim>         &grid      = base.mesh.grid;
    std::array<bool, 2 *dim> is_mirror = {};
    for (int d = 0; d < dim; ++d)
      {
        const int    side      = 2 * d + (unit[d] > 0);
        const double cosine    = std::abs(unit[d]);
        const auto [r, others] = side_reflections(base, side);
        is_mirror[side]        = cosine > least_slope && r != 0 && r == others;
        for (std::size_t i = 0, n = planes.size(); i < n && is_mirror[side]; ++i)
          {
            // A wall of impedance Z = (1 + r) / (1 - r) reflects with (Z cos - 1) / (Z cos + 1).
            Plane image = planes[i];
            image.amplitude *= ((1 + r) * cosine - (1 - r)) / ((1 + r) * cosine + (1 - r));
            image.direction[d] *= -1;
            image.origin[d] =
              2 * (side % 2 == 0 ? grid.lower : grid.vertex(grid.n_cells))[d] - origin[d];
            planes.push_back(image);
          }
      }

    for_walls(base, [&](const unsigned int cell, const Wall<dim> &wall, const double reflection) {
      if (is_stretched(base.mesh, cell, unit) &&
          (wall.id.side == WallId::none || (reflection != 0 && !is_mirror[wall.id.side])))
        for (const Plane &plane : planes)
          for (const auto &normal : wall.normals)
            scatters_in_layer |= reflection != 1 || std::abs(normal * plane.direction) > 1e-6;
    });
    scatters_in_layer = Utilities::MPI::logical_or(scatters_in_layer, base.mesh.communicator);
  }


  template <int dim>
  double
  IncidentWave<dim>::value(const Point<dim> &x, const double t, const unsigned int component) const
  {
    double sum = 0;
    for (const auto &[direction, origin, amplitude] : planes)
      sum += amplitude * (component == 0 ? 1. : direction[component - 1]) *
             signal(t - direction * (x - origin) / speed);
    return sum;
  }


  template struct IncidentWave<2>;
  template struct IncidentWave<3>;
} // namespace DoD::internal

#pragma once

#include "placements.h"

/** Seeded random cases for leapfrog, and what must hold on them. The tests use a few. */
namespace DoD::Placements
{
  /**
   * Three balls or turned boxes, joined or taken from each other. The seed goes through the kinds
   * of case, and then the degrees.
   */
  template <int dim>
  struct RandomCase
  {
    enum Kind
    {
      rigid_cavity,
      absorbing_cavity,
      obstacle,        ///< In free air, within a layer.
      walls_into_layer ///< The same, with a slanted ground.
    };

    explicit RandomCase(const unsigned int seed)
      : kind(static_cast<Kind>(seed % 4))
      , degree(1 + seed / 4 % 4)
    {
      std::mt19937 engine(seed + 20'000 * dim);
      const auto   uniform = [&](const double a, const double b) {
        return a + (b - a) * std::ldexp(static_cast<double>(engine()), -32);
      };
      const auto point = [&](const double a, const double b) {
        Point<dim> x;
        for (unsigned int d = 0; d < dim; ++d)
          x[d] = uniform(a, b);
        return x;
      };
      const auto part = [&](const double size) {
        const Point<dim> center = point(0.38, 0.62), corner = point(0.5 * size, 0.8 * size);
        if (uniform(0, 1) < 0.5)
          return Shapes::ball(center, uniform(0.7, 1) * size);
        const Shape<dim> box   = Shapes::box(-corner, corner);
        const double     angle = uniform(0, 90);
        if constexpr (dim == 2)
          return Shapes::translate<2>(Shapes::rotate(box, angle), center);
        else
          return Shapes::translate<3>(Shapes::rotate(box, point(-1, 1), angle), center);
      };

      const double     size  = kind < obstacle ? 0.36 : 0.2;
      const Shape<dim> first = part(size), second = part(size), third = part(0.1);
      shape =
        Shapes::intersect<dim>({Shapes::unite<dim>({first, second}), Shapes::complement(third)});
      if (kind == obstacle)
        shape = Shapes::complement(Shapes::unite<dim>({first, second, third}));
      if (kind == walls_into_layer)
        shape = Shapes::intersect<dim>(
          {Shapes::complement(first),
           Shapes::halfspace<dim>(point(-0.2, 0.2) - Point<dim>::unit_vector(1), -0.2)});

      grid.upper = point(1, 1.1);
      grid.n_cells.fill(static_cast<unsigned int>(dim == 2 ? uniform(8, 16) : uniform(4, 7)));
      grid.layer_cells.fill(kind < obstacle ? 0 : dim == 2 ? 4 : 2);

      const double impedance = std::pow(10., uniform(-0.5, 2));
      if (kind == absorbing_cavity || (kind >= obstacle && uniform(0, 1) < 0.5))
        settings.walls = WallCondition::impedance(impedance);
    }

    /** Add a thin plate, refine toward it or not, and give the walls that absorb a random material. */
    RandomCase &
    with_plate_and_material(const unsigned int seed)
    {
      std::mt19937 engine(seed);
      const auto   uniform = [&](const double a, const double b) {
        return a + (b - a) * std::ldexp(static_cast<double>(engine()), -32);
      };
      Point<dim> corner, center;
      for (unsigned int d = 0; d < dim; ++d)
        std::tie(corner[d], center[d]) =
          std::pair(d == 0 ? std::pow(10., uniform(-5, -2)) : 0.1, uniform(0.35, 0.65));
      Shape<dim> plate = Shapes::box(-corner, corner);
      if constexpr (dim == 2)
        plate = Shapes::rotate(plate, uniform(0, 180));
      else
        plate = Shapes::rotate(plate, center, uniform(0, 180));
      shape =
        Shapes::intersect<dim>({shape, Shapes::complement(Shapes::translate<dim>(plate, center))});
      grid.edge_refinement = engine() % (dim == 2 ? 4 : 2);

      std::vector<double> bands = {0.125, 0.25, 0.5, 1, 2, 4}, coefficients(bands.size());
      std::generate(coefficients.begin(), coefficients.end(), [&] {
        return std::pow(10., uniform(-2, 0));
      });
      if (settings.walls.reflection != 1)
        settings.wall_material = WallMaterial::from_absorption(bands, coefficients);
      return *this;
    }

    Operator<dim>
    make_operator(const MPI_Comm communicator = MPI_COMM_SELF) const
    {
      return Operator<dim>(CutMesh<dim>(grid, shape, degree, communicator), settings);
    }

    Kind                kind;
    unsigned int        degree;
    Shape<dim>          shape;
    BackgroundGrid<dim> grid;
    Settings            settings;
  };


  /** A random pressure at rest. It holds all modes that move, and none of the steady flows. */
  template <int dim>
  StateVector
  random_pressure(const Operator<dim> &op, const unsigned int seed)
  {
    StateVector       u = random_state(op, seed);
    const std::size_t n_modes =
      op.m() / (op.mesh().statistics().cells + op.mesh().statistics().layer_cells) / (dim + 1);
    for (std::size_t i = 0; i < u.locally_owned_size(); ++i)
      u.local_element(i) *= i / n_modes % (dim + 1) == 0 ? 1 : 0;
    return u;
  }

  /** The energies of a run from a random pressure, at its start and after each of 40 parts. */
  template <int dim>
  std::vector<double>
  energy_history(const Operator<dim> &op, const TimeStep &step, const unsigned int n_steps)
  {
    Integrator<dim> integrator(op, step);
    integrator.reinit(random_pressure(op, 3));
    std::vector<double> energies = {finite_value(integrator.energy())};
    for (unsigned int part = 1; part <= 40; ++part)
      {
        integrator.advance_to(std::floor(n_steps * (part / 40.)) * step.size);
        energies.push_back(finite_value(integrator.energy()));
      }
    return energies;
  }

  /** The greatest change of the energy, over its first value. */
  inline double
  energy_drift(const std::vector<double> &energies)
  {
    const auto [least, most] = std::minmax_element(energies.begin(), energies.end());
    return std::max(*most / energies[0] - 1, 1 - *least / energies[0]);
  }

  /**
   * The greatest energy in the last quarter of a run over that in the second quarter, less 1. Sound
   * goes in and out of a layer, so single values would not show a trend. What is under 1e-9 of the
   * first energy does not count.
   */
  inline double
  energy_growth(const std::vector<double> &energies)
  {
    const auto first = energies.begin();
    return *std::max_element(first + 31, energies.end()) /
             (*std::max_element(first + 11, first + 21) + 1e-9 * energies[0]) -
           1;
  }
} // namespace DoD::Placements

#pragma once

#include <dealii-dod/operator/vector_tools.h>
#include <dealii-dod/time/integrator.h>

#include <random>

/** Seeded random cuts, and what must hold on them. The tests use a few. */
namespace DoD::Placements
{
  using namespace dealii;

  /** The mesh of @p shape on n cells a side in the unit box. */
  template <int dim>
  CutMesh<dim>
  unit_mesh(const Shape<dim>  &shape,
            const unsigned int n,
            const unsigned int degree,
            const MPI_Comm     communicator = MPI_COMM_SELF)
  {
    BackgroundGrid<dim> grid;
    for (unsigned int d = 0; d < dim; ++d)
      grid.upper[d] = 1;
    grid.n_cells.fill(n);
    return {grid, shape, degree, communicator};
  }

  /** Coefficients of one size on all cells, however small. */
  template <int dim>
  StateVector
  random_state(const Operator<dim> &op, const unsigned int seed)
  {
    StateVector u;
    op.initialize_dof_vector(u);
    std::mt19937 engine(seed + 1000 * Utilities::MPI::this_mpi_process(u.get_mpi_communicator()));
    for (double &value : u)
      value = std::ldexp(static_cast<double>(engine()), -32) - 0.5;
    return u;
  }


  /** The seed goes through the kinds of shape, then the degrees, then the dissipations. */
  template <int dim>
  struct Placement
  {
    explicit Placement(const unsigned int seed)
      : degree(1 + seed / 3 % 3)
      , dissipation(static_cast<Dissipation>(seed / 9 % 3))
    {
      std::mt19937 engine(seed + 10'000 * dim);
      const auto   uniform = [&](const double a, const double b) {
        return a + (b - a) * std::ldexp(static_cast<double>(engine()), -32);
      };

      n_cells = static_cast<unsigned int>(dim == 2 ? uniform(10, 20) : uniform(5, 8));
      Point<dim>   center, corner;
      const double half = uniform(0.24, 0.29);
      for (unsigned int d = 0; d < dim; ++d)
        {
          center[d] = uniform(0.47, 0.53);
          corner[d] = half;
        }

      // Angles are spread evenly in the logarithm, from 0.01 to 45 degrees.
      const double angle = 0.01 * std::pow(4500, uniform(0, 1));
      if (seed % 3 == 0)
        {
          name  = dim == 2 ? "disc" : "ball";
          shape = Shapes::ball(center, uniform(0.3, 0.46));
        }
      else if (seed % 3 == 1)
        {
          name  = "hole";
          shape = Shapes::complement(Shapes::ball(center, uniform(0.03, 0.27)));
        }
      else if constexpr (dim == 2)
        {
          name  = "square";
          shape = Shapes::translate<2>(Shapes::rotate(Shapes::box(-corner, corner), angle), center);
        }
      else
        {
          const Point<3> axis = {uniform(-1, 1), uniform(-1, 1), uniform(-1, 1)};
          name                = "cube";
          shape =
            Shapes::translate<3>(Shapes::rotate(Shapes::box(-corner, corner), axis, angle), center);
        }
    }

    Operator<dim>
    make_operator(const Dissipation kind) const
    {
      Settings settings;
      settings.dissipation = kind;
      return Operator<dim>(unit_mesh(shape, n_cells, degree), settings);
    }

    std::string  name;
    Shape<dim>   shape;
    unsigned int n_cells = 0, degree;
    Dissipation  dissipation;
  };


  /** The triangle with a tip of 15 degrees, turned by @p degrees. */
  inline Shape<2>
  wedge(const double degrees)
  {
    const double half = 0.8 * std::tan(7.5 * numbers::PI / 180);
    return Shapes::translate<2>(
      Shapes::rotate(Shapes::polygon({{-0.4, 0.}, {0.4, -half}, {0.4, half}}), degrees),
      Point<2>(0.503, 0.511));
  }

  /** An L-shaped room, in the turn of this @p number. It has a re-entrant edge. */
  inline Shape<3>
  room(const unsigned int number)
  {
    const Shape<3> shape =
      parse_shape<3>("difference(box(-0.3,-0.3,-0.2, 0.3,0.3,0.2), box(0,0,-1, 1,1,1))");
    const Point<3> axis = {std::sin(1. + number), std::cos(2. * number), 0.6};
    return Shapes::translate<3>(Shapes::rotate(shape, axis, 50. + 37 * number),
                                Point<3>(0.5, 0.5, 0.5));
  }

  /** The measures below throw rather than return a NaN, which a maximum would pass over. */
  inline double
  finite_value(const double value)
  {
    AssertThrow(std::isfinite(value), ExcMessage("A measure of the operator is not finite."));
    return value;
  }

  /** The step over the uncut mesh's limit, for c = 1. */
  template <int dim>
  double
  step_ratio(const Operator<dim> &op, const TimeStep &step)
  {
    return finite_value(step.size / op.mesh().cell_size()) / finite_value(step.uncut_courant_limit);
  }

  /** |(L + L^T) x| / |L x| for a random x. */
  template <int dim>
  double
  skew_defect(const Operator<dim> &op)
  {
    const StateVector x = random_state(op, 1);
    StateVector       y = x;
    op.vmult(y, x);
    const double norm = finite_value(y.l2_norm());

    // x . L x estimates the same without the transposed product.
    const double estimate = std::abs(x * y) * std::sqrt(x.size()) / x.l2_norm();
    op.Tvmult_add(y, x);
    return std::max(finite_value(y.l2_norm() / norm), finite_value(estimate / norm));
  }

  /** The rate of change of the mass, over its Cauchy-Schwarz bound. */
  template <int dim>
  double
  mass_defect(const Operator<dim> &op)
  {
    StateVector y = random_state(op, 2);
    op.vmult(y, StateVector(y));
    const double bound = finite_value(y.l2_norm() * std::sqrt(op.mesh().statistics().volume));
    return finite_value(std::abs(integrate(op, y)[0]) / bound);
  }

  /** The greatest relative gain of energy in one of @p n_steps steps from random data. */
  template <int dim>
  double
  energy_gain(const Operator<dim> &op, const TimeStep &step, const unsigned int n_steps)
  {
    Integrator<dim> integrator(op, step);
    integrator.reinit(random_state(op, 3));
    double energy = finite_value(integrator.energy()), gain = -1;
    integrator.advance_to(n_steps * step.size, [&] {
      const double before = std::exchange(energy, integrator.energy());
      gain                = std::max(gain, finite_value(energy / before - 1));
    });
    return gain;
  }
} // namespace DoD::Placements

#pragma once

#include <deal.II/physics/transformations.h>

#include "../applications/benchmarks/placements.h"
#include "tests.h"
#include "time/methods.h"

/** Exact solutions, and runs against them. */
namespace DoD::Tests
{
  using namespace Placements;
  using numbers::PI;

  /** A function that is given by a formula in (x, t). */
  template <int dim>
  class Field : public Function<dim>
  {
  public:
    using Formula = std::function<std::vector<double>(const Point<dim> &, double)>;

    explicit Field(const Formula &formula, const double time = 0)
      : Function<dim>(formula({}, time).size(), time)
      , formula(formula)
    {}

    void
    vector_value(const Point<dim> &x, Vector<double> &values) const override
    {
      const std::vector<double> result = formula(x, this->get_time());
      std::copy(result.begin(), result.end(), values.begin());
    }

  private:
    Formula formula;
  };


  /** The automatic step for the method of order degree + 1, up to 4. */
  template <int dim>
  TimeStep
  matching_step(const Operator<dim> &op)
  {
    return choose_time_step(op, static_cast<Method>(std::clamp(op.mesh().degree(), 1U, 3U)));
  }

  /**
   * The method, and the step over the uncut mesh's limit, which must be at least @p least.
   * The step rule rounds to 0.4% and shortens by 1%, and round-off may tip either.
   */
  template <int dim>
  void
  print_step(const Operator<dim> &op,
             const TimeStep      &step,
             const double         least,
             const std::string   &name)
  {
    check_above(step_ratio(op, step), least, name + ": the step over the uncut limit");
    print(name,
          ": ",
          DoD::internal::name_of(step.method),
          ", step over the uncut limit ",
          to_within(step_ratio(op, step), 1e-2));
  }


  template <int dim>
  struct Problem
  {
    Operator<dim>
    make_operator(const unsigned int degree, const Settings &settings = {}) const
    {
      return Operator<dim>(CutMesh<dim>(grid, shape, degree), settings, equation);
    }

    /** The errors at the time @p end. */
    Errors
    solve(const Operator<dim> &op, const TimeStep &step, const double end = 1) const
    {
      Integrator<dim> integrator(op, step);
      integrator.reinit(project(op, Field<dim>(exact)));
      integrator.advance_to(end);
      return compute_errors(op, integrator.solution(), Field<dim>(exact, end));
    }

    /** With the defaults, and the method of order degree + 1. */
    Errors
    solve(const unsigned int degree, const double end = 1) const
    {
      const Operator<dim> op = make_operator(degree);
      return solve(op, matching_step(op), end);
    }

    BackgroundGrid<dim>          grid;
    Shape<dim>                   shape;
    typename Field<dim>::Formula exact;
    Equation<dim>                equation = Equation<dim>::acoustics();
  };


  /** The paper's standing wave in the unit square or cube at x = rotation X + offset. */
  template <int dim>
  typename Field<dim>::Formula
  box_mode(const Tensor<2, dim> &rotation, const Tensor<1, dim> &offset)
  {
    return [=](const Point<dim> &x, const double t) {
      const double         omega = std::sqrt(dim) * PI;
      const Tensor<1, dim> angle = PI * (x - offset) * rotation;
      std::vector<double>  u     = {omega * (std::sin(omega * t) - std::cos(omega * t))};
      Tensor<1, dim>       v;
      for (unsigned int k = 0; k < dim; ++k)
        {
          u[0] *= std::cos(angle[k]);
          v[k] = -PI * (std::cos(omega * t) + std::sin(omega * t));
          for (unsigned int j = 0; j < dim; ++j)
            v[k] *= j == k ? std::sin(angle[j]) : std::cos(angle[j]);
        }
      for (unsigned int k = 0; k < dim; ++k)
        u.push_back(rotation[k] * v);
      return u;
    };
  }

  /** The paper's Test 1. */
  inline Problem<2>
  rotated_square(const unsigned int n)
  {
    const double   angle = 35 * PI / 180, side = std::cos(angle) + std::sin(angle);
    const Point<2> offset(std::sin(angle), 0);
    return {{{0., 0.}, {side, side}, {{n, n}}},
            Shapes::translate<2>(Shapes::rotate(Shapes::box<2>({0., 0.}, {1., 1.}), 35), offset),
            box_mode<2>(Physics::Transformations::Rotations::rotation_matrix_2d(angle), offset)};
  }

  /** The unit square, whose outer cells hold strips @p width cells wide. */
  inline Problem<2>
  slivers(const unsigned int n, const double width = 1e-10)
  {
    const double margin = (1 - width) / (n - 2 + 2 * width);
    return {{{-margin, -margin}, {1 + margin, 1 + margin}, {{n, n}}},
            Shapes::box<2>({0., 0.}, {1., 1.}),
            box_mode<2>(Physics::Transformations::Rotations::rotation_matrix_2d(0.), {})};
  }

  /** p = J2(k r) cos(2 theta) cos(k t). */
  inline Problem<2>
  disc(const unsigned int n)
  {
    const Point<2> center(0.503, 0.511);
    const double   k = 3.054236928227 / 0.41;
    return {{{0., 0.}, {1., 1.}, {{n, n}}},
            Shapes::ball(center, 0.41),
            [=](const Point<2> &x, const double t) {
              const double kr    = k * x.distance(center),
                           theta = std::atan2(x[1] - center[1], x[0] - center[0]);
              return std::vector<double>{
                std::cos(k * t) * jn(2, kr) * std::cos(2 * theta),
                std::sin(k * t) / 2 *
                  (jn(3, kr) * std::cos(3 * theta) - jn(1, kr) * std::cos(theta)),
                std::sin(k * t) / 2 *
                  (jn(3, kr) * std::sin(3 * theta) + jn(1, kr) * std::sin(theta))};
            }};
  }

  /** The rotation of the unit cube: 35 degrees about z, 20 about x, -10 about y. */
  inline std::pair<Shape<3>, Tensor<2, 3>>
  turned_cube()
  {
    Shape<3>     shape    = Shapes::box<3>({0., 0., 0.}, {1., 1., 1.});
    Tensor<2, 3> rotation = unit_symmetric_tensor<3>();
    for (const auto &[d, degrees] : {std::pair(2, 35.), std::pair(0, 20.), std::pair(1, -10.)})
      {
        const Tensor<1, 3> axis = Point<3>::unit_vector(d);
        shape                   = Shapes::rotate(shape, axis, degrees);
        rotation =
          Physics::Transformations::Rotations::rotation_matrix_3d(axis, degrees * PI / 180) *
          rotation;
      }
    return {shape, rotation};
  }

  inline Problem<3>
  rotated_cube(const unsigned int n)
  {
    const auto [shape, rotation] = turned_cube();
    const BoundingBox<3> box     = shape.bounding_box().value();
    const double         side =
      std::max({box.side_length(0), box.side_length(1), box.side_length(2)}) + 0.02;
    const Point<3> lower = box.get_boundary_points().first - Tensor<1, 3>({0.01, 0.01, 0.01});
    return {{lower, lower + Point<3>(side, side, side), {{n, n, n}}},
            shape,
            box_mode<3>(rotation, {})};
  }

  /** The unit ball's first mode, p = j1(k r) z / r cos(k t). */
  inline Problem<3>
  unit_ball(const unsigned int n)
  {
    return {{{-1.03, -1.05, -1.07}, {1.09, 1.07, 1.05}, {{n, n, n}}},
            Shapes::ball<3>({}, 1.),
            [](const Point<3> &x, const double t) {
              const double       k = 2.081575977818, r = std::max(x.norm(), 1e-30);
              const double       j1 = std::sph_bessel(1, k * r), j2 = std::sph_bessel(2, k * r);
              const Tensor<1, 3> v =
                std::sin(k * t) * (j2 * x[2] / (r * r) * x - j1 / (k * r) * Point<3>(0, 0, 1));
              return std::vector<double>{std::cos(k * t) * j1 * x[2] / r, v[0], v[1], v[2]};
            }};
  }

  inline Settings
  settings_for(const Stabilization stabilization,
               const Dissipation   dissipation = Dissipation::lax_friedrichs)
  {
    Settings settings;
    settings.stabilization = stabilization;
    settings.dissipation   = dissipation;
    return settings;
  }

  /** The fluid 0.3 - gap < (y - x) mod 1 < 0.7 - gap of the paper's Test 2. */
  inline Problem<2>
  channel(const unsigned int n, const double gap)
  {
    const auto strip = [](const double a, const double b) {
      return Shapes::intersect<2>(
        {Shapes::halfspace<2>(Point<2>(1, -1), -a), Shapes::halfspace<2>(Point<2>(-1, 1), b)});
    };
    return {{{0., 0.}, {1., 1.}, {{n, n}}, {{true, true}}},
            Shapes::unite<2>({strip(0.3 - gap, 0.7 - gap), strip(-0.7 - gap, -0.3 - gap)}),
            [](const Point<2> &x, const double t) {
              const double p =
                std::sin(PI * (x[0] + x[1] + (x[1] < x[0] ? 1 : 0) - std::sqrt(2) * t));
              return std::vector<double>{p, p / std::sqrt(2), p / std::sqrt(2)};
            }};
  }

  /** Periodic slabs whose walls, just off the vertices, leave isolated small corners. */
  inline Problem<3>
  slabs(const unsigned int n)
  {
    std::vector<Shape<3>> parts;
    for (const double k : {-1., 0., 1., 2., 3.})
      parts.push_back(
        Shapes::intersect<3>({Shapes::halfspace<3>(Point<3>(1, 1, 1), k + 2. / 3 + 1e-3),
                              Shapes::halfspace<3>(Point<3>(-1, -1, -1), -k + 1e-3)}));
    return {{{0., 0., 0.}, {1., 1., 1.}, {{n, n, n}}, {{true, true, true}}},
            Shapes::unite(parts),
            [](const Point<3> &x, const double t) {
              const double p = std::sin(2 * PI * (x[0] - x[1] - std::sqrt(2) * t));
              return std::vector<double>{p, p / std::sqrt(2), -p / std::sqrt(2), 0};
            }};
  }
} // namespace DoD::Tests

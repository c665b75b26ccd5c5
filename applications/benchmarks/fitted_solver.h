#pragma once

#include <deal.II/base/time_stepping.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_q.h>

#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/matrix_free/matrix_free.h>
#include <deal.II/matrix_free/operators.h>

namespace DoD::Benchmarks
{
  using namespace dealii;

  /**
   * What a deal.II user would write instead: upwind DG for sound with FE_DGQ on
   * a fitted mesh, by MatrixFree. As in step-67, the inverse mass matrix and the
   * low-storage Runge-Kutta update share one loop. The degree selects one of the
   * library's compiled kernels, which go up to 6.
   */
  template <int dim>
  class FittedSolver
  {
  public:
    using Vector = LinearAlgebra::distributed::Vector<double>;

    FittedSolver(const Triangulation<dim>              &grid,
                 const unsigned int                     degree,
                 const TimeStepping::runge_kutta_method method)
      : mapping(degree)
      , dofs(grid)
    {
      dofs.distribute_dofs(FESystem<dim>(FE_DGQ<dim>(degree), dim + 1));
      typename MatrixFree<dim>::AdditionalData options;
      options.tasks_parallel_scheme = MatrixFree<dim>::AdditionalData::none;
      options.mapping_update_flags =
        update_gradients | update_JxW_values | update_quadrature_points;
      options.mapping_update_flags_inner_faces    = update_JxW_values | update_normal_vectors;
      options.mapping_update_flags_boundary_faces = options.mapping_update_flags_inner_faces;

      const AffineConstraints<double> none;
      data.reinit(mapping,
                  std::vector<const DoFHandler<dim> *>{&dofs},
                  std::vector<const AffineConstraints<double> *>{&none},
                  std::vector<Quadrature<1>>{QGauss<1>(degree + 1), QGauss<1>(degree + 2)},
                  options);
      for (Vector *vector : {&solution, &stage, &slope})
        data.initialize_dof_vector(*vector);

      std::vector<double> times;
      TimeStepping::LowStorageRungeKutta<Vector>(method).get_coefficients(a, b, times);
    }

    void
    project(const Function<dim> &function)
    {
      Cell              cell(data);
      const InverseMass inverse(cell);
      for (unsigned int batch = 0; batch < data.n_cell_batches(); ++batch)
        {
          cell.reinit(batch);
          for (unsigned int q = 0; q < cell.n_q_points; ++q)
            cell.submit_value(evaluate(function, cell.quadrature_point(q)), q);
          cell.integrate(EvaluationFlags::values);
          inverse.apply(cell.begin_dof_values(), cell.begin_dof_values());
          cell.set_dof_values(solution);
        }
    }

    void
    step(const double dt)
    {
      for (std::size_t i = 0; i < b.size(); ++i)
        {
          data.loop(&FittedSolver::on_cells,
                    &FittedSolver::on_faces,
                    &FittedSolver::on_walls,
                    this,
                    slope,
                    i == 0 ? solution : stage,
                    true,
                    MatrixFree<dim>::DataAccessOnFaces::values,
                    MatrixFree<dim>::DataAccessOnFaces::values);
          const double to_stage = i < a.size() ? a[i] * dt : 0., to_solution = b[i] * dt;
          data.cell_loop(&FittedSolver::invert_mass,
                         this,
                         slope,
                         slope,
                         {},
                         [&](const unsigned int begin, const unsigned int end) {
                           DEAL_II_OPENMP_SIMD_PRAGMA
                           for (unsigned int j = begin; j < end; ++j)
                             {
                               stage.local_element(j) =
                                 solution.local_element(j) + to_stage * slope.local_element(j);
                               solution.local_element(j) += to_solution * slope.local_element(j);
                             }
                         });
        }
    }

    /** In L2, over all components. */
    double
    relative_error(const Function<dim> &exact) const
    {
      Cell   cell(data, 0, 1);
      double error = 0, norm = 0;
      for (unsigned int batch = 0; batch < data.n_cell_batches(); ++batch)
        {
          cell.reinit(batch);
          cell.gather_evaluate(solution, EvaluationFlags::values);
          for (unsigned int q = 0; q < cell.n_q_points; ++q)
            {
              const State value = evaluate(exact, cell.quadrature_point(q));
              for (unsigned int lane = 0; lane < data.n_active_entries_per_cell_batch(batch);
                   ++lane)
                {
                  error += ((value - cell.get_value(q)).norm_square() * cell.JxW(q))[lane];
                  norm += (value.norm_square() * cell.JxW(q))[lane];
                }
            }
        }
      return std::sqrt(error / norm);
    }

    std::size_t
    n_stages() const
    {
      return b.size();
    }

    Vector solution;

  private:
    using Number      = VectorizedArray<double>;
    using State       = Tensor<1, dim + 1, Number>;
    using Cell        = FEEvaluation<dim, -1, 0, dim + 1>;
    using Face        = FEFaceEvaluation<dim, -1, 0, dim + 1>;
    using InverseMass = MatrixFreeOperators::CellwiseInverseMassMatrix<dim, -1, dim + 1>;
    using Range       = std::pair<unsigned int, unsigned int>;

    static State
    evaluate(const Function<dim> &function, const Point<dim, Number> &points)
    {
      State                  result;
      dealii::Vector<double> values(dim + 1);
      for (unsigned int lane = 0; lane < Number::size(); ++lane)
        {
          Point<dim> x;
          for (unsigned int d = 0; d < dim; ++d)
            x[d] = points[d][lane];
          function.vector_value(x, values);
          for (unsigned int c = 0; c <= dim; ++c)
            result[c][lane] = values[c];
        }
      return result;
    }

    static Number
    normal_velocity(const State &u, const Tensor<1, dim, Number> &n)
    {
      Number sum = u[1] * n[0];
      for (unsigned int d = 1; d < dim; ++d)
        sum += u[d + 1] * n[d];
      return sum;
    }

    static State
    flux(const Number &velocity, const Number &pressure, const Tensor<1, dim, Number> &n)
    {
      State result;
      result[0] = velocity;
      for (unsigned int d = 0; d < dim; ++d)
        result[d + 1] = pressure * n[d];
      return result;
    }

    void
    on_cells(const MatrixFree<dim> & /*data*/,
             Vector       &dst,
             const Vector &src,
             const Range  &range) const
    {
      Cell cell(data);
      for (unsigned int batch = range.first; batch < range.second; ++batch)
        {
          cell.reinit(batch);
          cell.gather_evaluate(src, EvaluationFlags::values);
          for (unsigned int q = 0; q < cell.n_q_points; ++q)
            {
              const State                                u = cell.get_value(q);
              Tensor<1, dim + 1, Tensor<1, dim, Number>> f;
              for (unsigned int d = 0; d < dim; ++d)
                {
                  f[0][d]     = u[d + 1];
                  f[d + 1][d] = u[0];
                }
              cell.submit_gradient(f, q);
            }
          cell.integrate_scatter(EvaluationFlags::gradients, dst);
        }
    }

    void
    on_faces(const MatrixFree<dim> & /*data*/,
             Vector       &dst,
             const Vector &src,
             const Range  &range) const
    {
      Face inner(data, true), outer(data, false);
      for (unsigned int batch = range.first; batch < range.second; ++batch)
        {
          for (Face *side : {&inner, &outer})
            {
              side->reinit(batch);
              side->gather_evaluate(src, EvaluationFlags::values);
            }
          for (unsigned int q = 0; q < inner.n_q_points; ++q)
            {
              const auto   n = inner.get_normal_vector(q);
              const State  l = inner.get_value(q), r = outer.get_value(q);
              const Number right_going = l[0] + normal_velocity(l, n),
                           left_going  = r[0] - normal_velocity(r, n);
              const State f =
                flux(0.5 * (right_going - left_going), 0.5 * (right_going + left_going), n);
              inner.submit_value(-f, q);
              outer.submit_value(f, q);
            }
          for (Face *side : {&inner, &outer})
            side->integrate_scatter(EvaluationFlags::values, dst);
        }
    }

    void
    on_walls(const MatrixFree<dim> & /*data*/,
             Vector       &dst,
             const Vector &src,
             const Range  &range) const
    {
      Face wall(data, true);
      for (unsigned int batch = range.first; batch < range.second; ++batch)
        {
          wall.reinit(batch);
          wall.gather_evaluate(src, EvaluationFlags::values);
          for (unsigned int q = 0; q < wall.n_q_points; ++q)
            {
              const auto  n = wall.get_normal_vector(q);
              const State u = wall.get_value(q);
              wall.submit_value(-flux(0., u[0] + normal_velocity(u, n), n), q);
            }
          wall.integrate_scatter(EvaluationFlags::values, dst);
        }
    }

    void
    invert_mass(const MatrixFree<dim> & /*data*/,
                Vector       &dst,
                const Vector &src,
                const Range  &range) const
    {
      Cell              cell(data);
      const InverseMass inverse(cell);
      for (unsigned int batch = range.first; batch < range.second; ++batch)
        {
          cell.reinit(batch);
          cell.read_dof_values(src);
          inverse.apply(cell.begin_dof_values(), cell.begin_dof_values());
          cell.set_dof_values(dst);
        }
    }

    const MappingQ<dim> mapping;
    DoFHandler<dim>     dofs;
    MatrixFree<dim>     data;
    Vector              stage, slope;
    std::vector<double> a, b;
  };
} // namespace DoD::Benchmarks

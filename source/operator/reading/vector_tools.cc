#include "operator/reading/vector_tools.h"

#include <mutex>

#include "base/errors.h"
#include "base/parallel.h"
#include "operator/operator_data.h"
#include "operator/reading/probes.h"

namespace DoD
{
  using namespace internal;

  namespace
  {
    /**
     * Call work(cell, rule, basis, values) for each owned cell, on all threads, with
     * the basis and @p function at the points of the cell's rule.
     */
    template <int dim, typename Work>
    void
    sample(const Scheme<dim>   &scheme,
           const Function<dim> &function,
           const bool           with_layer,
           const Work          &work)
    {
      const Mesh<dim>   &mesh = scheme.mesh;
      const unsigned int m    = scheme.base.fluxes.n_components;
      if (function.n_components != m)
        refuse(
          "The function has ", function.n_components, " components, but the equation has ", m, ".");

      const Matrix whole       = mesh.whole.basis.values(mesh.whole.volume.points);
      const auto   sample_some = [&](const std::size_t begin, const std::size_t end) {
        Vector<double> value(m);
        Matrix         values;
        Rule<dim>      cut_rule;
        for (std::size_t c = begin; c < end; ++c)
          if (with_layer || !mesh.in_layer(c))
            {
              const Rule<dim> &rule =
                mesh.cells[c].cut ? cut_rule = mesh.volume_rule(c) : mesh.whole.volume;
              const Point<dim> origin = mesh.origin(c);
              values.resize(rule.size(), m);
              for (std::size_t q = 0; q < rule.size(); ++q)
                {
                  function.vector_value(origin + rule.points[q], value);
                  std::copy(value.begin(), value.end(), values.row(q).begin());
                }
              if (!values.allFinite())
                refuse("The function is not finite near ", coordinates(mesh.centroid(c)), ".");
              if (mesh.cells[c].cut)
                work(c, rule, mesh.basis(c).values(rule.points), values);
              else
                work(c, rule, whole, values);
            }
      };
      collectively(mesh.communicator, [&] { parallel_ranges(mesh.n_owned, 256, sample_some); });
    }
  } // namespace


  template <int dim>
  StateVector
  project(const Operator<dim> &op, const Function<dim> &function)
  {
    const Scheme<dim> &scheme = op.implementation().scheme;
    StateVector        u(scheme.partitioner);
    sample(scheme,
           function,
           true,
           [&](const std::size_t c, const Rule<dim> &rule, const Matrix &basis, Matrix &values) {
             values.array().colwise() *= as_column(rule.weights).array();
             Eigen::Map<Matrix>(u.begin() + c * scheme.base.block_size,
                                basis.cols(),
                                values.cols()) = basis.transpose().lazyProduct(values);
           });
    return u;
  }


  template <int dim>
  std::vector<double>
  integrate(const Operator<dim> &op, const StateVector &u)
  {
    const OperatorData<dim> &data = op.implementation();
    data.check(u);

    // The first basis function is 1 / sqrt(|E|).
    std::vector<long double> sums(data.scheme.base.fluxes.n_components);
    for (unsigned int c = 0; c < data.mesh.n_owned; ++c)
      for (std::size_t a = 0; a < sums.size() && !data.mesh.in_layer(c); ++a)
        sums[a] += std::sqrt(data.mesh.measure(c)) * coefficients_of(data.scheme, u, c)(0, a);
    std::vector<double> result(sums.size());
    Utilities::MPI::sum(std::vector<double>(sums.begin(), sums.end()),
                        data.mesh.communicator,
                        result);
    return result;
  }


  template <int dim>
  std::vector<Vector<double>>
  point_values(const Operator<dim> &op, const StateVector &u, const std::vector<Point<dim>> &points)
  {
    const OperatorData<dim> &data = op.implementation();
    data.check(u);

    const unsigned int m      = data.scheme.base.fluxes.n_components;
    Matrix             values = Matrix::Zero(m, points.size());
    const auto         probes = point_weights(data.scheme, points);
    for (std::size_t i = 0; i < points.size(); ++i)
      for (const auto &[cell, weights] : probes[i])
        values.col(i) += coefficients_of(data.scheme, u, cell).transpose() * weights;
    const ArrayView<double> all(values.data(), values.size());
    Utilities::MPI::sum<double>(all, data.mesh.communicator, all);

    std::vector<Vector<double>> result;
    for (const auto &column : values.colwise())
      result.emplace_back(column.data(), column.data() + m);
    return result;
  }


  template <int dim>
  Errors
  internal::errors_of_blend(const Scheme<dim>         &scheme,
                            const StateVector         &blend,
                            const Function<dim>       &exact,
                            const std::vector<double> &filters)
  {
    const Mesh<dim>         &mesh = scheme.mesh;
    const unsigned int       m    = scheme.base.fluxes.n_components;
    std::vector<long double> squares(m);
    Errors                   errors = {std::vector<double>(m), std::vector<double>(m), {}};
    errors.filtered_linf.assign(filters.size(), errors.linf);

    std::mutex mutex;
    sample(scheme,
           exact,
           false,
           [&](const std::size_t c, const Rule<dim> &rule, const Matrix &basis, Matrix &values) {
             values -= basis.lazyProduct(coefficients_of(scheme, blend, c));
             const std::lock_guard lock(mutex);
             for (unsigned int a = 0; a < m; ++a)
               {
                 const double largest =
                   values.col(a).allFinite() ? values.col(a).lpNorm<Eigen::Infinity>() : HUGE_VAL;
                 squares[a] += values.col(a).cwiseAbs2().dot(as_column(rule.weights));
                 errors.linf[a] = std::max(errors.linf[a], largest);
                 for (std::size_t i = 0; i < filters.size(); ++i)
                   if (mesh.volume_fraction(c) >= filters[i])
                     errors.filtered_linf[i][a] = std::max(errors.filtered_linf[i][a], largest);
               }
           });

    for (unsigned int a = 0; a < m; ++a)
      errors.l2[a] =
        std::sqrt(Utilities::MPI::sum(static_cast<double>(squares[a]), mesh.communicator));
    Utilities::MPI::max(std::vector<double>(errors.linf), mesh.communicator, errors.linf);
    for (std::vector<double> &maxima : errors.filtered_linf)
      Utilities::MPI::max(std::vector<double>(maxima), mesh.communicator, maxima);
    return errors;
  }


  template <int dim>
  Errors
  compute_errors(const Operator<dim>       &op,
                 const StateVector         &u,
                 const Function<dim>       &exact,
                 const std::vector<double> &filters)
  {
    return errors_of_blend(op.implementation().scheme,
                           op.implementation().blended(u),
                           exact,
                           filters);
  }


#define DOD_INSTANTIATE(dim)                                                                  \
  template StateVector                 project(const Operator<dim> &, const Function<dim> &); \
  template std::vector<double>         integrate(const Operator<dim> &, const StateVector &); \
  template std::vector<Vector<double>> point_values(const Operator<dim> &,                    \
                                                    const StateVector &,                      \
                                                    const std::vector<Point<(dim)>> &);       \
  template Errors                      compute_errors(const Operator<dim> &,                  \
                                                      const StateVector &,                    \
                                                      const Function<dim> &,                  \
                                                      const std::vector<double> &);           \
  template Errors                      internal::errors_of_blend(const Scheme<dim> &,         \
                                            const StateVector &,         \
                                            const Function<dim> &,       \
                                            const std::vector<double> &);
  DOD_INSTANTIATE(2)
  DOD_INSTANTIATE(3)
#undef DOD_INSTANTIATE
} // namespace DoD

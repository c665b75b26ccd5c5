#include "leapfrog/cell_matrices.h"

#include <boost/container_hash/hash.hpp>

#include "leapfrog/matrix_store.h"

namespace DoD::internal
{
  namespace
  {
    enum MatrixKind : std::uintptr_t
    {
      derivative_matrix,
      restriction_matrix,
      fit_derivative_matrix,
      trace_matrix,
      release_matrix,
      blended_matrix,
      wall_matrix
    };

    constexpr std::size_t n_remembered = 64;

    /** Below this capacity, a derivative through the cell's basis has 30 times the round-off. */
    constexpr double tiny_capacity = 1e-3;

    /** A trace leaves out parts below this share. The error in T^T T is its square. */
    constexpr double face_tolerance = 1e-7, wall_tolerance = 1e-4;

    std::uintptr_t
    address(const void *pointer)
    {
      return reinterpret_cast<std::uintptr_t>(pointer);
    }

    /**
     * Orthonormal columns that span those of @p samples, by Gram-Schmidt. The samples are the
     * values of one or more bases of @p degree, side by side, times the roots of quadrature weights.
     * Lower degrees come first, so a trace has zeros below a staircase. On a @p flat face, no more
     * columns are taken than there are polynomials.
     */
    template <int dim>
    Matrix
    graded_span(Matrix samples, const int degree, const bool flat, const double tolerance)
    {
      const int n = n_modes(dim, degree);
      for (Eigen::Index first = 0; first < samples.cols(); first += n)
        samples.middleCols(first, n) /= samples.middleCols(first, n).colwise().norm().maxCoeff();

      Matrix span  = Matrix::Zero(samples.rows(), n);
      int    count = 0;
      Column norms(samples.cols());
      for (int k = 0; k <= degree; ++k)
        for (const int most = !flat    ? n_modes(dim, k) :
                              dim == 2 ? k + 1 :
                                         n_modes(2, k);
             count < most;
             ++count)
          {
            for (Eigen::Index j = 0; j < norms.size(); ++j)
              norms[j] = j % n < n_modes(dim, k) ? samples.col(j).norm() : 0.;
            const double greatest = norms.maxCoeff();
            if (!(greatest > tolerance))
              break;

            // The first column that is good enough. It keeps the first basis's trace sparse.
            Eigen::Index pivot = 0;
            while (norms[pivot] < 0.13 * greatest)
              ++pivot;
            auto next = span.col(count);
            next      = samples.col(pivot);
            next -= span.leftCols(count) * (span.leftCols(count).transpose() * next);
            next.normalize();
            for (Eigen::Index j = 0; j < samples.cols(); ++j)
              if (j % n >= n_modes(dim, k) || norms[j] > tolerance)
                samples.col(j) -= next.dot(samples.col(j)) * next;
          }
      return span.leftCols(count);
    }

    /** @p matrix, with rows of zeros added. */
    Matrix
    padded(const Matrix &matrix, const Eigen::Index n_rows)
    {
      Matrix result                 = Matrix::Zero(n_rows, matrix.cols());
      result.topRows(matrix.rows()) = matrix;
      return result;
    }
  } // namespace


  template <int dim>
  template <typename Make>
  typename CellMatrices<dim>::Pointer
  CellMatrices<dim>::remember(const Key &key, const Make &make)
  {
    if (const auto entry = latest.find(key); entry != latest.end())
      return entry->second;
    const auto entry  = earlier.find(key);
    Pointer    result = entry != earlier.end() ? entry->second : std::make_shared<Matrix>(make());
    if (latest.size() == n_remembered)
      earlier = std::exchange(latest, {});
    return latest[key] = std::move(result);
  }


  template <int dim>
  typename CellMatrices<dim>::Pointer
  CellMatrices<dim>::derivative(const unsigned int cell, const unsigned int axis)
  {
    return remember({{derivative_matrix, address(&mesh.basis(cell)), axis}},
                    [&] { return mesh.basis(cell).derivative(axis); });
  }


  template <int dim>
  typename CellMatrices<dim>::Pointer
  CellMatrices<dim>::restriction(const unsigned int cell, const unsigned int member)
  {
    const auto &patch = scheme.patches[cell];
    if (!patch || member >= patch->members.size())
      return nullptr;
    return remember({{restriction_matrix, address(patch->shape.get()), member}},
                    [&] { return patch->shape->restriction(member); });
  }


  template <int dim>
  typename CellMatrices<dim>::Pointer
  CellMatrices<dim>::fit_derivative(const unsigned int cell, const unsigned int axis)
  {
    const auto &patch = scheme.patches[cell];
    if (!patch)
      return nullptr;
    return remember({{fit_derivative_matrix, address(patch->shape.get()), axis}},
                    [&] { return patch->shape->derivative(axis); });
  }


  template <int dim>
  typename CellMatrices<dim>::Pointer
  CellMatrices<dim>::trace(const unsigned int cell, const Face<dim> &face)
  {
    const auto &mine = mesh.cells[cell].cut, &theirs = mesh.cells[face.neighbor].cut;
    const Key   key = {{trace_matrix,
                        address(mine.get()),
                        address(theirs.get()),
                        address(face.rule),
                        face.side,
                        face.rule_is_own}};
    return remember(key, [&] {
      const auto [own, other, weights] = scheme.base.face_values(cell, face);

      // Both cells do the same arithmetic. A whole cell's basis comes first, or else the lower's.
      Matrix samples(own.rows(), 2 * own.cols());
      if (!mine == !theirs ? face.side % 2 == 1 : !mine)
        samples << own, other;
      else
        samples << other, own;
      const Column roots = as_column(weights).cwiseSqrt();
      const Matrix span =
        graded_span<dim>(roots.asDiagonal() * samples, mesh.degree, true, face_tolerance);
      return padded(span.transpose() * (roots.asDiagonal() * own),
                    dim == 2 ? mesh.degree + 1 : n_modes(2, mesh.degree));
    });
  }


  template <int dim>
  typename CellMatrices<dim>::Pointer
  CellMatrices<dim>::release(const unsigned int cell, const unsigned int axis)
  {
    const auto releases = [](const WallCondition condition) { return condition.reflection == -1; };
    bool       has_any  = false;
    for_wall_ids(mesh.cells[cell], [&](const WallId id) {
      has_any |= releases(lossless_condition(scheme.base, id));
    });
    if (!mesh.cells[cell].cut || !has_any)
      return nullptr;
    return remember({{release_matrix, address(mesh.cells[cell].cut.get()), axis}}, [&] {
      Matrix result = Matrix::Zero(mesh.n_modes, mesh.n_modes);
      for (const auto &[id, rule, normals] : mesh.walls(cell))
        if (releases(lossless_condition(scheme.base, id)))
          {
            std::vector<double> weights = rule.weights;
            for (std::size_t q = 0; q < weights.size(); ++q)
              weights[q] *= normals[q][axis];
            const Matrix values = mesh.basis(cell).values(rule.points);
            result += mass_matrix(values, weights, values);
          }
      return result;
    });
  }


  template <int dim>
  typename CellMatrices<dim>::Pointer
  CellMatrices<dim>::wall_trace(const unsigned int cell, const WallKind kind, const bool orthogonal)
  {
    Key key = {{wall_matrix + 2 * (8 * std::uintptr_t(kind.first) + (kind.second + 1)) +
                  (orthogonal ? 1 : 0),
                address(mesh.cells[cell].cut.get())}};
    for (unsigned int side = 0; side < 2 * dim && !mesh.cells[cell].cut; ++side)
      key[2 + side] = std::uintptr_t(mesh.cells[cell].side_walls[side].name + 1) * 8 +
                      (mesh.cells[cell].side_walls[side].side + 1);

    return remember(key, [&] {
      Rule<dim> all;
      for (const Wall<dim> &wall : mesh.walls(cell))
        if (kind_of(scheme.base, wall.id) == kind &&
            admittance(lossless_condition(scheme.base, wall.id)) > 0)
          all.append(wall.rule);
      const Matrix samples =
        as_column(all.weights).cwiseSqrt().asDiagonal() * mesh.basis(cell).values(all.points);
      Matrix U =
        graded_span<dim>(samples, mesh.degree, false, wall_tolerance).transpose() * samples;
      if (const Matrix square = U * U.transpose(); orthogonal && !square.isDiagonal(1e-12))
        U = symmetric_eigenpairs(square).second.transpose() * U;
      return U;
    });
  }


  template <int dim>
  typename CellMatrices<dim>::Pointer
  CellMatrices<dim>::blended(const Pointer     &trace,
                             const unsigned int cell,
                             const unsigned int member,
                             const unsigned int n_rows)
  {
    const auto &patch = scheme.patches[cell];
    if (member >= (patch ? patch->members.size() : 1))
      return nullptr;
    return remember({{blended_matrix,
                      address(trace.get()),
                      address(patch ? patch->shape.get() : nullptr),
                      member,
                      n_rows}},
                    [&] {
                      if (!patch)
                        return padded(*trace, n_rows);
                      const PatchShape<dim> &shape = *patch->shape;
                      const Matrix fit = (1 - shape.capacity) * (*trace * shape.restriction(0)) *
                                         shape.restriction(member).transpose();
                      return padded(member == 0 ? Matrix(fit + shape.capacity * *trace) : fit,
                                    n_rows);
                    });
  }


  template <int dim>
  bool
  CellMatrices<dim>::is_tiny(const unsigned int cell) const
  {
    return scheme.patches[cell] && scheme.patches[cell]->shape->capacity < tiny_capacity;
  }


  template <int dim>
  std::size_t
  CellMatrices<dim>::signature(const unsigned int cell)
  {
    const auto [entry, is_new] = hashes.try_emplace(&mesh.basis(cell));
    if (is_new)
      entry->second = hash_of(*derivative(cell, 0));
    std::size_t result = entry->second;
    if (const auto &patch = scheme.patches[cell])
      {
        const auto [fit, is_new_fit] = hashes.try_emplace(patch->shape.get());
        if (is_new_fit)
          fit->second = hash_of(*restriction(cell, 0));
        boost::hash_combine(result, fit->second);
      }
    return result;
  }


  template class CellMatrices<2>;
  template class CellMatrices<3>;
} // namespace DoD::internal

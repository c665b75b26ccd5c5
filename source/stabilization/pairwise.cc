#include "stabilization/pairwise.h"

#include "base/errors.h"
#include "geometry/cutting/polytope.h"

namespace DoD::internal
{
  namespace
  {
    /**
     * Refuse forms that break the paper's Definition 5: the balance (19a) or the consistency
     * (19b).
     */
    void
    check_identities(const PropagationForms &propagation, const SmallCellForms &forms)
    {
      const auto sized = [n = forms.volume.m()](const FullMatrix<double> &form) {
        if (form.m() != n || form.n() != n)
          refuse("A propagation form must be a ",
                 n,
                 " x ",
                 n,
                 " matrix, but one is ",
                 form.m(),
                 " x ",
                 form.n(),
                 ".");
        return to_matrix(form);
      };
      const Matrix volume =
        sized(propagation.volume(forms)) + sized(propagation.volume_adjoint(forms));

      // The conditions rest on the divergence theorem, which a tiny cell's quadrature may miss.
      Matrix defect = to_matrix(forms.volume) + to_matrix(forms.volume_adjoint);
      for (const FullMatrix<double> &surface : forms.surface)
        defect -= to_matrix(surface);
      const double bound = 1e-6 * forms.surface[forms.wall].frobenius_norm() + 10 * defect.norm();
      for (unsigned int j = 0; j < forms.surface.size(); ++j)
        {
          Matrix inflow = -to_matrix(forms.surface[j]);
          for (unsigned int i = 0; i < forms.surface.size(); ++i)
            if (i != j)
              {
                const Matrix p_ij = sized(propagation.surface(forms, i, j));
                inflow += p_ij;
                if (!((p_ij + sized(propagation.surface(forms, j, i)) - volume).norm() <= bound))
                  refuse("The propagation forms break the balance p_ij + p_ji = p_V + p_V*.");
              }
          if (!(inflow.norm() <= bound))
            refuse("The propagation forms break the consistency sum_i p_ij = b_j.");
        }
    }
  } // namespace


  void
  check_pairwise_settings(const Settings &settings)
  {
    const bool is_pairwise = settings.stabilization == Stabilization::pairwise;
    if (settings.propagation_forms && !is_pairwise)
      refuse("Propagation forms need Stabilization::pairwise.");
    if (const double threshold = settings.small_cell_fraction;
        is_pairwise && !(threshold > 0 && threshold < 1))
      refuse("The small cell fraction must be between 0 and 1, but it is ", threshold, ".");
  }


  template <int dim>
  std::optional<BoundaryPart<dim>>
  flat_wall(const std::vector<BoundaryPart<dim>> &boundary)
  {
    std::optional<BoundaryPart<dim>> wall;
    for (const BoundaryPart<dim> &part : boundary)
      if (!part.neighbor)
        {
          if (!wall)
            wall = {{}, {part.normals[0]}, {}};
          for (const Tensor<1, dim> &normal : part.normals)
            if (!((normal - wall->normals[0]).norm() < 1e-8))
              return {};
          wall->rule.append(part.rule);
          wall->is_yielding |= part.is_yielding;
        }
    return wall;
  }


  template <int dim>
  void
  check_pairwise_assumptions(const CutCells<dim> &cells,
                             const unsigned int   cell,
                             const double         threshold)
  {
    const auto require = [&](const bool holds, const char *assumption) {
      if (!holds)
        refuse("The pairwise scheme cannot be used: the small cell at ",
               coordinates(cells.centroid(cell)),
               ", of volume fraction ",
               cells.volume_fraction(cell),
               ", breaks the assumption that ",
               assumption,
               ". Use the patch stabilization.");
    };
    const std::vector<Neighbor<dim>> neighbors = cells.neighbors(cell);
    for (const Neighbor<dim> &neighbor : neighbors)
      require(!is_small(cells, neighbor.cell, threshold), "small cells have no small neighbours");
    require(!neighbors.empty(), "a small cell has neighbours");

    const auto wall = flat_wall(cells.boundary(cell));
    require(wall.has_value(), "a small cell has one flat wall");
    require(!wall->is_yielding, "the wall of a small cell is rigid");
  }


  template <int dim>
  double
  pairwise_capacity(const CutCells<dim> &cells, const unsigned int cell)
  {
    double largest_face = 0, wall = 0;
    for (const BoundaryPart<dim> &part : cells.boundary(cell))
      largest_face =
        std::max(largest_face, part.neighbor ? part.rule.measure() : wall += part.rule.measure());
    return std::min(1.,
                    cells.measure(cell) / (nominal_step(cells.width(cell), 0, 1) * largest_face));
  }


  template <int dim>
  SmallCell<dim>::SmallCell(const CutCells<dim>  &cells,
                            const PolynomialSpace space,
                            const Fluxes<dim>    &fluxes,
                            const unsigned int    cell)
    : common(space.total_degree(dim), cells.extent(cell))
    , to_common(cells.extent(cell) / 2 - cells.basis(cell).monomials.center())
    , cells(cells)
    , fluxes(fluxes)
    , cell(cell)
    , total_degree(space.total_degree(dim))
  {
    const std::vector<BoundaryPart<dim>> parts = cells.boundary(cell);
    for (const BoundaryPart<dim> &part : parts)
      if (part.neighbor)
        boundary.push_back(part);
    boundary.push_back(flat_wall(parts).value());
  }


  template <int dim>
  SmallCellForms
  SmallCell<dim>::forms(const bool test_with_own_basis) const
  {
    const Basis<dim>    &test  = test_with_own_basis ? cells.basis(cell) : common;
    const Tensor<1, dim> shift = test_with_own_basis ? Tensor<1, dim>() : to_common;
    const auto           mass  = [&](const Rule<dim> &rule) {
      return mass_matrix(test.values(rule.points, shift),
                         rule.weights,
                         common.values(rule.points, to_common));
    };

    SmallCellForms result;
    result.wall = boundary.size() - 1;
    for (const BoundaryPart<dim> &part : boundary)
      result.surface.push_back(
        to_full_matrix(kronecker(fluxes.flux(part.normals[0]), mass(part.rule))));

    const Matrix inside = mass(cells.volume_rule(cell));
    Matrix volume = Matrix::Zero(result.surface[0].m(), result.surface[0].n()), adjoint = volume;
    for (unsigned int d = 0; d < dim; ++d)
      {
        add_kronecker(volume, fluxes.flux_matrices[d], test.derivative(d).transpose() * inside);
        add_kronecker(adjoint, fluxes.flux_matrices[d], inside * common.derivative(d));
      }
    result.volume         = to_full_matrix(volume);
    result.volume_adjoint = to_full_matrix(adjoint);
    return result;
  }


  template <int dim>
  Matrix
  SmallCell<dim>::mirror() const
  {
    const Tensor<1, dim> normal = boundary.back().normals[0];
    const auto plane     = Plane<dim>::through(boundary.back().rule.centroid() + to_common, normal);
    const Rule<dim> rule = ReferenceRules<dim>::box(cells.extent(cell), total_degree + 1);

    std::vector<Point<dim>> feet;
    for (const Point<dim> &point : rule.points)
      feet.push_back(point - plane.distance(point) * normal);
    const Matrix at_foot =
      mass_matrix(common.values(rule.points), rule.weights, common.values(feet));
    const unsigned int m = fluxes.n_components;
    return Matrix::Identity(m * common.size(), m * common.size()) +
           kronecker(fluxes.mirror(normal) - Matrix::Identity(m, m), at_foot);
  }


  template <int dim>
  Matrix
  SmallCell<dim>::extension(const Neighbor<dim> &neighbor) const
  {
    return kronecker(Matrix::Identity(fluxes.n_components, fluxes.n_components),
                     common.extension(cells.basis(neighbor.cell), -to_common - neighbor.origin));
  }


  // J0_ij = -p_ij(u_i, u_j, w_j) - p_ji(u_i, u_j, w_i). If j is the wall, there is no test
  // function w_j. The terms with w_E are in terms().
  template <int dim>
  Matrix
  SmallCell<dim>::j0(const Pair             &pair,
                     const PropagationForms &propagation,
                     const SmallCellForms   &forms) const
  {
    Matrix tested =
      -pair.from_i.transpose() * to_matrix(propagation.surface(forms, pair.j, pair.i));
    if (pair.j != forms.wall)
      tested -= pair.from_j.transpose() * to_matrix(propagation.surface(forms, pair.i, pair.j));
    return tested * pair.mean;
  }


  // For k = i, j, with the weight omega = 1/2:
  //   p_V(u_i, u_j, w_k) - 2 / (K (K - 1)) int f(u_k) . grad w_k + p_V*(w_i, w_j, u_k)
  template <int dim>
  Matrix
  SmallCell<dim>::j1(const Pair             &pair,
                     const PropagationForms &propagation,
                     const SmallCellForms   &forms) const
  {
    const Matrix volume = to_matrix(forms.volume) / (boundary.size() * (boundary.size() - 1));
    return pair.mean.transpose() *
             (to_matrix(propagation.volume(forms)) +
              to_matrix(propagation.volume_adjoint(forms)).transpose()) *
             pair.mean -
           pair.from_i.transpose() * volume * pair.from_i -
           pair.from_j.transpose() * volume * pair.from_j;
  }


  // 1/3 sum_gamma int < S_n (u_i - u_j), w_i - w_j >
  template <int dim>
  Matrix
  SmallCell<dim>::js(const Pair &pair) const
  {
    Matrix penalty = Matrix::Zero(pair.mean.rows(), pair.mean.rows());
    for (const BoundaryPart<dim> &part : boundary)
      {
        const Matrix trace = common.values(part.rule.points, to_common);
        add_kronecker(penalty,
                      fluxes.dissipation(part.normals[0]),
                      mass_matrix(trace, part.rule.weights, trace));
      }
    const Matrix jump = pair.from_i - pair.from_j;
    return jump.transpose() * penalty * jump / 3;
  }


  template <int dim>
  Couplings
  SmallCell<dim>::terms(const Settings &settings) const
  {
    const ReflectingPropagationForms reflecting;
    const PropagationForms          &propagation  = settings.propagation_forms ?
                                                      *settings.propagation_forms :
                                                      static_cast<const PropagationForms &>(reflecting);
    const SmallCellForms             common_forms = forms(false);
    check_identities(propagation, common_forms);

    // Tested with w_E, J0 has p_ij + p_ji and J1 has -p_V. By the balance (19a) their sum is p_V*.
    // Taking that directly avoids large terms that cancel. The terms with u_E are minus its
    // transpose.
    const Matrix own_adjoint = to_matrix(propagation.volume_adjoint(forms(true)));

    const unsigned int  size = own_adjoint.rows(), n_faces = common_forms.wall;
    std::vector<Matrix> from(n_faces, Matrix::Zero(own_adjoint.cols(), n_faces * size));
    for (unsigned int i = 0; i < n_faces; ++i)
      from[i].middleCols(i * size, size) = extension(*boundary[i].neighbor);

    const Matrix reflection      = mirror();
    Matrix       among_neighbors = Matrix::Zero(n_faces * size, n_faces * size),
           into_cell             = Matrix::Zero(size, n_faces * size);
    for (unsigned int j = 0; j <= n_faces; ++j)
      for (unsigned int i = 0; i < j; ++i)
        {
          Pair pair = {i, j, from[i], j == common_forms.wall ? reflection * from[i] : from[j], {}};
          pair.mean = (pair.from_i + pair.from_j) / 2;
          among_neighbors +=
            j0(pair, propagation, common_forms) + j1(pair, propagation, common_forms) + js(pair);
          into_cell += own_adjoint * pair.mean;
        }

    const double eta = 1 - pairwise_capacity(cells, cell);
    Assert(eta >= 0 && eta <= 1, ExcInternalError());
    Couplings result;
    for (unsigned int i = 0; i < n_faces; ++i)
      {
        const auto [neighbor, origin] = *boundary[i].neighbor;
        add_block(result, cell, neighbor, eta * into_cell.middleCols(i * size, size));
        add_block(result, neighbor, cell, -eta * into_cell.middleCols(i * size, size).transpose());
        for (unsigned int j = 0; j < n_faces; ++j)
          add_block(result,
                    neighbor,
                    boundary[j].neighbor->cell,
                    eta * among_neighbors.block(i * size, j * size, size, size));

        // Take away the neighbour's own share of the base flux, which is in B_FF.
        const Rule<dim>     &rule   = boundary[i].rule;
        const Tensor<1, dim> normal = boundary[i].normals[0];
        const Matrix         trace  = cells.basis(neighbor).values(rule.points, -origin);
        add_block(result,
                  neighbor,
                  neighbor,
                  eta * kronecker(fluxes.flux(normal) / 2 - fluxes.dissipation(normal),
                                  mass_matrix(trace, rule.weights, trace)));
      }
    return result;
  }


#define DOD_INSTANTIATE(dim)                                                                       \
  template std::optional<BoundaryPart<(dim)>> flat_wall(const std::vector<BoundaryPart<(dim)>> &); \
  template void   check_pairwise_assumptions(const CutCells<dim> &, unsigned int, double);         \
  template double pairwise_capacity(const CutCells<dim> &, unsigned int);                          \
  template class SmallCell<dim>;
  DOD_INSTANTIATE(2)
  DOD_INSTANTIATE(3)
#undef DOD_INSTANTIATE
} // namespace DoD::internal

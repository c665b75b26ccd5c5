#include "stabilization/pairwise.h"

#include "base/errors.h"

namespace DoD::internal
{
  namespace
  {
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
      const double bound = 1e-6 * forms.surface[forms.wall].frobenius_norm();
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


  template <int dim>
  SmallCell<dim>::SmallCell(const BaseForm<dim> &base,
                            const unsigned int   cell,
                            const double         threshold)
    : base(base)
    , mesh(base.mesh)
    , cell(cell)
    , faces(mesh.cells[cell].faces)
    , to_common(mesh.grid.spacing / 2 - mesh.basis(cell).monomials.center())
  {
    check_assumptions(threshold);
    for (const Face<dim> &face : faces)
      {
        const auto [rule, shift] = mesh.face_rule(cell, face);
        boundary.push_back({rule, side_normal<dim>(face.side)});
        for (Point<dim> &point : boundary.back().rule.points)
          point += shift;
      }
    boundary.push_back({{}, mesh.cells[cell].cut->walls[0].normals[0]});
    for (const Wall<dim> &wall : mesh.cells[cell].cut->walls)
      boundary.back().rule.append(wall.rule);
  }


  template <int dim>
  void
  SmallCell<dim>::check_assumptions(const double threshold) const
  {
    const auto require = [&](const bool holds, const char *assumption) {
      if (!holds)
        refuse("The pairwise scheme cannot be used: the small cell at ",
               coordinates(mesh.centroid(cell)),
               ", of volume fraction ",
               mesh.volume_fraction(cell),
               ", breaks the assumption that ",
               assumption,
               ". Use the patch stabilization.");
    };
    for (const Face<dim> &face : faces)
      require(!is_small(mesh, face.neighbor, threshold), "small cells have no small neighbours");
    require(!faces.empty(), "a small cell has neighbours");

    const auto &walls = mesh.cells[cell].cut->walls;
    require(!walls.empty(), "a small cell has one flat wall");
    for (const Wall<dim> &wall : walls)
      {
        for (const Tensor<1, dim> &normal : wall.normals)
          require((normal - walls[0].normals[0]).norm() < 1e-8, "a small cell has one flat wall");
        require(base.conditions(wall.id).reflection == 1, "the wall of a small cell is rigid");
      }
  }


  template <int dim>
  double
  SmallCell<dim>::capacity() const
  {
    double largest_face = 0;
    for (const Boundary &face : boundary)
      largest_face = std::max(largest_face, face.rule.measure());
    return std::min(1.,
                    mesh.measure(cell) / ((2 * mesh.degree + 1) * nominal_step(base) *
                                          base.fluxes.speed * largest_face));
  }


  template <int dim>
  SmallCellForms
  SmallCell<dim>::forms(const bool test_with_own_basis) const
  {
    const Basis<dim> &trial    = mesh.whole.basis,
                     &test     = test_with_own_basis ? mesh.basis(cell) : trial;
    const Tensor<1, dim> shift = test_with_own_basis ? Tensor<1, dim>() : to_common;
    const auto           mass  = [&](const Rule<dim> &rule) {
      return mass_matrix(test.values(rule.points, shift),
                         rule.weights,
                         trial.values(rule.points, to_common));
    };

    SmallCellForms result;
    result.wall = faces.size();
    for (const auto &[rule, normal] : boundary)
      result.surface.push_back(to_full_matrix(kronecker(base.fluxes.flux(normal), mass(rule))));

    const Matrix inside = mass(mesh.volume_rule(cell));
    Matrix       volume = Matrix::Zero(base.block_size, base.block_size), adjoint = volume;
    for (unsigned int d = 0; d < dim; ++d)
      {
        add_kronecker(volume,
                      base.fluxes.flux_matrices[d],
                      test.derivative(d).transpose() * inside);
        add_kronecker(adjoint, base.fluxes.flux_matrices[d], inside * trial.derivative(d));
      }
    result.volume         = to_full_matrix(volume);
    result.volume_adjoint = to_full_matrix(adjoint);
    return result;
  }


  template <int dim>
  Matrix
  SmallCell<dim>::mirror() const
  {
    const auto &[wall, normal] = boundary.back();
    const auto       plane     = Plane<dim>::through(wall.centroid() + to_common, normal);
    const Rule<dim> &rule      = mesh.whole.volume;

    std::vector<Point<dim>> feet;
    for (const Point<dim> &point : rule.points)
      feet.push_back(point - plane.distance(point) * normal);
    const Matrix       at_foot = mass_matrix(mesh.whole.basis.values(rule.points),
                                       rule.weights,
                                       mesh.whole.basis.values(feet));
    const unsigned int m       = base.fluxes.n_components;
    return Matrix::Identity(base.block_size, base.block_size) +
           kronecker(base.fluxes.mirror(normal) - Matrix::Identity(m, m), at_foot);
  }


  template <int dim>
  Matrix
  SmallCell<dim>::extension(const unsigned int face) const
  {
    const unsigned int m = base.fluxes.n_components, size = base.block_size;
    Matrix             result = Matrix::Zero(size, faces.size() * size);
    result.middleCols(face * size, size) =
      kronecker(Matrix::Identity(m, m),
                mesh.whole.basis.extension(mesh.basis(faces[face].neighbor),
                                           -to_common - mesh.offset(faces[face])));
    return result;
  }


  template <int dim>
  Matrix
  SmallCell<dim>::reflected_extension(const unsigned int face) const
  {
    return mirror() * extension(face);
  }


  // -p_ij(u_i, u_j, w_j) - p_ji(u_i, u_j, w_i). The ghost behind the wall has
  // no test function. The terms with w_E are in terms().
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
    Matrix penalty = Matrix::Zero(base.block_size, base.block_size);
    for (const auto &[rule, normal] : boundary)
      {
        const Matrix trace = mesh.whole.basis.values(rule.points, to_common);
        add_kronecker(penalty,
                      base.fluxes.dissipation(normal),
                      mass_matrix(trace, rule.weights, trace));
      }
    const Matrix jump = pair.from_i - pair.from_j;
    return jump.transpose() * penalty * jump / 3;
  }


  template <int dim>
  Couplings
  SmallCell<dim>::terms(const PropagationForms &propagation) const
  {
    const SmallCellForms common = forms(false);
    check_identities(propagation, common);

    // Tested with w_E, J0 has p_ij + p_ji and J1 has -p_V. By the balance their
    // sum is p_V*, which we take: it has no large terms that cancel.
    const Matrix own_adjoint = to_matrix(propagation.volume_adjoint(forms(true)));

    const unsigned int size = base.block_size, n_faces = faces.size();
    Matrix             among_neighbors = Matrix::Zero(n_faces * size, n_faces * size),
           into_cell                   = Matrix::Zero(size, n_faces * size);
    for (unsigned int j = 0; j <= n_faces; ++j)
      for (unsigned int i = 0; i < j; ++i)
        {
          Pair pair = {
            i, j, extension(i), j == common.wall ? reflected_extension(i) : extension(j), {}};
          pair.mean = (pair.from_i + pair.from_j) / 2;
          among_neighbors +=
            j0(pair, propagation, common) + j1(pair, propagation, common) + js(pair);
          into_cell += own_adjoint * pair.mean;
        }

    const double eta = 1 - capacity();
    Couplings    result;
    const auto   add = [&](const unsigned int test, const unsigned int trial, const Matrix &block) {
      result.try_emplace({test, trial}, Matrix::Zero(size, size)).first->second += eta * block;
    };
    for (unsigned int i = 0; i < n_faces; ++i)
      {
        const unsigned int neighbor = faces[i].neighbor;
        add(cell, neighbor, into_cell.middleCols(i * size, size));
        add(neighbor, cell, -into_cell.middleCols(i * size, size).transpose());
        for (unsigned int j = 0; j < n_faces; ++j)
          add(neighbor, faces[j].neighbor, among_neighbors.block(i * size, j * size, size, size));

        // The neighbour's own share of the base flux, which is in B_FF.
        const auto &[rule, normal] = boundary[i];
        const Matrix trace = mesh.basis(neighbor).values(rule.points, -mesh.offset(faces[i]));
        add(neighbor,
            neighbor,
            kronecker(base.fluxes.flux(normal) / 2 - base.fluxes.dissipation(normal),
                      mass_matrix(trace, rule.weights, trace)));
      }
    return result;
  }


  template class SmallCell<2>;
  template class SmallCell<3>;
} // namespace DoD::internal

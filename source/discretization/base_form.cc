#include "discretization/base_form.h"

#include "discretization/corners.h"

namespace DoD::internal
{
  template <int dim>
  BaseForm<dim>::BaseForm(const Mesh<dim>     &mesh,
                          const Equation<dim> &equation,
                          const Settings      &settings,
                          const double         bias)
    : mesh(mesh)
    , fluxes(equation, settings.dissipation, bias)
    , conditions(mesh, settings)
    , block_size(fluxes.n_components * mesh.n_modes)
    , pressure_only(settings.spare_corners && settings.dissipation != Dissipation::none ?
                      cells_near_corners(mesh) :
                      std::vector<bool>(mesh.cells.size()))
  {
    std::array<Matrix, 2 * dim> traces;
    for (unsigned int side = 0; side < 2 * dim; ++side)
      traces[side] = mesh.whole.basis.values(mesh.whole_sides[side].points);
    for (unsigned int side = 0; side < 2 * dim; ++side)
      {
        const auto &weights  = mesh.whole_sides[side].weights;
        whole_mass[side]     = mass_matrix(traces[side], weights, traces[side]);
        whole_coupling[side] = side % 2 == 0 ?
                                 mass_matrix(traces[side], weights, traces[side + 1]) :
                                 whole_coupling[side - 1].transpose();
      }
  }


  template <int dim>
  Matrix
  BaseForm<dim>::face_mass(const unsigned int cell, const Face<dim> &face) const
  {
    if (!mesh.cells[cell].cut && !face.rule)
      return whole_mass[face.side];
    const auto [rule, shift] = mesh.face_rule(cell, face);
    const Matrix trace       = mesh.basis(cell).values(rule.points, shift);
    return mass_matrix(trace, rule.weights, trace);
  }


  template <int dim>
  Matrix
  BaseForm<dim>::interior_terms(const Fluxes<dim> &with,
                                const Basis<dim>  &basis,
                                const FaceTerms   &faces,
                                const Direction    direction) const
  {
    Matrix strong = Matrix::Zero(block_size, block_size), symmetric = strong;
    for (unsigned int d = 0; d < dim; ++d)
      if (direction.value_or(d) == d)
        {
          // int_E w du/dx - sum_faces int n u w / 2, or its share in place of the half
          Matrix derivative = basis.derivative(d);
          for (const auto &[side, mass, is_pressure_only] : faces)
            if (side / 2 == d)
              {
                derivative -= side_normal<dim>(side)[d] * with.own_share(side) * mass;
                add_kronecker(symmetric, with.face_dissipation(d, is_pressure_only), mass);
              }
          add_kronecker(strong, with.lower_flux(Point<dim>::unit_vector(d)), derivative);
        }
    return strong - strong.transpose() + symmetric;
  }


  template <int dim>
  void
  BaseForm<dim>::add_wall(const unsigned int cell, const Wall<dim> &wall, Matrix &block) const
  {
    const unsigned int  m = fluxes.n_components, n = mesh.n_modes;
    const WallCondition condition = conditions(wall.id);

    // The state behind the wall is R M u, with the reflection factor R and the mirror M. The
    // numerical flux, less the term U_n u of the strong form, is u times
    //   (U_n^T - U_n) / 2 + R A_n M / 2 + S_n (1 - R M).
    Matrix factors(wall.rule.size(), m * m), factor;
    for (std::size_t q = 0; q < wall.rule.size(); ++q)
      {
        if (const Tensor<1, dim> &normal = wall.normals[q]; q == 0 || normal != wall.normals[q - 1])
          {
            const Matrix ghost   = condition.reflection * fluxes.mirror(normal);
            const Matrix lower   = fluxes.lower_flux(normal);
            const Matrix central = (lower + lower.transpose()).lazyProduct(ghost) / 4 - lower / 2;
            const Matrix penalty = fluxes.wall_dissipation(normal, condition, pressure_only[cell]);
            factor = central - central.transpose() + penalty - penalty.lazyProduct(ghost);
          }
        factors.row(q) = wall.rule.weights[q] * factor.reshaped();
      }

    const Matrix trace      = mesh.basis(cell).values(wall.rule.points);
    const double negligible = 1e-15 * fluxes.speed * wall.rule.measure();
    for (unsigned int a = 0; a < m; ++a)
      for (unsigned int b = 0; b < m; ++b)
        if (const auto weights = factors.col(a + b * m); weights.template lpNorm<1>() > negligible)
          block.block(a * n, b * n, n, n).noalias() +=
            trace.transpose() * (weights.asDiagonal() * trace);
  }


  template <int dim>
  Matrix
  BaseForm<dim>::own_block(const unsigned int cell, const Direction direction) const
  {
    FaceTerms faces;
    for (const Face<dim> &face : mesh.cells[cell].faces)
      faces.emplace_back(face.side, face_mass(cell, face), is_pressure_only(cell, face));
    Matrix block = interior_terms(fluxes, mesh.basis(cell), faces, direction);

    for (const Wall<dim> &wall : mesh.walls(cell))
      if (!direction || (wall.id.side != WallId::none &&
                         static_cast<unsigned int>(wall.id.side / 2) == *direction))
        add_wall(cell, wall, block);
    return block;
  }


  template <int dim>
  std::tuple<Matrix, Matrix, const std::vector<double> &>
  BaseForm<dim>::face_values(const unsigned int cell, const Face<dim> &face) const
  {
    const Rule<dim>     &rule   = face.rule ? *face.rule : mesh.whole_sides[face.side];
    const Tensor<1, dim> shift  = mesh.face_rule(cell, face).second;
    Matrix               mine   = mesh.basis(cell).values(rule.points, shift);
    Matrix               theirs = face.rule ?
                                    mesh.basis(face.neighbor).values(rule.points, shift - mesh.offset(face)) :
                                    mesh.basis(face.neighbor)
                        .values(mesh.whole_sides[face.side ^ 1].points,
                                -mesh.grid.span(mesh.cells[face.neighbor].anchor()));
    return {std::move(mine), std::move(theirs), rule.weights};
  }


  template <int dim>
  KroneckerBlock
  BaseForm<dim>::face_block(const unsigned int cell, const Face<dim> &face) const
  {
    KroneckerBlock block = uncut_face_block(fluxes, is_pressure_only(cell, face), face.side);
    if (!face.rule && !mesh.cells[cell].cut && !mesh.cells[face.neighbor].cut)
      return block;

    // The two cells of a face do the same arithmetic, so the modes of B_FE are exactly the
    // transpose of those of B_EF, and round-off cannot change the energy.
    const auto [mine, theirs, weights] = face_values(cell, face);
    block.modes                        = face.side % 2 == 0 ? mass_matrix(mine, weights, theirs) :
                                                              mass_matrix(theirs, weights, mine).transpose();
    return block;
  }


  template <int dim>
  Matrix
  BaseForm<dim>::uncut_own_block(const Fluxes<dim> &with,
                                 const bool         is_pressure_only,
                                 const Direction    direction) const
  {
    FaceTerms faces;
    for (unsigned int side = 0; side < 2 * dim; ++side)
      faces.emplace_back(side, whole_mass[side], is_pressure_only);
    return interior_terms(with, mesh.whole.basis, faces, direction);
  }


  template <int dim>
  KroneckerBlock
  BaseForm<dim>::uncut_face_block(const Fluxes<dim> &with,
                                  const bool         is_pressure_only,
                                  const unsigned int side) const
  {
    // The neighbour's share of the numerical flux is A_n / 2 - S_n, if there is no bias.
    const Matrix lower = with.lower_flux(side_normal<dim>(side));
    return {with.own_share(side) * lower + with.own_share(side ^ 1) * lower.transpose() -
              with.face_dissipation(side / 2, is_pressure_only),
            whole_coupling[side]};
  }


  template <int dim>
  bool
  BaseForm<dim>::is_regular(const unsigned int cell) const
  {
    const auto &faces = mesh.cells[cell].faces;
    return !mesh.cells[cell].cut && faces.size() == 2 * dim &&
           std::none_of(faces.begin(), faces.end(), [&](const Face<dim> &face) {
             return face.rule || is_pressure_only(cell, face);
           });
  }


  template class BaseForm<2>;
  template class BaseForm<3>;
} // namespace DoD::internal

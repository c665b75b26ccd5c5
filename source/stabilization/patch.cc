#include "stabilization/patch.h"

#include "base/parallel.h"
#include "mesh/halo.h"

namespace DoD::internal
{
  namespace
  {
    /** A cell is small if it is this much stiffer than an uncut one. */
    const double stiffness_threshold = getenv("TH") ? atof(getenv("TH")) : 1.1;

    /** tau in units of c / h, where the scheme has dissipation. */
    const double relaxation_rate = getenv("TAU") ? atof(getenv("TAU")) : 3;

    /** The largest ratio of int q^2 over a cell's boundary to that over the cell. */
    template <int dim>
    double
    stiffness(const BaseForm<dim> &base, const unsigned int cell)
    {
      Matrix mass = Matrix::Zero(base.mesh.n_modes, base.mesh.n_modes);
      for (const Face<dim> &face : base.mesh.cells[cell].faces)
        mass += base.face_mass(cell, face);
      for (const Wall<dim> &wall : base.mesh.cells[cell].cut->walls)
        {
          const Matrix trace = base.mesh.basis(cell).values(wall.rule.points);
          mass += mass_matrix(trace, wall.rule.weights, trace);
        }
      return symmetric_norm(mass);
    }

    template <int dim>
    double
    uncut_stiffness(const Mesh<dim> &mesh)
    {
      Matrix mass = Matrix::Zero(mesh.n_modes, mesh.n_modes);
      for (const Rule<dim> &side : mesh.whole_sides)
        {
          const Matrix trace = mesh.whole.basis.values(side.points);
          mass += mass_matrix(trace, side.weights, trace);
        }
      return symmetric_norm(mass);
    }

    /** A cell, and the cells from E's anchor to its own (across periodic sides too). */
    template <int dim>
    using Member = std::pair<unsigned int, Index<dim>>;

    /** E and rings of face neighbours, until one of them is not small. */
    template <int dim>
    std::vector<Member<dim>>
    find_members(const Mesh<dim>           &mesh,
                 const unsigned int         cell,
                 const std::vector<double> &capacities)
    {
      // In the layer a patch stays in its cross-section, where the damping is one value.
      const auto depths = [&](const unsigned int c) {
        return mesh.grid.depths(mesh.grid.index(mesh.cells[c].position));
      };
      const bool in_layer = mesh.in_layer(cell);

      std::vector<Member<dim>> members = {{cell, {}}};
      bool                     is_held = false;
      for (std::size_t ring = 0, begin = 0; ring < max_patch_rings && !is_held; ++ring)
        for (const std::size_t end = members.size(); begin < end; ++begin)
          for (const Face<dim> &face : mesh.cells[members[begin].first].faces)
            {
              Member<dim> next = {face.neighbor, members[begin].second};
              for (unsigned int d = 0; d < dim; ++d)
                next.second[d] += face.offset[d];
              if (std::find(members.begin(), members.end(), next) != members.end() ||
                  (in_layer && depths(face.neighbor) != depths(cell)))
                continue;
              members.push_back(next);
              is_held |= capacities[face.neighbor] == 1;
            }
      return members;
    }

    template <int dim>
    Patch<dim>
    make_patch(const BaseForm<dim>       &base,
               const unsigned int         cell,
               const std::vector<double> &capacities)
    {
      const Mesh<dim>   &mesh    = base.mesh;
      const auto         members = find_members(mesh, cell, capacities);
      const unsigned int n       = mesh.n_modes;

      Patch<dim> patch;
      Rule<dim>  sketch;
      for (const auto &[member, offset] : members)
        {
          patch.members.push_back(member);
          for (const Point<dim> &point : mesh.basis(member).monomials.representative_points())
            sketch.add(point + mesh.grid.span(offset), mesh.measure(member));
        }
      patch.basis = Basis<dim>(Monomials<dim>(mesh.degree, sketch.points, sketch.weights));

      // The members' bases are orthonormal, so this is L2 on the patch.
      Matrix stacked(members.size() * n, n);
      for (std::size_t i = 0; i < members.size(); ++i)
        stacked.middleRows(i * n, n) =
          mesh.basis(members[i].first).extension(patch.basis, mesh.grid.span(members[i].second));
      patch.basis.orthonormalize(stacked);
      patch.restrictions.resize(n, members.size() * n);
      for (std::size_t i = 0; i < members.size(); ++i)
        patch.restrictions.middleCols(i * n, n) = stacked.middleRows(i * n, n);

      for (unsigned int d = 0; d < dim; ++d)
        patch.derivatives[d] = patch.restriction(0) * patch.basis.derivative(d);
      patch.capacity = capacities[cell];

      const Fluxes<dim> &fluxes = base.fluxes;
      const double       tau    = fluxes.kind == Dissipation::none ?
                                    0 :
                                    relaxation_rate * fluxes.speed / mesh.grid.min_spacing();
      patch.relaxation =
        tau * (base.spared[cell] ? fluxes.scalars : Column::Ones(fluxes.n_components));
      return patch;
    }
  } // namespace


  template <int dim>
  std::vector<std::unique_ptr<const Patch<dim>>>
  make_patches(const BaseForm<dim> &base)
  {
    const Mesh<dim>    &mesh  = base.mesh;
    const double        uncut = uncut_stiffness(mesh);
    std::vector<double> capacities(mesh.cells.size(), 1.);
    parallel_for(mesh.cells.size(), 256, [&](const std::size_t c) {
      if (mesh.cells[c].cut)
        if (const double ratio = stiffness(base, c) / uncut; ratio > stiffness_threshold)
          capacities[c] = 1 / ratio;
    });

    std::vector<std::unique_ptr<const Patch<dim>>> patches(mesh.cells.size());
    parallel_for(mesh.cells.size(), 256, [&](const std::size_t c) {
      if (capacities[c] < 1 && mesh.cells[c].ring <= max_patch_rings + 1)
        patches[c] = std::make_unique<const Patch<dim>>(make_patch(base, c, capacities));
    });
    return patches;
  }


  template std::vector<std::unique_ptr<const Patch<2>>>
  make_patches(const BaseForm<2> &);
  template std::vector<std::unique_ptr<const Patch<3>>>
  make_patches(const BaseForm<3> &);
} // namespace DoD::internal

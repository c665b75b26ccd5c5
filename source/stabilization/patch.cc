#include "stabilization/patch.h"

#include "base/parallel.h"
#include "mesh/halo.h"

namespace DoD::internal
{
  namespace
  {
    /** A cell is small if it is this much stiffer than an uncut one. */
    constexpr double stiffness_threshold = 1.1;

    /** tau in units of c / h, where the scheme has dissipation. */
    constexpr double relaxation_rate = 2;

    /** A fit this soft on E's boundary, against an uncut cell, needs no more rings. */
    constexpr double soft_fit = 0.5;

    /** A ring must make the fit softer by this factor. */
    constexpr double least_gain = 1.02;

    /** Near a large cell, a member whose weighted volume fraction is below this is left out. */
    constexpr double least_share = 0.1;

    /** int phi_i phi_j over a cut cell's boundary. Its norm is the cell's stiffness. */
    template <int dim>
    Matrix
    boundary_mass(const BaseForm<dim> &base, const unsigned int cell)
    {
      Matrix mass = Matrix::Zero(base.mesh.n_modes, base.mesh.n_modes);
      for (const Face<dim> &face : base.mesh.cells[cell].faces)
        mass += base.face_mass(cell, face);
      for (const Wall<dim> &wall : base.mesh.cells[cell].cut->walls)
        {
          const Matrix trace = base.mesh.basis(cell).values(wall.rule.points);
          mass += mass_matrix(trace, wall.rule.weights, trace);
        }
      return mass;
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

    /** A small cell E and rings of face neighbours around it. */
    template <int dim>
    class Rings
    {
    public:
      Rings(const Mesh<dim>           &mesh,
            const std::vector<double> &capacities,
            const unsigned int         cell,
            const bool                 keep_depth)
        : mesh(mesh)
        , capacities(capacities)
        , keep_depth(keep_depth)
        , members{{cell, {}}}
      {}

      /** Add the cut members' neighbours. Returns whether there were any. */
      bool
      grow()
      {
        const std::size_t end = members.size();
        for (; n_rings < max_patch_rings && outermost < end; ++outermost)
          if (const auto [cell, offset] = members[outermost]; mesh.cells[cell].cut)
            for (const Face<dim> &face : mesh.cells[cell].faces)
              {
                Member next = {face.neighbor, offset};
                for (unsigned int d = 0; d < dim; ++d)
                  next.second[d] += face.offset[d];
                if (std::find(members.begin(), members.end(), next) == members.end() &&
                    (!keep_depth || depths(face.neighbor) == depths(cell)))
                  members.push_back(next);
              }
        ++n_rings;
        return members.size() > end;
      }

      /** Grow until a member is not small, for up to three rings. Returns whether one is. */
      bool
      find_hold()
      {
        while (greatest_capacity() < 1 && n_rings < 3)
          grow();
        return greatest_capacity() == 1;
      }

      bool
      is_held_at_once() const
      {
        return n_rings == 1;
      }

      /**
       * The patch's members, basis and restrictions. Small members weigh less,
       * most of all near a large one: a sliver would stretch the fit over its length.
       */
      Patch<dim>
      fit() const
      {
        Patch<dim>                  patch;
        Rule<dim>                   sketch;
        std::vector<double>         weights;
        std::vector<Tensor<1, dim>> shifts;
        const double                greatest = greatest_capacity();
        const bool                  is_near  = n_rings <= 2 && greatest == 1;
        for (const auto &[cell, offset] : members)
          {
            const double weight =
              weights.empty() ? 1. : std::pow(capacities[cell] / greatest, is_near ? 1.5 : 1.);
            if (is_near && !weights.empty() && weight * mesh.volume_fraction(cell) < least_share)
              continue;
            patch.members.push_back(cell);
            weights.push_back(weight);
            shifts.push_back(mesh.grid.span(offset));
            for (const Point<dim> &point : mesh.basis(cell).monomials.representative_points())
              sketch.add(point + shifts.back(), weight * mesh.measure(cell));
          }
        patch.basis = Basis<dim>(Monomials<dim>(mesh.degree, sketch.points, sketch.weights));

        // The members' bases are orthonormal, so this is a weighted L2 on the patch.
        const unsigned int n = mesh.n_modes;
        Matrix             stacked(weights.size() * n, n);
        for (std::size_t i = 0; i < weights.size(); ++i)
          stacked.middleRows(i * n, n) =
            std::sqrt(weights[i]) * mesh.basis(patch.members[i]).extension(patch.basis, shifts[i]);
        patch.basis.orthonormalize(stacked);
        patch.restrictions.resize(n, weights.size() * n);
        for (std::size_t i = 0; i < weights.size(); ++i)
          patch.restrictions.middleCols(i * n, n) =
            std::sqrt(weights[i]) * stacked.middleRows(i * n, n);
        return patch;
      }

    private:
      /** A cell, and the cells from E's anchor to its own (across periodic sides too). */
      using Member = std::pair<unsigned int, Index<dim>>;

      Index<dim>
      depths(const unsigned int cell) const
      {
        return mesh.grid.depths(mesh.grid.index(mesh.cells[cell].position));
      }

      double
      greatest_capacity() const
      {
        double result = 0;
        for (const Member &member : members)
          result = std::max(result, capacities[member.first]);
        return result;
      }

      const Mesh<dim>           &mesh;
      const std::vector<double> &capacities;
      const bool                 keep_depth;
      std::vector<Member>        members;
      std::size_t                outermost = 0;
      unsigned int               n_rings   = 0;
    };


    /** @p mass is E's boundary mass over the stiffness of an uncut cell. */
    template <int dim>
    Patch<dim>
    choose_patch(Rings<dim> rings, const Matrix &mass, const double eta)
    {
      // Where the fit is itself stiff on E's boundary, as in the tip of a wedge,
      // more rings are added for as long as they help.
      const auto stiffness = [&](const Patch<dim> &patch) {
        return eta * symmetric_norm(patch.restriction(0).transpose() * mass * patch.restriction(0));
      };
      Patch<dim> patch = rings.fit();
      for (double now = rings.is_held_at_once() ? 0 : stiffness(patch);
           now > soft_fit && rings.grow();)
        {
          Patch<dim> wider = rings.fit();
          if (const double before = std::exchange(now, stiffness(wider)); least_gain * now > before)
            break;
          patch = std::move(wider);
        }
      return patch;
    }

    template <int dim>
    Patch<dim>
    make_patch(const BaseForm<dim>       &base,
               const unsigned int         cell,
               const std::vector<double> &capacities,
               const Matrix              &mass)
    {
      // A patch that spans several values of the layer's damping can make the
      // layer grow. Only a cell of the box that has no other hold gets one.
      const Mesh<dim> &mesh = base.mesh;
      Rings<dim>       level(mesh, capacities, cell, true), free(mesh, capacities, cell, false);
      const bool       is_level = level.find_hold() || mesh.in_layer(cell) || !free.find_hold();

      Patch<dim> patch = choose_patch(is_level ? level : free, mass, 1 - capacities[cell]);
      patch.capacity   = capacities[cell];
      for (unsigned int d = 0; d < dim; ++d)
        patch.derivatives[d] = patch.restriction(0) * patch.basis.derivative(d);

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
    std::vector<Matrix> masses(mesh.cells.size());
    parallel_for(mesh.cells.size(), 256, [&](const std::size_t c) {
      if (!mesh.cells[c].cut)
        return;
      masses[c] = boundary_mass(base, c) / uncut;
      if (const double ratio = symmetric_norm(masses[c]); ratio > stiffness_threshold)
        capacities[c] = 1 / ratio;
    });

    std::vector<std::unique_ptr<const Patch<dim>>> patches(mesh.cells.size());
    parallel_for(mesh.cells.size(), 256, [&](const std::size_t c) {
      if (capacities[c] < 1 && mesh.cells[c].ring <= max_patch_rings + 1)
        patches[c] = std::make_unique<const Patch<dim>>(make_patch(base, c, capacities, masses[c]));
    });
    return patches;
  }


  template std::vector<std::unique_ptr<const Patch<2>>>
  make_patches(const BaseForm<2> &);
  template std::vector<std::unique_ptr<const Patch<3>>>
  make_patches(const BaseForm<3> &);
} // namespace DoD::internal

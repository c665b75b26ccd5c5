#include "plugin/integrate_cells.h"

#include <deal.II/base/quadrature_lib.h>

#include <deal.II/meshworker/mesh_loop.h>

#include <deal.II/non_matching/fe_values.h>

namespace DoD::internal
{
  namespace
  {
    using CellLocation = NonMatching::LocationToLevelSet;

    template <int dim>
    using TriaCell = typename Triangulation<dim>::cell_iterator;

    template <int dim>
    typename DoFHandler<dim>::active_cell_iterator
    cell_of(const DoFHandler<dim> &dof_handler, const TriaCell<dim> &cell)
    {
      return {&cell->get_triangulation(), cell->level(), cell->index(), &dof_handler};
    }

    /** A serial triangulation may use its subdomain ids for anything. */
    template <int dim>
    unsigned int
    owner_of(const TriaCell<dim> &cell)
    {
      const bool is_serial =
        cell->get_triangulation().locally_owned_subdomain() == numbers::invalid_subdomain_id;
      return is_serial ? 0 : cell->subdomain_id();
    }

    /** Where a face lies on its cell, whichever way the cell is turned: 0 for x_min, 1 for x_max, ... */
    template <int dim>
    unsigned int
    side_of(const TriaCell<dim> &cell, const unsigned int face_no)
    {
      const Tensor<1, dim> out  = cell->face(face_no)->center() - cell->center();
      unsigned int         axis = 0;
      for (unsigned int d = 1; d < dim; ++d)
        if (std::abs(out[d]) > std::abs(out[axis]))
          axis = d;
      return 2 * axis + (out[axis] > 0 ? 1 : 0);
    }

    /** An active cell behind a face. Adding `shift` to its points undoes a periodic side. */
    template <int dim>
    struct Adjacent
    {
      TriaCell<dim>  cell;
      Tensor<1, dim> shift;
    };

    /** They are found by their boxes, which serves all orientations and kinds of refinement. */
    template <int dim>
    std::vector<Adjacent<dim>>
    cells_behind(const TriaCell<dim> &cell, const unsigned int face_no)
    {
      if (cell->at_boundary(face_no) && !cell->has_periodic_neighbor(face_no))
        return {};
      const unsigned int     side = side_of<dim>(cell, face_no), axis = side / 2;
      const BoundingBox<dim> box = cell->bounding_box();
      const auto             gap = [&](const BoundingBox<dim> &other) {
        return side % 2 == 0 ? box.lower_bound(axis) - other.upper_bound(axis) :
                                           box.upper_bound(axis) - other.lower_bound(axis);
      };

      std::vector<TriaCell<dim>> candidates = {cell->neighbor_or_periodic_neighbor(face_no)};
      Tensor<1, dim>             shift;
      if (cell->at_boundary(face_no))
        shift[axis] = gap(candidates[0]->bounding_box());

      std::vector<Adjacent<dim>> result;
      for (std::size_t i = 0; i < candidates.size(); ++i)
        {
          const TriaCell<dim>    other = candidates[i];
          const BoundingBox<dim> its   = other->bounding_box();

          // A cell that is no box is taken in any case, and refused later.
          bool touches = std::abs(gap(its) - shift[axis]) < 1e-3 * box.side_length(axis) || i == 0;
          for (unsigned int d = 0; d < dim; ++d)
            touches &= d == axis || std::min(box.upper_bound(d), its.upper_bound(d)) -
                                        std::max(box.lower_bound(d), its.lower_bound(d)) >
                                      1e-3 * box.side_length(d);
          if (touches && other->is_active())
            result.push_back({other, shift});
          for (unsigned int child = 0; touches && child < other->n_children(); ++child)
            candidates.push_back(other->child(child));
        }
      return result;
    }

    /** The points of FEValues and its relatives, from @p origin. */
    template <int dim, typename Values>
    Rule<dim>
    rule_from(const Values &values, const Point<dim> &origin)
    {
      Rule<dim> rule;
      for (unsigned int q = 0; q < values.get_JxW_values().size(); ++q)
        if (values.JxW(q) > 0)
          rule.add(Point<dim>(values.get_quadrature_points()[q] - origin), values.JxW(q));
      return rule;
    }


    /** The scratch data of the mesh loop, and the work on one cell. */
    template <int dim>
    class CellIntegrator
    {
    public:
      CellIntegrator(const HostDomain<dim> &domain, const HostElement<dim> &element)
        : domain(domain)
        , element(element)
        , line(domain.quadrature.quadrature.size() > 0 ?
                 domain.quadrature.quadrature :
                 QGauss<1>(std::max(element.space.total_degree(dim) + 2, 4U)))
        , values(make<NonMatching::FEValues<dim>>())
        , face_values(make<NonMatching::FEInterfaceValues<dim>>())
      {}

      CellIntegrator(const CellIntegrator &other)
        : CellIntegrator(other.domain, other.element)
      {}

      HostCell<dim>
      integrate(const TriaCell<dim> &cell)
      {
        HostCell<dim> result = whole_cell(cell);
        result.is_cut = domain.classifier.location_to_level_set(cell) == CellLocation::intersected;
        if (!result.is_cut)
          return result;

        for (const unsigned int face_no : cell->face_indices())
          check_wall_is_off(cell, face_no);
        for (const unsigned int face_no : cell->face_indices())
          add_face(cell, face_no, result);
        values.reinit(cell_of(domain.level_set_dofs, cell));
        if (const auto &inside = values.get_inside_fe_values())
          result.volume_rule = rule_from(*inside, result.lower);
        if (const auto &surface = values.get_surface_fe_values())
          {
            HostPart<dim> wall = {rule_from(*surface, result.lower)};
            for (const unsigned int q : surface->quadrature_point_indices())
              if (surface->JxW(q) > 0)
                wall.normals.push_back(surface->normal_vector(q));
            if (!wall.rule.empty())
              result.parts.push_back(wall);
          }
        make_basis(result);
        return result;
      }

    private:
      /** Only points, weights and normals are needed, so the level set's element serves. */
      template <typename Values>
      Values
      make() const
      {
        NonMatching::RegionUpdateFlags flags;
        flags.inside  = update_quadrature_points | update_JxW_values;
        flags.surface = flags.inside | update_normal_vectors;
        return Values(domain.level_set_dofs.get_fe_collection(),
                      line,
                      flags,
                      domain.classifier,
                      domain.level_set_dofs,
                      domain.level_set,
                      domain.quadrature.generator);
      }

      std::vector<types::global_dof_index>
      dofs_of(const TriaCell<dim> &cell) const
      {
        auto dofs = element.dofs_of(cell_of(domain.dof_handler, cell));
        if (dofs.empty())
          refuse("There are no unknowns on ", cell_name(cell), ", which is not outside the fluid.");
        return dofs;
      }

      /** The cell as if it were not cut. */
      HostCell<dim>
      whole_cell(const TriaCell<dim> &cell) const
      {
        HostCell<dim> result;
        result.id     = cell->id();
        result.owner  = owner_of<dim>(cell);
        result.dofs   = dofs_of(cell);
        result.lower  = cell->bounding_box().get_boundary_points().first;
        result.extent = cell->bounding_box().get_boundary_points().second - result.lower;
        result.volume = result.measure = cell->bounding_box().volume();

        // Only a box has all its vertices on the corners of its bounding box.
        for (const unsigned int v : cell->vertex_indices())
          for (unsigned int d = 0; d < dim; ++d)
            if (const double x = (cell->vertex(v)[d] - result.lower[d]) / result.extent[d];
                !(std::abs(x * (1 - x)) < 1e-8))
              refuse("Cells at the wall must be axis-parallel boxes, but ",
                     cell_name(cell),
                     " is not.");

        Rule<dim> rule;
        for (unsigned int q = 0; q < element.quadrature.size(); ++q)
          {
            Point<dim> x(cell->vertex(0) - result.lower);
            for (unsigned int d = 0; d < dim; ++d)
              x += element.quadrature.point(q)[d] * (cell->vertex(1U << d) - cell->vertex(0));
            rule.add(x, element.quadrature.weight(q) * result.volume);
          }
        result.whole = result.basis = Basis<dim>(element.space, result.extent);
        result.host_to_basis =
          mass_matrix(result.whole.values(rule.points), rule.weights, element.shape_values);
        result.whole_to_host = inverse(result.host_to_basis);
        return result;
      }

      /** NonMatching would count such a wall twice or not at all, in the host's form too. */
      void
      check_wall_is_off(const TriaCell<dim> &cell, const unsigned int face_no) const
      {
        if (cell->at_boundary(face_no) && !cell->has_periodic_neighbor(face_no))
          return;
        const auto     dof_cell = cell_of(domain.level_set_dofs, cell);
        Vector<double> level_set(dof_cell->get_fe().n_dofs_per_cell());
        dof_cell->get_dof_values(domain.level_set, level_set);
        double on_face = 0;
        for (unsigned int i = 0; i < level_set.size(); ++i)
          if (dof_cell->get_fe().has_support_on_face(i, face_no))
            on_face = std::max(on_face, std::abs(level_set[i]));
        if (on_face <= 1e-12 * level_set.linfty_norm())
          refuse("The wall lies on a face of ",
                 cell_name(cell),
                 ", where deal.II's NonMatching classes do not integrate it rightly. ",
                 "Move the wall or the grid by 1e-9 of a cell or more.");
      }

      Rule<dim>
      face_rule(const TriaCell<dim> &cell, const unsigned int face_no, const Point<dim> &origin)
      {
        face_values.reinit(cell_of(domain.level_set_dofs, cell), face_no);
        const auto &inside = face_values.get_inside_fe_values();
        return inside ? rule_from(*inside, origin) : Rule<dim>();
      }

      /**
       * The cell worker visits the faces itself. A face worker would see each from one side
       * only, and deal.II 9.4's mesh_loop() has a wrong assertion on periodic ones.
       */
      void
      add_face(const TriaCell<dim> &cell, const unsigned int face_no, HostCell<dim> &result)
      {
        const unsigned int side   = side_of<dim>(cell, face_no);
        const auto         behind = cells_behind<dim>(cell, face_no);
        HostPart<dim>      part   = {{}, {side_normal<dim>(side)}, face_no};
        if (behind.empty())
          {
            part.rule = face_rule(cell, face_no, result.lower);
            if (part.rule.empty())
              return;
            if (cell->has_periodic_neighbor(face_no))
              refuse("Periodic sides must lie opposite each other, but one at ",
                     cell_name(cell),
                     " does not.");
            result.parts.push_back(part);
          }

        for (const auto &[other, shift] : behind)
          {
            unsigned int other_no = 0;
            while (other_no + 1 < other->n_faces() && side_of<dim>(other, other_no) != (side ^ 1U))
              ++other_no;

            // At a hanging node, the finer cell's face is the one that both share.
            const double ratio = other->face(other_no)->measure() / cell->face(face_no)->measure();
            const bool   is_finer = ratio < 0.9;
            if ((is_finer || ratio > 1.1) &&
                domain.classifier.location_to_level_set(is_finer ? other : cell,
                                                        is_finer ? other_no : face_no) ==
                  CellLocation::intersected)
              refuse("The wall cuts a face of ",
                     cell_name(cell),
                     " that has a hanging node, which deal.II's NonMatching classes cannot ",
                     "integrate. Refine all cut cells alike.");
            part.rule = is_finer ? face_rule(other, other_no, result.lower - shift) :
                                   face_rule(cell, face_no, result.lower);
            if (part.rule.empty())
              continue;
            if (domain.classifier.location_to_level_set(other) == CellLocation::outside)
              refuse("Fluid reaches a face of ",
                     cell_name(cell),
                     ", but there is none behind it. The level set must be continuous, at ",
                     "hanging nodes and periodic sides too.");

            part.neighbor = dofs_of(other)[0];
            part.owner    = owner_of<dim>(other);
            part.origin = other->bounding_box().get_boundary_points().first + shift - result.lower;
            result.parts.push_back(part);
          }
      }

      void
      make_basis(HostCell<dim> &cell) const
      {
        Rule<dim>      boundary;
        Tensor<1, dim> closure; // The integral of the normal, which is zero on a closed surface.
        for (const HostPart<dim> &part : cell.parts)
          {
            boundary.append(part.rule);
            for (std::size_t q = 0; q < part.rule.size(); ++q)
              closure += part.rule.weights[q] * part.normals[std::min(q, part.normals.size() - 1)];
          }

        // Points are known to 1e-16 of their coordinates, and roots to 1e-12 of the cell.
        Rule<dim>   &rule       = cell.volume_rule;
        const double size       = cell.extent.norm();
        const double resolution = 1e-12 * (10 * size + cell.lower.norm());
        cell.is_negligible      = !(rule.measure() > resolution * boundary.measure());
        if (closure.norm() > 0.1 * cell.volume / size ||
            (!cell.is_negligible && rule.size() < element.n_shapes))
          refuse("The quadrature does not resolve the wall in ",
                 cell_name(cell),
                 ". Refine the mesh there, or raise max_box_splits.");

        if (cell.is_negligible)
          {
            const Point<dim> center =
              boundary.empty() ? Point<dim>(cell.extent / 2) : boundary.centroid();
            rule = ReferenceRules<dim>::box(1e-12 * cell.extent, element.space.degree + 2);
            for (Point<dim> &point : rule.points)
              point += center;
          }
        cell.measure       = rule.measure();
        cell.basis         = Basis<dim>(element.space, rule);
        cell.host_to_basis = cell.basis.extension(cell.whole, {}) * cell.host_to_basis;
        if (!cell.host_to_basis.allFinite())
          refuse("The quadrature has too few points for the element in ", cell_name(cell), ".");
      }

      const HostDomain<dim>              &domain;
      const HostElement<dim>             &element;
      const Quadrature<1>                 line;
      NonMatching::FEValues<dim>          values;
      NonMatching::FEInterfaceValues<dim> face_values;
    };


    /** The copy data of the mesh loop. An exception that left a worker would end the program. */
    template <int dim>
    struct Integrated
    {
      std::optional<HostCell<dim>> cell;
      std::exception_ptr           error;
    };
  } // namespace


  template <int dim>
  std::vector<HostCell<dim>>
  integrate_cells(const HostDomain<dim>  &domain,
                  const HostElement<dim> &element,
                  const double            keep_rule_below)
  {
    const Triangulation<dim> &triangulation = domain.dof_handler.get_triangulation();
    std::vector<bool>         is_wanted(triangulation.n_active_cells());
    for (const auto &cell : domain.dof_handler.active_cell_iterators())
      if (!cell->is_artificial())
        {
          const CellLocation location = domain.classifier.location_to_level_set(cell);
          if (location == CellLocation::inside && cell->get_fe().n_dofs_per_cell() == 0)
            refuse("There are no unknowns on ", cell_name(cell), ", which is in the fluid.");
          if (location == CellLocation::inside || location == CellLocation::outside)
            continue;
          if (location != CellLocation::intersected) // From deal.II 9.8 on, it can be "aligned".
            refuse("The level set is zero on all of ", cell_name(cell), ".");
          is_wanted[cell->active_cell_index()] = true;
          for (const unsigned int face_no : cell->face_indices())
            for (const auto &[other, shift] : cells_behind<dim>(cell, face_no))
              if (other->is_locally_owned() &&
                  domain.classifier.location_to_level_set(other) == CellLocation::inside)
                is_wanted[other->active_cell_index()] = true;
        }

    using Iterator = typename Triangulation<dim>::active_cell_iterator;
    const auto cell_worker =
      [&](const Iterator &cell, CellIntegrator<dim> &integrator, Integrated<dim> &copy) {
        try
          {
            if (is_wanted[cell->active_cell_index()])
              if (HostCell<dim> &host = copy.cell.emplace(integrator.integrate(cell));
                  !(host.measure < keep_rule_below * host.volume))
                host.volume_rule = Rule<dim>();
          }
        catch (...)
          {
            copy.error = std::current_exception();
          }
      };

    std::vector<HostCell<dim>> cells;
    std::exception_ptr         error;
    const auto                 copier = [&](const Integrated<dim> &copy) {
      if (!error)
        error = copy.error;
      if (copy.cell)
        cells.push_back(*copy.cell);
    };

    MeshWorker::mesh_loop(triangulation.begin_active(),
                          triangulation.end(),
                          cell_worker,
                          copier,
                          CellIntegrator<dim>(domain, element),
                          Integrated<dim>(),
                          MeshWorker::assemble_own_cells);
    if (error)
      std::rethrow_exception(error);
    return cells;
  }


  template std::vector<HostCell<2>>
  integrate_cells(const HostDomain<2> &, const HostElement<2> &, double);
  template std::vector<HostCell<3>>
  integrate_cells(const HostDomain<3> &, const HostElement<3> &, double);
} // namespace DoD::internal

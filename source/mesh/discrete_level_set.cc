#include "mesh/discrete_level_set.h"

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_q.h>

#include <deal.II/non_matching/fe_values.h>
#include <deal.II/non_matching/mesh_classifier.h>

#include "base/errors.h"
#include "base/parallel.h"
#include "geometry/cutting/shape_cutter.h"
#include "geometry/quadrature/non_matching.h"
#include "mesh/background.h"

namespace DoD::internal
{
  namespace
  {
    /**
     * Cuts a grid with the zero set of an FE_Q function. As in step-85, deal.II's NonMatching
     * classes classify the cells and give the rules. They do not handle a wall on a side or
     * through a vertex, a closed wall within a cell, or a cell that falls into several pieces.
     * There the cell's polynomial is cut like any other level set.
     */
    template <int dim>
    class LevelSetCutter : public ShapeCutter<dim>
    {
    public:
      LevelSetCutter(const Grid<dim>       &grid,
                     const DoFHandler<dim> &dof_handler,
                     const VectorEntries   &value,
                     const unsigned int     degree)
        : ShapeCutter<dim>(Shape<dim>(), grid, degree)
        , dof_handler(dof_handler)
        , level_set(copy_level_set(dof_handler, value))
        , classifier(dof_handler, level_set)
      {
        classifier.reclassify();
        for (const auto &cell : dof_handler.active_cell_iterators())
          if (!cell->is_artificial())
            cells.emplace(grid.position(*grid_index<dim>(cell, grid)), cell);
      }

    private:
      LocalShape<dim>
      local_shape(const Index<dim> &index, const Frame<dim> &frame) const override
      {
        const auto    &cell = cells.at(this->grid.position(index));
        Vector<double> values(dof_handler.get_fe().n_dofs_per_cell());
        cell->get_dof_values(level_set, values);

        // The classifier looks at the faces only, and so misses a closed wall within the cell. It
        // is trusted only if the nodal values are far enough from zero.
        const auto location    = classifier.location_to_level_set(cell);
        const auto [low, high] = std::minmax_element(values.begin(), values.end());

        // Between the nodes, a polynomial overshoots by at most the Lebesgue constant.
        const double lebesgue =
          std::pow(1 + 2 / numbers::PI * std::log(dof_handler.get_fe().degree), dim);
        const double margin = ((lebesgue - 1) / 2 + 1e-6) * (*high - *low);

        Shape<dim> shape;
        if (location == NonMatching::LocationToLevelSet::outside && *low > margin)
          shape = Shapes::complement(shape);
        else if (location != NonMatching::LocationToLevelSet::inside || *high >= -margin)
          shape =
            Shapes::level_set<dim>([this, values, box = cell->bounding_box()](const Point<dim> &x) {
              double sum = 0;
              for (unsigned int i = 0; i < values.size(); ++i)
                sum += values[i] * dof_handler.get_fe().shape_value(i, box.real_to_unit(x));
              return sum;
            });

        std::vector<std::vector<std::string>> names(1);
        LocalShape<dim> local(NamedNode<dim>(shape.implementation(), names), frame);
        local.owner = shape;
        return local;
      }

      Piece<dim>
      smooth_piece(const Index<dim> &index, const LocalShape<dim> &local, bool) const override
      {
        const Frame<dim> &frame   = local.frame;
        const auto        rule_of = [&](const auto &values, const int power) {
          Rule<dim> rule;
          for (unsigned int q = 0; q < values.get_JxW_values().size(); ++q)
            rule.add(Point<dim>((values.get_quadrature_points()[q] - frame.origin) / frame.unit),
                     values.JxW(q) / std::pow(frame.unit, power));
          return rule;
        };

        NonMatching::RegionUpdateFlags flags;
        flags.inside  = update_quadrature_points | update_JxW_values;
        flags.surface = flags.inside | update_normal_vectors;
        const typename DoFHandler<dim>::active_cell_iterator dof_cell =
          cells.at(this->grid.position(index));

        Piece<dim>                 piece;
        NonMatching::FEValues<dim> values(dof_handler.get_fe_collection(),
                                          this->rules.line,
                                          flags,
                                          classifier,
                                          dof_handler,
                                          level_set,
                                          generator_settings());
        values.reinit(dof_cell);
        if (!values.get_inside_fe_values() || !values.get_surface_fe_values())
          return piece;
        piece.volume.rule = rule_of(*values.get_inside_fe_values(), dim);
        piece.walls.push_back({{0, WallId::none},
                               rule_of(*values.get_surface_fe_values(), dim - 1),
                               values.get_surface_fe_values()->get_normal_vectors()});

        NonMatching::FEInterfaceValues<dim> side_values(dof_handler.get_fe_collection(),
                                                        this->rules.line,
                                                        flags,
                                                        classifier,
                                                        dof_handler,
                                                        level_set,
                                                        generator_settings());
        for (const unsigned int side : dof_cell->face_indices())
          {
            side_values.reinit(dof_cell, side);
            if (const auto &inside = side_values.get_inside_fe_values())
              piece.sides[side] = rule_of(*inside, dim - 1);
          }
        return piece;
      }

      const DoFHandler<dim>                           &dof_handler;
      const LinearAlgebra::distributed::Vector<double> level_set;
      NonMatching::MeshClassifier<dim>                 classifier;

      std::map<Position, typename DoFHandler<dim>::active_cell_iterator> cells;
    };
  } // namespace


  template <int dim>
  LinearAlgebra::distributed::Vector<double>
  copy_level_set(const DoFHandler<dim> &dof_handler, const VectorEntries &value)
  {
    LinearAlgebra::distributed::Vector<double> result;
    if (Utilities::MPI::job_supports_mpi())
      result.reinit(dof_handler.locally_owned_dofs(),
                    DoFTools::extract_locally_relevant_dofs(dof_handler),
                    communicator_of(dof_handler));
    else
      result.reinit(dof_handler.n_dofs());
    collectively(communicator_of(dof_handler), [&] {
      for (const auto i : dof_handler.locally_owned_dofs())
        if (!std::isfinite(result[i] = value(i)))
          refuse("The discrete level set has an entry that is not finite.");
    });
    result.update_ghost_values();
    return result;
  }


  template <int dim>
  std::shared_ptr<const Cutter<dim>>
  make_level_set_cutter(const DoFHandler<dim> &dof_handler,
                        const VectorEntries   &value,
                        const unsigned int     degree)
  {
    const Grid<dim> grid = grid_of(dof_handler.get_triangulation());
    if (!dof_handler.has_active_dofs() || dof_handler.get_fe_collection().size() != 1 ||
        dynamic_cast<const FE_Q<dim> *>(&dof_handler.get_fe()) == nullptr)
      refuse("A discrete level set must live on a DoFHandler with one FE_Q element.");
    return std::make_shared<LevelSetCutter<dim>>(grid, dof_handler, value, degree);
  }


  template LinearAlgebra::distributed::Vector<double>
  copy_level_set(const DoFHandler<2> &, const VectorEntries &);
  template LinearAlgebra::distributed::Vector<double>
  copy_level_set(const DoFHandler<3> &, const VectorEntries &);
  template std::shared_ptr<const Cutter<2>>
  make_level_set_cutter(const DoFHandler<2> &, const VectorEntries &, unsigned int);
  template std::shared_ptr<const Cutter<3>>
  make_level_set_cutter(const DoFHandler<3> &, const VectorEntries &, unsigned int);
} // namespace DoD::internal

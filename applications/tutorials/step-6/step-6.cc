// Step 6: advection past a cylinder, an equation that the library does not
// know. README.md has the introduction and the results. The lines that DoD adds
// are marked "DoD"; the rest is deal.II's step-12, step-40 and step-85.

#include <deal.II/base/conditional_ostream.h>
#include <deal.II/base/parameter_handler.h>

#include <deal.II/distributed/tria.h>

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_q.h>

#include <deal.II/grid/grid_generator.h>

#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>

#include <deal.II/meshworker/mesh_loop.h>

#include <deal.II/non_matching/fe_values.h>

#include <deal.II/numerics/vector_tools_interpolate.h>

#include <dealii-dod/plugin.h> // DoD

#include <fstream>

namespace Step6
{
  using namespace dealii;

  using Cell       = DoFHandler<2>::active_cell_iterator;
  using Indices    = std::vector<types::global_dof_index>;
  using Location   = NonMatching::LocationToLevelSet;
  using VectorType = TrilinosWrappers::MPI::Vector;


  struct Parameters
  {
    explicit Parameters(const std::string &file)
    {
      ParameterHandler prm;
      prm.enter_subsection("Flow");
      prm.add_parameter("Radius", radius, "", Patterns::Double(0.2, 0.8));
      prm.add_parameter("Refinements", n_refinements);
      prm.add_parameter("Local refinements", n_local_refinements);
      prm.add_parameter("Degree", degree, "", Patterns::Integer(0, 4));
      prm.add_parameter("End time", end_time, "", Patterns::Double(0));
      prm.leave_subsection();
      settings.add_parameters(prm); // DoD
      prm.parse_input(file);
    }

    // The potential flow past the cylinder.
    Tensor<1, 2>
    velocity(const Point<2> &x) const
    {
      const double s = std::pow(radius / x.square(), 2);
      return Point<2>(1 - s * (x[0] * x[0] - x[1] * x[1]), -2 * s * x[0] * x[1]);
    }

    // Stripes of dye along its streamlines. They flow in, and are the steady state.
    double
    stripes(const Point<2> &x) const
    {
      return std::pow(std::sin(4 * x[1] * (1 - radius * radius / x.square())), 2);
    }

    double        radius = 0.5, end_time = 8;
    unsigned int  n_refinements = 3, n_local_refinements = 1, degree = 2;
    DoD::Settings settings; // DoD
  };


  class Advection
  {
  public:
    explicit Advection(const Parameters &parameters);

    void
    run();

  private:
    struct Scratch;

    void
    assemble(DoD::Stabilizer<2> &dod);

    double
    write_and_compare(const VectorType &u) const;

    const Parameters                        parameters;
    parallel::distributed::Triangulation<2> grid;
    DoFHandler<2>                           level_set_dofs, dofs;
    VectorType                              level_set;
    NonMatching::MeshClassifier<2>          mesh_classifier;

    // The equations are M du/dt + B u = inflow.
    TrilinosWrappers::SparseMatrix M, B;
    VectorType                     inflow;
  };


  Advection::Advection(const Parameters &parameters)
    : parameters(parameters)
    , grid(MPI_COMM_WORLD)
    , level_set_dofs(grid)
    , dofs(grid)
    , mesh_classifier(level_set_dofs, level_set)
  {
    // All cut cells are refined alike, so the wall crosses no face with a hanging node.
    GridGenerator::subdivided_hyper_rectangle(grid, {4, 2}, {-2., -1.}, {2., 1.});
    grid.refine_global(parameters.n_refinements);
    for (unsigned int i = 0; i < parameters.n_local_refinements; ++i)
      {
        for (const auto &cell : grid.active_cell_iterators())
          if (cell->is_locally_owned() &&
              std::abs(cell->center().norm() - parameters.radius) < cell->diameter())
            cell->set_refine_flag();
        grid.execute_coarsening_and_refinement();
      }

    // The level set is quadratic, so FE_Q(2) holds it exactly, at hanging nodes too.
    const ScalarFunctionFromFunctionObject<2> cylinder(
      [&](const Point<2> &x) { return parameters.radius * parameters.radius - x.square(); });
    level_set_dofs.distribute_dofs(FE_Q<2>(2));
    VectorType owned(level_set_dofs.locally_owned_dofs(), MPI_COMM_WORLD);
    VectorTools::interpolate(level_set_dofs, cylinder, owned);
    level_set.reinit(level_set_dofs.locally_owned_dofs(),
                     DoFTools::extract_locally_relevant_dofs(level_set_dofs),
                     MPI_COMM_WORLD);
    level_set = owned;
    mesh_classifier.reclassify();

    for (const Cell &cell : dofs.active_cell_iterators())
      if (cell->is_locally_owned() &&
          mesh_classifier.location_to_level_set(cell) == Location::outside)
        cell->set_active_fe_index(1);
    dofs.distribute_dofs(hp::FECollection<2>(FE_DGQ<2>(parameters.degree), FE_Nothing<2>()));
  }


  // NonMatching::FEInterfaceValues knows no hanging nodes, so faces that the wall
  // does not cut get a plain FEInterfaceValues.
  struct Advection::Scratch
  {
    explicit Scratch(const Advection &problem)
      : problem(problem)
      , cell(make<NonMatching::FEValues<2>>(update_gradients))
      , cut_face(make<NonMatching::FEInterfaceValues<2>>(update_normal_vectors))
      , whole_face(problem.dofs.get_fe(0), rule(), flags | update_normal_vectors)
    {}

    Scratch(const Scratch &other)
      : Scratch(other.problem)
    {}

    // On a cut cell, the total degree of FE_DGQ counts.
    QGauss<1>
    rule() const
    {
      return {2 * problem.parameters.degree + 2};
    }

    template <typename Values>
    Values
    make(const UpdateFlags more) const
    {
      NonMatching::RegionUpdateFlags regions;
      regions.inside = flags | more;
      return Values(problem.dofs.get_fe_collection(),
                    rule(),
                    regions,
                    problem.mesh_classifier,
                    problem.level_set_dofs,
                    problem.level_set);
    }

    const UpdateFlags flags = update_values | update_quadrature_points | update_JxW_values;

    const Advection                  &problem;
    NonMatching::FEValues<2>          cell;
    NonMatching::FEInterfaceValues<2> cut_face;
    FEInterfaceValues<2>              whole_face;
  };


  // The upwind form of step-12, for u_t + beta . grad u = 0:
  //
  //   B = -(u, beta . grad w) + sum over faces of (beta . n upwind value of u, [w]).
  //
  // The flow is tangent to the cylinder, so the wall has no term.
  void
  Advection::assemble(DoD::Stabilizer<2> &dod)
  {
    struct CopyData
    {
      Indices                                             indices;
      FullMatrix<double>                                  mass;
      Vector<double>                                      inflow;
      std::vector<std::pair<Indices, FullMatrix<double>>> blocks;
    };

    const auto cell_worker = [&](const Cell &cell, Scratch &scratch, CopyData &copy) {
      const unsigned int n = cell->get_fe().n_dofs_per_cell();
      if (n == 0)
        return;
      copy.indices.resize(n);
      cell->get_dof_indices(copy.indices);
      copy.mass.reinit(n, n);
      copy.inflow.reinit(n);

      // G is the strong form (beta . grad u, w), and the weak one is minus its transpose.
      FullMatrix<double> G(n, n), block(n, n);
      scratch.cell.reinit(cell);
      if (const auto &values = scratch.cell.get_inside_fe_values())
        for (const unsigned int k : values->quadrature_point_indices())
          {
            const Tensor<1, 2> beta = parameters.velocity(values->quadrature_point(k));
            for (const unsigned int i : values->dof_indices())
              for (const unsigned int j : values->dof_indices())
                {
                  const double w_dx = values->shape_value(i, k) * values->JxW(k);
                  copy.mass(i, j) += values->shape_value(j, k) * w_dx;
                  G(i, j) += beta * values->shape_grad(j, k) * w_dx;
                }
          }
      block.Tadd(-1., G);
      copy.blocks.emplace_back(copy.indices, block);

      dod.set_volume_term(cell, G); // DoD
    };

    // On a side of the box, the upwind value is the inflow's or the cell's.
    const auto add_face = [&](const FEInterfaceValues<2> &values, CopyData &copy) {
      const unsigned int n = values.n_current_interface_dofs();
      FullMatrix<double> block(n, n);
      for (unsigned int k = 0; k < values.n_quadrature_points; ++k)
        {
          const Point<2> x = values.get_quadrature_points()[k];
          const double   flux =
            parameters.velocity(x) * values.get_normal_vectors()[k] * values.JxW(k);
          for (unsigned int i = 0; i < n; ++i)
            if (values.at_boundary() && flux < 0)
              copy.inflow[i] -= flux * parameters.stripes(x) * values.jump_in_shape_values(i, k);
            else
              for (unsigned int j = 0; j < n; ++j)
                block(i, j) +=
                  flux * values.shape_value(flux >= 0, j, k) * values.jump_in_shape_values(i, k);
        }
      copy.blocks.emplace_back(values.get_interface_dof_indices(), block);
    };

    const auto boundary_worker =
      [&](const Cell &cell, const unsigned int f, Scratch &scratch, CopyData &copy) {
        scratch.whole_face.reinit(cell, f);
        add_face(scratch.whole_face, copy);
      };

    const auto face_worker = [&](const Cell        &cell,
                                 const unsigned int f,
                                 const unsigned int subface,
                                 const Cell        &neighbor,
                                 const unsigned int neighbor_f,
                                 const unsigned int neighbor_subface,
                                 Scratch           &scratch,
                                 CopyData          &copy) {
      const Location location = mesh_classifier.location_to_level_set(cell, f);
      if (location == Location::inside)
        {
          scratch.whole_face.reinit(cell, f, subface, neighbor, neighbor_f, neighbor_subface);
          add_face(scratch.whole_face, copy);
        }
      else if (location == Location::intersected)
        {
          scratch.cut_face.reinit(cell, f, subface, neighbor, neighbor_f, neighbor_subface);
          if (const auto &values = scratch.cut_face.get_inside_fe_values())
            add_face(*values, copy);
        }
    };

    TrilinosWrappers::SparsityPattern pattern(dofs.locally_owned_dofs(),
                                              MPI_COMM_WORLD,
                                              5 * dofs.get_fe(0).n_dofs_per_cell());
    Table<2, DoFTools::Coupling>      all(1, 1);
    all.fill(DoFTools::always);
    DoFTools::make_flux_sparsity_pattern(dofs, pattern, all, all);
    pattern.compress();
    M.reinit(pattern);
    B.reinit(pattern);
    inflow.reinit(dofs.locally_owned_dofs(), MPI_COMM_WORLD);

    const auto copier = [&](const CopyData &copy) {
      if (copy.indices.empty() && copy.blocks.empty())
        return;
      M.add(copy.indices, copy.mass);
      inflow.add(copy.indices, copy.inflow);
      for (const auto &[indices, block] : copy.blocks)
        B.add(indices, block);
    };
    MeshWorker::mesh_loop(dofs.begin_active(),
                          dofs.end(),
                          cell_worker,
                          copier,
                          Scratch(*this),
                          CopyData(),
                          MeshWorker::assemble_own_cells | MeshWorker::assemble_boundary_faces |
                            MeshWorker::assemble_own_interior_faces_once |
                            MeshWorker::assemble_ghost_faces_once,
                          boundary_worker,
                          face_worker);
    M.compress(VectorOperation::add);
    B.compress(VectorOperation::add);
    inflow.compress(VectorOperation::add);
  }


  // Each rank writes the solution at its quadrature points. The result is the
  // L2 distance to the steady state.
  double
  Advection::write_and_compare(const VectorType &u) const
  {
    std::ofstream file("dye-" + std::to_string(grid.locally_owned_subdomain()) + ".csv");
    file << "x,y,u\n";

    Scratch scratch(*this);
    double  sum = 0;
    for (const Cell &cell : dofs.active_cell_iterators())
      if (cell->is_locally_owned() && cell->active_fe_index() == 0)
        {
          scratch.cell.reinit(cell);
          if (const auto &values = scratch.cell.get_inside_fe_values())
            {
              std::vector<double> dye(values->n_quadrature_points);
              values->get_function_values(u, dye);
              for (const unsigned int k : values->quadrature_point_indices())
                {
                  const Point<2> x = values->quadrature_point(k);
                  sum += std::pow(dye[k] - parameters.stripes(x), 2) * values->JxW(k);
                  file << x[0] << ',' << x[1] << ',' << dye[k] << '\n';
                }
            }
        }
    return std::sqrt(Utilities::MPI::sum(sum, MPI_COMM_WORLD));
  }


  void
  Advection::run()
  {
    // DoD: find the small cells, assemble, and stabilise B and the inflow.
    const DoD::SmallCellClassifier<2> small(
      dofs, mesh_classifier, level_set_dofs, level_set, parameters.settings);
    DoD::Stabilizer<2> dod(small);
    assemble(dod);
    dod.stabilize(B, B);
    dod.blend_boundary_data(inflow);

    DoD::SSPRKDriver driver(dod.inverse_mass<VectorType>(M), linear_operator<VectorType>(B));
    driver.add_source([&](double /*time*/) { return inflow; });

    // The flow is fastest at the cylinder's top, with a speed of 2.
    const double       h = std::pow(0.5, parameters.n_refinements + parameters.n_local_refinements);
    const double       courant = 2 * driver.step_size() / h;
    ConditionalOStream out(std::cout, grid.locally_owned_subdomain() == 0);
    out.get_stream().precision(2);
    out << "Unknowns: " << dofs.n_dofs() << "\nSmall cells: " << small.n_small_cells()
        << ", of fractions down to " << small.min_volume_fraction()
        << "\nCourant number: " << courant << std::endl;
    AssertThrow(courant > 1. / std::pow(parameters.degree + 1, 2),
                ExcMessage("Small cells limit the step. This run would take too long."));

    VectorType   u(dofs.locally_owned_dofs(), MPI_COMM_WORLD);
    DiscreteTime time(0, parameters.end_time);
    driver.advance(u, time); // DoD
    dod.blend(u);            // DoD

    const double distance = write_and_compare(u);
    out << "Distance to the steady state after " << time.get_step_number() << " steps: " << distance
        << std::endl;
    AssertThrow(parameters.end_time < 8 ||
                  distance <
                    std::pow(0.5, (parameters.n_refinements - 1.) * (parameters.degree + 1)),
                ExcMessage("The dye has not reached its steady state."));
  }
} // namespace Step6


int
main(int argc, char **argv)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  try
    {
      Step6::Advection(Step6::Parameters(argc > 1 ? argv[1] : "step-6.prm")).run();
    }
  catch (const std::exception &error)
    {
      std::cerr << DoD::plain_message(error) << '\n';
      return 1;
    }
}

// Step 5: sound in the paper's channel, assembled here and stabilised by the
// plugin. README.md has the introduction and the results. The lines that DoD
// adds are marked "DoD"; the rest is deal.II's step-85 and step-12.

#include <deal.II/base/parameter_handler.h>

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>

#include <deal.II/meshworker/mesh_loop.h>

#include <deal.II/non_matching/fe_values.h>

#include <deal.II/numerics/vector_tools_interpolate.h>

#include <dealii-dod/plugin.h> // DoD

#include <cstdio>
#include <fstream>

namespace Step5
{
  using namespace dealii;

  using Cell     = DoFHandler<2>::active_cell_iterator;
  using Indices  = std::vector<types::global_dof_index>;
  using Location = NonMatching::LocationToLevelSet;

  const FEValuesExtractors::Scalar pressure(0);
  const FEValuesExtractors::Vector velocity(1);


  struct Parameters
  {
    explicit Parameters(const std::string &file)
    {
      ParameterHandler prm;
      prm.enter_subsection("Channel");
      prm.add_parameter("Cells", n_cells, "", Patterns::Integer(10));
      prm.add_parameter("Gap", gap);
      prm.add_parameter("Degree", degree, "", Patterns::Integer(0, 5));
      prm.add_parameter("End time", end_time, "", Patterns::Double(0));
      prm.leave_subsection();
      settings.add_parameters(prm); // DoD
      prm.parse_input(file);
    }

    unsigned int  n_cells = 20, degree = 2;
    double        gap = 1e-4, end_time = 1;
    DoD::Settings settings; // DoD
  };


  // The wave runs along the channel. This is its pressure, and its velocity is
  // that times the channel's direction.
  double
  wave(const Point<2> &x, const double time)
  {
    return std::sin(numbers::PI * (x[0] + x[1] + (x[1] < x[0] ? 1 : 0) - std::sqrt(2.) * time));
  }


  class Channel
  {
  public:
    explicit Channel(const Parameters &parameters);

    void
    run();

  private:
    struct Scratch;

    void
    assemble();

    double
    error(const Vector<double> &u, double time) const;

    const Parameters               parameters;
    Triangulation<2>               grid;
    DoFHandler<2>                  level_set_dofs, dofs;
    Vector<double>                 level_set;
    NonMatching::MeshClassifier<2> mesh_classifier;

    // The equations are M du/dt + B u = 0, with M u = initial_load at the start.
    SparsityPattern      pattern;
    SparseMatrix<double> M, B;
    Vector<double>       initial_load;
  };


  // A periodic grid, a level set that is negative in the channel, and unknowns
  // on the cells that hold fluid.
  Channel::Channel(const Parameters &parameters)
    : parameters(parameters)
    , level_set_dofs(grid)
    , dofs(grid)
    , mesh_classifier(level_set_dofs, level_set)
  {
    GridGenerator::subdivided_hyper_cube(grid, parameters.n_cells, 0., 1., /*colorize*/ true);
    std::vector<GridTools::PeriodicFacePair<Triangulation<2>::cell_iterator>> pairs;
    for (unsigned int d = 0; d < 2; ++d)
      GridTools::collect_periodic_faces(grid, 2 * d, 2 * d + 1, d, pairs);
    grid.add_periodicity(pairs);

    const ScalarFunctionFromFunctionObject<2> walls([&](const Point<2> &x) {
      return std::abs(std::remainder(x[1] - x[0] - 0.5 + parameters.gap, 1.)) - 0.2;
    });
    level_set_dofs.distribute_dofs(FE_Q<2>(1));
    level_set.reinit(level_set_dofs.n_dofs());
    VectorTools::interpolate(level_set_dofs, walls, level_set);
    mesh_classifier.reclassify();

    // FE_CutDGP is FE_DGP, which deal.II does not allow beside FE_Nothing.
    for (const Cell &cell : dofs.active_cell_iterators())
      if (mesh_classifier.location_to_level_set(cell) == Location::outside)
        cell->set_active_fe_index(1);
    dofs.distribute_dofs(hp::FECollection<2>(FESystem<2>(DoD::FE_CutDGP<2>(parameters.degree), 3),
                                             FESystem<2>(FE_Nothing<2>(), 3)));
  }


  // Shape functions and quadrature on the fluid's part of cells and faces.
  struct Channel::Scratch
  {
    explicit Scratch(const Channel &channel)
      : channel(channel)
      , cell(make<NonMatching::FEValues<2>>(update_gradients | update_quadrature_points))
      , face(make<NonMatching::FEInterfaceValues<2>>(update_normal_vectors))
    {}

    Scratch(const Scratch &other)
      : Scratch(other.channel)
    {}

    template <typename Values>
    Values
    make(const UpdateFlags more) const
    {
      NonMatching::RegionUpdateFlags flags;
      flags.inside  = update_values | update_JxW_values | more;
      flags.surface = update_values | update_JxW_values | update_normal_vectors;
      return Values(channel.dofs.get_fe_collection(),
                    QGauss<1>(channel.parameters.degree + 2),
                    flags,
                    channel.mesh_classifier,
                    channel.level_set_dofs,
                    channel.level_set);
    }

    const Channel                    &channel;
    NonMatching::FEValues<2>          cell;
    NonMatching::FEInterfaceValues<2> face;
  };


  // The DG form of p_t + div v = 0 = v_t + grad p. For test functions (q, w),
  //
  //   B = (grad p, w) - (v, grad q)  +  sum over faces of
  //       ({v} . n, [q]) - ([p], {w} . n) + S ([p], [q]) + S ([v], [w])
  //
  // and 2 S (v . n, w . n) on the walls, which are rigid. The dissipation S is 0,
  // or 1/2 for Lax-Friedrichs.
  void
  Channel::assemble()
  {
    const double S = parameters.settings.dissipation == DoD::Dissipation::none ? 0 : 0.5;

    struct CopyData
    {
      Indices                                             indices;
      FullMatrix<double>                                  mass;
      Vector<double>                                      load;
      std::vector<std::pair<Indices, FullMatrix<double>>> blocks;
    };

    // The cell worker visits its upper faces itself, since mesh_loop() of
    // deal.II 9.4 aborts on periodic faces in Debug mode.
    const auto add_face =
      [&](const Cell &cell, const unsigned int f, Scratch &scratch, CopyData &copy) {
        if (mesh_classifier.location_to_level_set(cell, f) == Location::outside)
          return;
        const unsigned int whole = numbers::invalid_unsigned_int;
        scratch.face.reinit(
          cell, f, whole, Cell(cell->neighbor_or_periodic_neighbor(f)), f - 1, whole);
        if (const auto &values = scratch.face.get_inside_fe_values())
          {
            const unsigned int n = values->n_current_interface_dofs();
            const auto         p = (*values)[pressure];
            const auto         v = (*values)[velocity];
            FullMatrix<double> block(n, n);
            for (unsigned int k = 0; k < values->n_quadrature_points; ++k)
              for (unsigned int i = 0; i < n; ++i)
                for (unsigned int j = 0; j < n; ++j)
                  block(i, j) += ((v.average_of_values(j, k) * p.jump_in_values(i, k) -
                                   v.average_of_values(i, k) * p.jump_in_values(j, k)) *
                                    values->get_normal_vectors()[k] +
                                  S * (p.jump_in_values(i, k) * p.jump_in_values(j, k) +
                                       v.jump_in_values(i, k) * v.jump_in_values(j, k))) *
                                 values->JxW(k);
            copy.blocks.emplace_back(values->get_interface_dof_indices(), block);
          }
      };

    const auto cell_worker = [&](const Cell &cell, Scratch &scratch, CopyData &copy) {
      const unsigned int n = cell->get_fe().n_dofs_per_cell();
      if (n == 0)
        return;
      copy.indices.resize(n);
      cell->get_dof_indices(copy.indices);
      copy.mass.reinit(n, n);
      copy.load.reinit(n);

      FullMatrix<double> block(n, n);
      scratch.cell.reinit(cell);
      if (const auto &values = scratch.cell.get_inside_fe_values())
        for (const unsigned int k : values->quadrature_point_indices())
          for (const unsigned int i : values->dof_indices())
            {
              const auto  &p  = (*values)[pressure];
              const auto  &v  = (*values)[velocity];
              const double dx = values->JxW(k);
              copy.load[i] += (p.value(i, k) + v.value(i, k) * Point<2>(1, 1) / std::sqrt(2.)) *
                              wave(values->quadrature_point(k), 0) * dx;
              for (const unsigned int j : values->dof_indices())
                {
                  copy.mass(i, j) +=
                    (p.value(i, k) * p.value(j, k) + v.value(i, k) * v.value(j, k)) * dx;
                  block(i, j) +=
                    (p.gradient(j, k) * v.value(i, k) - v.value(j, k) * p.gradient(i, k)) * dx;
                }
            }
      if (const auto &wall = scratch.cell.get_surface_fe_values())
        for (const unsigned int k : wall->quadrature_point_indices())
          for (const unsigned int i : wall->dof_indices())
            for (const unsigned int j : wall->dof_indices())
              block(i, j) += 2 * S * ((*wall)[velocity].value(i, k) * wall->normal_vector(k)) *
                             ((*wall)[velocity].value(j, k) * wall->normal_vector(k)) *
                             wall->JxW(k);
      copy.blocks.emplace_back(copy.indices, block);

      for (const unsigned int f : {1, 3})
        add_face(cell, f, scratch, copy);
    };

    DynamicSparsityPattern       couplings(dofs.n_dofs());
    Table<2, DoFTools::Coupling> all(3, 3);
    all.fill(DoFTools::always);
    DoFTools::make_flux_sparsity_pattern(dofs, couplings, all, all);
    pattern.copy_from(couplings);
    M.reinit(pattern);
    B.reinit(pattern);
    initial_load.reinit(dofs.n_dofs());

    const auto copier = [&](const CopyData &copy) {
      M.add(copy.indices, copy.mass);
      initial_load.add(copy.indices, copy.load);
      for (const auto &[indices, block] : copy.blocks)
        B.add(indices, block);
    };
    MeshWorker::mesh_loop(dofs.begin_active(),
                          dofs.end(),
                          cell_worker,
                          copier,
                          Scratch(*this),
                          CopyData(),
                          MeshWorker::assemble_own_cells);
  }


  // The L2 error of the pressure.
  double
  Channel::error(const Vector<double> &u, const double time) const
  {
    Scratch scratch(*this);
    double  sum = 0;
    for (const Cell &cell : dofs.active_cell_iterators())
      {
        scratch.cell.reinit(cell);
        if (const auto &values = scratch.cell.get_inside_fe_values())
          {
            std::vector<double> p(values->n_quadrature_points);
            (*values)[pressure].get_function_values(u, p);
            for (const unsigned int k : values->quadrature_point_indices())
              sum += std::pow(p[k] - wave(values->quadrature_point(k), time), 2) * values->JxW(k);
          }
      }
    return std::sqrt(sum);
  }


  void
  Channel::run()
  {
    assemble();

    // DoD: find the small cells, and stabilise B.
    const DoD::SmallCellClassifier<2> small(
      dofs, mesh_classifier, level_set_dofs, level_set, parameters.settings);
    const DoD::Stabilizer<2> dod(small, DoD::Equation<2>::acoustics());
    const auto               inverse_mass = dod.inverse_mass(M);
    DoD::SSPRKDriver         driver(inverse_mass, dod.stabilize(linear_operator(B)));

    // This is the paper's step. The driver would shorten it if it were not stable.
    const double nominal_step = 1. / (4 * (2 * parameters.degree + 1) * parameters.n_cells);
    std::printf("Small cells: %u, of fractions down to %.1e\n",
                static_cast<unsigned int>(small.n_small_cells()),
                small.min_volume_fraction());
    std::printf("Nominal step: %.3e, stable step: %.3e\n", nominal_step, driver.step_size());
    AssertThrow(driver.step_size() > nominal_step / 10,
                ExcMessage("Small cells limit the step. This run would take too long."));

    Vector<double> u      = inverse_mass * initial_load;
    const double   energy = M.matrix_norm_square(u);
    double         drift = 0, last_error = 0;

    std::ofstream history("history.csv");
    history << "time,error,drift\n";
    driver.add_observer(
      [&](const DiscreteTime &time, Vector<double> solution) {
        drift = M.matrix_norm_square(solution) / energy - 1;
        dod.blend(solution); // DoD
        last_error = error(solution, time.get_current_time());
        history << time.get_current_time() << ',' << last_error << ',' << drift << '\n';
      },
      10);

    DiscreteTime time(0, parameters.end_time, nominal_step);
    driver.advance(u, time); // DoD
    std::printf("After %u steps: L2 error %.3e, change of the energy %.1e\n",
                time.get_step_number(),
                last_error,
                drift);

    const bool is_damped = parameters.settings.dissipation != DoD::Dissipation::none;
    AssertThrow(drift < 1e-9 && (is_damped || drift > -1e-9), ExcMessage("The energy drifts."));
    AssertThrow(last_error < std::pow(2. / parameters.n_cells, parameters.degree + 1),
                ExcMessage("The error is not of the degree's order."));
  }
} // namespace Step5


int
main(int argc, char **argv)
{
  try
    {
      Step5::Channel(Step5::Parameters(argc > 1 ? argv[1] : "step-5.prm")).run();
    }
  catch (const std::exception &error)
    {
      std::cerr << DoD::plain_message(error) << '\n';
      return 1;
    }
}

// What the plugin adds to a program's own assembly and product. The program is step-12's
// upwind advection in a disc. A scalar equation has the cheapest form, so it is the hardest case.
//
//   plugin_cost [CELLS [DEGREE]]

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_q.h>

#include <deal.II/grid/grid_generator.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>

#include <deal.II/meshworker/mesh_loop.h>

#include <deal.II/non_matching/fe_values.h>

#include <deal.II/numerics/vector_tools_interpolate.h>

#include <dealii-dod/plugin.h>

#include "timing.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Benchmarks;
  using Cell     = DoFHandler<2>::active_cell_iterator;
  using Indices  = std::vector<types::global_dof_index>;
  using Location = NonMatching::LocationToLevelSet;

  struct Disc
  {
    Disc(const unsigned int n_cells, const FiniteElement<2> &fe)
      : level_set_dofs(grid)
      , dofs(grid)
      , classifier(level_set_dofs, level_set)
    {
      GridGenerator::subdivided_hyper_cube(grid, n_cells, -1., 1.);
      level_set_dofs.distribute_dofs(FE_Q<2>(2));
      level_set.reinit(level_set_dofs.n_dofs());
      VectorTools::interpolate(level_set_dofs,
                               ScalarFunctionFromFunctionObject<2>(
                                 [](const Point<2> &x) { return x.square() - 0.9217; }),
                               level_set);
      classifier.reclassify();
      for (const Cell &cell : dofs.active_cell_iterators())
        cell->set_active_fe_index(classifier.location_to_level_set(cell) == Location::outside);
      dofs.distribute_dofs(hp::FECollection<2>(fe, FE_Nothing<2>()));
    }

    Triangulation<2>               grid;
    DoFHandler<2>                  level_set_dofs, dofs;
    Vector<double>                 level_set;
    NonMatching::MeshClassifier<2> classifier;
  };

  struct Scratch
  {
    explicit Scratch(const Disc &disc)
      : disc(disc)
      , cell(make<NonMatching::FEValues<2>>(update_gradients))
      , face(make<NonMatching::FEInterfaceValues<2>>(update_normal_vectors))
    {}

    Scratch(const Scratch &other)
      : Scratch(other.disc)
    {}

    /** Whole cells get the fewest points that are exact. */
    template <typename Values>
    Values
    make(const UpdateFlags more) const
    {
      constexpr int      dim    = std::is_same_v<Values, NonMatching::FEValues<2>> ? 2 : 1;
      const unsigned int degree = disc.dofs.get_fe(0).degree;

      NonMatching::RegionUpdateFlags flags;
      flags.inside = update_values | update_quadrature_points | update_JxW_values | more;
      return Values(mapping,
                    disc.dofs.get_fe_collection(),
                    hp::QCollection<dim>(QGauss<dim>(degree + 1)),
                    cut_rule,
                    flags,
                    disc.classifier,
                    disc.level_set_dofs,
                    disc.level_set);
    }

    const Disc                       &disc;
    const hp::MappingCollection<2>    mapping{MappingQ<2>(1)};
    const hp::QCollection<1>          cut_rule{QGauss<1>(2 * disc.dofs.get_fe(0).degree + 2)};
    NonMatching::FEValues<2>          cell;
    NonMatching::FEInterfaceValues<2> face;
  };

  /** The loop alone, into matrices that have their patterns. */
  void
  assemble(const Disc &disc, SparseMatrix<double> &M, SparseMatrix<double> &B, Stabilizer<2> *dod)
  {
    struct Copy
    {
      Indices                                             indices;
      FullMatrix<double>                                  mass;
      std::vector<std::pair<Indices, FullMatrix<double>>> blocks;
    };
    const auto beta = [](const Point<2> &x) { return Point<2>(-x[1], x[0]); };

    const auto cell_worker = [&](const Cell &cell, Scratch &scratch, Copy &copy) {
      const unsigned int n = cell->get_fe().n_dofs_per_cell();
      if (n == 0)
        return;
      copy.indices.resize(n);
      cell->get_dof_indices(copy.indices);
      copy.mass.reinit(n, n);
      FullMatrix<double> G(n, n);
      scratch.cell.reinit(cell);
      if (const auto &values = scratch.cell.get_inside_fe_values())
        for (const unsigned int q : values->quadrature_point_indices())
          for (unsigned int j = 0; j < n; ++j)
            {
              const double value = values->shape_value(j, q) * values->JxW(q);
              const double slope =
                beta(values->quadrature_point(q)) * values->shape_grad(j, q) * values->JxW(q);
              for (unsigned int i = 0; i < n; ++i)
                {
                  copy.mass(i, j) += values->shape_value(i, q) * value;
                  G(i, j) += values->shape_value(i, q) * slope;
                }
            }
      copy.blocks.emplace_back(copy.indices, FullMatrix<double>(n, n)).second.Tadd(-1., G);
      if (dod != nullptr)
        dod->set_volume_term(cell, G);
    };

    const auto face_worker = [&](const Cell        &cell,
                                 const unsigned int f,
                                 const unsigned int subface,
                                 const Cell        &other,
                                 const unsigned int other_f,
                                 const unsigned int other_subface,
                                 Scratch           &scratch,
                                 Copy              &copy) {
      if (disc.classifier.location_to_level_set(cell, f) == Location::outside)
        return;
      scratch.face.reinit(cell, f, subface, other, other_f, other_subface);
      if (const auto &values = scratch.face.get_inside_fe_values())
        {
          const unsigned int  n = values->n_current_interface_dofs();
          FullMatrix<double> &block =
            copy.blocks.emplace_back(values->get_interface_dof_indices(), FullMatrix<double>(n, n))
              .second;
          for (unsigned int q = 0; q < values->n_quadrature_points; ++q)
            {
              const double flux = beta(values->get_quadrature_points()[q]) *
                                  values->get_normal_vectors()[q] * values->JxW(q);
              for (unsigned int i = 0; i < n; ++i)
                for (unsigned int j = 0; j < n; ++j)
                  block(i, j) +=
                    flux * values->shape_value(flux > 0, j, q) * values->jump_in_shape_values(i, q);
            }
        }
    };

    M = 0;
    B = 0;
    MeshWorker::mesh_loop(
      disc.dofs.begin_active(),
      disc.dofs.end(),
      cell_worker,
      [&](const Copy &copy) {
        if (!copy.indices.empty())
          M.add(copy.indices, copy.mass);
        for (const auto &[indices, block] : copy.blocks)
          B.add(indices, block);
      },
      Scratch(disc),
      Copy(),
      MeshWorker::assemble_own_cells | MeshWorker::assemble_own_interior_faces_once,
      {},
      face_worker);
  }

  void
  measure(const unsigned int n_cells, const FiniteElement<2> &fe)
  {
    const Disc                   disc(n_cells, fe);
    DynamicSparsityPattern       couplings(disc.dofs.n_dofs()), own(disc.dofs.n_dofs());
    Table<2, DoFTools::Coupling> all(1, 1);
    all.fill(DoFTools::always);
    DoFTools::make_flux_sparsity_pattern(disc.dofs, couplings, all, all);
    DoFTools::make_sparsity_pattern(disc.dofs, own);
    SparsityPattern pattern, mass_pattern, wider;
    pattern.copy_from(couplings);
    mass_pattern.copy_from(own);
    SparseMatrix<double> M(mass_pattern), B(pattern), matrix;

    std::optional<Stabilizer<2>>   dod;
    LinearOperator<Vector<double>> op;
    const double                   geometry = best_of(3, [&] {
      dod.emplace(
        SmallCellClassifier<2>(disc.dofs, disc.classifier, disc.level_set_dofs, disc.level_set));
    });
    const double                   assembly = best_of(3, [&] { assemble(disc, M, B, nullptr); });
    assemble(disc, M, B, &*dod);
    const double mass        = best_of(3, [&] { dod->inverse_mass(M); });
    const double as_matrix   = best_of(3, [&] { dod->stabilize(B, wider, matrix); });
    const double as_operator = best_of(3, [&] { op = dod->stabilize(linear_operator(B)); });

    // The three products take turns, so that they meet the same disturbances.
    Vector<double> x(B.m()), y(B.m());
    x.add(1.);
    double plain = HUGE_VAL, with_matrix = HUGE_VAL, with_operator = HUGE_VAL;
    for (unsigned int i = 0; i < 20; ++i)
      {
        plain         = std::min(plain, seconds_of([&] { B.vmult(y, x); }));
        with_matrix   = std::min(with_matrix, seconds_of([&] { matrix.vmult(y, x); }));
        with_operator = std::min(with_operator, seconds_of([&] { op.vmult(y, x); }));
      }
    std::printf("| %s | %.1e | %.2f | %.2f | %.2f | %.2f | %.1f | %.2f | %.2f |\n",
                fe.get_name().c_str(),
                static_cast<double>(B.m()),
                assembly,
                (geometry + as_matrix) / assembly,
                (geometry + as_operator) / assembly,
                mass / assembly,
                1e3 * plain,
                with_matrix / plain,
                with_operator / plain);
  }
} // namespace


int
main(int argc, char **argv)
{
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  const unsigned int n_cells = argc > 1 ? Utilities::string_to_int(argv[1]) : 256;
  const unsigned int degree  = argc > 2 ? Utilities::string_to_int(argv[2]) : 2;
  std::printf(
    "| Element | Unknowns | Assembly, s | Set-up, matrix | Set-up, operator | Inverse mass "
    "| Product, ms | Matrix | Operator |\n|---|---|---|---|---|---|---|---|---|\n");
  measure(n_cells, FE_CutDGP<2>(degree));
  measure(n_cells, FE_DGQ<2>(degree));
}

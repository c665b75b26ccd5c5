// What the plugin cannot do, it must refuse with the cell and the reason.

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>

#include "host.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Tests;

  HostSetup<2>
  disc()
  {
    return {System<2>::advection(rotation), ball_beyond(Point<2>(0.5, 0.5), 1e-2), 4, 1};
  }

  void
  check_unclassified(const HostSetup<2> &setup, const std::vector<std::string> &words)
  {
    print_refusal([&] { Host<2>(setup).classify(); }, words);
  }

  void
  meshes()
  {
    HostSetup<2> setup = disc();
    setup.modify       = [](Triangulation<2> &grid) { grid.begin_active()->vertex(3)[0] += 0.05; };
    check_unclassified(setup, {"the cell at", "axis-parallel"});

    setup.modify = [](Triangulation<2> &grid) {
      std::next(grid.begin_active())->set_refine_flag();
      grid.execute_coarsening_and_refinement();
    };
    check_unclassified(setup, {"the cell at", "hanging node"});

    setup           = disc();
    setup.level_set = [](const Point<2> &x) { return x[0] - 0.5; };
    check_unclassified(setup, {"the cell at", "lies on a face"});

    setup.level_set = [](const Point<2> &x) { return x[0] + 0.8; };
    setup.periodic  = true;
    check_unclassified(setup, {"the cell at", "continuous"});

    setup           = disc();
    setup.level_set = [](const Point<2> &x) { return std::abs(x[0]) - 1e-4; };
    check_unclassified(setup, {"the cell at", "thinner than a cell"});

    setup                        = disc();
    setup.settings.stabilization = Stabilization::pairwise;
    check_unclassified(setup, {"pairwise", "flat"});
  }

  void
  elements_and_level_sets()
  {
    Host<2>       host(disc());
    DoFHandler<2> other(*host.grid);
    const auto    classify = [&](const DoFHandler<2> &dofs, const DoFHandler<2> &level_set_dofs) {
      return
        [&] { SmallCellClassifier<2>(dofs, host.mesh_classifier, level_set_dofs, host.level_set); };
    };
    print_refusal(classify(other, host.level_set_dofs), {"distribute_dofs"});
    print_refusal(classify(host.level_set_dofs, host.dofs), {"swapped"});
    print_refusal(classify(host.level_set_dofs, host.level_set_dofs), {"FE_DGP or FE_DGQ"});
    other.distribute_dofs(FESystem<2>(FE_DGQ<2>(1), 1, FE_DGQ<2>(2), 1));
    print_refusal(classify(other, host.level_set_dofs), {"the same in each component"});
    other.distribute_dofs(FE_Q<2>(1));
    print_refusal(classify(host.dofs, other), {"entries"});

    const auto small = host.classify();
    host.level_set *= -1;
    print_refusal([&] { host.classify(); }, {"the cell at", "reclassify"});
    host.mesh_classifier.reclassify();
    print_refusal([&] { Stabilizer<2>(small, Equation<2>::acoustics()); }, {"3 components"});
    host.grid->refine_global();
    print_refusal([&] { small.is_small(host.grid->begin_active()); }, {"another mesh"});
  }

  void
  forms()
  {
    Host<2>       host(disc());
    Stabilizer<2> dod(host.classify());
    HostMatrix    result;
    const auto    refused_twice = [&](const std::vector<std::string> &words) {
      check_refused([&] { dod.stabilize(linear_operator<HostVector>(host.B)); }, words);
      print_refusal([&] { dod.stabilize(host.B, result); }, words);
    };

    host.assemble(nullptr);
    refused_twice({"the cell at", "set_volume_term"});
    for (const double factor : {-1., 0.})
      {
        host.assemble(&dod, {factor});
        refused_twice({"do not belong"});
      }
    print_refusal(
      [&] {
        dod.set_volume_term(host.cell_at({0.6, 0.6}), FullMatrix<double>(2, 2));
      },
      {"the cell at", "3 rows"});

    host.assemble(&dod);
    print_refusal([&] { dod.inverse_mass<HostVector>(host.B); }, {"mass matrix", "couple no two"});
    host.M *= -1;
    print_refusal([&] { dod.inverse_mass<HostVector>(host.M); }, {"positive definite"});
    Vector<double> wrong(5);
    print_refusal([&] { dod.blend(wrong); }, {"5 entries"});

    // One point cannot tell a linear function from a constant.
    host.M *= -1;
    HostMatrix one_point;
    one_point.copy_from(host.M);
    std::vector<types::global_dof_index> dofs(3);
    host.cell_at({0.1, 0.6})->get_dof_indices(dofs);
    for (const auto i : dofs)
      for (const auto j : dofs)
        one_point.set(i, j, host.M(i, dofs[0]) * host.M(dofs[0], j) / host.M(dofs[0], dofs[0]));
    one_point.compress(VectorOperation::insert);
    print_refusal([&] { dod.inverse_mass<HostVector>(one_point); },
                  {"the cell at", "QGauss<1>(3)"});

    // The square of B couples cells that share no face.
    const HostOperator B = linear_operator<HostVector>(host.B);
    check_refused([&] { dod.stabilize(B * B); }, {"the cell at", "shares a face"});
  }

  void
  pairwise_forms()
  {
    HostSetup<2> setup = diagonal_channel(0.01);
    print_refusal([&] { const StabilizedHost<2> host(setup); }, {"needs an Equation"});
    print_refusal([&] { StabilizedHost<2>(setup, Equation<2>::acoustics(2)); },
                  {"the cell at", "central flux"});
    setup.system.wall = [&](const auto &x, const auto &n) {
      FullMatrix<double> soft(3, 3);
      soft.copy_transposed(System<2>::sound(0).wall(x, n));
      return soft;
    };
    print_refusal([&] { StabilizedHost<2>(setup, Equation<2>::acoustics()); },
                  {"the cell at", "mirror"});
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"meshes", meshes},
              {"elements and level sets", elements_and_level_sets},
              {"forms", forms},
              {"forms of the pairwise scheme", pairwise_forms}});
}

// The snippets of the README, of the pages, and of the headers' comments.

#include <deal.II/base/function_parser.h>
#include <deal.II/base/function_signed_distance.h>
#include <deal.II/base/parameter_handler.h>

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_system.h>

#include <deal.II/grid/grid_generator.h>

#include <deal.II/lac/linear_operator_tools.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <dealii-dod/operator/cut_data_out.h>
#include <dealii-dod/operator/vector_tools.h>
#include <dealii-dod/plugin.h>
#include <dealii-dod/simulation/case.h>
#include <dealii-dod/time/integrator.h>
#include <dealii-dod/time/ssprk.h>

#include "tests.h"

namespace
{
  /** It is only compiled. The arguments are what the comments take as given. */
  [[maybe_unused]] void
  header_snippets(
    const DoD::CutMesh<2>     &mesh,
    const DoD::Operator<2>    &L,
    const DoD::StateVector    &u,
    const dealii::Function<2> &initial_values,
    const std::function<dealii::Vector<double>(double, const dealii::Vector<double> &)> &f,
    double                                                                              &t,
    const double                                                                         dt,
    dealii::Vector<double>                                                              &y,
    const dealii::DoFHandler<2>                          &dof_handler,
    const dealii::NonMatching::MeshClassifier<2>         &mesh_classifier,
    const dealii::DoFHandler<2>                          &level_set_dof_handler,
    const dealii::Vector<double>                         &level_set,
    const DoD::SmallCellClassifier<2>                    &small,
    const dealii::DoFHandler<2>::active_cell_iterator    &cell,
    const dealii::FullMatrix<double>                     &G,
    const dealii::SparseMatrix<double>                   &M,
    const dealii::SparseMatrix<double>                   &B,
    const dealii::LinearOperator<dealii::Vector<double>> &inverse_mass,
    const dealii::LinearOperator<dealii::Vector<double>> &stabilized,
    const dealii::Vector<double>                         &initial_load,
    dealii::Vector<double>                               &inflow,
    dealii::Vector<double>                               &solution,
    dealii::DiscreteTime                                 &discrete_time)
  {
#include <of_headers.inc>
#include <of_plugin.inc>
  }

  void
  library_page()
  {
    std::cout.setstate(std::ios::failbit);
#include <of_pages.inc>
    std::cout.clear();

    DoD::Tests::check_close(mass, numbers::PI / 20, 1e-6, "the pulse's mass");
    DoD::Tests::check_close(integrator.energy(), numbers::PI / 80, 1e-3, "its energy");
    DoD::Tests::check_close(y.l2_norm(), u.l2_norm(), 1e-4, "the norm after a step");
  }
} // namespace


int
main(int argc, char **argv)
{
  return DoD::Tests::run(argc, argv, {{"the library's page", library_page}});
}

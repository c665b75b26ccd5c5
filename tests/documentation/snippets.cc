// The snippets of docs/library.md and of the headers' comments.

#include <deal.II/base/function_parser.h>
#include <deal.II/base/function_signed_distance.h>

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_system.h>

#include <deal.II/grid/grid_generator.h>

#include <deal.II/lac/linear_operator_tools.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <dealii-dod/operator/cut_data_out.h>
#include <dealii-dod/operator/vector_tools.h>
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
    dealii::Vector<double>                                                              &y)
  {
#include <of_headers.inc>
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

#include <deal.II/grid/grid_generator.h>

#include <dealii-dod/mesh/cut_mesh.h>

int
main(int argc, char **argv)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);

  dealii::Triangulation<2> grid;
  dealii::GridGenerator::subdivided_hyper_cube(grid, 16, -1.1, 1.1);
  const DoD::CutMesh<2> mesh(grid, DoD::Shapes::ball<2>({0., 0.}, 1), 2);
  return std::abs(mesh.statistics().volume - dealii::numbers::PI) < 1e-8 ? 0 : 1;
}

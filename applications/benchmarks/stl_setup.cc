// The time to set up a faceted sphere in 64^3 cells at degree 2, from reading its
// STL file to the operator, on one thread, as the number of facets grows.
//
// Usage: stl_setup [FACETS]...    (default: 10000 100000 1000000)

#include <deal.II/base/utilities.h>

#include <dealii-dod/base/exceptions.h>
#include <dealii-dod/operator/operator.h>

#include <ctime>
#include <fstream>
#include <iostream>
#include <random>

#include "../../tests/geometry/surfaces.h"

namespace
{
  double
  cpu_seconds()
  {
    return static_cast<double>(std::clock()) / CLOCKS_PER_SEC;
  }

  void
  measure(const double n_facets, const std::filesystem::path &path)
  {
    using namespace DoD;
    const auto triangles = Tests::sphere_surface(0.47, std::lround(std::sqrt(n_facets / 12)));
    std::ofstream(path, std::ios::binary) << Tests::binary_stl(triangles);

    const double      start = cpu_seconds();
    const Shape<3>    shape = parse_shape<3>("file(\"" + path.string() + "\")");
    const double      read  = cpu_seconds();
    const CutMesh<3>  mesh({{-0.5, -0.5, -0.5}, {0.5, 0.5, 0.5}, {{64, 64, 64}}}, shape, 2);
    const double      cut = cpu_seconds();
    const Operator<3> wave_operator(mesh);
    const double      end = cpu_seconds();

    dealii::Utilities::System::MemoryStats memory{};
    dealii::Utilities::System::get_memory_stats(memory);
    const MeshStatistics statistics = mesh.statistics();
    const auto [volume, area]       = Tests::measures(triangles);
    std::cout << std::setprecision(3) << triangles.size() << ',' << statistics.cut_cells << ','
              << read - start << ',' << cut - read << ',' << end - cut << ',' << end - start << ','
              << memory.VmHWM / 1024 << ',' << std::abs(statistics.volume / volume - 1) << ','
              << std::abs(statistics.wall_measure / area - 1) << std::endl;
  }
} // namespace

int
main(int argc, char **argv)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  std::vector<std::string>                       counts(argv + 1, argv + argc);
  if (counts.empty())
    counts = {"1e4", "1e5", "1e6"};

  const auto path = std::filesystem::temp_directory_path() /
                    ("dod-sphere-" + std::to_string(std::random_device()()) + ".stl");
  int status = 0;
  try
    {
      std::cout
        << "facets,cut_cells,read_s,cut_s,operator_s,total_s,peak_mb,volume_error,area_error\n";
      for (const std::string &count : counts)
        measure(std::stod(count), path);
    }
  catch (const std::exception &exception)
    {
      std::cerr << DoD::plain_message(exception) << '\n';
      status = 1;
    }
  std::error_code ignored;
  std::filesystem::remove(path, ignored);
  return status;
}

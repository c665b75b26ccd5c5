// The time to set up a faceted sphere in 64^3 cells at degree 2, from reading its
// STL file to the operator, on one thread, as the number of facets grows.
// With "hall", the same for a hall of 14,000 cells, whose seats are shells of 20 facets.
//
// Usage: stl_setup [hall] [FACETS]...    (default: 10000 100000 1000000)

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

  /** A model within a grid, and the volume and the walls of its fluid. */
  struct Model
  {
    DoD::Tests::Triangles     triangles;
    DoD::BackgroundGrid<3>    grid;
    std::pair<double, double> measures;
  };

  Model
  sphere(const double n_facets)
  {
    const auto triangles = DoD::Tests::sphere_surface(0.47, std::lround(std::sqrt(n_facets / 12)));
    return {triangles,
            {{-0.5, -0.5, -0.5}, {0.5, 0.5, 0.5}, {{64, 64, 64}}},
            DoD::Tests::measures(triangles)};
  }

  /** Each seat is a prism with an L for its profile, and stands on the floor. */
  Model
  hall(const double n_facets)
  {
    const dealii::Point<3> size(40, 25, 14);
    Model model = {DoD::Tests::box_surface({}, size), {{}, size, {{40, 25, 14}}}, {14'000, 3820}};

    // Multiples of 1/256 are exact in single precision.
    const auto   n_rows = static_cast<unsigned int>(std::ceil(std::sqrt(n_facets / 20 * 1.6)));
    const double pitch = std::floor(38. / n_rows * 64) / 64, a = pitch / 4;
    const std::array<std::array<double, 2>, 6> profile = {
      {{{a, a}}, {{2 * a, a}}, {{2 * a, 0}}, {{0, 0}}, {{0, 3 * a}}, {{a, 3 * a}}}};
    for (unsigned int seat = 0; seat < n_facets / 20; ++seat)
      {
        const unsigned int row = seat % n_rows, column = seat / n_rows;
        const auto         at = [&](const unsigned int i, const unsigned int end) {
          return dealii::Point<3>(0.875 + row * pitch + profile[i % 6][0],
                                  0.375 + column * pitch + 3 * a * end,
                                  profile[i % 6][1]);
        };
        for (unsigned int i = 0; i < 6; ++i)
          for (const unsigned int end : {0, 1})
            {
              model.triangles.push_back({{at(i, 0), at(i + 1, 1), at(i + end, 1 - end)}});
              if (i < 4)
                model.triangles.push_back({{at(0, end), at(i + 1, end), at(i + 2, end)}});
            }
        model.measures.first -= 12 * a * a * a;
        model.measures.second += 26 * a * a;
      }
    return model;
  }

  void
  measure(const Model &model, const std::filesystem::path &path)
  {
    using namespace DoD;
    const auto &[triangles, grid, measures] = model;
    std::ofstream(path, std::ios::binary) << Tests::binary_stl(triangles);

    const double      start = cpu_seconds();
    const Shape<3>    shape = parse_shape<3>("file(\"" + path.string() + "\")");
    const double      read  = cpu_seconds();
    const CutMesh<3>  mesh(grid, shape, 2);
    const double      cut = cpu_seconds();
    const Operator<3> wave_operator(mesh);
    const double      end = cpu_seconds();

    dealii::Utilities::System::MemoryStats memory{};
    dealii::Utilities::System::get_memory_stats(memory);
    const MeshStatistics statistics = mesh.statistics();
    const auto [volume, area]       = measures;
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
  const bool                                     is_hall = !counts.empty() && counts[0] == "hall";
  counts.erase(counts.begin(), counts.begin() + (is_hall ? 1 : 0));
  if (counts.empty())
    counts = {"1e4", is_hall ? "3e4" : "1e5", is_hall ? "9e4" : "1e6"};

  const auto path = std::filesystem::temp_directory_path() /
                    ("dod-sphere-" + std::to_string(std::random_device()()) + ".stl");
  int status = 0;
  try
    {
      std::cout
        << "facets,cut_cells,read_s,cut_s,operator_s,total_s,peak_mb,volume_error,area_error\n";
      for (const std::string &count : counts)
        measure((is_hall ? hall : sphere)(std::stod(count)), path);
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

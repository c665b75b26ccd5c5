// A simulated second of a 10 x 7 x 3 m room up to 1000 Hz, beside FDTD, as a table's row.
// Usage: room_cost aligned|turned|tilted|ball [Section/Key=value ...]

#include <boost/property_tree/json_parser.hpp>

#include <dealii-dod/base/exceptions.h>
#include <dealii-dod/simulation/case.h>

#include <unistd.h>

#include <cstdio>

#include "fdtd.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Benchmarks;

  constexpr double speed = 343, frequency = 1000, points_per_wavelength = 10.5;

  /** The time that is simulated. */
  constexpr double duration = 0.03;

  /** All have the same volume. */
  const std::map<std::string, std::string> domains = {
    {"aligned", "box(-5,-3.5,-1.5, 5,3.5,1.5)"},
    {"turned", "rotate(box(-5,-3.5,-1.5, 5,3.5,1.5), 0,0,1, 27)"},
    {"tilted", "rotate(rotate(box(-5,-3.5,-1.5, 5,3.5,1.5), 0,0,1, 27), 1,0,0, 11)"},
    {"ball", "ball(0,0,0, 3.6873)"}};

  /** FDTD counts only the points in the room, however that is turned. */
  double
  fdtd_seconds()
  {
    const double                dx = speed / frequency / points_per_wavelength;
    const std::array<double, 3> n  = {{10 / dx, 7 / dx, 3 / dx}};
    return fdtd_update_seconds(n) * n[0] * n[1] * n[2] * std::sqrt(3.) * speed / dx;
  }

  double
  peak_bytes()
  {
    Utilities::System::MemoryStats memory = {};
    Utilities::System::get_memory_stats(memory);
    return 1024. * static_cast<double>(memory.VmHWM);
  }
} // namespace


int
main(int argc, char **argv)
try
  {
    const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    if (argc < 2 || domains.count(argv[1]) == 0)
      throw std::invalid_argument("The first argument must be aligned, turned, tilted or ball.");

    Case study;
    for (const std::string &assignment : {std::string("Dimension=3"),
                                          "Geometry/Domain=" + domains.at(argv[1]),
                                          "Medium/Speed of sound=" + std::to_string(speed),
                                          "Mesh/Highest frequency=" + std::to_string(frequency),
                                          "Time/End=" + std::to_string(duration),
                                          std::string("Sources/Points=1.1, 0.7, 0.3"),
                                          std::string("Sources/Signal=ricker(300)"),
                                          std::string("Receivers/Points=-1.3, 0.4, -0.2"),
                                          std::string("Output/Snapshots=0"),
                                          std::string("Output/Checkpoint interval=0")})
      study.set(assignment);
    for (int i = 2; i < argc; ++i)
      study.set(argv[i]);

    RunOptions options;
    options.quiet = true;
    options.directory =
      std::filesystem::temp_directory_path() / ("room-cost-" + std::to_string(getpid()));
    const double bare = peak_bytes();
    study.run(options);
    const double bytes = peak_bytes() - bare;

    boost::property_tree::ptree summary;
    read_json(*options.directory / "summary.json", summary);
    std::filesystem::remove_all(*options.directory);
    const auto   value  = [&](const char *key) { return summary.get<double>(key); };
    const double ours   = value("performance.stepping_seconds") / value("time.end"),
                 theirs = fdtd_seconds();
    std::printf("| %s | %.2e | %.2f | %.1f | %.0f | %.0f | %.2f | %.0f |\n",
                argv[1],
                value("mesh.dofs"),
                value("time.courant") / value("time.uncut_courant_limit"),
                value("performance.setup_seconds"),
                ours,
                theirs,
                ours / theirs,
                bytes / value("mesh.dofs"));
    return 0;
  }
catch (const std::exception &error)
  {
    std::fprintf(stderr, "%s\n", plain_message(error).c_str());
    return 1;
  }

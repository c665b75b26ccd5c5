#pragma once

#include "input_tests.h"
#include "simulation/input/parameters.h"

// A case that sets nearly every key, and what must be read from it.
namespace DoD::Tests
{
  using namespace DoD::internal;

  using Words = std::vector<std::string>;

  template <typename Array>
  bool
  equals(const Array &given, const std::vector<typename Array::value_type> &expected)
  {
    return std::equal(given.begin(), given.end(), expected.begin(), expected.end());
  }

  inline const std::string full_case = R"prm(# Une étude
set Dimension = 2
subsection Mesh
  set Lower corner = -1, -0.5
  set Upper corner = 2*cos(0), 0.5 # a comment
  set Cells        = 32
  set Periodic     = y
end
subsection Geometry
  set Domain = difference(all, \
                          wall(ball(0, 0, 0.25), "rug #1"))
end
subsection Medium
  set Speed of sound = 343
  set Density        = 1.2e-3
end
subsection Boundaries
  set Walls     = pressure-release
  set Box       = pml
  set Named     = x_max: absorbing; "rug #1": impedance 3
  set PML cells = 7
end
subsection Discretization
  set Degree              = 3
  set Dissipation         = upwind
  set Stabilization       = pairwise
  set Small cell fraction = 0.2
end
subsection Time
  set End            = 0.5
  set Method         = ssprk104
  set Courant number = 0.25
end
subsection Exact solution
  set Function constants  = k = 2, w = 3*k
  set Function expression = w*x; -y; t
end
subsection Sources
  set Points               = 1, 0.25; -0.5, 0
  set Signal               = gaussian(2); burst(10, 4)
  set Plane wave direction = -3, 4
  set Plane wave signal    = ricker(3)
end
subsection Receivers
  set Points      = 1.5, 0
  set File        = "mes é/list.CSV"
  set Sample rate = 48000
  set WAV         = true
end
subsection Output
  set Directory           = ../results
  set Snapshots           = 3
  set Error filters       = 1e-4, 0.1
  set Field               = scattered
  set Checkpoint interval = 0
end
)prm";

  inline const std::string receiver_list = "Name;Y;X\nseat é;0,25;1\n;0;-0,75\n";

  inline void
  check_full_case(const CaseFile &file)
  {
    const Parameters<2> p = read_parameters<2>(file);
    check(p.grid.lower == Point<2>(-1, -0.5) && p.grid.upper == Point<2>(2, 0.5) &&
            equals(p.grid.n_cells, {32, 11}) && equals(p.grid.periodic, {false, true}) &&
            equals(p.grid.layer_cells, {7, 0, 0, 0}),
          "the grid");
    check(p.shape.contains({0.3, 0}) && !p.shape.contains({0.2, 0}), "the shape");
    check(p.speed_of_sound == 343 && p.density == 1.2e-3, "the medium");
    check(p.settings.walls.reflection == -1 && p.settings.named.size() == 2 &&
            p.settings.named.at("x_max").reflection == 0 &&
            p.settings.named.at("rug #1").reflection == 0.5,
          "the walls");
    check(p.degree == 3 && p.settings.dissipation == Dissipation::upwind &&
            p.settings.stabilization == Stabilization::pairwise &&
            p.settings.small_cell_fraction == 0.2 && p.end == 0.5 && p.method == Method::ssprk104 &&
            p.courant == 0.25,
          "the scheme");
    check(p.exact.at(0)({{2, 3, 0, 4}}) == 12 && p.initial.at(1)({{2, 3, 0, 4}}) == -3 &&
            p.exact.at(2)({{2, 3, 0, 4}}) == 4,
          "the functions");
    check(p.sources.size() == 2 && p.sources[1].position == Point<2>(-0.5, 0) &&
            p.sources[0].signal.value(0.75) == 1 && p.sources[1].signal.value(0.75) == 0,
          "the sources");
    check(p.plane_wave && (p.plane_wave->direction - Point<2>(-0.6, 0.8)).norm() < 1e-15 &&
            p.plane_wave->origin == Point<2>(2, -0.5) && p.plane_wave->signal.value(0.5) == 1,
          "the plane wave");
    check(p.receivers.size() == 3 && p.receivers[0].name == "p1" &&
            p.receivers[1].name == "seat é" && p.receivers[1].position == Point<2>(1, 0.25) &&
            p.receivers[2].name == "p3" && p.receivers[2].position == Point<2>(-0.75, 0) &&
            p.receivers[2].defined_at.find("list.CSV:3") != std::string::npos &&
            p.sample_rate == 48000 && p.write_wav,
          "the receivers");
    check(p.directory == file.folder("Output/Directory") / "../results" && p.n_snapshots == 3 &&
            p.error_filters == std::vector{1e-4, 0.1} && p.scattered_only &&
            p.checkpoint_interval == 0,
          "the output");
  }

  template <int dim>
  void
  print_grid(const BackgroundGrid<dim> &grid)
  {
    for (unsigned int d = 0; d < dim; ++d)
      print("xyz"[d],
            " from ",
            grid.lower[d],
            " to ",
            grid.upper[d],
            grid.periodic[d] ? ", periodic" : "",
            ", cells: ",
            grid.layer_cells[2 * d],
            " + ",
            grid.n_cells[d],
            " + ",
            grid.layer_cells[2 * d + 1]);
  }

  inline void
  print_values(const Parameters<2> &p)
  {
    print_grid(p.grid);
    print("c ", p.speed_of_sound, ", density ", p.density, ", degree ", p.degree, ", end ", p.end);
    print("reflection of the walls ",
          p.settings.walls.reflection,
          ", of the box ",
          p.settings.box.reflection);
    for (const auto &[name, condition] : p.settings.named)
      print("reflection of ", name, ": ", condition.reflection);
    for (const auto &source : p.sources)
      print("source at ", coordinates(source.position), ", q(0.75) = ", source.signal.value(0.75));
    if (p.plane_wave)
      print("plane wave from ",
            coordinates(p.plane_wave->origin),
            " along ",
            coordinates(p.plane_wave->direction));
    for (const auto &receiver : p.receivers)
      print("receiver ", receiver.name, " at ", coordinates(receiver.position));
    print(p.n_snapshots, " snapshots, a checkpoint every ", p.checkpoint_interval, " s");
  }
} // namespace DoD::Tests

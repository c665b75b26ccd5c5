// The automatic step, the energy, the skew symmetry and the mass on random cuts.
// Usage: step_sweep [placements in 2D [placements in 3D [steps [method]]]]

#include <dealii-dod/base/exceptions.h>

#include <cstdio>

#include "placements.h"
#include "time/methods.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Placements;

  Method method = Method::automatic;

  struct Worst
  {
    unsigned int count = 0;
    double       ratio = HUGE_VAL, ratio_sum = 0, gain = -1, skew = 0, mass = 0;
  };

  template <int dim>
  void
  measure(const Operator<dim> &op, const unsigned int n_steps, Worst &worst)
  {
    const TimeStep step  = choose_time_step(op, method);
    const double   ratio = step_ratio(op, step);
    ++worst.count;
    worst.ratio = std::min(worst.ratio, ratio);
    worst.ratio_sum += ratio;
    worst.gain = std::max(worst.gain, energy_gain(op, step, n_steps));
    worst.mass = std::max(worst.mass, mass_defect(op));
  }

  template <int dim>
  void
  sweep(const unsigned int count, const unsigned int n_steps, std::map<std::string, Worst> &table)
  {
    for (unsigned int seed = 0; seed < count; ++seed)
      {
        const Placement<dim> placement(seed);
        const Operator<dim>  op = placement.make_operator(placement.dissipation);
        Worst &worst            = table[std::to_string(dim) + "D " + placement.name + ", degree " +
                             std::to_string(placement.degree)];
        measure(op, n_steps, worst);

        Settings conserving;
        conserving.dissipation = Dissipation::none;
        worst.skew = std::max(worst.skew, skew_defect(Operator<dim>(op.mesh(), conserving)));
      }
  }

  /** The @p number goes through the degrees, then the dissipations. */
  template <int dim>
  void
  measure_turn(const Shape<dim>  &shape,
               const unsigned int n_cells,
               const unsigned int number,
               const unsigned int n_steps,
               Worst             &worst)
  {
    Settings settings;
    settings.dissipation = static_cast<Dissipation>(number / 3 % 3);
    const Operator<dim> op(unit_mesh(shape, n_cells, 1 + number % 3), settings);
    measure(op, n_steps, worst);
    if (settings.dissipation == Dissipation::none)
      worst.skew = std::max(worst.skew, skew_defect(op));
  }
} // namespace


int
main(int argc, char **argv)
try
  {
    const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    const auto                             argument = [&](const int i, const int preset) {
      return argc > i ? std::stoi(argv[i]) : preset;
    };
    const unsigned int n_steps = argument(3, 2000);
    if (argc > 4)
      method = DoD::internal::method_named(argv[4]);

    std::map<std::string, Worst> table;
    sweep<2>(argument(1, 189), n_steps, table);
    sweep<3>(argument(2, 27), n_steps, table);
    for (unsigned int i = 0; i < 18; ++i)
      measure_turn(wedge(0.01 + 7.3 * i), 24 + i, i, n_steps, table["2D wedge of 15 degrees"]);
    for (unsigned int i = 0; i < 9; ++i)
      measure_turn(room(i), 8, i, n_steps, table["3D L-shaped room"]);

    std::printf(
      "| Shape | Cuts | Least step / limit | Mean | Energy gain per step | Skew defect | Mass defect |\n|---|---|---|---|---|---|---|\n");
    for (const auto &[name, worst] : table)
      std::printf("| %s | %u | %.3f | %.3f | %.1e | %.1e | %.1e |\n",
                  name.c_str(),
                  worst.count,
                  worst.ratio,
                  worst.ratio_sum / worst.count,
                  worst.gain,
                  worst.skew,
                  worst.mass);
    return 0;
  }
catch (const std::exception &error)
  {
    std::fprintf(stderr, "%s\n", plain_message(error).c_str());
    return 1;
  }

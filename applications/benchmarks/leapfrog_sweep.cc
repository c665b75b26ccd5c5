// Leapfrog's energy in long runs, its step on smooth shapes, and growth on seeded random shapes.
// Usage: leapfrog_sweep [drift|step|growth|plates [first seed [count [steps]]]]

#include <dealii-dod/base/exceptions.h>

#include <cstdio>

#include "leapfrog_cases.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Placements;

  /** A rigid cavity with curved walls and corners, over 1e5 steps. */
  template <int dim>
  void
  print_drift(const std::string &shape, const unsigned int n_cells, const unsigned int degree)
  {
    std::printf("| %dD | %u |", dim, degree);
    for (const Precision precision : {Precision::double_precision, Precision::single_precision})
      {
        Settings settings;
        settings.precision = precision;
        const Operator<dim> op(unit_mesh(parse_shape<dim>(shape), n_cells, degree), settings);
        const TimeStep      step = choose_time_step(op, Method::leapfrog);
        std::printf(" %.1e |", energy_drift(energy_history(op, step, 100'000)));
      }
    std::printf("\n");
  }

  /** On discs, balls and the space around them. */
  template <int dim>
  void
  print_steps(const unsigned int count)
  {
    for (unsigned int degree = 1; degree <= (dim == 2 ? 5 : 4); ++degree)
      {
        std::vector<double> ratios;
        for (unsigned int seed = 0; ratios.size() < count; ++seed)
          if (const Placement<dim> place(seed); seed % 3 != 2)
            {
              const Operator<dim> op(unit_mesh(place.shape, place.n_cells, degree));
              ratios.push_back(step_ratio(op, choose_time_step(op, Method::leapfrog)));
            }
        std::sort(ratios.begin(), ratios.end());
        std::printf("| %dD | %u | %.3f | %.3f |\n", dim, degree, ratios[0], ratios[count / 2]);
      }
  }

  /** Returns the number of cases that grow. */
  template <int dim>
  unsigned int
  print_growth(const bool         has_plates,
               const unsigned int first,
               const unsigned int count,
               const unsigned int n_steps)
  {
    unsigned int        n_growing = 0;
    std::vector<double> ratios;
    for (unsigned int seed = first; seed < first + count; ++seed)
      try
        {
          RandomCase<dim>     problem(seed);
          const Operator<dim> op =
            (has_plates ? problem.with_plate_and_material(seed) : problem).make_operator();
          const TimeStep step = choose_time_step(op, Method::leapfrog);
          ratios.push_back(step_ratio(op, step));
          const bool   is_monotone = seed % 4 == 0 || (seed % 4 == 1 && !has_plates);
          const double bound       = is_monotone ? 1e-11 : 1e-2;

          // A trapped mode swings in and out of the layer, which can look like a slow rise. A true
          // one shows all the more in a longer run.
          std::vector<double> energies = energy_history(op, step, n_steps);
          if (!is_monotone && energy_growth(energies) > bound)
            {
              std::printf("Seed %u in %dD is run again, ten times as long.\n", seed, dim);
              energies = energy_history(op, step, 10 * n_steps);
            }
          if (const double growth = energy_growth(energies); growth > bound)
            std::printf("Seed %u in %dD grows by %.2g, to %.2g of its first energy.\n",
                        seed,
                        dim,
                        growth,
                        energies.back() / energies[0]),
              ++n_growing;
        }
      catch (const ExcRunFailed &error)
        {
          std::printf("Seed %u in %dD: %s\n", seed, dim, plain_message(error).c_str());
          ++n_growing;
        }
    std::sort(ratios.begin(), ratios.end());
    std::printf("| %dD | %u | %u | %u | %.2f | %.2f |\n",
                dim,
                count,
                n_steps,
                n_growing,
                ratios[0],
                ratios[count / 2]);
    return n_growing;
  }
} // namespace


int
main(int argc, char **argv)
try
  {
    const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    const auto wants  = [&](const std::string &part) { return argc == 1 || argv[1] == part; };
    const auto number = [&](const int i, const int preset) {
      return argc > i ? std::stoi(argv[i]) : preset;
    };
    std::setvbuf(stdout, nullptr, _IOLBF, 0);

    if (wants("drift"))
      {
        std::printf("| | Degree | Drift, double | Single |\n|---|---|---|---|\n");
        print_drift<2>("difference(ball(0.5,0.51, 0.46), box(0.53,0.42, 1,1))", 16, 3);
        print_drift<3>("difference(ball(0.5,0.51,0.49, 0.46), box(0.53,0.42,0.6, 1,1,1))", 6, 3);
      }
    if (wants("step"))
      {
        std::printf("\n| | Degree | Least step ratio | Median |\n|---|---|---|---|\n");
        print_steps<2>(100);
        print_steps<3>(16);
      }
    unsigned int n_growing = 0;
    for (const bool has_plates : {false, true})
      if (wants(has_plates ? "plates" : "growth"))
        {
          std::printf("\n| | Shapes | Steps | Growing | Least step ratio | Median |\n");
          std::printf("|---|---|---|---|---|---|\n");
          const unsigned int first = number(2, 0), count = number(3, has_plates ? 40 : 200),
                             n_steps = number(4, has_plates ? 100'000 : 20'000);
          n_growing += print_growth<2>(has_plates, first, count, n_steps);
          n_growing +=
            print_growth<3>(has_plates, first, count / 5, n_steps / (has_plates ? 20 : 4));
        }
    return n_growing > 0 ? 1 : 0;
  }
catch (const std::exception &error)
  {
    std::fprintf(stderr, "%s\n", plain_message(error).c_str());
    return 1;
  }

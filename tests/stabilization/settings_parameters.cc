// Settings::add_parameters, as a host program uses it.

#include <deal.II/base/parameter_handler.h>

#include <dealii-dod/stabilization/settings.h>

#include "tests.h"

using namespace DoD;
using namespace DoD::Tests;

static_assert(std::is_aggregate_v<Settings>);

namespace
{
  std::string
  members(const Settings &settings)
  {
    std::string text =
      to_text("walls ", settings.walls.reflection, ", box ", settings.box.reflection);
    for (const auto &[name, condition] : settings.named)
      text += to_text(", ", name, " ", condition.reflection);
    return text + to_text(", dissipation ",
                          static_cast<int>(settings.dissipation),
                          ", stabilization ",
                          static_cast<int>(settings.stabilization),
                          ", fraction ",
                          settings.small_cell_fraction);
  }

  std::string
  listing(const ParameterHandler &prm, const ParameterHandler::OutputStyle style)
  {
    std::ostringstream text;
    prm.print_parameters(text, style | ParameterHandler::KeepDeclarationOrder);
    return text.str();
  }

  /** Below a subsection of the host's, and beside a parameter of its own. */
  Settings
  read_as_host()
  {
    Settings settings;
    settings.named["old"] = WallCondition::rigid();
    unsigned int degree   = 0;

    ParameterHandler prm;
    prm.enter_subsection("Sound");
    settings.add_parameters(prm);
    prm.enter_subsection("Discretization");
    prm.add_parameter("Degree", degree);
    prm.leave_subsection();
    prm.leave_subsection();
    prm.parse_input_from_string(R"(subsection Sound
      subsection Boundaries
        set Walls = Impedance 6/2
        set Box   = pressure-release
        set Named = X_MIN: absorbing; "Rug; red": impedance 7
      end
      subsection Discretization
        set Degree              = 3
        set Dissipation         = Upwind
        set Stabilization       = pairwise
        set Small cell fraction = 1/4
      end
    end)");
    check(degree == 3, "the host's own parameter");
    return settings;
  }

  void
  check_host_settings(const Settings &settings)
  {
    print(members(settings));
    check(settings.walls.reflection == 0.5 && settings.box.reflection == -1 &&
            settings.named.size() == 2 && settings.named.at("x_min").reflection == 0 &&
            settings.named.at("Rug; red").reflection == 0.75 &&
            settings.dissipation == Dissipation::upwind &&
            settings.stabilization == Stabilization::pairwise &&
            settings.small_cell_fraction == 0.25,
          "the members");
  }

  void
  present_values()
  {
    Settings settings            = read_as_host();
    settings.walls               = WallCondition::impedance(12);
    settings.small_cell_fraction = 0.3;
    ParameterHandler prm;
    settings.add_parameters(prm);
    std::cout << listing(prm, ParameterHandler::ShortPRM);

    for (const auto style : {ParameterHandler::PRM, ParameterHandler::JSON})
      {
        Settings         copy;
        ParameterHandler other;
        copy.add_parameters(other);
        std::istringstream text(listing(prm, style));
        style == ParameterHandler::PRM ? other.parse_input(text) :
                                         other.parse_input_from_json(text);
        check(members(copy) == members(settings) &&
                copy.walls.reflection == settings.walls.reflection,
              "the printed values, read again");
      }

    Random random(1);
    for (unsigned int i = 0; i < 100; ++i)
      {
        const double     reflection = settings.box.reflection = random(-1, 1);
        ParameterHandler other;
        settings.add_parameters(other);
        check(settings.box.reflection == reflection, "a factor after it is declared");
      }
  }

  void
  patterns()
  {
    Settings         settings;
    ParameterHandler prm;
    settings.add_parameters(prm);
    const std::string described = listing(prm, ParameterHandler::JSON);
    for (const char *pattern : {"[Selection none|lax-friedrichs|upwind ]",
                                "[Double 0...1",
                                "[List of <[name: condition]>"})
      check(described.find(pattern) != std::string::npos, to_text("the pattern ", pattern));

    for (const auto &[section, line] : std::vector<std::pair<std::string, std::string>>{
           {"Boundaries", "Walls = hard"},
           {"Boundaries", "Walls = impedance -1"},
           {"Boundaries", "Box = pml"},
           {"Boundaries", "Named = x_min: pml"},
           {"Boundaries", "Named = a: rigid; a: absorbing"},
           {"Discretization", "Dissipation = central"},
           {"Discretization", "Stabilization ="},
           {"Discretization", "Small cell fraction = 1"},
           {"Discretization", "Small cell fraction = 0,5"}})
      {
        const std::string text = "subsection " + section + "\nset " + line + "\nend";
        check_refused<ParameterHandler::ExcInvalidEntryForPattern>(
          [&] { prm.parse_input_from_string(text); }, {line.substr(0, line.find(" ="))});
        check(members(settings) == members(Settings()), "the members after " + line);
        print("does not match: ", line);
      }
  }
} // namespace


int
main(int argc, char **argv)
{
  const Settings before_mpi = read_as_host();
  return run(argc,
             argv,
             {{"a host's file, read before MPI starts", [&] { check_host_settings(before_mpi); }},
              {"present values as defaults", present_values},
              {"patterns", patterns}});
}

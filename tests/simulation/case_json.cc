// Cases in JSON, against the same in a parameter file.

#include "full_case.h"
#include "simulation/input/keys.h"

using namespace DoD;
using namespace DoD::Tests;

namespace
{
  const std::string full_json = R"json({
  "Dimension": 2,
  "Mesh": {
    "Lower corner": [-1, -0.5],
    "Upper corner": ["2*cos(0)", 0.5],
    "Cells": 32,
    "Periodic": ["y"]
  },
  "Geometry": {"Domain": "difference(all, wall(ball(0, 0, 0.25), \"rug #1\"))"},
  "Medium": {"Speed of sound": 343, "Density": 0.0012},
  "Boundaries": {
    "Walls": "pressure-release",
    "Box": "pml",
    "Named": ["x_max: absorbing", "\"rug #1\": impedance 3"],
    "PML cells": 7
  },
  "Discretization": {
    "Degree": 3,
    "Dissipation": "upwind",
    "Stabilization": "pairwise",
    "Small cell fraction": 0.2
  },
  "Time": {"End": 0.5, "Method": "ssprk104", "Courant number": 0.25},
  "Initial condition": {},
  "Exact solution": {
    "Function constants": ["k = 2", "w = 3*k"],
    "Function expression": ["w*x", "-y", "t"]
  },
  "Sources": {
    "Points": [[1, 0.25], [-0.5, 0]],
    "Signal": ["gaussian(2)", "burst(10, 4)"],
    "Plane wave direction": [-3, 4],
    "Plane wave signal": "ricker(3)",
    "Plane wave origin": []
  },
  "Receivers": {"Points": [[1.5, 0]], "File": "mes é/list.CSV", "Sample rate": 48000, "WAV": true},
  "Output": {
    "Directory": "../results",
    "Snapshots": 3,
    "Error filters": [1e-4, 0.1],
    "Field": "scattered",
    "Checkpoint interval": 0
  }
}
)json";

  void
  json_cases()
  {
    const Scratch scratch;
    scratch.write("mes é/list.CSV", receiver_list);
    const CaseFile as_prm(scratch.write("a.prm", full_case));
    const CaseFile as_json(scratch.write("a.json", full_json));
    print_values(read_parameters<2>(as_json));
    for (const char *key : {"Mesh/Lower corner", "Boundaries/Named", "Sources/Points"})
      print(key, " = ", as_json.get(key));
    check(as_json.where("Mesh/Cells") == (scratch.path / "a.json:6").string(), "a key's place");

    Words            forms = saved_forms(full_json);
    ParameterHandler prm;
    for (const ParameterKey &key : all_keys())
      key.in_section(prm, [&] {
        prm.declare_entry(key.name(),
                          as_prm.get(key.path),
                          *key.binding.pattern,
                          key.documentation);
        prm.add_action(key.name(), [](const std::string &) {});
      });
    for (const auto style : {ParameterHandler::JSON, ParameterHandler::ShortJSON})
      {
        std::ostringstream text;
        prm.print_parameters(text, style);
        forms.push_back(text.str());
      }
    for (const auto &[from, to] :
         std::vector<std::pair<std::string, std::string>>{{"Speed of sound", "Speed_20of_20sound"},
                                                          {"Exact solution", "Exact_20solution"},
                                                          {"\"Mesh\"", "\"MESH\""},
                                                          {"é", "\\u00e9"},
                                                          {"all, ", "all,\\n"},
                                                          {"\n", ""}})
      forms.push_back(boost::replace_all_copy(full_json, from, to));
    for (const std::string &bytes : forms)
      {
        const CaseFile file(scratch.write("a.json", bytes));
        check_full_case(file);
        check(file.identity() == as_prm.identity(), "the identity of " + bytes);
      }

    check_full_case(CaseFile(scratch.write("json.txt", full_json)));
    check_full_case(CaseFile(scratch.write("prm.json", full_case)));
    scratch.write("slow.json", boost::replace_all_copy(full_json, "343", "1"));
    check_full_case(
      CaseFile(scratch.write("b.prm", "include slow.json\nset Medium/Speed of sound = 343")));
    CaseFile changed(scratch.path / "slow.json");
    changed.set("Medium/Speed of sound=343");
    check_full_case(changed);
  }

  void
  json_mistakes()
  {
    const Scratch scratch;
    const auto    read = [&](const std::string &text) {
      read_parameters<2>(CaseFile(scratch.write("a.json", text)));
    };
    // The rest of these messages is Boost's.
    for (const char *text : {"{\n\"Dimension\": 2,}",
                             "{\n'Dimension': 2}",
                             "{\n\"Dimension\": 2",
                             "{}\n{}",
                             "\n// note\n{}",
                             "{\n\"Dimension\": NaN}",
                             "\n:"})
      check_refused([&] { read(text); }, {"a.json:2: This is not valid JSON"});

    for (const auto &mistake : std::vector<std::pair<std::string, Words>>{
           {"", {"sets no key"}},
           {"\uFEFF", {"sets no key"}},
           {R"({"Mesh": {}})", {"sets no key"}},
           {"[1, 2]", {"a.json:1", "is an object"}},
           {std::string(megabyte, '['), {"100 levels"}},
           {"{\"Mesh\": {\n\"Cels\": 3}}", {"a.json:2", "\"Mesh/Cells\""}},
           {R"({"Degree": 3})", {"\"Discretization/Degree\""}},
           {R"({"Discretisation": {"Degree": 3}})", {"no subsection", "\"Discretization\""}},
           {R"({"Mesh": 32})", {"\"Mesh\" must be an object"}},
           {"{\"Dimension\": 2,\n\"dimension\": 2}", {"a.json:2", "twice", "a.json:1"}},
           {"{\"Mesh\": {},\n\"Mesh\": {}}", {"a.json:2", "twice", "a.json:1"}},
           {R"({"Mesh": {"Cells": {"value": 2, "value": 3}}})", {"Mesh/Cells", "an object"}},
           {R"({"Mesh": {"Cells": {"value": 2, "Periodic": "x"}}})", {"Mesh/Cells", "an object"}},
           {R"({"Mesh": {"Cells": [[2], [3]]}})", {"Mesh/Cells", "an array"}},
           {R"({"Mesh": {"Cells": true}})", {"Mesh/Cells", "found true"}},
           {R"({"Time": {"End": [1]}})", {"Time/End", "an array"}},
           {R"({"Output": {"Directory": null}})", {"Output/Directory", "found null"}},
           {R"({"Sources": {"Points": [{}]}})", {"Sources/Points", "an object"}},
           {R"({"Sources": {"Points": [[1, 2, 3]]}})", {"Sources/Points", "has 3"}},
           {R"({"Receivers": {"WAV": 1}})", {"Receivers/WAV", "false, true"}},
           {R"({"Time": {"End": "1\u0001"}})", {"Time/End", "not text"}},
           {"{\"Medium\":\n{\"Density\": -1}}", {"a.json:2: Medium/Density", "positive"}}})
      print_refusal([&] { read(mistake.first); }, mistake.second);
  }

  void
  mutated_json()
  {
    const Scratch scratch;
    scratch.write("mes é/list.CSV", receiver_list);
    const auto n_refused = check_mutations({full_json}, 1000, [&](const std::string &bytes) {
      const CaseFile file(scratch.write("a.json", bytes));
      file.identity();
      read_parameters<2>(file);
    });
    print("refused mutations: ", n_refused);
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"cases as they are saved", json_cases},
              {"mistakes", json_mistakes},
              {"mutated cases", mutated_json}});
}

// From a parameter file and the files that it names to Parameters.

#include <boost/algorithm/string/join.hpp>

#include "base/text/call.h"
#include "full_case.h"
#include "signal_input.h"
#include "simulation/input/keys.h"

using namespace DoD;
using namespace DoD::Tests;
using namespace DoD::internal;

namespace
{
  /** The default case in the unit square, with @p changes. */
  CaseFile
  square(const Words &changes)
  {
    CaseFile file;
    file.set("geometry/domain", "box(0,0, 1,1)");
    for (const std::string &change : changes)
      file.set(change);
    return file;
  }

  void
  defaults()
  {
    const Parameters<2> p = read_parameters<2>(square({}));
    check(p.grid.upper == Point<2>(1, 1) && equals(p.grid.n_cells, {64, 64}) && p.degree == 2 &&
            p.settings.stabilization == Stabilization::patch &&
            p.settings.dissipation == Dissipation::lax_friedrichs &&
            p.settings.box.reflection == 1 && p.method == Method::automatic && !p.courant &&
            p.initial.empty() && p.sources.empty() && !p.plane_wave && !p.sample_rate &&
            !p.write_wav && p.directory == "output" && p.n_snapshots == 10 &&
            p.checkpoint_interval == 600,
          "the defaults");
    print_values(p);
    // Checkpoints leave out the keys that have their defaults, so these must stay.
    for (const ParameterKey &key : all_keys())
      print(key.path, " = \"", key.default_value, "\"");

    // 1.45 cells of the ideal length are closer to square as 2 than as 1.
    const CaseFile slab = square({"Dimension=3",
                                  "Geometry/Domain=box(0,0,0, 1.45,10,0.01)",
                                  "Mesh/Cells=10",
                                  "Boundaries/Named=Z_MAX: PML"});
    const auto     grid = read_parameters<3>(slab).grid;
    check(slab.dimension() == 3 && equals(grid.n_cells, {2, 10, 1}) &&
            equals(grid.layer_cells, {0, 0, 0, 0, 0, 10}),
          "one count of cells");
    print_grid(grid);
    const auto spaced = read_parameters<2>(
      square({"Mesh/Cells=8 4", "Mesh/Lower corner=(-1, -2)", "Receivers/Points=0.5 -1;"}));
    check(equals(spaced.grid.n_cells, {8, 4}) && spaced.grid.lower == Point<2>(-1, -2) &&
            spaced.receivers.at(0).position == Point<2>(0.5, -1),
          "other ways to write lists");
    print_grid(spaced.grid);
  }

  void
  saved_cases()
  {
    const Scratch scratch;
    scratch.write("mes é/list.CSV", receiver_list);
    const auto identity = CaseFile(scratch.write("a.prm", full_case)).identity();
    print_values(read_parameters<2>(CaseFile(scratch.path / "a.prm")));
    for (const auto &[key, value] : identity)
      print("identity: ", key, " = ", value);

    Words forms = saved_forms(full_case);
    forms.push_back(full_case.substr(0, full_case.size() - 1));
    for (const auto &[from, to] : std::vector<std::pair<std::string, std::string>>{
           {"\n  set ", "\n\n\tSET\t"},
           {" = ", "="},
           {"subsection Medium\n  set Speed of sound", "SubSection MEDIUM\nset speed  OF sound"},
           {"\nend", "\nEnd"},
           {"upwind", "Upwind"},
           {", ", ",\t"},
           {"ball(", "BALL ("},
           {"1.2e-3", "12.0D-4"},
           {"-0.5", "\u20130.50"},
           {"\"mes é/list.CSV\"", "mes é\\list.CSV"}})
      forms.push_back(boost::replace_all_copy(full_case, from, to));
    for (const std::string &bytes : forms)
      {
        const CaseFile file(scratch.write("a.prm", bytes));
        check_full_case(file);
        check(file.identity() == identity, "the identity of " + bytes);
      }
    check(CaseFile(scratch.write("a.prm", boost::replace_all_copy(full_case, "\n", "\r")))
              .where("mesh/cells") == (scratch.path / "a.prm:6").string(),
          "a key's place");
  }

  /** What ParameterHandler on its own would cut, skip or refuse. */
  void
  unusual_values()
  {
    const Scratch scratch;
    for (const std::string name : {"a{b}", "a\tb", "\"a # b\"", "a\\b", "a  = b"})
      {
        const CaseFile file(
          scratch.write("a.prm",
                        "set Geometry/Domain = ball(0, 0, 1)\nsubsection Output\nset Directory = " +
                          name + "\nend"));
        const std::string folder = read_parameters<2>(file).directory.filename();
        check(folder == unquoted(name), "the folder " + name);
        print("folder: ", folder);
      }

    CaseFile           file(scratch.write(
      "a.prm",
      "subsection Geometry\nset Domain = ball(0, 0, 1)\nend\nsubsection Time\nset End = to do\nend"));
    std::ostringstream text;
    file.print(text);
    check(text.str().find("= to do") != std::string::npos, "a bad value is printed");
    print_refusal([&] { read_parameters<2>(file); }, {"a.prm:5: Time/End"});
    file.set("Time/End=2");
    check(read_parameters<2>(file).end == 2, "a bad value that --set replaces");
  }

  void
  syntax_mistakes()
  {
    const Scratch scratch;
    for (const auto &mistake : std::vector<std::pair<std::string, Words>>{
           {"subsection Mesh\n set Cels = 3\nend", {"a.prm:2", "Cels", "\"Mesh/Cells\""}},
           {"subsection Time\n set End time = 3\nend", {"a.prm:2", "\"Time/End\""}},
           {"subsection Time\n set Courant = 3\nend", {"\"Time/Courant number\""}},
           {"subsection Receivers\n set Point = 3\nend", {"\"Receivers/Points\""}},
           {"set Degree = 3", {"a.prm:1", "\"Discretization/Degree\""}},
           {"\nsubsection Discretisation\nend", {"a.prm:2", "\"Discretization\""}},
           {"set Dimension = 2\n\nset dimension = 3", {"a.prm:3", "twice", "a.prm:1"}},
           {"Dimension = 2", {"a.prm:1", "set Key = value"}},
           {"set Dimension 2", {"a.prm:1", "\"=\""}},
           {"\nsubsection Mesh\nset Cells = 2", {"a.prm:2", "\"end\""}},
           {"subsection Mesh\nsubsection Time", {"a.prm:2", "\"Mesh\" lacks"}},
           {"end", {"a.prm:1", "no subsection"}},
           {"subsection Mesh\nend Mesh", {"a.prm:2", "\"end Mesh\" is not"}},
           {"subsection Mesh\nend\\\\\n\nset Dimension = 2", {"a.prm:2", "is not"}},
           {"subsection Output\nset Directory = out\\\nset Snapshots = 3\nend",
            {"a.prm:2", "ends in \\"}},
           {"subsection Output\nset Directory = out\\\nend", {"a.prm:2", "ends in \\"}},
           {"# nothing", {"sets no key"}},
           {"include none.prm", {"a.prm:1", "none.prm", "No such file"}},
           {"\ninclude ./a.prm", {"a.prm:2", "cycle"}},
           {std::string(4 * megabyte + 1, ' '), {"4 MB"}}})
      print_refusal([&] { CaseFile(scratch.write("a.prm", mistake.first)); }, mistake.second);
    check(CaseFile(scratch.write("a.prm", "set Dimension = 3\nset Dimension = 3.0")).dimension() ==
            3,
          "a key set twice to one value");

    print_refusal([] { square({"Mesh/Cell=2"}); }, {"--set", "\"Mesh/Cells\""});
    print_refusal([] { square({"Mesh/Cells"}); }, {"--set", "Section/Key=value"});
    print_refusal([] { square({"Mesh/Cells=2 # 3"}); }, {"--set", "#"});
  }

  void
  value_mistakes()
  {
    const Scratch scratch;
    scratch.write("flat.csv", "x,y,z\n1,2,0\n1,2,3\n");
    scratch.write("back.csv", "t,q\n0,1\n2,1\n1,1\n");
    const auto refused = [&](const std::string &key, const std::string &value, Words words) {
      const std::size_t slash = key.find('/');
      CaseFile          file(scratch.write("a.prm",
                                  to_text("subsection ",
                                          key.substr(0, slash),
                                          "\nset ",
                                          key.substr(slash + 1),
                                          " = ",
                                          value,
                                          "\nend")));
      for (const auto &[other, fixed] : {std::pair{"Geometry/Domain", "box(0,0, 1,1)"},
                                         {"Mesh/Periodic", "y"},
                                         {"Boundaries/Box", "pml"},
                                         {"Sources/Points", "0,0; 1,1; 0,1"}})
        if (key != other)
          file.set(other, fixed);
      words.push_back("a.prm:2: " + key + ": ");
      print_refusal([&] { read_parameters<2>(file).initial.at(0)({{-1, 0, 0, 0}}); }, words);
    };
    refused("Mesh/Lower corner", "0,5, 0,5", {"has 4", "decimal commas"});
    refused("Mesh/Lower corner", "0,05", {"decimal comma"});
    refused("Mesh/Lower corner", "0,5 -1", {"decimal comma"});
    refused("Mesh/Lower corner", "1 -0,5", {"decimal comma"});
    refused("Mesh/Lower corner", "0", {"2 coordinates", "has 1"});
    refused("Mesh/Upper corner", "1, 0", {"must be below"});
    refused("Mesh/Upper corner", "1, inf", {"not a finite number"});
    refused("Mesh/Cells", "0", {"whole number from 1"});
    refused("Discretization/Dissipation", "{none|upwind}", {"not one of"});
    refused("Mesh/Cells", "2.5", {"whole number"});
    refused("Mesh/Cells", "1e12", {"whole number"});
    refused("Mesh/Cells", "1,024", {"thousands"});
    refused("Mesh/Cells", "2, 2, 2", {"1 or 2 counts"});
    refused("Mesh/Periodic", "z", {"x, y"});
    refused("Geometry/Domain", "all", {"bounding box", "Mesh/Lower corner"});
    refused("Geometry/Domain", "ball(0, 0)", {"ball(x, y, r)"});
    refused("Geometry/Domain", std::string(200, '('), {"100 levels"});
    refused("Medium/Density", "1,2", {"decimals with a point"});
    refused("Medium/Density", "-1", {"positive"});
    refused("Medium/Density", "", {"missing"});
    refused("Medium/Speed of sound", "NaN", {"not a finite number"});
    refused("Medium/Speed of sound", "343 m/s", {"343 m/s", "cannot be read"});
    refused("Boundaries/Walls", "hard", {"rigid, pressure-release"});
    refused("Boundaries/Walls", "pml", {"side of the box"});
    refused("Boundaries/Walls", "impedance 0", {"impedance", "positive"});
    refused("Boundaries/Box", "impedance", {"missing"});
    refused("Boundaries/Box", "\"impedance Z\"", {"impedance"});
    refused("Boundaries/Walls", "imp_edance Z", {"needs a number"});
    refused("Boundaries/Named", "rug: pml", {"side of the box"});
    refused("Boundaries/Named", "y_min: rigid", {"periodic"});
    refused("Boundaries/Named", "x_min: rigid, x_max: rigid", {"between semicolons"});
    refused("Boundaries/Named", "x_min: rigid; X_min: pml", {"twice"});
    refused("Boundaries/PML cells", "0", {"from 1"});
    refused("Discretization/Degree", "6", {"0 to 5"});
    refused("Discretization/Small cell fraction", "1", {"below 1"});
    refused("Time/End", "sqrt(-1)", {"NaN"});
    refused("Time/Method", "rk4", {"ssprk104"});
    refused("Time/Courant number", "0", {"positive"});
    refused("Initial condition/Function constants", "a=0,5", {"decimals with a point"});
    refused("Initial condition/Function constants", "a=1, a=2", {"twice"});
    refused("Initial condition/Function constants",
            boost::join(Words(1001, "a=1"), ","),
            {"1000 constants"});
    refused("Initial condition/Function constants", "t=1", {"variable"});
    refused("Initial condition/Function expression", "1; 0", {"3 components", "found 2"});
    refused("Initial condition/Function expression", "k*x; 0; 0", {"\"k\" is not a known"});
    refused("Initial condition/Function expression", "sqrt(x); 0; 0", {"NaN", "x = -1"});
    refused("Sources/Points", "0,5, 0,5", {"decimal commas"});
    refused("Sources/Signal", "ricker(1); ricker(2)", {"2 signals for 3 points"});
    refused("Sources/Signal", "ricker(0)", {"frequency", "positive"});
    refused("Sources/Signal", "ricker(1,5)", {"decimal commas"});
    refused("Sources/Signal", "chirp(1)", {"not a signal"});
    refused("Sources/Signal", "file(s.wav)", {"double quotes"});
    refused("Sources/Signal", "file(\"s.wav\")", {"s.wav", "No such file"});
    refused("Sources/Signal", "file(\"back.csv\")", {"back.csv:4", "must increase"});
    refused("Sources/Signal", "expression(\"log(0.5 - t)\")", {"NaN", "t = 0.5"});
    refused("Sources/Plane wave direction", "0, 0", {"not 0"});
    refused("Receivers/File", "flat.csv", {"flat.csv:3", "2D"});
    refused("Receivers/Sample rate", "-1", {"positive"});
    refused("Receivers/WAV", "maybe", {"false, true"});
    refused("Output/Directory", "", {"missing"});
    refused("Output/Snapshots", "-1", {"whole number"});
    refused("Output/Error filters", "0,5", {"decimals with a point"});
    refused("Output/Error filters", "0,1", {"decimals with a point"});
    refused("Output/Field", "scattered", {"Plane wave direction"});
    refused("Output/Checkpoint interval", "-1", {"negative"});
    for (const auto &sound :
         {std::pair("1e6", "limit is 1e9"), std::pair("1e4", "WAV file's limits")})
      print_refusal(
        [&] {
          read_parameters<2>(square({"Receivers/Points=0,0; 1,1; 0,1",
                                     "Receivers/WAV=true",
                                     "Receivers/Sample rate=48000",
                                     std::string("Time/End=") + sound.first}));
        },
        {sound.second});
    print_refusal([] { square({"Dimension=4"}).dimension(); }, {"--set", "from 2 to 3"});
  }

  void
  includes()
  {
    const Scratch scratch;
    scratch.write("base/mes é/list.CSV", receiver_list);
    scratch.write("base/full.prm", boost::replace_all_copy(full_case, "= 343", "= 1"));
    const std::string include = "INCLUDE base/full.prm\n";
    const std::string change  = "subsection Medium\nset Speed of sound = 343\nend\n";
    const CaseFile    derived(scratch.write("a.prm", include + change));
    check_full_case(derived);
    check(derived.folder("Output/Directory") == scratch.path, "the output's folder");
    for (const char *key : {"Medium/Speed of sound", "Medium/Density"})
      print(key,
            " = ",
            derived.get(key),
            ", from ",
            std::filesystem::path(derived.where(key)).filename().string());
    print_refusal([&] { CaseFile(scratch.write("a.prm", change + include)); },
                  {"full.prm:14", "twice", "a.prm:2"});

    // Within a subsection, a file can set its keys but not close it.
    const auto within = [&](const std::string &part) {
      scratch.write("part.prm", part);
      return CaseFile(scratch.write(
        "a.prm", "set Geometry/Domain = ball(0, 0, 1)\nsubsection Mesh\ninclude part.prm\nend"));
    };
    check(equals(read_parameters<2>(within("set cells = 3, 4")).grid.n_cells, {3, 4}),
          "an include within a subsection");
    print_refusal([&] { within("end\nsubsection Mesh"); }, {"part.prm:1", "no subsection"});
    print_refusal([&] { within("subsection Time\nend"); }, {"part.prm:1", "\"Mesh\" lacks"});

    scratch.write("big.prm", std::string(3 * megabyte, ' '));
    print_refusal([&] { CaseFile(scratch.write("a.prm", "include big.prm\ninclude big.prm")); },
                  {"4 MB"});

    // Each file includes the next twice.
    scratch.write("20.prm", "set Dimension = 3");
    for (unsigned int i = 0; i < 20; ++i)
      scratch.write(to_text(i, ".prm"),
                    to_text("include ", i + 1, ".prm\ninclude ", i + 1, ".prm"));
    check(CaseFile(scratch.path / "16.prm").dimension() == 3, "nested includes");
    print_refusal([&] { CaseFile(scratch.path / "0.prm"); }, {"16.prm:1", "16 deep"});
    print_refusal([&] { CaseFile(scratch.path / "5.prm"); }, {"100 includes"});
  }

  void
  printing_and_identity()
  {
    const Scratch scratch, elsewhere;
    const auto    load = [](const Scratch &folder, const std::string &signal) {
      folder.write("mes é/list.CSV", receiver_list);
      folder.write("s #1.csv", signal);
      CaseFile file(std::filesystem::relative(folder.write("a.prm", full_case)));
      file.set("Sources/Plane wave signal= FILE ( \"s #1.csv\" )");
      return file;
    };
    const std::string signal = "0,0\n0.5,1\n1,0\n";
    CaseFile          file   = load(scratch, signal);
    const auto        before = file.identity();

    std::ostringstream text;
    file.print(text);
    const CaseFile again(scratch.write("out/parameters.prm", text.str()));
    check_full_case(again);
    check(again.identity() == before, "the identity of the printed case");
    check(load(elsewhere, signal).identity() == before, "the identity in another folder");
    check(load(elsewhere, signal + "2,1\n").identity() != before, "another signal file");
    file.set("Time/End=7");
    file.set("Output/Snapshots=1");
    check(file.identity() == before, "a later end");
    file.set("Medium/Density=1.2000000000000001e-3");
    check(file.identity() != before, "another density");

    // Checkpoints hold these forms, so they must stay.
    scratch.write("r.csv", "123456789");
    check(square({"Discretization/Degree=2.0",
                  "Boundaries/Walls=Impedance  1.50",
                  "Receivers/File=" + (scratch.path / "r.csv").string()})
              .identity() == decltype(before){{"Boundaries/Walls", "impedance 1.5"},
                                              {"Geometry/Domain", "box(0,0,1,1)"},
                                              {"Receivers/File", "\"crc64 995dc9bbdf1939fa\""}},
          "the canonical forms");
    for (const auto &[key, value] : before)
      if (value.find("crc64") != std::string::npos)
        print("identity: ", key, " = ", value);

    std::ostringstream plain;
    CaseFile().print(plain);
    check(CaseFile(scratch.write("b.prm", plain.str())).identity().empty(), "printed defaults");
  }

  /** With DOD_UPDATE_DOCS in the environment, the page is written. */
  void
  reference()
  {
    const std::string  page = SOURCE_DIR "/../../docs/parameters.md";
    std::ostringstream text;
    text
      << "# Parameters\n\n"
         "Every key of a case, with its default. `dod-wave --print-parameters` prints them as a case\n"
         "to start from. [Input](input.md) has the syntax, the file formats and the limits.\n";
    std::optional<std::string> section;
    for (const ParameterKey &key : all_keys())
      {
        if (std::exchange(section, key.section()) != key.section())
          text << "\n## " << (section->empty() ? "Outside the subsections" : *section)
               << "\n\n| Key | Default | Meaning |\n|---|---|---|\n";
        text << "| `" << key.name() << "` | "
             << (key.default_value.empty() ? "empty" : "`" + key.default_value + "`") << " | "
             << key.documentation << " |\n";
      }
    if (std::getenv("DOD_UPDATE_DOCS") != nullptr)
      std::ofstream(page) << text.str();
    check(read_bytes(page, megabyte) == text.str(),
          "docs/parameters.md is out of date. Run this test with DOD_UPDATE_DOCS=1.");
  }

  void
  manual()
  {
    const std::string page    = read_bytes(SOURCE_DIR "/../../docs/input.md", megabyte);
    const auto        between = [&](const std::string &start, const std::string &end) {
      check(page.find(start) != std::string::npos, "docs/input.md lacks " + start);
      const std::size_t first = page.find(start) + start.size();
      return page.substr(first, page.find(end, first) - first);
    };
    const Scratch scratch;
    scratch.write("base.prm", "set Dimension = 2");
    const CaseFile example(scratch.write("a.prm", between("```prm", "```")));
    check(read_parameters<2>(example).sources.size() == 2, "the example");
    const CaseFile in_json(scratch.write("a.json", between("```json", "```")));
    check(read_parameters<2>(in_json).sources.size() == 2 &&
            in_json.identity() == example.identity(),
          "the example in JSON");
    print_values(read_parameters<2>(in_json));

    std::string functions = between("| Functions |", "`if(");
    std::replace_if(
      functions.begin(), functions.end(), [](const char c) { return c == '`' || c == ','; }, ' ');
    for (const std::string_view name : split_words(functions))
      Expression(to_text(name, name == "atan2" || name == "pow" ? "(x, x)" : "(x)"),
                 {"x"})({{name == "acosh" ? 2 : 0.5}});
  }

  void
  receiver_lists()
  {
    const Scratch scratch;
    for (const auto &[text, name] : std::vector<std::pair<std::string, std::string>>{
           {"X,Y,Z,Name\n8,3.65,1.5,\n", "p1"},
           {"8 3.65 1.5", "p1"},
           {"x;y;z;gain\n8;3,65;1,5;0,5", "p1"},
           {"8,3.65,1.5,row 1\n", "row 1"},
           {"Hall\nz\tname\tx\ty\tnote\n1,5\t12\t8\t3,65\tnew\n", "12"},
           {"\"a, b\" 8 3.65 1.5\n", "a, b"}})
      {
        const auto list =
          read_parameters<3>(square({"Dimension=3",
                                     "Geometry/Domain=ball(0, 0, 0, 10)",
                                     "Receivers/File=" + scratch.write("r.txt", text).string()}))
            .receivers;
        check(list.size() == 1 && list[0].position == Point<3>(8, 3.65, 1.5) &&
                list[0].name == name,
              text);
        print("receiver ", list[0].name, " at ", coordinates(list[0].position));
      }
  }

  void
  mutated_cases()
  {
    const Scratch scratch;
    scratch.write("mes é/list.CSV", receiver_list);
    scratch.write("part.prm", "subsection Mesh\nset Cells = 4, 4\nend\n");
    const std::string small = R"prm(include part.prm
set Geometry/Domain = rotate(union(box(0,0, 1,1), ball(1, 1, 0.5)), 35)
set Initial condition/Function expression = if(x>0 & y<1, besselj(1, x), 2**t); sin(1D0*pi); 0
set Boundaries/Named = x_min: pml; y_max: impedance 12
)prm";
    const auto        read  = [&](const std::string &bytes) {
      const CaseFile file(scratch.write("a.prm", bytes));
      file.identity();
      if (file.dimension() == 2)
        read_parameters<2>(file);
      else
        read_parameters<3>(file);
    };
    print("refused mutations: ",
          check_mutations({full_case, small, widened<char16_t>(small, false)}, 2000, read));
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"defaults", defaults},
              {"cases as they are saved", saved_cases},
              {"unusual values", unusual_values},
              {"mistakes in the syntax", syntax_mistakes},
              {"mistakes in values", value_mistakes},
              {"includes", includes},
              {"printing and identity", printing_and_identity},
              {"the parameter reference", reference},
              {"the manual", manual},
              {"receiver lists", receiver_lists},
              {"mutated cases", mutated_cases},
              {"signals from formulas", Signals::formulas},
              {"highest frequencies", Signals::highest_frequencies},
              {"signals from tables", Signals::tables},
              {"WAV encodings", Signals::encodings},
              {"signals from WAV files", Signals::sounds},
              {"mutated WAV files", Signals::mutated_sounds},
              {"mutated signal tables", Signals::mutated_tables}});
}

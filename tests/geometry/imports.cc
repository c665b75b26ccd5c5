// The formats that Assimp and Gmsh read: measures, axes, names, and damaged files.

#include "models.h"

using namespace DoD;
using namespace DoD::Tests;

namespace
{
  const Point<3>  corner(2, 1.5, 1);
  const Triangles box = box_surface({0, 0, 0}, corner);

  void
  formats()
  {
    for (const auto &[name, bytes] : imported_files(box))
      {
        const File file(name, bytes);
        const auto bounds = parse_shape<3>(file.domain).bounding_box().value();
        check(bounds.vertex(0).norm() + bounds.vertex(7).distance(corner) < 1e-14,
              name + " is turned or scaled");

        const CutMesh<3> mesh(cube_grid<3>(3, -0.1, 2.3), parse_shape<3>(file.domain), 0);
        check_close(mesh.statistics().volume, 3, 1e-13, "the volume of " + name);
        if (name != "a.ply")
          check_close(named_measure(mesh, "brick"), 13, 1e-13, "the brick of " + name);
        check(!mesh.notes().empty(), "nothing is said of the units of " + name);
      }
  }

  void
  other_formats()
  {
    for (const auto &[name, hint] : {std::pair("hall.skp", "COLLADA"), {"part.STEP", "STL or OBJ"}})
      print_refusal([&, name = name] { parse_shape<3>(File(name, "x").domain); }, {name, hint});

    // Gmsh would run this as a script.
    const Scratch     scratch;
    const std::string trace = (scratch.path / "trace").string();
    check_refused(
      [&] { parse_shape<3>(File("a.msh", "Printf(\"x\") > \"" + trace + "\";\n").domain); },
      {"a.msh"});
    check(!std::filesystem::exists(trace), "a script has run");
  }

  void
  mutations()
  {
    const Scratch scratch;
    for (const auto &[name, sample] : imported_files(box))
      check_mutations({sample}, 24, [&, name = name](const std::string &bytes) {
        scratch.write(name, bytes);
        const auto bounds = parse_shape<3>("file(\"" + name + "\")", scratch.path).bounding_box();
        check(bounds && std::isfinite(bounds->volume()), "the bounds are not a box");
      });
  }
} // namespace

int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"formats", formats}, {"other formats", other_formats}, {"mutations", mutations}});
}

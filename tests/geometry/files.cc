// Outlines and surfaces from files: their measures, their names and their refusals.

#include <boost/algorithm/string/case_conv.hpp>

#include "geometry/shapes/shape_file.h"
#include "models.h"

using namespace DoD;
using namespace DoD::Tests;

namespace
{
  /** The shape must lie within 4 of the origin. */
  template <int dim>
  CutMesh<dim>
  check_file(const std::string &name,
             const std::string &bytes,
             const double       volume,
             const double       walls)
  {
    const File file(name, bytes);
    const auto grid = cube_grid<dim>(dim == 2 ? 32 : 8, -4, 4);
    check_domain("rotate(" + file.domain + (dim == 2 ? ", 77)" : ", 1,2,3, 77)"),
                 grid,
                 volume,
                 walls);
    return check_domain(file.domain, grid, volume, walls);
  }

  template <int dim>
  void
  check_bad_file(const std::string &name, const std::string &bytes, std::vector<std::string> words)
  {
    words.push_back(name);
    print_refusal([&] { parse_shape<dim>(File(name, bytes).domain); }, words);
  }

  void
  airfoils()
  {
    // A kite from the triangles (5, 12, 13) and (3, 4, 5).
    const double      area = 2.1 * 1.2, length = 2 * (1.3 + 2);
    const std::string selig    = "2.1 0\n0.5 1.2\n0 0\n0.5 -1.2\n";
    const std::string lednicer = "0 0\n0.5 1.2\n2.1 0\n\n0 0\n0.5 -1.2\n2.1 0\n";
    for (const std::string &text : {selig,
                                    "NACA 64 212\n" + selig + "2.1 0\n",
                                    "0012 wing\n\n2.1 0\n" + selig,
                                    "Wing\n 3.  3.\n\n" + lednicer,
                                    "3 3\n" + lednicer,
                                    "Wing\n-2 3 -2.5 3.5\n" + selig,
                                    "Wing\n" + selig + "\nDrawn in 1998, 12% thick.\nSee page 3\n",
                                    std::string("Wing\n2,1\t0\n0,5\t-1,2\n\n0\t0\n0,5\t1,2")})
      check_file<2>("wing.DAT", text, area, length);
    for (const std::string &bytes : saved_forms("Aile é\n" + selig))
      check_file<2>("wing.dat", bytes, area, length);
    check_file<2>("wing.dat", selig + "999. 999.\n3 0\n3.3 0\n3 0.4\n", area + 0.06, length + 1.2);

    check_domain("extrude(" + File("wing.dat", selig).domain + ", 0.5, 2)",
                 cube_grid<3>(8, -4, 4),
                 1.5 * area,
                 1.5 * length + 2 * area);

    check_bad_file<2>("wing.dat", "Wing\n1.0 ......\n" + selig, {"wing.dat:2"});
    check_bad_file<2>("wing.dat", "Wing\n" + selig + "2.1 (0.001)\n", {"wing.dat:6"});
    check_bad_file<2>("wing.dat", "Wing\n3 9\n\n" + lednicer, {"wing.dat:2", "6 follow"});
    check_bad_file<3>("wing.dat", selig, {"extrude"});
    check_bad_file<2>("wing.txt", selig, {".dat, .csv"});
    check_refused([] { parse_shape<2>("file(\"missing.dat\")"); }, {"missing.dat"});
  }

  void
  tables()
  {
    const std::string square = "0,0\n2,0\n2,2\n0,2\n", hole = "0.5,0.5\n0.8,0.5\n0.5,0.9\n";
    const std::string island = "-1,0\n-1.3,0\n-1,-0.4\n";
    for (const std::string &text : {square,
                                    "x,y\n" + square + "0,0\n0,0\n",
                                    std::string("0,0\n2,0\n\n2,2\n2,2\n0,2\n"),
                                    std::string("0,0\n2,0\n2,1\n\n2,2\n1,2\n0,2\n0,0\n"),
                                    std::string("Plan\nName;Y;X\na;0;0\nb;2,0;0\nc;2;2\nd;0;2\n")})
      check_file<2>("plan.Csv", text, 4, 8);
    check_file<2>("plan.csv", square + ",\n" + hole, 3.94, 9.2);
    check_file<2>("plan.csv", hole + "\n" + square, 3.94, 9.2);
    check_file<2>("plan.csv", square + "0,0\n" + hole, 3.94, 9.2);
    check(n_regions(check_file<2>("plan.csv", square + "0,0\n" + island, 4.06, 9.2)) == 2,
          "the island is joined");
    check_file<2>("plan.csv", square + "0,0\n" + square + "0,0\n", 4, 8);
    check_domain("complement(" + File("plan.csv", square + "0,0\n2,0\n3,0\n3,1\n2,1\n").domain +
                   ")",
                 cube_grid<2>(8, -4, 4),
                 59,
                 42);

    check_bad_file<2>("plan.csv", "0,0\n2,0\n2,1\n\n2,2\n1,3\n0,2\n", {"plan.csv:5", "empty row"});
    check_bad_file<2>("plan.csv", "0,0\n2,2\n2,0\n0,2\n", {"crosses itself at (1, 1)"});
    check_bad_file<2>("plan.csv", "0,0\n1,1\n3,3\n3,0\n1,1\n0,2\n", {"crosses itself at (1, 1)"});
    check_bad_file<2>("plan.csv", "0,0\n3,3\n3,0\n1,1\n0,2\n", {"crosses itself at (1, 1)"});
    check_bad_file<2>("plan.csv",
                      "name,x,y\na,0,0\nb,2,0\nc,2,2\nTotal,4,2\n",
                      {"plan.csv:5", "Total"});
    check_bad_file<2>("plan.csv", square + "1,x\n", {"plan.csv:5"});
  }

  void
  surfaces()
  {
    const Triangles box = box_surface({0, 0, 0}, {2, 1.5, 1});
    check_file<3>("box.STL", binary_stl(box), 3, 13);
    check_file<3>("box.stl", binary_stl(box) + "\r\n", 3, 13);
    check_file<3>("box.stl", binary_stl(box).replace(6, 6, "vertex") + " ", 3, 13);
    check_file<3>("box.stl", boost::replace_all_copy(ascii_stl(box), "\n  ", " "), 3, 13);
    check_file<3>("box.stl", boost::to_upper_copy(ascii_stl(box)), 3, 13);
    for (const std::string &bytes : saved_forms(ascii_stl(box, "é")))
      check(parse_shape<3>(File("box.stl", bytes).domain).bounding_box().value().volume() == 3,
            "a saved form differs");

    // Two-sided, with one facet twice, with one collapsed, with a crack, with T-junctions.
    Triangles cracked = box, mixed = box_surface({0, 0, 0}, {2, 1.5, 1}, 3);
    cracked[3][1][0] += 1e-13;
    mixed.resize(4 * 18);
    mixed.insert(mixed.end(), box.begin() + 8, box.end());
    for (const Triangles &triangles : {joined(box, box),
                                       joined(box, {box[2]}),
                                       joined(box, {{{box[0][0], box[0][0], box[5][1]}}}),
                                       cracked,
                                       mixed})
      check_file<3>("box.stl", ascii_stl(triangles), 3, 13);

    // Shells: a cavity, a step on the floor, a box apart, and one that touches.
    const auto with = [&](const Point<3> &lower, const Point<3> &upper) {
      return binary_stl(joined(box, box_surface(lower, upper)));
    };
    check_file<3>("box.stl", with({.25, .25, .25}, {.75, .75, .75}), 2.875, 14.5);
    check_file<3>("box.stl", with({.25, .25, 0}, {.75, .75, .5}), 2.875, 14);
    check(n_regions(check_file<3>(
            "box.stl", with({-1, 0, 0}, {-0x1p-10, 1, 1}), 4 - 0x1p-10, 19 - 0x1p-8)) == 2,
          "the gap is lost");
    check_domain("complement(" + File("box.stl", with({-1, 0, 0}, {0, 1.5, 1})).domain + ")",
                 cube_grid<3>(8, -4, 4),
                 512 - 4.5,
                 384 + 18);

    // Hundreds of facets in a cell.
    const Triangles sphere    = sphere_surface(1.3, 16);
    const auto [volume, area] = measures(sphere);
    const auto mesh           = check_file<3>("sphere.stl", binary_stl(sphere), volume, area);
    for (unsigned int c = 0; c < mesh.implementation().n_owned; ++c)
      check(mesh.implementation().volume_rule(c).size() <= 600, "the rule grows with the facets");
    print_cells(to_text("a sphere of ", sphere.size(), " facets"), mesh);
  }

  void
  bad_surfaces()
  {
    const Triangles   box    = box_surface({0, 0, 0}, {2, 2, 2});
    const std::string binary = binary_stl(box), ascii = ascii_stl(box);
    const auto check_bad = [](const std::string &bytes, const std::vector<std::string> &words) {
      check_bad_file<3>("part.stl", bytes, words);
    };
    check_bad(boost::replace_first_copy(ascii, "vertex 0 2 0", "vertex 0 2"),
              {"part.stl:5", "three"});
    check_bad(boost::replace_first_copy(ascii, "endloop", "vertex 1 1 1"),
              {"part.stl:7", "endloop"});
    check_bad(ascii.substr(0, ascii.rfind("endloop")), {"ends within a facet"});
    check_bad("", {"no facets"});
    check_bad(binary.substr(0, binary.size() - 1), {"claims 12", "only 11"});
    const auto claiming = [&](const std::uint32_t count) {
      return std::string(binary).replace(80, 4, little_endian(count));
    };
    check_bad(claiming(4'000'000'000), {"claims 4000000000", "only 12"});
    check_bad(claiming(10), {"claims 10", "more bytes"});
    check_bad(std::string(binary).replace(150, 4, little_endian(0x7FC00000)),
              {"Facet 2", "not finite"});
    check_bad_file<2>("part.stl", ascii, {"three dimensions"});

    const File huge("huge.stl", claiming(4'000'001));
    std::filesystem::resize_file(huge.scratch.path / "huge.stl", 84 + 50 * 4'000'001);
    print_refusal([&] { parse_shape<3>(huge.domain); }, {"limit is 4000000"});
  }

  void
  limits()
  {
    const Scratch scratch;
    const auto    refused = [&](const std::string &name,
                             const std::string &bytes,
                             const std::string &cause,
                             const std::size_t  size = 0) {
      const auto path = scratch.write(name, bytes);
      std::filesystem::resize_file(path, std::max(size, bytes.size()));
      print_refusal([&] { parse_shape<3>("file(\"" + path.string() + "\")"); }, {name, cause});
    };
    const auto repeated = [](const std::string &text, const unsigned int count) {
      return boost::replace_all_copy(std::string(count, '.'), ".", text);
    };
    const std::string corners = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";
    refused("a.stl", "solid", "256 MB", 257 << 20);
    refused("a.obj", corners, "128 MB", 129 << 20);
    refused("a.obj", repeated("v 0\n", 4'000'001), "4000000 vertices");
    refused("a.obj", corners + "f" + repeated(" 1", 2001), "2000");
    refused("a.obj", corners + "g " + repeated("a", 100'001), "100000 characters");
    refused("a.obj", corners + "g " + repeated("a", 1001) + "\nf 1 2 3", "1000");
    refused("a.obj", corners + "v 0 0 1e31\nf 1 2 3\nf 1 2 4\nf 2 3 4\nf 1 3 4", "1e+30");
  }

  void
  obj_files()
  {
    const auto mesh = check_file<3>("room.Obj", room_obj, 3, 14);
    const File file("room.obj", room_obj);
    for (const CutMesh<3> &room :
         {mesh, check_domain(file.domain, cube_grid<3>(3, -0.1, 2.3), 3, 14)})
      for (const auto &[name, area] :
           {std::pair("walls", 7.), {"door", 1.}, {"ceiling", 3.}, {"carpét #2", 3.}})
        {
          check_close(named_measure(room, name), area, 1e-13, name);
          print("area of ", name, ": ", named_measure(room, name));
        }
    check(mesh.implementation().cutter->wall_names.back() ==
            std::vector<std::string>{"carpét #2", "floor", "room"},
          "a face lacks its group or its object");
    check_file<3>("room.obj", room_obj + "v 0 0 0\t# a comment\n", 3, 14);
    for (const std::string &bytes : saved_forms(room_obj))
      check(parse_shape<3>(File("room.obj", bytes).domain).bounding_box().value().volume() == 4,
            "a saved form differs");

    check_bad_file<3>("room.obj", room_obj + "f 1 2 13\n", {"room.obj:33", "\"13\""});
    check_bad_file<3>("room.obj", room_obj + "f 1 2\n", {"room.obj:33", "corners"});
    check_bad_file<3>("room.obj", room_obj + "v 1 2 0,5\n", {"room.obj:33", "0,5"});
    check_bad_file<3>("room.obj", room_obj + "x 1 2 3\n", {"room.obj:33", "not a statement"});

    std::string face = "f", many;
    for (unsigned int i = 0; i < 1002; ++i)
      face += " 1";
    for (unsigned int i = 0; i <= 4000; ++i)
      many += face + "\n";
    check_bad_file<3>("room.obj", many, {"more than 4000000 facets"});
  }

  /** Star-shaped polyhedra, every other one with its vertices on the grid's half steps. */
  void
  random_polyhedra()
  {
    Random random(4);
    for (unsigned int i = 0; i < n_random_cases(24); ++i)
      {
        const Point<3>          center(random.below(3) / 2., random.below(2) / 2., 0);
        std::array<Point<3>, 6> tips;
        for (unsigned int side = 0; side < 6; ++side)
          for (unsigned int d = 0; d < 3; ++d)
            {
              const double x =
                d == side / 2 ? (side % 2 == 0 ? -1 : 1) * random(1.5, 3) : random(-0.7, 0.7);
              tips[side][d] = center[d] + (i % 2 == 0 ? x : std::round(2 * x) / 2);
            }
        Triangles triangles;
        for (unsigned int k = 0; k < 8; ++k)
          triangles.push_back({{tips[k % 2], tips[2 + k / 2 % 2], tips[4 + k / 4]}});
        const auto [volume, area] = measures(triangles, center);
        check_domain(to_text("scale(", File("star.stl", ascii_stl(triangles)).domain, ", 0.1)"),
                     cube_grid<3>(8, -0.4, 0.4),
                     volume / 1000,
                     area / 100,
                     {1e-11, 1e-11});
      }
  }

  void
  units()
  {
    const File file("plan.csv", "1000,1000\n5000,1000\n5000,3000\n");
    const auto hint = [&](const std::string &factor) {
      return units_hint(parse_shape<3>("extrude(scale(" + file.domain + ", " + factor + "), 0, 1)"),
                        BoundingBox<3>(std::pair(Point<3>(), Point<3>(6, 4, 1))));
    };
    check(hint("1").find("scale(file(...), 0.001)") != std::string::npos,
          "no hint for millimetres");
    check(hint("1e-6").find("scale(file(...), 1000)") != std::string::npos,
          "no hint for kilometres");
    check(hint("1e-3").empty(), "a needless hint");
    const std::string folder = file.scratch.path.string() + "/";
    print("in millimetres: ", boost::replace_all_copy(hint("1"), folder, ""));
    print("in kilometres: ", boost::replace_all_copy(hint("1e-6"), folder, ""));
    print_refusal([&] { CutMesh<2>(cube_grid<2>(4, 0, 6), parse_shape<2>(file.domain), 1); },
                  {"empty", "plan.csv is 4000 across", "units"});
  }
} // namespace

int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"airfoils", airfoils},
              {"tables", tables},
              {"surfaces", surfaces},
              {"bad surfaces", bad_surfaces},
              {"limits", limits},
              {"OBJ files", obj_files},
              {"random polyhedra", random_polyhedra},
              {"units", units}});
}

// Damaged domain expressions and geometry files give a shape or a refusal.

#include <dealii-dod/geometry/shape.h>

#include "input_tests.h"
#include "surfaces.h"

using namespace DoD;
using namespace DoD::Tests;

namespace
{
  /** A shape that is accepted must be usable. */
  template <int dim>
  void
  parse(const std::string &domain, const std::filesystem::path &directory = {})
  {
    const Shape<dim> shape = parse_shape<dim>(domain, directory);
    if (const auto box = shape.bounding_box())
      {
        check(std::isfinite(box->volume()) && box->volume() >= 0, "the bounds are not a box");
        Point<dim> outside = box->center();
        outside[0] += 2 * box->vertex(0).norm() + 2 * box->side_length(0);
        check(!shape.contains(outside), "the shape leaves its bounds");
      }
  }

  /** Round-off and muParser's version may decide a few of the mutations. */
  void
  mutate(const std::string                              &name,
         const std::vector<std::string>                 &samples,
         const std::function<void(const std::string &)> &read)
  {
    print(name, ": refused mutations ", to_within(check_mutations(samples, 1500, read), 10));
  }

  template <int dim>
  void
  mutate_files(const std::string &name, const std::vector<std::string> &samples)
  {
    const Scratch scratch;
    mutate(name, samples, [&](const std::string &bytes) {
      scratch.write(name, bytes);
      parse<dim>("file(\"" + name + "\")", scratch.path);
    });
  }

  void
  domains()
  {
    mutate("2D",
           {"difference(box(0,0, 2,1), wall(ball(1, .5, sqrt(0.04)), \"rod\"))",
            "translate(rotate(polygon(0,0, 1,0, 1,1, .5,.2, 0,1), 35), sin(pi/5), 0)",
            "union(scale(ball(0,0, 1), 2), intersection(all, halfspace(1,1, 0), box(0,-3, 4,1)))"},
           [](const std::string &domain) { parse<2>(domain); });
    mutate("3D",
           {"rotate(extrude(polygon(0,0, 1,0, 0,1), -1, 2), 1,2,3, 40)",
            "intersection(cylinder(0,0,0, 1,1,1, 0.3), complement(levelset(\"x*y-z^2\")))",
            "scale(translate(union(ball(0,0,0, 1), box(0,0,0, 1,2,3)), 1,2,3), 1e-3)"},
           [](const std::string &domain) { parse<3>(domain); });
  }

  void
  outlines()
  {
    mutate_files<2>("a.dat",
                    {"NACA 0012\n1.0 0.0\n0.5 0.05\n0.1 0.04\n0 0\n0.1 -0.04\n0.5 -0.05\n1.0 0.0\n",
                     "Wing\n 3. 3.\n\n0 0\n0.4 0.1\n1 0\n\n0 0\n0.4 -0.05\n1 0\n"});
    mutate_files<2>("a.csv",
                    {"x,y\n0,0\n4,0\n4,4\n0,4\n\n1,1\n2,1\n2,2\n",
                     "Plan\nY;X\n0;0\n4,5;0\n0;3\n0;0\n5;5\n6;5\n6;6\n5;5\n"});
  }

  void
  stl_files()
  {
    const Triangles box   = box_surface({0, 0, 0}, {4, 4, 4}),
                    inner = box_surface({1, 1, 0}, {2, 3, 2});
    mutate_files<3>("a.stl", {ascii_stl(box), binary_stl(joined(box, inner))});
  }

  void
  obj_files()
  {
    mutate_files<3>(
      "a.obj",
      {room_obj,
       "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nv .5 0 0\nf 1 5 3\nf 5 2 3\nf 1 2 4\nf 1 3 4\nf 2 3 4\n"});
  }
} // namespace

int
main(int argc, char **argv)
{
  return run(
    argc,
    argv,
    {{"domains", domains}, {"outlines", outlines}, {"STL", stl_files}, {"OBJ", obj_files}});
}

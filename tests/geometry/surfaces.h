#pragma once

#include <deal.II/base/point.h>

#include <cstring>
#include <iomanip>
#include <sstream>

/** Surfaces for tests and benchmarks, and their files. */
namespace DoD::Tests
{
  using namespace dealii;

  using Triangle  = std::array<Point<3>, 3>;
  using Triangles = std::vector<Triangle>;

  /** A box with @p n by @p n pairs of triangles on each side. Half of them face inwards. */
  inline Triangles
  box_surface(const Point<3> &lower, const Point<3> &upper, const unsigned int n = 1)
  {
    Triangles result;
    for (unsigned int side = 0; side < 6; ++side)
      for (unsigned int k = 0; k < n * n; ++k)
        {
          const auto corner = [&](const unsigned int i, const unsigned int j) {
            const std::array<unsigned int, 3> steps = {{side % 2 * n, k / n + i, k % n + j}};
            Point<3>                          x;
            for (unsigned int a = 0; a < 3; ++a)
              {
                const unsigned int d = (side / 2 + a) % 3;
                x[d] = steps[a] == n ? upper[d] : lower[d] + (upper[d] - lower[d]) * steps[a] / n;
              }
            return x;
          };
          result.push_back({{corner(0, 0), corner(1, 0), corner(1, 1)}});
          result.push_back({{corner(0, 0), corner(1, 1), corner(0, 1)}});
        }
    return result;
  }

  /** A sphere about the origin of 12 @p n^2 triangles, with single precision vertices. */
  inline Triangles
  sphere_surface(const double radius, const unsigned int n)
  {
    Triangles result = box_surface({-1, -1, -1}, {1, 1, 1}, n);
    for (Triangle &triangle : result)
      for (Point<3> &x : triangle)
        {
          const double factor = radius / x.norm();
          for (unsigned int d = 0; d < 3; ++d)
            {
              // GCC 12's vectoriser would drop a plain round trip through float.
              const volatile auto rounded = static_cast<float>(factor * x[d]);
              x[d]                        = rounded;
            }
        }
    return result;
  }

  /** The volume and the area within a surface that is all visible from @p center. */
  inline std::pair<double, double>
  measures(const Triangles &triangles, const Point<3> &center = {})
  {
    long double volume = 0, area = 0;
    for (const auto &[a, b, c] : triangles)
      {
        const Tensor<1, 3> normal = cross_product_3d(b - a, c - a);
        volume += std::abs(normal * (a - center)) / 6;
        area += normal.norm() / 2;
      }
    return {volume, area};
  }

  inline Triangles
  joined(Triangles a, const Triangles &b)
  {
    a.insert(a.end(), b.begin(), b.end());
    return a;
  }

  inline std::string
  ascii_stl(const Triangles &triangles, const std::string &name = "part")
  {
    std::ostringstream text;
    text << std::setprecision(17) << "solid " << name << '\n';
    for (const Triangle &triangle : triangles)
      {
        text << " facet normal 0 0 0\n  outer loop\n";
        for (const Point<3> &x : triangle)
          text << "   vertex " << x[0] << ' ' << x[1] << ' ' << x[2] << '\n';
        text << "  endloop\n endfacet\n";
      }
    return text.str() + "endsolid " + name + "\n";
  }

  inline std::string
  little_endian(const std::uint32_t word)
  {
    std::string bytes;
    for (unsigned int shift = 0; shift < 32; shift += 8)
      bytes += static_cast<char>(word >> shift);
    return bytes;
  }

  /** Its header begins like an ASCII file. */
  inline std::string
  binary_stl(const Triangles &triangles)
  {
    std::string bytes = "solid part";
    bytes.resize(80, ' ');
    bytes += little_endian(triangles.size());
    for (const Triangle &triangle : triangles)
      {
        bytes.append(12, '\0');
        for (unsigned int i = 0; i < 9; ++i)
          {
            const auto    value = static_cast<float>(triangle[i / 3][i % 3]);
            std::uint32_t word  = 0;
            std::memcpy(&word, &value, sizeof(word));
            bytes += little_endian(word);
          }
        bytes.append(2, '\0');
      }
    return bytes;
  }

  /** An L-shaped room of height 1, with a floor of area 3 and walls of area 8. */
  inline const std::string room_obj = R"(# a room
mtllib room.mtl
o room
v 2 1 0
v 1 1 0
v 1 2 0
v 0 2 0
v 0 0 0
v 2 0 0 1
v 2 1 1 0.5 0.5 0.5
v 1 1 1
v 1 2 1
v 0 2 1
v 0 0 1
v 2 0 1.0D0 # the last
vt 0 0
vn 0 0 -1
s off
g walls
f 1 2 8 7
f 2/1 3/1 9/1 8/1
f 3//1 4//1 10//1 9//1
f 4/1/1 5/1/1 11/1/1 10/1/1
f 5 6 \
  12 11
g door
f 6 1 7 12
g ceiling
f -6 -5 -4 -3 -2 -1
g floor
usemtl carpét #2
f 1 2 3 4 5 6
)";
} // namespace DoD::Tests

#pragma once

#include "mesh_checks.h"

/** Seeded random shapes against measures that are found without a grid. */
namespace DoD::Tests
{
  /** A segment from a to b, or with a radius the circle around a, for t in [0, 1]. */
  struct Curve
  {
    Point<2> a, b;
    double   radius = 0;

    Point<2>
    at(const double t) const
    {
      return radius > 0 ? a + radius * Point<2>(std::cos(2 * pi * t), std::sin(2 * pi * t)) :
                          a + t * (b - a);
    }

    /** The parameter of the nearest point. */
    double
    parameter(const Point<2> &x) const
    {
      return radius > 0 ? 0.5 + std::atan2(a[1] - x[1], a[0] - x[0]) / (2 * pi) :
                          std::clamp((x - a) * (b - a) / a.distance_square(b), 0., 1.);
    }
  };

  /** Points that include those where two curves meet. */
  inline std::vector<Point<2>>
  meetings(const Curve &first, const Curve &second)
  {
    if (first.radius == 0 && second.radius > 0)
      return meetings(second, first);

    // The line n . x = d of the second curve, or of two circles' common chord.
    Tensor<1, 2> n = second.radius > 0 ? second.a - first.a : cross_product_2d(second.b - second.a);
    const double length = n.norm();
    if (length < 1e-13)
      return {};
    n /= length;
    const double d =
      second.radius > 0 ?
        (length + (first.radius - second.radius) * (first.radius + second.radius) / length) / 2 :
        n * (second.a - first.a);
    if (first.radius == 0)
      {
        const double slope = n * (first.b - first.a);
        return {second.a, second.b, std::abs(slope) > 1e-13 ? first.at(d / slope) : first.a};
      }
    const double       square = first.radius * first.radius - d * d;
    const Tensor<1, 2> half   = (square > 1e-14 ? std::sqrt(square) : 0.) * cross_product_2d(n);
    return {first.a + d * n + half, first.a + d * n - half};
  }

  /** The area, by Green's theorem, and the perimeter of a shape that @p curves bound. */
  inline std::pair<double, double>
  measures(const Shape<2> &shape, const std::vector<Curve> &curves)
  {
    double area = 0, perimeter = 0;
    for (const Curve &curve : curves)
      {
        std::vector<double> breaks = {0, 1};
        for (const Curve &other : curves)
          for (const Point<2> &x : meetings(curve, other))
            breaks.push_back(curve.parameter(x));
        std::sort(breaks.begin(), breaks.end());

        for (std::size_t i = 1; i < breaks.size(); ++i)
          {
            const double       s = breaks[i - 1], t = breaks[i], r = curve.radius;
            const Point<2>     x     = curve.at((s + t) / 2);
            const Tensor<1, 2> right = r > 0 ? x - curve.a : cross_product_2d(curve.b - curve.a);
            const Tensor<1, 2> step  = 1e-13 * right / right.norm();
            const double       side  = shape.contains(x - step) - shape.contains(x + step);
            const double       copies =
              std::count_if(curves.begin(), curves.end(), [&](const Curve &other) {
                return other.at(other.parameter(x)).distance(x) < 1e-13;
              });
            const Tensor<1, 2> chord  = curve.at(t) - curve.at(s);
            const double       length = r > 0 ? 2 * pi * r * (t - s) : chord.norm();
            perimeter += std::abs(side) * length / copies;
            area += side * (curve.a * cross_product_2d(chord) + r * length) / (2 * copies);
          }
      }
    return {area, perimeter};
  }

  inline const std::array<std::string, 3> operations = {{"union(", "intersection(", "difference("}};

  /** Two in three have all their numbers on the grid's half steps. */
  inline void
  random_discs_and_polygons()
  {
    Random random(1);
    for (unsigned int i = 0; i < n_random_cases(300); ++i)
      {
        const auto number = [&](const double lower, const double upper) {
          return i % 3 == 0 ? random(lower, upper) : std::round(20 * random(lower, upper)) / 20;
        };
        std::string        domain;
        std::vector<Curve> curves;
        for (unsigned int k = 0; k < 4; ++k)
          {
            const double       x = number(0.35, 0.65), y = number(0.35, 0.65);
            const unsigned int kind = random.below(3);
            std::string        part;
            if (kind == 0)
              {
                curves.push_back({{x, y}, {}, number(0.04, 0.35)});
                part = "ball(" + exact(x) + "," + exact(y) + "," + exact(curves.back().radius);
              }
            else
              {
                // A corner in each quadrant around (x, y), or a box.
                std::array<Point<2>, 4> corners;
                for (unsigned int v = 0; v < 8; ++v)
                  corners[v / 2][v % 2] =
                    (v % 2 == 0 ? x : y) +
                    ((v % 2 == 0 ? (v + 2) % 8 : v) < 4 ? -1 : 1) * number(0.04, 0.35);
                if (kind == 1)
                  {
                    corners[1] = {corners[2][0], corners[0][1]};
                    corners[3] = {corners[0][0], corners[2][1]};
                  }
                for (unsigned int v = 0; v < 4; ++v)
                  {
                    curves.push_back({corners[v], corners[(v + 1) % 4]});
                    if (kind == 2 || v % 2 == 0)
                      part += (v > 0     ? "," :
                               kind == 1 ? "box(" :
                                           "polygon(") +
                              exact(corners[v][0]) + "," + exact(corners[v][1]);
                  }
              }
            domain =
              k == 0 ? part + ")" : to_text(operations[random.below(3)], domain, ", ", part, "))");
          }

        const auto [area, perimeter] = measures(parse_shape<2>(domain), curves);
        if (i % 6 == 1)
          domain = to_text(
            "translate(rotate(translate(", domain, ", -.5, -.5), ", random(0, 360), "), .5, .5)");
        const auto grid = cube_grid<2>(16, -0.3, 1.3);
        if (area > 1e-4) // Green's sum has an absolute error near 1e-16.
          check_domain(domain, grid, area, perimeter, curved_2d, 1);
        check_domain(
          "complement(" + domain + ")", grid, 2.56 - area, 6.4 + perimeter, curved_2d, 1);
      }
  }

  /** Boxes on the grid's half steps, whose measures come from counting voxels. */
  inline void
  random_boxes()
  {
    Random random(2);
    for (unsigned int i = 0; i < n_random_cases(40); ++i)
      {
        std::string domain;
        for (unsigned int k = 0; k < 4; ++k)
          {
            std::array<unsigned int, 6> x;
            for (unsigned int d = 0; d < 3; ++d)
              {
                x[d]     = random.below(4);
                x[d + 3] = x[d] + 1 + random.below(6 - x[d]);
              }
            const std::string part =
              random.below(2) == 0 ?
                to_text("box(", x[0], ",", x[1], ",", x[2], ",", x[3], ",", x[4], ",", x[5], ")") :
                to_text("extrude(polygon(",
                        x[0],
                        ",",
                        x[1],
                        ",",
                        x[3],
                        ",",
                        x[1],
                        ",",
                        x[3],
                        ",",
                        x[4],
                        ",",
                        x[0],
                        ",",
                        x[4],
                        "),",
                        x[2],
                        ",",
                        x[5],
                        ")");
            domain =
              k == 0 ? part : to_text(operations[2 * random.below(2)], domain, ", ", part, ")");
          }

        const Shape<3> shape  = parse_shape<3>(domain);
        double         volume = 0, area = 0;
        for (unsigned int voxel = 0; voxel < 216; ++voxel)
          if (const std::array<unsigned int, 3> at = {{voxel % 6, voxel / 6 % 6, voxel / 36}};
              shape.contains({at[0] + 0.5, at[1] + 0.5, at[2] + 0.5}))
            {
              ++volume;
              for (unsigned int side = 0; side < 6; ++side)
                area += !shape.contains(Point<3>(at[0] + 0.5, at[1] + 0.5, at[2] + 0.5) +
                                        side_normal<3>(side));
            }

        const std::array<std::string, 3> turns = {
          {"0,0,1, 0", "0,0,1, 45", to_text("1,2,3, ", random(0, 360))}};
        domain =
          to_text("scale(rotate(translate(", domain, ", -2,-2,-2), ", turns[i % 3], "), 0.05)");
        check_domain("complement(" + domain + ")",
                     cube_grid<3>(8, -0.4, 0.4),
                     0.512 - volume / 8000,
                     3.84 + area / 400,
                     flat,
                     0);
      }
  }

  /** Two overlapping balls with radii of 8 cells. Each loses a cap to the other. */
  inline void
  random_pairs_of_balls()
  {
    Random random(3);
    for (unsigned int i = 0; i < n_random_cases(2); ++i)
      {
        Point<3> a, b;
        for (unsigned int d = 0; d < 3; ++d)
          {
            a[d] = i % 2 == 0 ? random(-3, -1) : -1. - random.below(3);
            b[d] = i % 2 == 0 ? random(0, 3) : random.below(4);
          }
        const auto ball = [](const Point<3> &x) {
          return "ball(" + exact(x[0]) + "," + exact(x[1]) + "," + exact(x[2]) + ", 8)";
        };
        const double kept = 8 + a.distance(b) / 2;
        check_domain("union(" + ball(a) + ", " + ball(b) + ")",
                     cube_grid<3>(24, -12, 12),
                     2 * pi * kept * kept * (8 - kept / 3),
                     32 * pi * kept,
                     curved_3d);
      }
  }

  /** A union and an intersection have together the measures of the two parts. */
  inline void
  random_pairs_of_solids()
  {
    Random random(5);
    for (unsigned int i = 0; i < n_random_cases(6); ++i)
      {
        std::array<std::string, 2> parts;
        double                     volume = 0, area = 0;
        for (unsigned int k = 0; k < 2; ++k)
          {
            const unsigned int               kind   = k == 0 ? i % 2 : i % 3;
            const double                     r      = std::round(random(250, 450)) / 1000;
            const std::array<std::string, 3> solids = {
              {to_text("ball(0,0,0,", r, ")"),
               to_text("cylinder(0,0,-.4, 0,0,.4,", r, ")"),
               to_text("box(-.3,-.3,", -r, ", .3,.3,", r, ")")}};
            volume += std::vector{4 * pi * r * r * r / 3, 0.8 * pi * r * r, 0.72 * r}[kind];
            area += std::vector{4 * pi * r * r, 2 * pi * r * (r + 0.8), 0.72 + 4.8 * r}[kind];
            const std::array<double, 4> x = {
              {random(0.05, 0.2), random(-1, 1), random(-1, 1), random(0, 360)}};
            parts[k] = to_text("rotate(translate(",
                               solids[kind],
                               ",",
                               x[0],
                               ",0,0), 1,",
                               x[1],
                               ",",
                               x[2],
                               ",",
                               x[3],
                               ")");
          }

        double volumes = 0, areas = 0;
        for (unsigned int k = 0; k < 2; ++k)
          {
            const std::string domain = operations[k] + parts[0] + ", " + parts[1] + ")";
            const CutMesh<3>  mesh(cube_grid<3>(10, -1, 1), parse_shape<3>(domain), 1);
            check_cells(mesh, curved_3d.cells, domain);
            volumes += mesh.statistics().volume;
            areas += mesh.statistics().wall_measure;
          }
        check_close(volumes,
                    volume,
                    curved_3d.measures,
                    "the volumes of " + parts[0] + ", " + parts[1]);
        check_close(areas, area, curved_3d.measures, "the walls of " + parts[0] + ", " + parts[1]);
        print("pair ", i, ": volume ", scaled(volumes), ", walls ", scaled(areas));
      }
  }
} // namespace DoD::Tests

#include "simulation/keys.h"

#include <algorithm>
#include <numeric>

#include "base/errors.h"
#include "base/text.h"

namespace DoD::internal
{
  namespace
  {
    /** In lower case, with one space between words and none around a slash. */
    std::string
    comparable(const std::string &path)
    {
      std::string result;
      for (const std::string_view word : split_words(path))
        result +=
          (result.empty() || result.back() == '/' || word[0] == '/' ? "" : " ") + lower_case(word);
      return result;
    }

    /** Levenshtein's distance, less what a user saves by writing only part of a name. */
    double
    distance(const std::string &given, const std::string &known)
    {
      const std::string a = comparable(given.substr(0, 100)), b = comparable(known);
      if (a != b && std::min(a.size(), b.size()) > 2 &&
          (b.find(a) != std::string::npos || a.find(b) != std::string::npos))
        return 1.5;
      std::vector<double> row(b.size() + 1);
      std::iota(row.begin(), row.end(), 0.);
      for (const char c : a)
        {
          double diagonal = row[0]++;
          for (std::size_t j = 1; j < row.size(); ++j)
            diagonal = std::exchange(
              row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (c == b[j - 1] ? 0 : 1)}));
        }
      return row.back();
    }

    template <typename Distance>
    const CaseKey &
    nearest_key(const Distance &distance_to)
    {
      return *std::min_element(all_keys().begin(),
                               all_keys().end(),
                               [&](const CaseKey &a, const CaseKey &b) {
                                 return distance_to(a) < distance_to(b);
                               });
    }
  } // namespace


  std::string
  CaseKey::section() const
  {
    return path.substr(0, path.find('/') == std::string::npos ? 0 : path.find('/'));
  }


  std::string
  CaseKey::name() const
  {
    return path.substr(path.find('/') + 1);
  }


  const std::vector<CaseKey> &
  all_keys()
  {
    // A default never changes: checkpoints do not record the keys that have theirs.
    static const std::vector<CaseKey> keys = {
      {"Dimension", "2", "The number of space dimensions: 2 or 3."},

      {"Mesh/Lower corner",
       "",
       "The box's first corner, as `x, y` or `x, y, z`. Empty: that of the domain's bounding box."},
      {"Mesh/Upper corner",
       "",
       "The box's second corner. Empty: that of the domain's bounding box."},
      {"Mesh/Cells",
       "64",
       "The number of cells along the longest side, or one count per direction. With one number, the other directions get the count that makes the cells closest to square."},
      {"Mesh/Periodic", "", "The periodic directions: any of `x`, `y`, `z`."},

      {"Geometry/Domain",
       "all",
       "Where the fluid is, within the box. Nested calls of `all`, `box`, `ball`, `halfspace`, `cylinder`, `polygon`, `levelset`, `file`, `union`, `intersection`, `difference`, `complement`, `translate`, `scale`, `rotate`, `extrude` and `wall`, as in `difference(all, ball(0, 0, 0.5))`."},

      {"Medium/Speed of sound", "1", "c, in the case's units of length and time."},
      {"Medium/Density", "1", "The density of the fluid at rest."},

      {"Boundaries/Walls",
       "rigid",
       "The condition on the domain's walls: `rigid`, `pressure-release`, `absorbing` or `impedance Z`, with Z > 0 in units of density * c."},
      {"Boundaries/Box",
       "rigid",
       "The condition on the sides of the box: the same, or `pml` for a perfectly matched layer."},
      {"Boundaries/Named",
       "",
       "Conditions for the sides x_min, x_max, ... and for walls named by `wall(shape, \"name\")`, as in `x_min: pml; carpet: impedance 12`.",
       CaseKey::Kind::formula},
      {"Boundaries/PML cells", "10", "The layer's depth in cells. It is added outside the box."},

      {"Discretization/Degree", "2", "The polynomial degree: 0 to 5 in 2D, and 0 to 4 in 3D."},
      {"Discretization/Dissipation",
       "lax-friedrichs",
       "What is added to the central flux: `none`, `lax-friedrichs` or `upwind`."},
      {"Discretization/Stabilization",
       "patch",
       "For small cut cells: `patch` suits any geometry, `pairwise` is the scheme of Birke et al. for flat rigid walls, and `none` needs a step that shrinks with the smallest cell."},
      {"Discretization/Small cell fraction",
       "0.1",
       "For `pairwise` only: a cell below this volume fraction is stabilised."},

      {"Time/End", "1", "The time at which the run ends. It starts at 0."},
      {"Time/Method",
       "auto",
       "`ssprk22`, `ssprk33`, `ssprk104`, or `auto` for the cheapest stable one of these whose order is at least min(Degree + 1, 4). `rk146` has order 6, and suits degrees 4 and 5."},
      {"Time/Courant number",
       "auto",
       "c dt / h, with h the shortest side of a cell, or `auto` for a stable step."},

      {"Initial condition/Function constants",
       "",
       "Names for the expression, as in `k = 2*pi, w = 343*k`.",
       CaseKey::Kind::formula},
      {"Initial condition/Function expression",
       "",
       "`p; v_x; v_y` or `p; v_x; v_y; v_z`, in x, y, z and t. Empty: the exact solution at t = 0, or else rest.",
       CaseKey::Kind::formula},

      {"Exact solution/Function constants",
       "",
       "Names for the expression.",
       CaseKey::Kind::formula},
      {"Exact solution/Function expression",
       "",
       "As for the initial condition. If it is given, errors are reported.",
       CaseKey::Kind::formula},

      {"Sources/Points", "", "The positions of point sources, as in `0.1, 0.2; 0.5, 0.5`."},
      {"Sources/Signal",
       "ricker(1)",
       "The volume flow rate: one signal for all points, or one each with `;` between them. `ricker(f)`, `gaussian(f)`, `burst(f, cycles)`, `file(\"s.wav\")`, `file(\"s.wav\", channel)`, `file(\"s.csv\")` or `expression(\"sin(t)\")`."},
      {"Sources/Plane wave direction",
       "",
       "The direction in which an incident plane wave travels. Empty: there is none."},
      {"Sources/Plane wave signal", "ricker(1)", "The plane wave's pressure at its origin."},
      {"Sources/Plane wave origin",
       "",
       "A point that the plane wave passes at t = 0. Empty: the corner of the box that it meets first."},

      {"Receivers/Points",
       "",
       "The positions at which the pressure is recorded, as in `0.1, 0.2; 0.5, 0.5`."},
      {"Receivers/File",
       "",
       "A table of further positions, with the columns x, y, in 3D z, and optionally name.",
       CaseKey::Kind::file},
      {"Receivers/Sample rate", "auto", "Samples per unit of time, or `auto` for every step."},
      {"Receivers/WAV", "false", "Whether the traces are also written as sound."},

      {"Output/Directory",
       "output",
       "The folder for the results, relative to the case file.",
       CaseKey::Kind::folder},
      {"Output/Snapshots", "10", "The number of times that the fields are written. 0: never."},
      {"Output/Error filters",
       "",
       "Volume fractions. For each, the maximum error is also reported without the cells below it."},
      {"Output/Field", "total", "`total`, or `scattered` to leave the plane wave out."},
      {"Output/Checkpoint interval",
       "600",
       "Seconds on the clock between checkpoints. 0: only on SIGINT or SIGTERM."}};
    return keys;
  }


  const CaseKey &
  find_key(const std::string &path)
  {
    const std::string wanted = comparable(path);
    for (const CaseKey &key : all_keys())
      if (lower_case(key.path) == wanted)
        return key;

    const CaseKey  given{path, "", ""};
    const CaseKey &nearest = nearest_key([&](const CaseKey &key) {
      return distance(given.name(), key.name()) +
             std::min(1.25, distance(given.section(), key.section()) / 2);
    });
    refuse("There is no key ", excerpt(path), ". The nearest is \"", nearest.path, "\".");
  }


  std::string
  find_section(const std::string &name)
  {
    std::string nearest = nearest_key([&](const CaseKey &key) {
                            return key.section().empty() ? HUGE_VAL : distance(name, key.section());
                          }).section();
    if (comparable(name) != lower_case(nearest))
      refuse("There is no subsection ", excerpt(name), ". The nearest is \"", nearest, "\".");
    return nearest;
  }
} // namespace DoD::internal

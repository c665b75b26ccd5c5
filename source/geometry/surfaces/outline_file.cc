#include "geometry/surfaces/outline.h"

#include <map>

#include "base/text/table.h"

namespace DoD::internal
{
  namespace
  {
    using Loop = std::vector<Point<2>>;

    Loop
    points_of(const Table &table)
    {
      const auto columns = table.number_columns({{"x"}, {"y", "z"}});
      Loop       points;
      for (const Table::Row &row : table.rows)
        {
          const double x = table.number(row, columns[0]), y = table.number(row, columns[1]);
          points.emplace_back(x, y);
        }
      return points;
    }

    /**
     * Remove the first line if it has a letter that no number has. A title such as "NACA 64 212"
     * would otherwise be read as a row of the table.
     */
    void
    remove_title(std::string &content)
    {
      const std::size_t begin = std::min(content.find_first_not_of(" \t\n"), content.size()),
                        size  = std::min(content.find('\n', begin), content.size()) - begin;
      if (lower_case(content.substr(begin, size)).find_first_of("abcfghijklmnopqrstuvwxyz") !=
          std::string::npos)
        content.erase(begin, size);
    }

    /** Whether the first row has Lednicer's two counts rather than a point. */
    bool
    starts_with_counts(const Table &table, const Loop &points)
    {
      const double upper = points[0][0], lower = points[0][1];
      if (points.size() < 2 || std::min(upper, lower) < 2 || upper != std::round(upper) ||
          lower != std::round(lower))
        return false;
      if (upper + lower + 1 == static_cast<double>(points.size()) &&
          (table.rows[1].after_gap || points[1] == points[1 + static_cast<std::size_t>(upper)]))
        return true;
      const BoundingBox<2> rest(Loop(points.begin() + 1, points.end()));
      return lower > rest.upper_bound(1) + rest.side_length(1);
    }

    /**
     * Divide @p points into loops. A loop ends where it returns to its first point. One that never
     * does ends at the next empty row if @p at_gaps is set, and else takes all remaining points.
     */
    std::vector<Loop>
    split_loops(const Table &table, const Loop &points, const bool at_gaps)
    {
      std::map<std::pair<double, double>, std::size_t> last_use;
      for (std::size_t i = 0; i < points.size(); ++i)
        last_use[{points[i][0], points[i][1]}] = i;

      std::vector<Loop> loops;
      for (std::size_t i = 0; i < points.size();)
        {
          const Point<2> &first        = points[i];
          const auto      skip_repeats = [&] {
            while (i < points.size() && points[i] == first)
              ++i;
          };
          Loop &loop = loops.emplace_back(1, first);
          skip_repeats();
          const bool returns = last_use[{first[0], first[1]}] >= i;
          while (i < points.size() &&
                 !(returns ? points[i] == first : at_gaps && table.rows[i].after_gap))
            loop.push_back(points[i++]);
          skip_repeats();
        }
      return loops;
    }

    /** The outline, or nothing if make_outline() refuses it. */
    std::optional<FacetSet<2>>
    try_outline(const std::vector<Loop> &loops)
    {
      try
        {
          return make_outline(loops, "");
        }
      catch (const ExcInvalidInput &)
        {
          return {};
        }
    }

    /** Whether another loop begins inside the largest one. */
    bool
    has_hole(const std::vector<Loop> &loops)
    {
      const auto size = [](const Loop &loop) { return BoundingBox<2>(loop).volume(); };
      const auto largest =
        std::max_element(loops.begin(), loops.end(), [&](const auto &a, const auto &b) {
          return size(a) < size(b);
        });
      const FacetSet<2> outer = make_outline({*largest}, "");
      return std::any_of(loops.begin(), loops.end(), [&](const Loop &loop) {
        return &loop != &*largest && outer.contains(loop[0]);
      });
    }
  } // namespace


  FacetSet<2>
  parse_airfoil(Text text)
  {
    remove_title(text.content);
    const Table table(text);
    Loop        points = points_of(table);
    if (starts_with_counts(table, points))
      {
        const Point<2> counts = points[0];
        points.erase(points.begin());
        if (counts[0] + counts[1] != static_cast<double>(points.size()))
          refuse(table.where(table.rows[0]),
                 ": The counts announce ",
                 counts[0],
                 " and ",
                 counts[1],
                 " points, but ",
                 points.size(),
                 " follow.");
        std::reverse(points.begin(), points.begin() + static_cast<std::ptrdiff_t>(counts[0]));
      }

    // XFOIL and MSES part the elements of a wing with this row.
    std::vector<Loop> loops(1);
    for (const Point<2> &point : points)
      if (point == Point<2>(999, 999))
        loops.emplace_back();
      else
        loops.back().push_back(point);
    return make_outline(loops, text.name);
  }


  FacetSet<2>
  parse_outline_table(const Text &text)
  {
    const Table table(text);
    const Loop  points = points_of(table);
    const auto  parted = split_loops(table, points, true),
               joined  = split_loops(table, points, false);
    if (parted == joined ||
        std::any_of(parted.begin(), parted.end(), [](const Loop &loop) { return loop.size() < 3; }))
      return make_outline(joined, text.name);

    // An empty row may separate two loops, or be a stray one within a loop. Take the reading that
    // gives a valid outline, and refuse to guess if both do and neither has a hole.
    auto as_one = try_outline(joined);
    if (!as_one)
      return make_outline(parted, text.name);
    auto as_several = try_outline(parted);
    if (!as_several)
      return std::move(*as_one);
    if (has_hole(parted))
      return std::move(*as_several);
    const auto gap = std::find_if(table.rows.begin(), table.rows.end(), [](const Table::Row &row) {
      return row.after_gap;
    });
    refuse(
      table.where(*gap),
      ": The empty row above may or may not begin a new outline. End each outline with its first point.");
  }
} // namespace DoD::internal

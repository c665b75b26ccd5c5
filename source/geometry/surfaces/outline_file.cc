#include "geometry/surfaces/outline.h"

#include <boost/algorithm/string/replace.hpp>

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

    /** Whether @p line has a letter that no number has. */
    bool
    has_words(const std::string_view line)
    {
      return lower_case(line).find_first_of("abcfghijklmnopqrstuvwxyz") != std::string::npos;
    }

    /** A title such as "NACA 64 212" would otherwise be read as a row of the table. */
    void
    remove_title(std::string &content)
    {
      const std::size_t begin = std::min(content.find_first_not_of(" \t\n"), content.size()),
                        size  = std::min(content.find('\n', begin), content.size()) - begin;
      if (has_words(content.substr(begin, size)))
        content.erase(begin, size);
    }

    /**
     * Blank out the lines that hold no points: the four numbers of MSES's box under the title, and
     * the notes after the last point. Returns a sentence about them, or nothing.
     */
    std::string
    remove_notes(Text &text)
    {
      std::vector<Text::Line> lines;
      std::size_t             n_points  = 0;
      const auto              n_numbers = [](const std::string_view line) {
        const std::string spaced =
          boost::replace_all_copy(boost::replace_all_copy(std::string(line), ";", " "), ",", " ");
        const auto words = split_words(spaced);
        return std::find_if_not(words.begin(), words.end(), parse_number) - words.begin();
      };
      text.for_each_line([&](const Text::Line &line) {
        if (trimmed(line.text).empty() || lines.size() > Table::max_lines)
          return;
        lines.push_back(line);
        n_points = n_numbers(line.text) > 1 ? lines.size() : n_points;
      });

      // A line of numbers and signs alone is a damaged point, and must be refused.
      std::string note;
      if (n_points > 1 && n_points < lines.size() &&
          (n_numbers(lines[n_points].text) == 0 || has_words(lines[n_points].text)))
        {
          note = to_text("the text from line ", lines[n_points].number, " on is taken for notes");
          text.content.resize(lines[n_points].text.data() - text.content.data());
        }
      if (n_points > 1 && split_words(lines[0].text).size() == 4 && n_numbers(lines[0].text) == 4 &&
          split_words(lines[1].text).size() == 2)
        text.content.erase(lines[0].text.data() - text.content.data(), lines[0].text.size());
      return note;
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

    bool
    is_straight(const Loop &points)
    {
      return std::none_of(points.begin(), points.end(), [&](const Point<2> &x) {
        return has_area({points.front(), points[points.size() > 1 ? 1 : 0], x}) ||
               has_area({points.front(), points.back(), x});
      });
    }

    /**
     * Sort @p parts into loops and lines. One that does not return to its first point is still a
     * loop, if it can be one. It is a line if it has no area, or if closing it would make it cross itself.
     */
    Outlines
    classified(const std::vector<Loop> &parts, const Loop &points)
    {
      std::map<std::pair<double, double>, unsigned int> uses;
      for (std::size_t i = 0; i < points.size(); ++i)
        uses[{points[i][0], points[i][1]}] += i == 0 || points[i] != points[i - 1] ? 1 : 0;

      Outlines    result;
      std::size_t n_returning = 0;
      for (const Loop &part : parts)
        {
          // Out and back along the same points, a line is a line in any file.
          const bool retraces =
            part.size() > 1 && std::equal(part.begin() + 1, part.end(), part.rbegin());
          const bool returns = uses[{part[0][0], part[0][1]}] > 1;
          const bool is_line =
            retraces || (parts.size() > 1 && !returns && !is_simple({part})) || is_straight(part);
          (is_line ? result.lines : result.loops).push_back(part);
          n_returning += !is_line && returns ? 1 : 0;
        }
      if (n_returning > 0 && n_returning < result.loops.size())
        result.note = to_text(
          result.loops.size() - n_returning,
          " outline(s) do not end at their first point, and are closed. For an open line, list its points out and back");
      return result;
    }

    /** Whether another loop begins inside the largest one, or a line lies in it. */
    bool
    has_hole(const Outlines &outlines)
    {
      const std::vector<Loop> &loops = outlines.loops;
      const auto size = [](const Loop &loop) { return BoundingBox<2>(loop).volume(); };
      const auto largest =
        std::max_element(loops.begin(), loops.end(), [&](const auto &a, const auto &b) {
          return size(a) < size(b);
        });
      const FacetSet<2> outer = make_outline({*largest}, "");
      return std::any_of(loops.begin(),
                         loops.end(),
                         [&](const Loop &loop) {
                           return &loop != &*largest && outer.contains(loop[0]);
                         }) ||
             std::any_of(outlines.lines.begin(), outlines.lines.end(), [&](const Loop &line) {
               return line.size() > 1 && outer.contains((line[0] + line[1]) / 2);
             });
    }
  } // namespace


  Outlines
  parse_airfoil(Text text)
  {
    remove_title(text.content);
    const std::string note = remove_notes(text);
    const Table       table(text);
    Loop              points = points_of(table);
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
    return {loops, {}, note};
  }


  Outlines
  parse_outline_table(const Text &text)
  {
    const Table table(text);
    const Loop  points = points_of(table);
    const auto  parted = split_loops(table, points, true),
               joined  = split_loops(table, points, false);
    if (parted == joined)
      return classified(joined, points);

    // An empty row may separate two outlines, or be a stray one within an outline. Take the reading
    // that is valid, and refuse to guess if both are and neither has a hole.
    if (!is_simple(joined))
      return classified(parted, points);
    Outlines several = classified(parted, points);
    if (!is_simple(several.loops) || several.loops.empty())
      return classified(joined, points);
    if (has_hole(several))
      return several;
    if (!several.lines.empty())
      return classified(joined, points);
    const auto gap = std::find_if(table.rows.begin(), table.rows.end(), [](const Table::Row &row) {
      return row.after_gap;
    });
    refuse(
      table.where(*gap),
      ": The empty row above may or may not begin a new outline. End each outline with its first point.");
  }
} // namespace DoD::internal

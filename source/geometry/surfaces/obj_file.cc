#include "geometry/surfaces/soup.h"

#include <set>

#include "base/text/text.h"

namespace DoD::internal
{
  namespace
  {
    constexpr std::size_t max_obj_bytes = 128 * megabyte, max_corners = TriangleSoup::max_corners,
                          max_line_length = 100'000;

    /**
     * Refuse a file with too many vertices or facets, in a quick pass before anything is stored.
     */
    void
    check_size(const Text &text)
    {
      std::size_t n_vertices = 0, n_triangles = 0;
      text.for_each_line([&](const Text::Line &line) {
        const std::string_view rest = trimmed(line.text);
        if (rest.size() > max_line_length)
          refuse(text.where(line.number),
                 ": The line has more than ",
                 max_line_length,
                 " characters, which is the limit.");
        if (rest.size() < 2 || !is_blank(rest[1]))
          return;
        n_vertices += rest[0] == 'v' || rest[0] == 'V';
        std::size_t n_corners = 0;
        for (std::size_t i = 2; i < rest.size() && (rest[0] == 'f' || rest[0] == 'F'); ++i)
          n_corners += is_blank(rest[i - 1]) && !is_blank(rest[i]);
        n_triangles += std::max<std::size_t>(n_corners, 2) - 2;
        if (std::max(n_vertices, n_triangles) > TriangleSoup::max_size)
          refuse(text.name,
                 ": There are more than ",
                 TriangleSoup::max_size,
                 n_vertices > n_triangles ? " vertices" : " facets",
                 ", which is the limit.");
      });
    }

    /** Collects the triangles of an OBJ file, one statement at a time. */
    class ObjParser
    {
    public:
      void
      parse(const std::string_view statement)
      {
        static const std::set<std::string> ignored = {"vt",
                                                      "vn",
                                                      "vp",
                                                      "s",
                                                      "l",
                                                      "p",
                                                      "mg",
                                                      "mtllib",
                                                      "usemap",
                                                      "maplib",
                                                      "lod",
                                                      "bevel",
                                                      "c_interp",
                                                      "d_interp",
                                                      "shadow_obj",
                                                      "trace_obj"};

        const auto        words   = split_words(statement);
        const std::string keyword = lower_case(words[0]);
        if (keyword == "v")
          add_vertex(words);
        else if (keyword == "f")
          soup.add_face(corners(words), current_label());
        else if (keyword == "usemtl" || keyword == "g" || keyword == "o")
          {
            (keyword == "g" ? group :
             keyword == "o" ? object :
                              material) = trimmed(statement.substr(keyword.size()));
            label.reset();
          }
        else if (keyword == "cstype")
          refuse("Free-form surfaces are not supported. Export the model as polygons.");
        else if (ignored.count(keyword) == 0)
          refuse(excerpt(words[0]), " is not a statement of an OBJ file.");
      }

      TriangleSoup soup;

    private:
      /** A weight or a colour may follow the coordinates. */
      void
      add_vertex(const std::vector<std::string_view> &words)
      {
        if (words.size() < 4)
          refuse("A vertex needs three numbers, but this has ", words.size() - 1, ".");
        Point<3> &vertex = soup.vertices.emplace_back();
        for (unsigned int i = 1; i < words.size(); ++i)
          if (const auto value = parse_number(words[i]); !value)
            refuse(excerpt(words[i]), " is not a finite number.");
          else if (i <= 3)
            vertex[i - 1] = *value;
      }

      /** A corner is `v`, `v/vt`, `v//vn` or `v/vt/vn`. A negative v counts backwards. */
      std::vector<unsigned int>
      corners(const std::vector<std::string_view> &words) const
      {
        if (words.size() < 4 || words.size() > max_corners + 1)
          refuse("A face needs from 3 to ",
                 max_corners,
                 " corners, but this has ",
                 words.size() - 1,
                 ".");
        if (soup.facets.size() + words.size() - 3 > TriangleSoup::max_size)
          refuse("There are more than ", TriangleSoup::max_size, " facets, which is the limit.");
        const auto                n = static_cast<double>(soup.vertices.size());
        std::vector<unsigned int> result;
        for (std::size_t i = 1; i < words.size(); ++i)
          {
            const double v = parse_number(words[i].substr(0, words[i].find('/'))).value_or(0);
            if (v == 0 || v != std::round(v) || std::abs(v) > n)
              refuse(excerpt(words[i]),
                     " is not one of the ",
                     soup.vertices.size(),
                     " vertices so far.");
            result.push_back(static_cast<unsigned int>(v < 0 ? n + v : v - 1));
          }
        return result;
      }

      /**
       * The label for the current material, groups and object. `g left wall` names two groups, but
       * is often meant as one, so both readings become names.
       */
      unsigned int
      current_label()
      {
        if (!label)
          {
            std::vector<std::string> names = {material, group};
            if (const auto words = split_words(group); words.size() > 1)
              names.insert(names.end(), words.begin(), words.end());
            names.push_back(object);
            label = soup.label(std::move(names));
          }
        return *label;
      }

      std::string                 material, group, object;
      std::optional<unsigned int> label;
    };
  } // namespace


  TriangleSoup
  read_obj(const std::filesystem::path &path)
  {
    const Text text = Text::read(path, max_obj_bytes);
    check_size(text);

    ObjParser    parser;
    std::string  statement;
    unsigned int number = 0;
    try
      {
        text.for_each_line([&](const Text::Line &line) {
          // A comment may follow a statement, except after usemtl: materials have names like
          // "Material #2".
          const std::string_view part = trimmed(line.text);
          number                      = line.number;
          if (part.empty() || part[0] == '#')
            return;
          const bool is_material = lower_case(part.substr(0, 6)) == "usemtl";
          statement += trimmed(part.substr(
            0, is_material ? part.find("\t#") : std::min(part.find(" #"), part.find("\t#"))));
          if (statement.size() > max_line_length)
            refuse("The line has more than ", max_line_length, " characters, which is the limit.");
          if (statement.back() == '\\')
            statement.back() = ' ';
          else
            {
              parser.parse(trimmed(statement));
              statement.clear();
            }
        });
        if (!statement.empty())
          refuse("The file ends within a statement.");
      }
    catch (const ExcInvalidInput &error)
      {
        refuse(text.where(number), ": ", plain_message(error));
      }
    return std::move(parser.soup);
  }
} // namespace DoD::internal

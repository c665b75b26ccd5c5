#include "simulation/case_syntax.h"

#include <algorithm>

#include "base/call.h"
#include "base/text.h"
#include "base/tokens.h"
#include "simulation/keys.h"

namespace DoD::internal
{
  namespace
  {
    constexpr std::size_t max_case_bytes    = 4 * megabyte; // With the included files.
    constexpr std::size_t max_include_depth = 16;
    constexpr std::size_t max_includes      = 100;

    struct Statement
    {
      std::string origin, keyword, rest;
    };

    bool
    is_statement(const std::string_view line)
    {
      const std::vector<std::string_view> words = split_words(line);
      const std::string                   first = words.empty() ? "" : lower_case(words[0]);
      return words.size() == 1 ? first == "end" :
                                 (first == "set" || first == "subsection" || first == "include") &&
                                   words[1][0] != '=';
    }

    /** Visit the lines that are not blank, without comments, joined where they end in `\`. */
    void
    for_each_statement(const Text &text, const std::function<void(const Statement &)> &visit)
    {
      std::string  joined;
      unsigned int first_line = 0;
      const auto   finish     = [&] {
        const std::string whole(trimmed(std::exchange(joined, "")));
        const std::size_t end = std::min(whole.find_first_of(" \t"), whole.size());
        if (!whole.empty())
          visit({text.where(first_line),
                 whole.substr(0, end),
                 std::string(trimmed(whole.substr(end)))});
      };

      bool in_quotes = false;
      text.for_each_line([&](const Text::Line &line) {
        if (joined.empty())
          first_line = line.number;
        // A quote may stay open over a continued line.
        const std::string marked = (in_quotes ? "\"" : "") + std::string(line.text);
        std::string_view  part   = trimmed(without_comment(marked).substr(in_quotes ? 1 : 0));
        if (part.empty() && !trimmed(line.text).empty())
          return;
        if (!joined.empty() && !in_quotes && is_statement(part))
          refuse(
            text.where(first_line),
            ": The line ends in \\, which would join the next statement to it. Leave that out.");
        const bool continues = !part.empty() && part.back() == '\\';
        part.remove_suffix(continues ? 1 : 0);
        in_quotes = continues && in_quotes != (std::count(part.begin(), part.end(), '"') % 2 == 1);
        joined += part;
        if (!continues)
          finish();
      });
      finish();
    }


    class CaseReader
    {
    public:
      void
      read(const std::filesystem::path &path, const Text &text)
      {
        n_bytes += text.content.size();
        if (n_bytes > max_case_bytes)
          refuse(text.name,
                 ": The case is larger than ",
                 max_case_bytes / megabyte,
                 " MB, which is the limit.");
        open_files.push_back({path, ++n_files, ""});
        for_each_statement(text, [&](const Statement &statement) {
          std::optional<std::pair<std::filesystem::path, Text>> included;
          with_origin(statement.origin, [&] {
            if (lower_case(statement.keyword) != "include")
              return apply(statement);
            const std::filesystem::path found = find_include(statement.rest);
            included.emplace(found, Text::read(found, max_case_bytes));
          });
          if (included)
            read(included->first, included->second);
        });
        if (const std::string &origin = open_files.back().open_subsection; !origin.empty())
          refuse(origin, ": The subsection \"", section, "\" lacks its \"end\".");
        open_files.pop_back();
      }

      std::map<std::string, Assignment> assignments;

    private:
      void
      apply(const Statement &statement)
      {
        const std::string keyword = lower_case(statement.keyword);
        std::string      &opened  = open_files.back().open_subsection;
        if (keyword == "set")
          assign(statement);
        else if (keyword == "subsection")
          {
            if (!section.empty())
              refuse("The subsection \"", section, "\" lacks its \"end\" before this line.");
            section = find_section(statement.rest);
            opened  = statement.origin;
          }
        else if (keyword == "end" && statement.rest.empty())
          {
            if (opened.empty())
              refuse("This \"end\" has no subsection to close.");
            section.clear();
            opened.clear();
          }
        else
          refuse(
            excerpt(trimmed(statement.keyword + " " + statement.rest)),
            " is not \"set Key = value\", \"subsection Name\", \"end\" or \"include file\". To continue a value, end the line before with \\.");
      }

      void
      assign(const Statement &statement)
      {
        const std::string_view rest   = statement.rest;
        const std::size_t      equals = rest.find('=');
        if (equals == std::string_view::npos)
          refuse(excerpt("set " + statement.rest), " lacks its \"=\".");
        const CaseKey    &key = find_key((section.empty() ? "" : section + "/") +
                                      std::string(trimmed(rest.substr(0, equals))));
        const std::string value(trimmed(rest.substr(equals + 1)));

        // A file may change what it has included. Those files have higher numbers.
        const OpenFile &file    = open_files.back();
        const auto      earlier = assignments.find(key.path);
        if (earlier != assignments.end() && set_by[key.path] <= file.number &&
            canonical_text(earlier->second.value, key.kind != CaseKey::Kind::plain) !=
              canonical_text(value, key.kind != CaseKey::Kind::plain))
          refuse(key.path,
                 " is set twice: to ",
                 excerpt(value),
                 " here, and to ",
                 excerpt(earlier->second.value),
                 " at ",
                 earlier->second.origin,
                 ".");
        assignments[key.path] = {value,
                                 statement.origin,
                                 file.path.parent_path(),
                                 open_files.size() > 1 ? file.path : ""};
        set_by[key.path]      = file.number;
      }

      std::filesystem::path
      find_include(const std::string &name) const
      {
        if (name.empty())
          refuse("\"include\" lacks the name of a file.");
        auto            path = locate_file(open_files.back().path.parent_path(), unquoted(name));
        std::error_code missing;
        for (const OpenFile &file : open_files)
          if (std::filesystem::equivalent(file.path, path, missing))
            refuse(excerpt(name), " includes itself: the includes form a cycle.");
        if (open_files.size() > max_include_depth)
          refuse("Includes are nested more than ", max_include_depth, " deep, which is the limit.");
        if (n_files > max_includes)
          refuse("The case has more than ", max_includes, " includes, which is the limit.");
        return path;
      }

      struct OpenFile
      {
        std::filesystem::path path;
        std::size_t           number = 0;
        std::string           open_subsection; ///< Where this file opened `section`, if it did.
      };

      std::vector<OpenFile>              open_files;
      std::map<std::string, std::size_t> set_by;
      std::string                        section;
      std::size_t                        n_files = 0, n_bytes = 0;
    };
  } // namespace


  std::map<std::string, Assignment>
  read_assignments(const std::filesystem::path &path)
  {
    CaseReader reader;
    reader.read(path, Text::read(path, max_case_bytes));
    if (reader.assignments.empty())
      refuse(path.string(), ": The file sets no key, so it is not a case.");
    return reader.assignments;
  }


  std::string_view
  without_comment(const std::string_view line)
  {
    bool in_quotes = false;
    for (std::size_t i = 0; i < line.size(); ++i)
      if (line[i] == '"')
        in_quotes = !in_quotes;
      else if (line[i] == '#' && !in_quotes)
        return line.substr(0, i);
    return line;
  }
} // namespace DoD::internal

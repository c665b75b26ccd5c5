#include "simulation/input/case_syntax.h"

#include <algorithm>

#include "base/text/call.h"
#include "base/text/message.h"
#include "base/text/text.h"
#include "base/text/tokens.h"
#include "simulation/input/keys.h"

namespace DoD::internal
{
  namespace
  {
    constexpr std::size_t max_case_bytes    = 4 * megabyte; // With the included files.
    constexpr std::size_t max_include_depth = 16;
    constexpr std::size_t max_includes      = 100;

    /** One line of a parameter file: its "file:line", its first word, and the rest. */
    struct Statement
    {
      std::string origin, keyword, rest;

      std::string         section = {};      ///< The subsection that is open before it.
      const ParameterKey *key     = nullptr; ///< The key that it sets, if that is a known one.

      std::string
      path() const
      {
        return (section.empty() ? "" : section + "/") +
               std::string(trimmed(rest.substr(0, rest.find('='))));
      }
    };

    /** @p line up to the first `#` outside quotes. */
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

    /** Whether @p line begins like a statement, and not like the rest of a value. */
    bool
    is_statement(const std::string_view line)
    {
      const std::vector<std::string_view> words = split_words(line);
      const std::string                   first = words.empty() ? "" : lower_case(words[0]);
      return words.size() == 1 ? first == "end" :
                                 (first == "set" || first == "subsection" || first == "include") &&
                                   words[1][0] != '=';
    }

    /** The lines that are not blank, without comments, joined where they end in `\`. */
    std::vector<Statement>
    split_statements(const Text &text)
    {
      std::vector<Statement> statements;
      std::string            joined;
      unsigned int           first_line = 0;
      const auto             finish     = [&] {
        const std::string whole(trimmed(std::exchange(joined, "")));
        const std::size_t end = std::min(whole.find_first_of(" \t"), whole.size());
        if (!whole.empty())
          statements.push_back({text.where(first_line),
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
      return statements;
    }

    /** Refuse a statement that ParameterHandler has rejected, with a message that says why. */
    [[noreturn]] void
    refuse_statement(const Statement &statement)
    {
      const std::string keyword = lower_case(statement.keyword);
      if (keyword == "subsection" && !statement.section.empty())
        refuse("The subsection \"", statement.section, "\" lacks its \"end\" before this line.");
      if (keyword == "subsection")
        refuse_section(statement.rest);
      if (keyword == "end" && statement.rest.empty())
        refuse("This \"end\" has no subsection to close.");
      if (keyword == "set" && statement.rest.find('=') == std::string::npos)
        refuse(excerpt("set " + statement.rest), " lacks its \"=\".");
      if (keyword == "set")
        find_key(statement.path());
      refuse(
        excerpt(trimmed(statement.keyword + " " + statement.rest)),
        " is not \"set Key = value\", \"subsection Name\", \"end\" or \"include file\". To continue a value, end the line before with \\.");
    }

    /**
     * Give the names in a file their declared spelling, and let ParameterHandler
     * check its syntax. The file is included within @p section, if that is not empty.
     */
    void
    check_statements(std::vector<Statement> &statements, std::string section)
    {
      ParameterHandler prm;
      if (section.empty())
        for (const ParameterKey &key : all_keys())
          key.in_section(prm, [] {});

      // ParameterHandler gets one line per statement, so that its position tells which one it
      // rejects. Includes and known keys are blank lines. The # keeps a final \ from joining
      // lines.
      std::string text, opened_at;
      for (Statement &statement : statements)
        {
          const std::string keyword = lower_case(statement.keyword);
          statement.section         = section;
          if (keyword == "subsection" && !section_named(statement.rest).empty())
            {
              section = statement.rest = section_named(statement.rest);
              opened_at                = statement.origin;
            }
          else if (keyword == "end")
            section.clear();
          else if (keyword == "set" && statement.rest.find('=') != std::string::npos)
            statement.key = key_named(statement.path());
          const bool is_left_out = statement.key != nullptr || keyword == "include";
          text += is_left_out ? "\n" : keyword + " " + statement.rest + "#\n";
        }

      std::istringstream stream(text);
      try
        {
          prm.parse_input(stream);
        }
      catch (const ParameterHandler::ExcUnbalancedSubsections &)
        {
          refuse(opened_at, ": The subsection \"", section, "\" lacks its \"end\".");
        }
      catch (const ExceptionBase &)
        {
          const auto line = std::count(text.begin(), text.begin() + stream.tellg(), '\n');
          with_origin(statements.at(line - 1).origin,
                      [&] { refuse_statement(statements[line - 1]); });
        }
    }

    /** Whether a file is JSON. The content decides, and the extension only if that is unclear. */
    bool
    holds_json(const std::filesystem::path &path, const Text &text)
    {
      const std::string_view content = trimmed(text.content);
      if (content.empty() || content[0] == '#' || is_statement(content.substr(0, 1000)))
        return false;
      return content[0] == '{' || extension_of(path) == ".json";
    }


    /** Reads a case file and, recursively, the files that it includes, into one CleanText. */
    class CaseCleaner
    {
    public:
      void
      read(const std::filesystem::path &path, const Text &text, const std::string &section)
      {
        n_bytes += text.content.size();
        if (n_bytes > max_case_bytes)
          refuse(sentence("%s: The case is larger than %s MB, which is the limit.") % text.name %
                 (max_case_bytes / megabyte));
        open_files.push_back({path, ++n_files});
        if (holds_json(path, text))
          read_json(text);
        else
          read_prm(text, section);
        open_files.pop_back();
      }

      CleanText result;

    private:
      void
      read_json(const Text &text)
      {
        // The values go to ParameterHandler::set(). Its JSON reader spells names differently from
        // one version of deal.II to the next, and skips those that it does not know.
        for_each_json_value(text, [&](const auto &key, const auto &value, const auto &origin) {
          assign(key, value, origin, "");
        });
      }

      void
      read_prm(const Text &text, const std::string &section)
      {
        std::vector<Statement> statements = split_statements(text);
        check_statements(statements, section);
        for (const Statement &statement : statements)
          if (const ParameterKey *const key = statement.key)
            {
              // In a file, ParameterHandler would cut a value at #, skip one with {, and change a
              // tab or a final \. Such a value gets no line, and is passed to set() instead.
              const std::string value(trimmed(statement.rest.substr(statement.rest.find('=') + 1)));
              const bool        is_plain = value.find_first_of("#{\t\\") == std::string::npos &&
                                    statement.section == key->section();
              assign(*key,
                     value,
                     statement.origin,
                     is_plain ? "set " + key->name() + " = " + value : "");
            }
          else if (lower_case(statement.keyword) == "include")
            {
              const auto path =
                with_origin(statement.origin, [&] { return find_include(statement.rest); });
              read(path,
                   with_origin(statement.origin, [&] { return Text::read(path, max_case_bytes); }),
                   statement.section);
            }
          else
            result.lines.push_back(lower_case(statement.keyword) + " " + statement.rest);
      }

      void
      assign(const ParameterKey &key,
             const std::string  &value,
             const std::string  &origin,
             const std::string  &line)
      {
        // A key may get a new value only if the old one came from a file that this one has
        // included. Files are numbered as they are opened, so those have higher numbers.
        const OpenFile &file      = open_files.back();
        const auto      earlier   = result.assignments.find(key.path);
        const bool      keep_case = key.kind != ParameterKey::Kind::plain;
        if (earlier != result.assignments.end() && set_by[key.path] <= file.number &&
            canonical_text(earlier->second.value, keep_case) != canonical_text(value, keep_case))
          refuse(sentence("%s: %s is set twice: to %s here, and to %s at %s.") % origin % key.path %
                 excerpt(value) % excerpt(earlier->second.value) % earlier->second.origin);
        const std::filesystem::path include = open_files.size() > 1 ? file.path : "";
        result.assign(key, {value, origin, file.path.parent_path(), include}, line);
        set_by[key.path] = file.number;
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
      };

      std::vector<OpenFile>              open_files;
      std::map<std::string, std::size_t> set_by;
      std::size_t                        n_files = 0, n_bytes = 0;
    };
  } // namespace


  void
  CleanText::assign(const ParameterKey &key, Assignment given, const std::string &line)
  {
    if (const auto earlier = assignments[key.path].line)
      lines[*earlier].clear();
    if (!line.empty())
      {
        given.line = lines.size();
        lines.push_back(line);
      }
    assignments[key.path] = std::move(given);
  }


  CleanText
  read_clean_text(const std::filesystem::path &path)
  {
    CaseCleaner cleaner;
    cleaner.read(path, Text::read(path, max_case_bytes), "");
    if (cleaner.result.assignments.empty())
      refuse(path.string(), ": The file sets no key, so it is not a case.");
    return cleaner.result;
  }


  std::string
  clean_value(const ParameterKey &key, const std::string &text)
  {
    std::string value = decode_text(text, "The value");
    std::replace(value.begin(), value.end(), '\n', ' ');
    value = trimmed(value);
    if (without_comment(value) == value && (value.empty() || value.back() != '\\'))
      return value;
    if (key.kind != ParameterKey::Kind::file && key.kind != ParameterKey::Kind::folder)
      refuse("A value cannot end in \\, or hold a # outside double quotes.");
    return '"' + value + '"';
  }
} // namespace DoD::internal

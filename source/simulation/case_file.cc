#include "simulation/case_file.h"

#include <deal.II/base/parameter_handler.h>

#include <boost/crc.hpp>

#include <algorithm>
#include <fstream>

#include "base/call.h"
#include "base/text.h"
#include "base/tokens.h"
#include "base/values.h"
#include "simulation/keys.h"

namespace DoD::internal
{
  namespace
  {
    /** @p value, with the name of each file that it reads replaced and in quotes. */
    std::string
    with_files_replaced(const CaseKey                                                   &key,
                        const Assignment                                                &given,
                        const std::function<std::string(const std::filesystem::path &)> &replace)
    {
      const auto replaced = [&](const std::string &name) {
        return '"' + replace(locate_file(given.folder, name)) + '"';
      };
      if (key.kind == CaseKey::Kind::file && !unquoted(given.value).empty())
        return replaced(unquoted(given.value));
      if (key.kind != CaseKey::Kind::plain)
        return given.value;

      std::string result;
      std::size_t done = 0;
      while (true)
        {
          const std::size_t open  = given.value.find('"', done);
          const std::size_t close = given.value.find('"', open + 1);
          if (open == std::string::npos || close == std::string::npos)
            return result + given.value.substr(done);
          const std::string before  = given.value.substr(done, open - done);
          const std::string inside  = given.value.substr(open + 1, close - open - 1);
          const std::string call    = canonical_text(before, false);
          const bool        is_file = call.size() >= 5 && call.substr(call.size() - 5) == "file(";
          result += before + (is_file ? replaced(inside) : '"' + inside + '"');
          done = close + 1;
        }
    }

    std::string
    checksum(const std::filesystem::path &path)
    {
      boost::crc_optimal<64, 0x42F0E1EBA9EA3693, ~0ULL, ~0ULL, true, true> crc; // CRC-64/XZ
      std::error_code                                                      error;
      std::ifstream                                                        file;
      if (std::filesystem::is_regular_file(path, error))
        file.open(path, std::ios::binary);
      if (!file.is_open())
        refuse(path.string(), ": This is not a file that can be read.");
      std::vector<char> block(1 << 16);
      while (file.read(block.data(), std::streamsize(block.size())).gcount() > 0)
        crc.process_bytes(block.data(), file.gcount());
      return to_text("crc64 ", std::hex, crc.checksum());
    }
  } // namespace


  CaseFile::CaseFile(const std::filesystem::path &path)
    : path(path)
    , assignments(read_assignments(path))
  {}


  void
  CaseFile::set(const std::string &key, const std::string &value)
  {
    const std::string origin = "--set " + excerpt(key + "=" + value);
    with_origin(origin, [&] {
      std::string text = decode_text(value, "The value");
      std::replace(text.begin(), text.end(), '\n', ' ');
      text = trimmed(text);

      const CaseKey &known = find_key(decode_text(key, "The key"));
      // print() must be able to write it.
      if (without_comment(text) != text || (!text.empty() && text.back() == '\\'))
        {
          if (known.kind != CaseKey::Kind::file && known.kind != CaseKey::Kind::folder)
            refuse("A value cannot end in \\, or hold a # outside double quotes.");
          text = '"' + text + '"';
        }
      assignments[known.path] = {text, origin, path.parent_path()};
    });
  }


  void
  CaseFile::set(const std::string &assignment)
  {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos)
      refuse("--set ", excerpt(assignment), ": Expected \"Section/Key=value\".");
    set(assignment.substr(0, equals), assignment.substr(equals + 1));
  }


  std::string
  CaseFile::get(const std::string &key) const
  {
    const CaseKey &known = find_key(key);
    const auto     given = assignments.find(known.path);
    return given == assignments.end() ? known.default_value : given->second.value;
  }


  std::string
  CaseFile::where(const std::string &key) const
  {
    if (const auto given = assignments.find(find_key(key).path); given != assignments.end())
      return given->second.origin;
    return path.empty() ? "The default case" : path.string();
  }


  std::filesystem::path
  CaseFile::folder(const std::string &key) const
  {
    const CaseKey &known = find_key(key);
    const auto     given = assignments.find(known.path);
    return given == assignments.end() || known.kind == CaseKey::Kind::folder ? path.parent_path() :
                                                                               given->second.folder;
  }


  unsigned int
  CaseFile::dimension() const
  {
    return with_origin(where("Dimension") + ": Dimension",
                       [&] { return read_count(get("Dimension"), 2, 3); });
  }


  void
  CaseFile::print(std::ostream &out) const
  {
    ParameterHandler handler;
    for (const CaseKey &key : all_keys())
      {
        if (!key.section().empty())
          handler.enter_subsection(key.section());
        handler.declare_entry(key.name(),
                              key.default_value,
                              Patterns::Anything(),
                              key.documentation);
        if (const auto given = assignments.find(key.path); given != assignments.end())
          handler.set(key.name(), with_files_replaced(key, given->second, [](const auto &file) {
                        std::error_code error;
                        return std::filesystem::absolute(file, error).string();
                      }));
        if (!key.section().empty())
          handler.leave_subsection();
      }
    handler.print_parameters(out, ParameterHandler::PRM | ParameterHandler::KeepDeclarationOrder);
  }


  void
  CaseFile::print_markdown(std::ostream &out)
  {
    out
      << "# Parameters\n\n"
         "Every key of a case, with its default. `dod-wave --print-parameters` prints them as a case\n"
         "to start from. [Input](input.md) has the syntax, the file formats and the limits.\n";
    std::optional<std::string> section;
    for (const CaseKey &key : all_keys())
      {
        if (std::exchange(section, key.section()) != key.section())
          out << "\n## " << (section->empty() ? "Outside the subsections" : *section)
              << "\n\n| Key | Default | Meaning |\n|---|---|---|\n";
        out << "| `" << key.name() << "` | "
            << (key.default_value.empty() ? "empty" : "`" + key.default_value + "`") << " | "
            << key.documentation << " |\n";
      }
  }


  std::vector<std::pair<std::string, std::string>>
  CaseFile::identity() const
  {
    std::vector<std::pair<std::string, std::string>> result;
    for (const auto &entry : assignments)
      {
        const CaseKey &key = find_key(entry.first);
        if (key.path == "Time/End" || (key.section() == "Output" && key.name() != "Field"))
          continue;
        const std::string value = with_origin(entry.second.origin, [&] {
          return canonical_text(with_files_replaced(key, entry.second, checksum),
                                key.kind != CaseKey::Kind::plain);
        });
        if (value != canonical_text(key.default_value, false))
          result.emplace_back(key.path, value);
      }
    return result;
  }


  std::vector<std::filesystem::path>
  CaseFile::input_files() const
  {
    std::vector<std::filesystem::path> files;
    for (const auto &[key, given] : assignments)
      {
        with_files_replaced(find_key(key), given, [&](const auto &file) {
          return files.emplace_back(file).string();
        });
        if (!given.include.empty())
          files.push_back(given.include);
      }
    return files;
  }
} // namespace DoD::internal

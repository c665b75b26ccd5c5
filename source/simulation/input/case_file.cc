#include "simulation/input/case_file.h"

#include <boost/algorithm/string/join.hpp>
#include <boost/algorithm/string/predicate.hpp>
#include <boost/crc.hpp>

#include <algorithm>
#include <fstream>

#include "base/text/call.h"
#include "base/text/tokens.h"
#include "simulation/input/keys.h"

namespace DoD::internal
{
  namespace
  {
    /**
     * The @p given value, with the name of each file that it reads put through @p replace. Such a
     * name is either the whole value, or the argument of `file("...")`.
     */
    std::string
    with_files_replaced(const ParameterKey                                              &key,
                        const Assignment                                                &given,
                        const std::function<std::string(const std::filesystem::path &)> &replace)
    {
      const auto replaced = [&](const std::string &name) {
        return '"' + replace(locate_file(given.folder, name)) + '"';
      };
      if (key.kind == ParameterKey::Kind::file && !unquoted(given.value).empty())
        return replaced(unquoted(given.value));
      if (key.kind == ParameterKey::Kind::file || key.kind == ParameterKey::Kind::folder)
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
          const bool        is_file = boost::ends_with(canonical_text(before, false), "file(");
          result += before + (is_file ? replaced(inside) : '"' + inside + '"');
          done = close + 1;
        }
    }

    /** A checksum of a file's content, as text. */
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
    , text(read_clean_text(path))
  {}


  void
  CaseFile::set(const std::string &key, const std::string &value)
  {
    const std::string option = "--set " + excerpt(key + "=" + value);
    with_origin(option, [&] {
      const std::string   name  = decode_text(key, "The key");
      const ParameterKey &known = find_key(name);
      text.assign(known, {clean_value(known, value), option, path.parent_path()});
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
    const ParameterKey &known = find_key(key);
    const auto          given = text.assignments.find(known.path);
    return given == text.assignments.end() ? known.default_value : given->second.value;
  }


  bool
  CaseFile::is_given(const std::string &key) const
  {
    return text.assignments.count(find_key(key).path) != 0;
  }


  void
  CaseFile::derive(const std::string &key, const std::string &value, const std::string &reason)
  {
    text.assign(find_key(key), {value, origin(reason), path.parent_path()});
  }


  std::string
  CaseFile::where(const std::string &key) const
  {
    if (const auto given = text.assignments.find(find_key(key).path);
        given != text.assignments.end())
      return given->second.origin;
    return path.empty() ? "The default case" : path.string();
  }


  std::string
  CaseFile::origin(const std::string &key) const
  {
    return where(key) + ": " + key;
  }


  std::filesystem::path
  CaseFile::folder(const std::string &key) const
  {
    const ParameterKey &known = find_key(key);
    const auto          given = text.assignments.find(known.path);
    return given == text.assignments.end() || known.kind == ParameterKey::Kind::folder ?
             path.parent_path() :
             given->second.folder;
  }


  unsigned int
  CaseFile::dimension() const
  {
    return with_origin(origin("Dimension"), [&] { return read_count(get("Dimension"), 2, 3); });
  }


  void
  CaseFile::parse(const std::vector<ParameterKey> &keys) const
  {
    ParameterHandler prm;
    for (const ParameterKey &key : keys)
      key.declare(prm);

    std::istringstream stream(boost::join(text.lines, "\n"));
    try
      {
        prm.parse_input(stream);
        for (const ParameterKey &key : keys)
          if (const auto given = text.assignments.find(key.path);
              given != text.assignments.end() && !given->second.line)
            key.in_section(prm, [&] { prm.set(key.name(), given->second.value); });
      }
    catch (const ExceptionBase &)
      {
        // ParameterHandler only says that a value does not match. The key's reader says why.
        for (const ParameterKey &key : keys)
          with_origin(origin(key.path), [&] { key.binding.action(get(key.path)); });
        throw;
      }
  }


  void
  CaseFile::print(std::ostream &out) const
  {
    // The values are shown as they were given, also those that a run would refuse.
    ParameterHandler prm;
    for (const ParameterKey &key : all_keys())
      key.in_section(prm, [&] {
        prm.declare_entry(key.name(), key.default_value, Patterns::Anything(), key.documentation);
        if (const auto given = text.assignments.find(key.path); given != text.assignments.end())
          prm.set(key.name(), with_files_replaced(key, given->second, [](const auto &file) {
                    std::error_code error;
                    return std::filesystem::absolute(file, error).string();
                  }));
      });
    prm.print_parameters(out, ParameterHandler::PRM | ParameterHandler::KeepDeclarationOrder);
  }


  std::vector<std::pair<std::string, std::string>>
  CaseFile::identity() const
  {
    std::vector<std::pair<std::string, std::string>> result;
    for (const auto &entry : text.assignments)
      {
        const ParameterKey &key = find_key(entry.first);
        if (key.path == "Time/End" || (key.section() == "Output" && key.name() != "Field"))
          continue;
        const std::string value = with_origin(entry.second.origin, [&] {
          return canonical_text(with_files_replaced(key, entry.second, checksum),
                                key.kind != ParameterKey::Kind::plain);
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
    for (const auto &[key, given] : text.assignments)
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

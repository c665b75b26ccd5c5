#pragma once

#include <boost/algorithm/string/replace.hpp>
#include <boost/locale/encoding_utf.hpp>

#include <filesystem>
#include <fstream>

#include "tests.h"

// What the tests of the readers share.
namespace DoD::Tests
{
  /** A folder that is removed at the end. Its name has a space and an accent. */
  class Scratch
  {
  public:
    Scratch()
    {
      std::string name = std::filesystem::temp_directory_path() / "dod té XXXXXX";
      check(mkdtemp(name.data()) != nullptr, "no temporary folder");
      path = name;
      printer.folders.insert(name);
    }

    Scratch(const Scratch &) = delete;

    Scratch &
    operator=(const Scratch &) = delete;

    ~Scratch()
    {
      std::error_code ignored;
      std::filesystem::remove_all(path, ignored);
    }

    std::filesystem::path
    write(const std::string &name, const std::string &bytes) const
    {
      std::filesystem::create_directories((path / name).parent_path());
      std::filesystem::remove(path / name); // Truncation would wait for the disk.
      std::ofstream(path / name, std::ios::binary) << bytes;
      return path / name;
    }

    std::filesystem::path path;
  };

  /** @p text in UTF-16 or UTF-32. */
  template <typename Unit>
  std::string
  widened(const std::string &text, const bool big_endian)
  {
    std::string bytes;
    for (const Unit unit : boost::locale::conv::utf_to_utf<Unit>(text))
      for (std::size_t b = 0; b < sizeof(Unit); ++b)
        bytes += static_cast<char>(unit >> 8 * (big_endian ? sizeof(Unit) - 1 - b : b));
    return bytes;
  }

  /** The ways in which editors save @p text, whose only letter outside ASCII may be é. */
  inline std::vector<std::string>
  saved_forms(const std::string &text)
  {
    const auto with = [&](const std::string &from, const std::string &to) {
      return boost::replace_all_copy(text, from, to);
    };
    const std::string mark = "\uFEFF";
    return {text,
            mark + text,
            widened<char16_t>(mark + with("\n", "\r\n"), false),
            widened<char16_t>(mark + text, true),
            widened<char16_t>(text, false),
            widened<char16_t>(text, true),
            widened<char32_t>(mark + text, false),
            widened<char32_t>(mark + text, true),
            boost::replace_all_copy(boost::replace_all_copy(with("é", "\xE9"), " ", "\xA0"),
                                    "\"",
                                    "\x94"),
            with("\n", "\r\n"),
            with("\n", "\r"),
            with(" ", "\u00A0"),
            with(" ", "\u202F"),
            with("-", "\u2212"),
            with("\"", "\u201C"),
            text + "\x1A"};
  }

  /**
   * Give @p parse damaged copies of @p samples: DOD_FUZZ_COUNT of them, or else
   * @p quick_count. It must accept or refuse each, and do each of the two sometimes.
   * The number of refusals is returned.
   */
  inline unsigned long
  check_mutations(const std::vector<std::string>                 &samples,
                  const unsigned int                              quick_count,
                  const std::function<void(const std::string &)> &parse)
  {
    const std::vector<std::string> words  = {",",     ";",      "\"",         "\n",
                                             "\r",    "\t",     " ",          "(",
                                             ")",     "#",      "\\\n",       "-",
                                             "0",     ".",      "=",          ":",
                                             "1e308", "1e-320", "1e999",      "nan",
                                             "1D+2",  "\u2013", "4294967296", "\xFF\xFF\xFF\x7F"};
    const char *const              wanted = std::getenv("DOD_FUZZ_COUNT");
    const unsigned long            count  = wanted != nullptr ? std::stoul(wanted) : quick_count;
    for (const std::string &sample : samples)
      parse(sample);

    Random        random(1);
    unsigned long n_refused = 0;
    for (unsigned long i = 0; i < count; ++i)
      {
        std::string bytes = samples[i % samples.size()];
        for (unsigned int edits = 1 + random.below(3); edits > 0 && !bytes.empty(); --edits)
          {
            const std::size_t  at = random.below(bytes.size()), length = 1 + random.below(12);
            const std::string &word = words[random.below(words.size())];
            if (const unsigned int kind = random.below(16); kind < 3)
              bytes[at] = static_cast<char>(random.below(256));
            else if (kind < 5)
              bytes[at] = static_cast<char>('0' + random.below(10));
            else if (kind < 8)
              bytes.insert(at, word);
            else if (kind < 11)
              bytes.replace(at, word.size(), word);
            else if (kind < 13)
              bytes.erase(at, length);
            else if (kind < 15)
              bytes.insert(random.below(bytes.size()), bytes.substr(at, 4 * length));
            else
              bytes.resize(at);
          }
        try
          {
            parse(bytes);
          }
        catch (const ExcInvalidInput &)
          {
            ++n_refused;
          }
        catch (const std::exception &exception)
          {
            check(false, to_text("mutation ", i, " threw ", plain_message(exception)));
          }
      }
    if (wanted != nullptr)
      std::cerr << "  " << n_refused << " of " << count << " refused\n";
    check(n_refused > 0 && n_refused < count, to_text(n_refused, " of ", count, " were refused"));
    return n_refused;
  }
} // namespace DoD::Tests

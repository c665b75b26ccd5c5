#include "base/text/text.h"

#include <boost/algorithm/string/predicate.hpp>
#include <boost/algorithm/string/replace.hpp>
#include <boost/endian/conversion.hpp>
#include <boost/locale/utf.hpp>

#include <algorithm>
#include <charconv>
#include <cstdio>

#include "base/text/message.h"

namespace DoD::internal
{
  namespace
  {
    namespace utf = boost::locale::utf;

    /** Collects code points as UTF-8, with the replacements that decode_text() describes. */
    class PlainText
    {
    public:
      explicit PlainText(const std::string &name)
        : name(name)
      {}

      void
      add(const utf::code_point c)
      {
        const bool ends_crlf = c == '\n' && after_return;
        after_return         = c == '\r';
        if (c >= ' ' && c < 0x7F)
          text += static_cast<char>(c);
        else if (ends_crlf || c == 0xFEFF || c == 0x200B || c == 0x200E || c == 0x2060 ||
                 (c >= 0x202A && c <= 0x202E) || c == 0x1A)
          return; // Marks without width, and the end of a DOS file.
        else if (c == '\r' || c == '\n' || c == 0x85 || c == 0x2028 || c == 0x2029)
          text += '\n';
        else if (c == '\f' || c == '\v' || c == 0xA0 || (c >= 0x2000 && c <= 0x200A) ||
                 c == 0x202F || c == 0x3000)
          text += ' ';
        else if (c == 0x2212)
          text += '-';
        else if ((c >= 0x201C && c <= 0x201F) || c == 0xAB || c == 0xBB)
          text += '"';
        else if ((c < 0xA0 && c != '\t') || !utf::is_valid_codepoint(c))
          refuse(sentence("%s:%s: This is not text, or it is damaged. Save the file as plain text "
                          "in UTF-8.") %
                 name % (std::count(text.begin(), text.end(), '\n') + 1));
        else
          utf::utf_traits<char>::encode(c, std::back_inserter(text));
      }


      /** Add UTF-16 or UTF-32, whose code units have the type @p Unit. */
      template <typename Unit>
      void
      add_wide(const std::string_view bytes, const bool big_endian)
      {
        std::vector<Unit> units(bytes.size() / sizeof(Unit));
        std::copy_n(bytes.data(),
                    units.size() * sizeof(Unit),
                    reinterpret_cast<char *>(units.data()));
        for (Unit &unit : units)
          unit =
            big_endian ? boost::endian::big_to_native(unit) : boost::endian::little_to_native(unit);
        for (auto next = units.begin(); next != units.end();)
          add(utf::utf_traits<Unit>::decode(next, units.end()));
        if (bytes.size() % sizeof(Unit) != 0)
          add(utf::incomplete);
      }

      std::string text;

    private:
      const std::string &name;
      bool               after_return = false;
    };

    /** The character at @p next, or utf::illegal for one byte that begins none. */
    utf::code_point
    take_utf8(const char *&next, const char *const end)
    {
      const char *const     first = next;
      const utf::code_point c     = utf::utf_traits<char>::decode(next, end);
      if (utf::is_valid_codepoint(c))
        return c;
      next = first + 1;
      return utf::illegal;
    }

    /**
     * Whether @p bytes have at least as many valid multi-byte UTF-8 characters as invalid bytes.
     * A few invalid ones may come from text that was pasted in another encoding.
     */
    bool
    is_mostly_utf8(const std::string_view bytes)
    {
      std::ptrdiff_t balance = 0;
      for (const char *next = bytes.begin(); next != bytes.end();)
        if (const utf::code_point c = take_utf8(next, bytes.end()); c > 0x7F)
          balance += c == utf::illegal ? -1 : 1;
      return balance >= 0;
    }

    utf::code_point
    from_windows_1252(const unsigned char byte)
    {
      // From 0x80 to 0x9F it differs from Latin-1.
      constexpr std::u16string_view block =
        u"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
      static_assert(block.size() == 32);
      return byte >= 0x80 && byte < 0xA0 ? block[byte - 0x80] : byte;
    }
  } // namespace


  std::string
  read_bytes(const std::filesystem::path &path, const std::size_t max_bytes)
  {
    const auto check = [&](const bool works) {
      if (const std::error_code cause(errno, std::generic_category()); !works)
        refuse(path.string(), ": The file cannot be read: ", cause.message(), ".");
    };
    const auto check_size = [&](const std::uintmax_t size) {
      if (size > max_bytes)
        refuse(sentence("%s: The file is larger than %s MB, which is the limit.") % path.string() %
               (static_cast<double>(max_bytes) / megabyte));
    };

    const std::unique_ptr<std::FILE, int (*)(std::FILE *)> file(std::fopen(path.c_str(), "rb"),
                                                                std::fclose);
    check(file != nullptr);
    std::string     bytes;
    std::error_code has_no_size; // A pipe is measured as it is read.
    if (const auto size = std::filesystem::file_size(path, has_no_size); !has_no_size)
      {
        check_size(size);
        bytes.reserve(size);
      }
    std::vector<char> block(1 << 16);
    while (const std::size_t n = std::fread(block.data(), 1, block.size(), file.get()))
      {
        check_size(bytes.size() + n);
        bytes.append(block.data(), n);
      }
    check(std::ferror(file.get()) == 0);
    return bytes;
  }


  std::filesystem::path
  locate_file(const std::filesystem::path &directory, const std::string &name)
  {
    namespace fs = std::filesystem;
    std::error_code error;
    if (fs::exists(directory / name, error))
      return directory / name;

    fs::path found = directory;
    for (const fs::path &part : fs::path(boost::replace_all_copy(name, "\\", "/")))
      {
        fs::path next = found / part;
        if (!fs::exists(next, error))
          for (fs::directory_iterator entry(found.empty() ? "." : found, error), end; entry != end;
               entry.increment(error))
            try
              {
                if (decode_text(entry->path().filename().string(), name) == part)
                  next = found / entry->path().filename();
              }
            catch (const ExcInvalidInput &)
              {} // A name that is not text was not meant.
        if (!fs::exists(next, error))
          return directory / name;
        found = next;
      }
    return found;
  }


  std::string
  extension_of(const std::filesystem::path &path)
  {
    return lower_case(path.extension().string());
  }


  std::string
  decode_text(const std::string_view bytes, const std::string &name)
  {
    using namespace std::string_view_literals;
    for (const auto start : {"PK\3\4"sv, "\xD0\xCF\x11\xE0"sv, "{\\rtf"sv, "\x1F\x8B"sv})
      if (boost::starts_with(bytes, start))
        refuse(name, ": This is an office document or an archive. Save it as plain text or CSV.");

    // Without a byte-order mark, UTF-16 shows in the zero half of its first character.
    const bool may_be_wide = bytes.size() >= 2;
    PlainText  result(name);
    if (boost::starts_with(bytes, "\xFF\xFE\0\0"sv) || boost::starts_with(bytes, "\0\0\xFE\xFF"sv))
      result.add_wide<char32_t>(bytes, bytes[0] == 0);
    else if (boost::starts_with(bytes, "\xFE\xFF") || (may_be_wide && bytes[0] == 0))
      result.add_wide<char16_t>(bytes, true);
    else if (boost::starts_with(bytes, "\xFF\xFE") || (may_be_wide && bytes[1] == 0))
      result.add_wide<char16_t>(bytes, false);
    else
      {
        const bool is_utf8 = boost::starts_with(bytes, "\uFEFF") || is_mostly_utf8(bytes);
        result.text.reserve(bytes.size());
        for (const char *next = bytes.begin(); next != bytes.end();)
          {
            // Windows-1252 has one byte per character. It also stands in for stray bytes in UTF-8.
            const char            byte = *next;
            const utf::code_point c    = take_utf8(next, is_utf8 ? bytes.end() : next + 1);
            result.add(c == utf::illegal ? from_windows_1252(byte) : c);
          }
      }
    return std::move(result.text);
  }


  Text::Text(const std::string_view bytes, const std::string &name)
    : name(name)
    , content(decode_text(bytes, name))
  {}


  Text
  Text::read(const std::filesystem::path &path, const std::size_t max_bytes)
  {
    return {read_bytes(path, max_bytes), path.string()};
  }


  void
  Text::for_each_line(const std::function<void(const Line &)> &visit) const
  {
    unsigned int number = 0;
    for (std::size_t begin = 0, end = 0; begin < content.size(); begin = end + 1)
      {
        end = std::min(content.find('\n', begin), content.size());
        visit({++number, std::string_view(content).substr(begin, end - begin)});
      }
  }


  std::string
  Text::where(const unsigned int line) const
  {
    return name + ":" + std::to_string(line);
  }


  std::optional<double>
  parse_number(std::string_view text)
  {
    double sign = 1;
    for (const std::string_view mark : {"-", "+", "\u2013", "\u2212"})
      if (boost::starts_with(text, mark))
        {
          sign = mark == "+" ? 1 : -1;
          text.remove_prefix(mark.size());
          break;
        }
    if (text.empty() || !(is_digit(text[0]) || text[0] == '.'))
      return {};

    double value            = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
    if (error != std::errc())
      return {};
    if (end == text.end())
      return sign * value;

    // Try again with a plain "e" or "e-" for a Fortran exponent or one with an en dash.
    if (std::string_view("dDeE").find(*end) == std::string_view::npos)
      return {};
    std::string plain = std::string(text).replace(end - text.begin(), 1, "e");
    boost::replace_first(plain, "e\u2013", "e-");
    const auto second = std::from_chars(plain.data(), plain.data() + plain.size(), value);
    if (second.ec != std::errc() || second.ptr != plain.data() + plain.size())
      return {};
    return sign * value;
  }


  std::string_view
  trimmed(std::string_view text)
  {
    while (!text.empty() && is_blank(text.front()))
      text.remove_prefix(1);
    while (!text.empty() && is_blank(text.back()))
      text.remove_suffix(1);
    return text;
  }


  std::vector<std::string_view>
  split_words(std::string_view text)
  {
    std::vector<std::string_view> words;
    for (text = trimmed(text); !text.empty(); text = trimmed(text.substr(words.back().size())))
      words.push_back(
        text.substr(0, std::find_if(text.begin(), text.end(), is_blank) - text.begin()));
    return words;
  }


  std::string
  lower_case(const std::string_view text)
  {
    std::string result(text);
    for (char &c : result)
      if (c >= 'A' && c <= 'Z')
        c += 'a' - 'A';
    return result;
  }


  std::string
  excerpt(const std::string_view text)
  {
    std::size_t length = 72;
    if (text.size() <= length)
      return '"' + std::string(text) + '"';
    while (length > 0 && utf::utf_traits<char>::is_trail(text[length]))
      --length;
    return '"' + std::string(text.substr(0, length)) + "...\"";
  }
} // namespace DoD::internal

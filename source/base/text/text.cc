#include "base/text/text.h"

#include <boost/locale/utf.hpp>

#include <algorithm>
#include <charconv>
#include <cstdio>

#include "base/errors.h"

namespace DoD::internal
{
  namespace
  {
    namespace utf = boost::locale::utf;

    bool
    begins_with(const std::string_view text, const std::string_view start)
    {
      return text.substr(0, start.size()) == start;
    }

    /** Collects code points as normalised UTF-8. */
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
          refuse(name,
                 ":",
                 std::count(text.begin(), text.end(), '\n') + 1,
                 ": This is not text, or it is damaged. Save the file as plain text in UTF-8.");
        else
          utf::utf_traits<char>::encode(c, std::back_inserter(text));
      }


      template <typename Unit>
      void
      add_wide(const std::string_view bytes, const bool big_endian)
      {
        std::basic_string<Unit> units(bytes.size() / sizeof(Unit), 0);
        for (std::size_t i = 0; i < units.size(); ++i)
          for (std::size_t b = 0; b < sizeof(Unit); ++b)
            units[i] =
              units[i] << 8 | static_cast<unsigned char>(
                                bytes[i * sizeof(Unit) + (big_endian ? b : sizeof(Unit) - 1 - b)]);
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

    /** Whether stray bytes, as from pasted text, do not outnumber UTF-8's sequences. */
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
      if (!works)
        refuse(path.string(),
               ": The file cannot be read: ",
               std::generic_category().message(errno),
               ".");
    };
    const auto check_size = [&](const std::uintmax_t size) {
      if (size > max_bytes)
        refuse(path.string(),
               ": The file is larger than ",
               static_cast<double>(max_bytes) / megabyte,
               " MB, which is the limit.");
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

    std::string portable = name;
    std::replace(portable.begin(), portable.end(), '\\', '/');
    fs::path found = directory;
    for (const fs::path &part : fs::path(portable))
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
      if (begins_with(bytes, start))
        refuse(name, ": This is an office document or an archive. Save it as plain text or CSV.");

    // Without a byte-order mark, UTF-16 shows in the zero half of its first character.
    const bool may_be_wide = bytes.size() >= 2;
    PlainText  result(name);
    if (begins_with(bytes, "\xFF\xFE\0\0"sv) || begins_with(bytes, "\0\0\xFE\xFF"sv))
      result.add_wide<char32_t>(bytes, bytes[0] == 0);
    else if (begins_with(bytes, "\xFE\xFF") || (may_be_wide && bytes[0] == 0))
      result.add_wide<char16_t>(bytes, true);
    else if (begins_with(bytes, "\xFF\xFE") || (may_be_wide && bytes[1] == 0))
      result.add_wide<char16_t>(bytes, false);
    else
      {
        const bool is_utf8 = begins_with(bytes, "\uFEFF") || is_mostly_utf8(bytes);
        result.text.reserve(bytes.size());
        for (const char *next = bytes.begin(); next != bytes.end();)
          if (const char byte = *next; !is_utf8)
            result.add(from_windows_1252(*next++));
          else
            {
              const utf::code_point c = take_utf8(next, bytes.end());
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
      if (begins_with(text, mark))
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

    const std::string_view mantissa = text.substr(0, end - text.begin());
    std::string_view       exponent = text.substr(mantissa.size() + 1);
    const bool             has_dash = begins_with(exponent, "\u2013");
    if (mantissa.find_first_of("eE") != std::string_view::npos ||
        !(*end == 'd' || *end == 'D' || (has_dash && (*end == 'e' || *end == 'E'))))
      return {};
    exponent.remove_prefix(has_dash ? std::string_view("\u2013").size() : 0);
    const std::string plain =
      std::string(mantissa) + (has_dash ? "e-" : "e") + std::string(exponent);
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

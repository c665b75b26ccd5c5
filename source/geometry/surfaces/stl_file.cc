#include "geometry/surfaces/soup.h"

#include <boost/endian/conversion.hpp>

#include <fstream>
#include <set>

#include "base/text/text.h"

namespace DoD::internal
{
  namespace
  {
    /** An ASCII facet takes over 67 bytes, so this bounds their number too. */
    constexpr std::size_t max_stl_bytes = 256 * megabyte;

    /** A binary file has 80 bytes of text and a count, then a record for each facet. */
    constexpr std::size_t header_size = 84, record_size = 50;

    template <typename Number>
    Number
    load(const std::string &bytes, const std::size_t offset)
    {
      return boost::endian::endian_load<Number, 4, boost::endian::order::little>(
        reinterpret_cast<const unsigned char *>(&bytes[offset]));
    }

    /** The number of facets if the file is binary, found from its first bytes. */
    std::optional<std::size_t>
    binary_count(const std::filesystem::path &path)
    {
      std::error_code   error;
      const std::size_t size = std::filesystem::file_size(path, error);
      std::string       start(std::min(size, std::size_t(4096)), '\0');
      if (error || size < header_size ||
          !std::ifstream(path, std::ios::binary)
             .read(start.data(), static_cast<std::streamsize>(start.size())))
        return {};

      // The first word cannot tell, as a binary header may begin with "solid" too. A file is
      // binary if its size fits the count, or if it has zero bytes and lacks the word "vertex"
      // after the header, which text in UTF-16 would have.
      const std::size_t count = load<std::uint32_t>(start, header_size - 4);
      const std::size_t held  = (size - header_size) / record_size;
      if (count != held)
        {
          const bool has_zeros = start.find('\0') != std::string::npos;
          start.erase(std::remove(start.begin() + header_size, start.end(), '\0'), start.end());
          if (!has_zeros || lower_case(start).find("vertex", header_size) != std::string::npos)
            return {};
        }
      if (count > held)
        refuse(path.string(),
               ": The header claims ",
               count,
               " facets, but the file holds only ",
               held,
               ".");
      if (count > TriangleSoup::max_size)
        refuse(path.string(),
               ": There are ",
               count,
               " facets, but the limit is ",
               TriangleSoup::max_size,
               ".");
      return count;
    }

    TriangleSoup
    parse_binary(const std::string &bytes, const std::size_t count, const std::string &name)
    {
      if (bytes.size() < header_size + count * record_size)
        refuse(name, ": The file changed while it was read.");
      const std::string_view rest =
        std::string_view(bytes).substr(header_size + count * record_size);
      if (rest.size() >= record_size && rest.find_first_not_of('\0') != std::string_view::npos)
        refuse(name,
               ": The header claims ",
               count,
               " facets, but ",
               rest.size(),
               " more bytes follow them.");

      TriangleSoup soup;
      soup.vertices.resize(3 * count);
      for (unsigned int v = 0; v < 3 * count; ++v)
        for (std::size_t d = 0; d < 3; ++d)
          {
            soup.vertices[v][d] =
              load<float>(bytes, header_size + v / 3 * record_size + 4 * (3 + v % 3 * 3 + d));
            if (!std::isfinite(soup.vertices[v][d]))
              refuse(name, ": Facet ", v / 3 + 1, " has a coordinate that is not finite.");
          }
      for (unsigned int v = 0; v < 3 * count; v += 3)
        soup.facets.push_back({{{v, v + 1, v + 2}}});
      return soup;
    }

    /** Visit the statements as lines. Some programs write a whole facet, or the whole file, in one. */
    void
    for_each_statement(const Text &text, const std::function<void(const Text::Line &)> &visit)
    {
      static const std::set<std::string> starts = {
        "outer", "vertex", "endloop", "endfacet", "end", "endsolid", "facet", "solid"};
      text.for_each_line([&](const Text::Line &line) {
        const auto  words = split_words(line.text);
        std::size_t first = 0;
        for (std::size_t i = 1; i <= words.size(); ++i)
          {
            // A solid's name may hold any word.
            const std::string keyword = lower_case(words[first]);
            const bool        in_name =
              keyword == "solid" || keyword == "endsolid" ||
              (keyword == "end" && first + 1 < i && lower_case(words[first + 1]) == "solid");
            if (i == words.size() ||
                (!is_digit(words[i].back()) &&
                 (in_name ? lower_case(words[i]) == "facet" && i + 1 < words.size() &&
                              lower_case(words[i + 1]) == "normal" :
                            starts.count(lower_case(words[i])) != 0 &&
                              !(keyword == "end" && i == first + 1))))
              {
                const char *const begin = words[std::exchange(first, i)].data();
                visit({line.number, {begin, std::size_t(words[i - 1].end() - begin)}});
              }
          }
      });
    }

    TriangleSoup
    parse_ascii(const Text &text)
    {
      static constexpr std::array<std::string_view, 7> keywords = {
        {"facet", "outer", "vertex", "vertex", "vertex", "endloop", "endfacet"}};

      TriangleSoup soup;
      unsigned int label = 0, next = 0, last_line = 1;
      for_each_statement(text, [&](const Text::Line &line) {
        const auto words    = split_words(line.text);
        last_line           = line.number;
        std::string keyword = lower_case(words[0]);
        if (keyword == "end" && words.size() > 1)
          keyword += lower_case(words[1]);

        if (next == 0 && keyword == "solid")
          label = with_origin(text.where(line.number), [&] {
            return soup.label({std::string(trimmed(trimmed(line.text).substr(keyword.size())))});
          });
        if (next == 0 && (keyword == "solid" || keyword == "endsolid" || keyword == "color"))
          return;
        if (keyword != keywords[next])
          refuse(text.where(line.number),
                 ": Expected \"",
                 keywords[next],
                 "\", but found ",
                 excerpt(trimmed(line.text)),
                 ".");
        next = (next + 1) % keywords.size();

        // The facet's normal is ignored, as the inside does not depend on orientation.
        if (keyword == "vertex")
          {
            Point<3> &vertex = soup.vertices.emplace_back();
            for (unsigned int d = 0; d < 3; ++d)
              if (const auto value = words.size() == 4 ? parse_number(words[d + 1]) : std::nullopt)
                vertex[d] = *value;
              else
                refuse(text.where(line.number),
                       ": A vertex needs three finite numbers, but this is ",
                       excerpt(trimmed(line.text)),
                       ".");
          }
        if (const unsigned int n = soup.vertices.size(); next == 0)
          soup.facets.push_back({{{n - 3, n - 2, n - 1}}, label});
      });
      if (next != 0)
        refuse(text.where(last_line), ": The file ends within a facet.");
      return soup;
    }
  } // namespace


  TriangleSoup
  read_stl(const std::filesystem::path &path)
  {
    if (const auto count = binary_count(path))
      return parse_binary(read_bytes(path, max_stl_bytes), *count, path.string());
    return parse_ascii(Text::read(path, max_stl_bytes));
  }
} // namespace DoD::internal

#include "simulation/signals/wav.h"

#include <cstring>
#include <fstream>

#include "base/text/message.h"

namespace DoD::internal
{
  namespace
  {
    constexpr unsigned int wav_integer = 1, wav_float = 3, wav_extensible = 0xFFFE;

    std::uint64_t
    little_endian(const std::string_view bytes)
    {
      std::uint64_t value = 0;
      for (auto byte = bytes.rbegin(); byte != bytes.rend(); ++byte)
        value = value << 8 | static_cast<unsigned char>(*byte);
      return value;
    }

    /** As std::bit_cast of C++20. */
    template <typename To, typename From>
    To
    same_bits(const From from)
    {
      static_assert(sizeof(To) == sizeof(From));
      To to;
      std::memcpy(&to, &from, sizeof(To));
      return to;
    }

    /** The "fmt " chunk, which says how the samples are stored. `width` is the bytes per sample. */
    struct WavFormat
    {
      WavFormat(const std::string_view chunk, const std::string &name)
      {
        if (chunk.size() < 16)
          refuse(name, ": The WAV file is damaged: its format is missing.");
        encoding   = little_endian(chunk.substr(0, 2));
        n_channels = little_endian(chunk.substr(2, 2));
        rate       = little_endian(chunk.substr(4, 4));
        width      = (little_endian(chunk.substr(14, 2)) + 7) / 8;
        if (encoding == wav_extensible && chunk.size() >= 26)
          encoding = little_endian(chunk.substr(24, 2));
        if (!(encoding == wav_integer && width >= 1 && width <= 4) &&
            !(encoding == wav_float && (width == 4 || width == 8)))
          refuse(
            name,
            ": The WAV file is compressed or has an unknown encoding. Save it as PCM of 8 to 32 bits, or as float.");
        if (n_channels == 0 || rate == 0 ||
            little_endian(chunk.substr(12, 2)) != n_channels * width)
          refuse(name, ": The WAV file is damaged: its channels, rate or frame size are wrong.");
      }

      double
      value(const std::string_view sample) const
      {
        const std::uint64_t bits = little_endian(sample);
        if (encoding == wav_float)
          return width == 4 ? same_bits<float>(static_cast<std::uint32_t>(bits)) :
                              same_bits<double>(bits);
        // One byte is unsigned, and more are in two's complement.
        const std::uint64_t half = std::uint64_t(1) << (8 * width - 1);
        return static_cast<double>(width == 1 ? bits : bits ^ half) / static_cast<double>(half) - 1;
      }

      std::size_t encoding = 0, n_channels = 0, rate = 0, width = 0;
    };

    /** The "fmt " and "data" chunks. */
    std::pair<std::string_view, std::string_view>
    wav_chunks(std::string_view bytes, const std::string &name)
    {
      // RF64 (EBU Tech 3306) and BW64 are RIFF with the sizes in 64 bits, in a "ds64" chunk.
      const std::string_view kind = bytes.substr(0, 4);
      if (kind == "RIFX" || kind == "riff")
        refuse(name,
               ": Big-endian WAV and Wave64 files are not read. Save it as a plain WAV file.");
      if (bytes.size() < 12 || (kind != "RIFF" && kind != "RF64" && kind != "BW64") ||
          bytes.substr(8, 4) != "WAVE")
        refuse(name, ": This is not a WAV file: it does not begin with RIFF and WAVE.");
      bytes.remove_prefix(12);
      std::string_view format, data;
      std::size_t      long_data_size = 0; // From the "ds64" chunk.
      while (bytes.size() >= 8 && (format.empty() || data.empty()))
        {
          const std::string_view id   = bytes.substr(0, 4);
          std::size_t            size = little_endian(bytes.substr(4, 4));
          bytes.remove_prefix(8);
          if (id == "ds64" && bytes.size() >= 16)
            long_data_size = little_endian(bytes.substr(8, 8));
          if (id == "data" && size == UINT32_MAX && long_data_size != 0)
            size = long_data_size;
          // A program that writes to a pipe cannot go back to fill in the size, and claims about 2
          // or 4 GB. Such a file is not cut short.
          if (id == "data" && size > bytes.size() && size < 0x7FFF0000)
            refuse(sentence("%s: The WAV file is cut short: it claims %s bytes of sound, but holds "
                            "%s.") %
                   name % size % bytes.size());
          if (id == "fmt " || id == "data")
            (id == "data" ? data : format) = bytes.substr(0, size);
          bytes.remove_prefix(std::min(size + size % 2, bytes.size()));
        }
      return {format, data};
    }
  } // namespace


  Sound
  parse_wav(const std::string_view            bytes,
            const std::string                &name,
            const std::optional<unsigned int> channel)
  {
    const auto [format_chunk, data] = wav_chunks(bytes, name);
    const WavFormat   format(format_chunk, name);
    const std::size_t width = format.width, frame_size = format.n_channels * width;
    const std::size_t n_frames = data.size() / frame_size;
    if (n_frames < 2)
      refuse(name, ": The WAV file holds fewer than two samples.");
    if (n_frames > Sound::max_samples)
      refuse(name, ": There are more than ", Sound::max_samples, " samples, which is the limit.");
    if (channel && *channel >= format.n_channels)
      refuse(name, ": There is no channel ", *channel + 1, " among its ", format.n_channels, ".");

    Sound sound{static_cast<double>(format.rate), std::vector<double>(n_frames)};
    for (std::size_t i = 0; i < n_frames; ++i)
      {
        const std::string_view frame = data.substr(i * frame_size, frame_size);
        if (!channel && frame.substr(width) != frame.substr(0, frame_size - width))
          refuse(sentence("%s: Its %s channels differ. Choose one, as in file(\"name.wav\", 1).") %
                 name % format.n_channels);
        sound.samples[i] = format.value(frame.substr(channel.value_or(0) * width, width));
        if (!(std::abs(sound.samples[i]) <= 1e100))
          refuse(name, ": Sample ", i + 1, " is not finite, or over 1e100.");
      }
    return sound;
  }


  bool
  fits_wav(const double rate, const std::size_t n_channels, const double seconds)
  {
    const double frame_size = 4. * static_cast<double>(n_channels);
    return frame_size <= UINT16_MAX &&
           50 + frame_size * (rate * std::max(seconds, 1.) + 1) <= UINT32_MAX;
  }


  void
  write_wav(const std::filesystem::path &path,
            const unsigned int           rate,
            const unsigned int           n_channels,
            const std::vector<float>    &samples)
  {
    std::string bytes;
    const auto  put = [&](const std::uint64_t value, const unsigned int size) {
      if (value >> 8 * size != 0)
        fail(path.string(), ": The rate, the channels or the length exceed the WAV format.");
      for (unsigned int b = 0; b < size; ++b)
        bytes += static_cast<char>(value >> 8 * b & 0xFF);
    };
    if (rate == 0 || n_channels == 0 || samples.size() % n_channels != 0)
      fail(path.string(), ": A WAV file needs a rate, a channel and whole frames.");

    const std::uint64_t frame_size = 4ULL * n_channels, data_size = 4ULL * samples.size();
    bytes += "RIFF";
    put(50 + data_size, 4);
    bytes += "WAVEfmt ";
    put(18, 4);
    put(wav_float, 2);
    put(n_channels, 2);
    put(rate, 4);
    put(rate * frame_size, 4);
    put(frame_size, 2);
    put(32, 2);
    put(0, 2);
    bytes += "fact";
    put(4, 4);
    put(samples.size() / n_channels, 4);
    bytes += "data";
    put(data_size, 4);
    for (const float sample : samples)
      put(same_bits<std::uint32_t>(sample), 4);

    std::ofstream file(path, std::ios::binary);
    file << bytes;
    file.close();
    if (!file)
      fail(path.string(), " cannot be written: ", std::generic_category().message(errno), ".");
  }
} // namespace DoD::internal

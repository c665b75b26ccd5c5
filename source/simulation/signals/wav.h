#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace DoD::internal
{
  /** One channel of a WAV file. Integer samples are scaled to [-1, 1). */
  struct Sound
  {
    static constexpr std::size_t max_bytes = 256 << 20, max_samples = 50'000'000;

    double              rate = 0;
    std::vector<double> samples;
  };

  /**
   * The sound in the @p bytes of a WAV file called @p name. The @p channel counts
   * from 0, and is needed only if the channels differ.
   */
  Sound
  parse_wav(std::string_view            bytes,
            const std::string          &name,
            std::optional<unsigned int> channel = {});

  /** Whether write_wav() can hold so much sound. */
  bool
  fits_wav(double rate, std::size_t n_channels, double seconds);

  /**
   * Write 32-bit floats, as they are. @p samples holds one frame of @p n_channels
   * after the other. Throws ExcRunFailed if they do not fit the format or the disk.
   */
  void
  write_wav(const std::filesystem::path &path,
            unsigned int                 rate,
            unsigned int                 n_channels,
            const std::vector<float>    &samples);
} // namespace DoD::internal

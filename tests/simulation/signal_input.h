#pragma once

#include <complex>
#include <iomanip>

#include "base/text/text.h"
#include "input_tests.h"
#include "simulation/signals/signal.h"
#include "simulation/signals/wav.h"

// The parts of case_input.cc that are about signals.
namespace DoD::Tests::Signals
{
  using namespace internal;
  using numbers::PI;

  inline double
  largest_error(const Signal                        &signal,
                const std::function<double(double)> &exact,
                const double                         from,
                const double                         to)
  {
    double error = 0;
    Random random(2);
    for (unsigned int i = 0; i < 2000; ++i)
      {
        const double t = random(from, to), difference = std::abs(signal.value(t) - exact(t));
        check(std::isfinite(difference), "a value that is not finite");
        error = std::max(error, difference);
      }
    return error;
  }

  inline void
  formulas()
  {
    for (const auto &[name, formula] : std::vector<std::pair<std::string, std::string>>{
           {"Ricker(4)", "(1 - 2*(pi*4*(t - 1.5/4))^2) * exp(-(pi*4*(t - 1.5/4))^2)"},
           {"gaussian(4)", "exp(-(pi*4*(t - 1.5/4))^2)"},
           {"burst(4, 2.5)", "(t > 0) * (t < 2.5/4) * sin(pi*4*t/2.5)^2 * sin(2*pi*4*t)"}})
      check_round_off(largest_error(parse_signal(name, {}, 1),
                                    parse_signal("expression(\"" + formula + "\")", {}, 1).value,
                                    -0.5,
                                    1),
                      1e-14,
                      name + ", the difference from its formula");
  }

  inline void
  highest_frequencies()
  {
    // Against the Fourier integral over [0, 1], in which each signal fits.
    for (const char *text : {"ricker(20)",
                             "gaussian(20)",
                             "burst(40, 1)",
                             "burst(40, 10)",
                             "expression(\"exp(-(40*(t - 0.3))^2) * (1 + 0.1*sin(600*t))\")"})
      {
        const Signal        signal = parse_signal(text, {}, 1);
        std::vector<double> amplitudes;
        for (unsigned int f = 0; f < 250; ++f)
          {
            std::complex<double> sum;
            for (unsigned int i = 0; i < 2000; ++i)
              sum += signal.value(i / 2000.) * std::polar(1., 2 * PI * f * i / 2000);
            amplitudes.push_back(std::abs(sum));
          }
        const double peak = max_norm(amplitudes);
        check_above(peak, 1e-100, "the spectrum's peak");
        while (amplitudes.back() < 0.01 * peak)
          amplitudes.pop_back();
        print_close(signal.highest_frequency, double(amplitudes.size()), 0.1, text);
      }
    // A tone that the end cuts off, and that coarse sampling would take for a low one.
    print_close(parse_signal("expression(\"sin(2*pi*20010*t)\")", {}, 1).highest_frequency,
                20010,
                0.01,
                "a tone's frequency");
  }

  inline void
  tables()
  {
    const Scratch scratch;
    const auto    from = [&](const std::string &text) {
      scratch.write("s.csv", text);
      return parse_signal("file(\"s.csv\")", scratch.path, 5);
    };
    const auto sampled = [&](const std::function<double(double)> &f, const unsigned int n) {
      std::string text = "Flow,Time [s]\n";
      for (unsigned int i = 0; i <= n; ++i)
        {
          const double t = (i + 0.3 * std::sin(i * PI / 2)) / n;
          text += to_text(std::setprecision(17), f(t), ",", t, "\n");
        }
      return from(text);
    };
    const auto   wave   = [](const double t) { return std::sin(9 * t + 1); };
    const double coarse = largest_error(sampled(wave, 40), wave, 0, 1);
    const double fine   = largest_error(sampled(wave, 80), wave, 0, 1);
    check_below(fine, 1e-8, "the error between uneven samples");
    print_order(coarse, fine, 5.5, "uneven samples");

    const Signal ricker = parse_signal("ricker(5)", {}, 1);
    print_close(sampled(ricker.value, 200).highest_frequency,
                ricker.highest_frequency,
                0.05,
                "a table's highest frequency");

    const Signal ramp = from("1;2\n3;6\n");
    check(ramp.value(0.99) == 0 && ramp.value(3) == 6 && ramp.value(3.01) == 0, "the range");
    print_close(ramp.value(1.5), 3, 1e-15, "a ramp");
    const Signal jump = from("0 0\n1 0\n1.001 1\n2 1\n2.001 0\n3 0\n");
    print_below(largest_error(
                  jump, [](const double) { return 0.5; }, 0, 3),
                0.5 + 1e-12,
                "the swing at a jump");
    print_refusal([&] { from("0,1\n"); }, {"two rows"});
    print_refusal([&] { from("0,1e308\n1,1e308\n"); }, {"s.csv:1", "1e100"});
    print_refusal([&] { from("-1,0\n1e-320,1\n"); }, {"s.csv:2", "1e-100"});
  }

  /** A WAV file at 8000 Hz with an odd chunk before its @p data. */
  inline std::string
  wav(const unsigned int encoding,
      const unsigned int bits,
      const unsigned int n_channels,
      const std::string &data,
      const bool         extensible = false)
  {
    const auto bytes = [](const std::size_t value, const unsigned int size) {
      std::string text;
      for (unsigned int b = 0; b < size; ++b)
        text += static_cast<char>(value >> 8 * b);
      return text;
    };
    const std::size_t frame  = n_channels * bits / 8;
    std::string       format = bytes(extensible ? 0xFFFE : encoding, 2) + bytes(n_channels, 2) +
                         bytes(8000, 4) + bytes(8000 * frame, 4) + bytes(frame, 2) + bytes(bits, 2);
    if (extensible)
      format += bytes(22, 2) + bytes(bits, 2) + bytes(0, 4) + bytes(encoding, 2) +
                std::string("\0\0\0\0\x10\0\x80\0\0\xAA\0\x38\x9B\x71", 14);
    const std::string body = "WAVEfmt " + bytes(format.size(), 4) + format + "LIST" + bytes(3, 4) +
                             "abc" + bytes(0, 1) + "data" + bytes(data.size(), 4) + data;
    return "RIFF" + bytes(body.size(), 4) + body;
  }

  /** Each holds 0.5 and -0.25. */
  inline std::vector<std::string>
  equal_sounds()
  {
    using namespace std::string_literals;
    return {wav(1, 8, 1, "\xC0\x60"),
            wav(1, 16, 1, "\0\x40\0\xE0"s),
            wav(1, 16, 2, "\0\x40\0\x40\0\xE0\0\xE0"s),
            wav(1, 24, 1, "\0\0\x40\0\0\xE0"s),
            wav(1, 24, 1, "\0\0\x40\0\0\xE0"s, true),
            wav(1, 32, 1, "\0\0\0\x40\0\0\0\xE0"s),
            wav(3, 32, 1, "\0\0\0\x3F\0\0\x80\xBE"s, true),
            wav(3, 64, 1, "\0\0\0\0\0\0\xE0\x3F\0\0\0\0\0\0\xD0\xBF"s)};
  }

  inline void
  encodings()
  {
    for (const std::string &bytes : equal_sounds())
      {
        const Sound sound = parse_wav(bytes, "f");
        check(sound.rate == 8000 && sound.samples == std::vector{0.5, -0.25}, "the samples");
      }

    // In RF64 the size of the data stands in a chunk of its own. A further chunk follows the data.
    using namespace std::string_literals;
    const std::string plain     = wav(1, 8, 1, "");
    const std::string long_form = "\xFF\xFF\xFF\xFFWAVEds64\x1C\0\0\0"s + std::string(8, 0) + '\2' +
                                  std::string(19, 0) + plain.substr(12, plain.size() - 16) +
                                  "\xFF\xFF\xFF\xFF\xC0\x60";
    for (const char *kind : {"RF64", "BW64"})
      check(parse_wav(kind + long_form + "LIST\0\0\0\0"s, "f").samples == std::vector{0.5, -0.25},
            kind);
    print_refusal([&] { parse_wav("RF64" + long_form.substr(0, long_form.size() - 1), "f"); },
                  {"cut short"});
    print_refusal([&] { parse_wav("RIFX" + plain.substr(4), "f"); }, {"Big-endian"});

    const std::string stereo = wav(1, 8, 2, "\x80\xC0\x80\x60");
    check(parse_wav(stereo, "f", 1).samples == std::vector{0.5, -0.25}, "the second channel");
    print_refusal([&] { parse_wav(stereo, "f"); }, {"2 channels differ"});
    print_refusal([&] { parse_wav(stereo, "f", 2); }, {"no channel 3"});
    print_refusal([&] { parse_wav(stereo.substr(0, stereo.size() - 1), "f"); }, {"cut short"});
    print_refusal([] { parse_wav("ID3 and some music", "f"); }, {"not a WAV"});
    print_refusal([] { parse_wav(wav(7, 8, 1, "ab"), "f"); }, {"compressed"});
    print_refusal([] { parse_wav(wav(1, 8, 0, "ab"), "f"); }, {"damaged"});
    print_refusal([] { parse_wav(wav(3, 32, 1, std::string(8, '\xFF')), "f"); }, {"not finite"});
  }

  inline void
  sounds()
  {
    const Scratch scratch;
    const double  rate = 44100;
    const auto    tone = [](const double f) {
      return [f](const double t) { return std::sin(2 * PI * f * t); };
    };
    const Signal       ricker = parse_signal("ricker(1000)", {}, 1);
    std::vector<float> frames;
    for (unsigned int i = 0; i < 4410; ++i)
      for (const double value :
           {tone(1000)(i / rate), tone(17000)(i / rate), ricker.value(i / rate)})
        frames.push_back(static_cast<float>(value));
    write_wav(scratch.path / "s.WAV", 44100, 3, frames);

    const auto channel = [&](const unsigned int c) {
      return parse_signal(to_text("file(\"s.WAV\", ", c, ")"), scratch.path, 0.08);
    };
    print_below(largest_error(channel(1), tone(1000), 0.001, 0.099), 1e-7, "a low tone's error");
    print_below(largest_error(channel(2), tone(17000), 0.001, 0.099), 1e-5, "a high tone's error");
    check(channel(1).value(-1e-5) == 0 && channel(1).value(0.10001) == 0, "the range");
    print_close(channel(3).highest_frequency, ricker.highest_frequency, 0.02, "its frequency");
    check_refused<ExcRunFailed>([&] { write_wav(scratch.path / "no/s.wav", 1, 3, frames); },
                                {"cannot be written"});
    print_refusal<ExcRunFailed>([&] { write_wav(scratch.path / "s.wav", 1U << 30, 3, frames); },
                                {"exceed"});
  }

  inline void
  mutated_sounds()
  {
    const auto n_refused = check_mutations(equal_sounds(), 5000, [](const std::string &bytes) {
      for (const double sample : parse_wav(bytes, "f").samples)
        check(std::isfinite(sample), "a sample that is not finite");
    });
    print("refused mutations: ", n_refused);
  }

  inline void
  mutated_tables()
  {
    const Scratch scratch;
    const auto    n_refused =
      check_mutations({"t,value\n1,0\n1.5,1\n2,-1\n2.25,3\n3,1\n4,0\n5,1\n6,0\n", "1;0,5\n2;1\n"},
                      300,
                      [&](const std::string &bytes) {
                        scratch.write("s.csv", bytes);
                        const Signal signal = parse_signal("file(\"s.csv\")", scratch.path, 1e-3);
                        for (unsigned int i = 0; i < 50; ++i)
                          check(std::isfinite(signal.value(0.13 * i) + signal.highest_frequency),
                                "a value that is not finite");
                      });
    print("refused mutations: ", n_refused);
  }
} // namespace DoD::Tests::Signals

#include "simulation/signals/signal.h"

#include "base/text/call.h"
#include "base/text/expression.h"
#include "base/text/message.h"
#include "base/text/table.h"
#include "base/text/values.h"
#include "simulation/signals/interpolation.h"
#include "simulation/signals/spectrum.h"
#include "simulation/signals/wav.h"

namespace DoD::internal
{
  namespace
  {
    /**
     * The Ricker wavelet (1 - 2 a^2) exp(-a^2) or the Gaussian exp(-a^2), with
     *   a = pi (f t - 1.5).
     * At the frequency F, with u = (F/f)^2, their spectra are u exp(1 - u) and exp(-u) times
     * their peaks. The highest frequency is where that falls to negligible_amplitude.
     */
    Signal
    pulse(const double f, const bool is_ricker)
    {
      double u = -std::log(negligible_amplitude);
      for (unsigned int i = 0; is_ricker && i < 20; ++i)
        u = 1 + std::log(u / negligible_amplitude);
      return {[=](const double t) {
                const double a = numbers::PI * (f * t - 1.5);
                return std::abs(a) > 26 ? 0 : (is_ricker ? 1 - 2 * a * a : 1) * std::exp(-a * a);
              },
              f * std::sqrt(u)};
    }

    /**
     * A tone of frequency @p f under a Hann window that lasts @p cycles periods. The window's
     * side lobes stay below 1% from 3 / duration above the tone on.
     */
    Signal
    burst(const double f, const double cycles)
    {
      return {[=](const double t) {
                const double phase = 2 * numbers::PI * f * t;
                return t <= 0 || f * t >= cycles ?
                         0 :
                         (1 - std::cos(phase / cycles)) / 2 * std::sin(phase);
              },
              f * (1 + 3 / cycles)};
    }

    /** The signal in a WAV file. Only the part up to @p end counts for its highest frequency. */
    Signal
    sound_signal(const std::filesystem::path      &path,
                 const std::optional<unsigned int> channel,
                 const double                      end)
    {
      const auto sound = std::make_shared<const Sound>(
        parse_wav(read_bytes(path, Sound::max_bytes), path.string(), channel));
      const std::vector<double> &all = sound->samples;
      const auto n_used = std::ptrdiff_t(std::min(end * sound->rate + 2, 1. * all.size()));
      return {[sound](const double t) { return band_limited(sound->samples, t * sound->rate); },
              sound->rate * spectrum_edge({all.begin(), all.begin() + n_used},
                                          n_used < std::ptrdiff_t(all.size()))};
    }

    /** The signal in a table of times and values, likewise. */
    Signal
    table_signal(const std::filesystem::path &path, const double end)
    {
      const Table              table = Table::read(path);
      const Table::Names       time  = {"t", "time"};
      std::vector<std::size_t> columns;
      if (const auto found = table.column(time); found && table.header.fields.size() == 2)
        columns = {table.number_columns({time})[0], 1 - *found};
      else
        columns =
          table.number_columns({time, {"value", "q", "signal", "amplitude", "p", "pressure"}});

      std::vector<double> times, values;
      for (const Table::Row &row : table.rows)
        {
          const double t = table.number(row, columns[0]);
          if (!times.empty() && !(t > times.back()))
            refuse(sentence("%s: The times must increase, but %s follows %s.") % table.where(row) %
                   t % times.back());
          times.push_back(t);
          values.push_back(table.number(row, columns[1]));
          // Within these bounds no slope and no frequency overflows.
          if (std::max(std::abs(t), std::abs(values.back())) > 1e100 ||
              (t != 0 && std::abs(t) < 1e-100))
            refuse(table.where(row), ": A number is over 1e100, or a time under 1e-100 but not 0.");
        }
      if (times.size() < 2)
        refuse(table.name, ": A signal needs at least two rows.");
      const double first = std::max(times.front(), 0.), last = std::min(times.back(), end);

      const auto curve = std::make_shared<const Curve>(times, values);
      Signal     signal{[curve](const double t) { return (*curve)(t); }};
      if (first < last)
        signal.highest_frequency =
          highest_frequency([&](const double t) { return (*curve)(first + t); },
                            last - first,
                            end < times.back());
      return signal;
    }
  } // namespace


  Signal
  parse_signal(const std::string &text, const std::filesystem::path &directory, const double end)
  {
    const Call call(text);
    const auto positive = [&](const std::size_t i, const std::string &what) {
      return with_origin(what + " of " + call.name,
                         [&] { return read_positive(call.arguments[i]); });
    };
    if (call.name == "ricker" || call.name == "gaussian")
      {
        call.expect(1, "(frequency)");
        return pulse(positive(0, "The frequency"), call.name == "ricker");
      }
    if (call.name == "burst")
      {
        call.expect(2, "(frequency, cycles)");
        const double frequency = positive(0, "The frequency");
        return burst(frequency, positive(1, "The cycles"));
      }
    if (call.name == "expression")
      {
        call.expect(1, "(\"formula in t\")");
        const auto value = [formula = Expression(call.quoted(0), {"t"})](const double t) {
          return formula({{t, 0, 0, 0}});
        };
        return {value, highest_frequency(value, end, true)};
      }
    if (call.name != "file")
      refuse(excerpt(call.name),
             " is not a signal. The signals are ricker, gaussian, burst, file and expression.");

    if (call.arguments.empty())
      call.expect(1, "(\"name\")");
    const std::filesystem::path path = locate_file(directory, call.quoted(0));
    if (extension_of(path) != ".wav" && extension_of(path) != ".wave")
      {
        call.expect(1, "(\"name\") for a table");
        return table_signal(path, end);
      }
    if (call.arguments.size() == 1)
      return sound_signal(path, {}, end);
    call.expect(2, "(\"name\", channel)");
    return sound_signal(path, read_count(call.arguments[1], 1, 65535) - 1, end);
  }
} // namespace DoD::internal

// A Case within a program of one's own, and the reader of its checkpoints.

#include <fcntl.h>

#include "base/text/text.h"
#include "input_tests.h"
#include "simulation/checkpoint/checkpoint.h"
#include "simulation/setup.h"
#include "time/runge_kutta.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Tests;
  using namespace DoD::internal;

  const std::filesystem::path data = SOURCE_DIR "/data";

  std::string
  bytes_of(const std::filesystem::path &path)
  {
    return read_bytes(path, 16 * megabyte);
  }

  RunOptions
  silently_into(const std::filesystem::path &folder)
  {
    RunOptions options;
    options.directory = folder;
    options.log       = nullptr;
    return options;
  }

  void
  case_in_a_program()
  {
    const Scratch      scratch;
    std::ostringstream log;
    RunOptions         options = silently_into(scratch.path / "out");
    options.log                = &log;

    Case study(data / "standing.prm");
    study.set("Receivers/Points=3, 3");
    print_refusal([&] { study.run(options); }, {"receiver"});
    check(!exists(*options.directory), "bad input has made the folder");

    study.set("Receivers/Points=0, 0");
    study.run(options);
    for (const char *word : {"Cells:", "Time step:", "Resolves:", "Memory:", "L2 errors:"})
      check(log.str().find(word) != std::string::npos, to_text("the log lacks ", word));
    const std::string traces = bytes_of(*options.directory / "receivers.csv");
    print_close(std::stod(traces.substr(traces.rfind(',') + 1)),
                3 * std::cos(340 * numbers::PI * std::sqrt(1.25) * 0.005),
                1e-4,
                "the pressure in the corner");

    study.set("Time/Courant number=2");
    check_refused<ExcRunFailed>([&] { study.run(options); }, {"unstable"});
  }

  /** 1234.5 as 1.2.3.4,5. */
  struct Punctuation : std::numpunct<char>
  {
    char
    do_decimal_point() const override
    {
      return ',';
    }

    char
    do_thousands_sep() const override
    {
      return '.';
    }

    std::string
    do_grouping() const override
    {
      return "\1";
    }
  };

  void
  any_locale()
  {
    const auto files_with = [](const std::locale &locale) {
      const Scratch     scratch;
      const std::locale previous = std::locale::global(locale);
      Case              study(data / "standing.prm");
      study.set("Output/Snapshots=11");
      study.run(silently_into(scratch.path));
      std::locale::global(previous);

      std::map<std::string, std::string> files;
      for (const auto &entry : std::filesystem::directory_iterator(scratch.path))
        files[entry.path().filename()] = bytes_of(entry);
      files.at("summary.json").resize(files.at("summary.json").find("performance"));
      // deal.II puts the time of day there.
      files.at("solution.pvd").erase(0, files.at("solution.pvd").find("<VTKFile"));
      return files;
    };
    const auto plain = files_with(std::locale::classic());
    auto       odd   = files_with(std::locale(std::locale::classic(), new Punctuation));
    for (const auto &[name, bytes] : plain)
      {
        check(odd[name] == bytes, name + " depends on the locale");
        print("the same: ", name);
      }
  }

  void
  resampling()
  {
    // Exact for degree 7, also after a last step that is all but empty.
    const auto polynomial = [](const double t) { return std::pow(t - 0.9, 7) + t; };
    for (const double end : {2., 2 + 1e-13, 2.01, 2.07})
      {
        Resampler     resampler;
        std::uint64_t count = 0;
        const auto    emit  = [&](const double t, const std::vector<double> &values) {
          check(t == static_cast<double>(count++) / 300, "a sample is lost or repeated");
          check_round_off(std::abs(values[0] - polynomial(t)), 1e-12, "a sample's error");
        };
        const Schedule schedule(0, end, 0.1);
        for (std::uint64_t n = 0; n <= schedule.n_steps; ++n)
          resampler.add(schedule.time(n), {polynomial(schedule.time(n))}, 300, emit);
        resampler.finish(300, emit);
        check(count == 1 + static_cast<std::uint64_t>(300 * end + 1e-9), "samples are missing");
        print(schedule.n_steps, " steps to t = ", end, " give ", count, " samples");
      }
  }


  /** Goes on from variants of the checkpoint of format 1. */
  class Resumer
  {
  public:
    Resumer()
      : stepper(Setup<2>{file, parameters, log}.make_operator(MPI_COMM_SELF,
                                                              header.progress.growth,
                                                              {}),
                header.progress.time_step)
    {
      Setup<2>{file, parameters, log}.add_sources_and_receivers(stepper);
    }

    void
    resume(const std::filesystem::path &path)
    {
      const Checkpoint checkpoint(path, header.identity, MPI_COMM_SELF);
      checkpoint.restore(stepper);
      checkpoint.restore({scratch.path / "energy.csv", scratch.path / "receivers.csv"});
      check(std::isfinite(stepper.energy()), "the state is not finite");

      Progress       progress = checkpoint.header.progress;
      const Schedule schedule(0, 4, progress.time_step.size);
      if (progress.n_steps < schedule.n_steps)
        progress.resampler.add(schedule.time(progress.n_steps + 1),
                               {0., 0.},
                               10,
                               [](double, const std::vector<double> &values) {
                                 check(values.size() == 2, "a sample has the wrong size");
                               });
    }

    /** With other cells and another header, and the checksums that they should have. */
    std::filesystem::path
    forge(const std::string &cells, CheckpointHeader changed) const
    {
      std::filesystem::path path = scratch.write("forged", bytes);
      const File            forged(path, O_WRONLY);
      SectionWriter         writer(forged, bytes.size());
      writer.write(cells.data(), cells.size());
      changed.cells[0]        = writer.finish();
      changed.cells[0].extent = header.cells[0].extent;
      write_header(forged, forged.size(), changed);
      return path;
    }

    const Scratch          scratch;
    const std::string      bytes  = bytes_of(data / "format-1.dod");
    const CheckpointHeader header = read_header(File(data / "format-1.dod", O_RDONLY));
    const std::string      cells  = bytes.substr(header.cells[0].offset, header.cells[0].size);

  private:
    const CaseFile      file{data / "format-1.prm"};
    const Parameters<2> parameters = read_parameters<2>(file);
    Log                 log{silently_into({}), MPI_COMM_SELF};
    RungeKutta<2>       stepper;
  };

  void
  impossible_checkpoints()
  {
    Resumer    resumer;
    const auto check_damaged = [&](const std::function<void(CheckpointHeader &)> &change) {
      CheckpointHeader header = resumer.header;
      change(header);
      print_refusal([&] { resumer.resume(resumer.forge(resumer.cells, header)); }, {"damaged"});
    };
    check_damaged([](auto &header) { header.tables.pop_back(); });
    check_damaged([](auto &header) { header.cells.push_back(header.cells[0]); });
    check_damaged([](auto &header) { header.progress.time_step.size = -1; });
    check_damaged([](auto &header) { header.progress.energy_root = std::nan(""); });
    check_damaged([](auto &header) { header.progress.resampler.values[3].pop_back(); });
    check_damaged([](auto &header) { header.progress.resampler.times[5] = 1e300; });
    check_damaged([](auto &header) { header.progress.snapshots[0].second = "\"/><"; });

    std::string cells = resumer.cells;
    cells.replace(16, 8, 8, '\xFF');
    print_refusal([&] { resumer.resume(resumer.forge(cells, resumer.header)); }, {"damaged"});
  }

  void
  mutated_checkpoints()
  {
    // The checksums would stop nearly every mutation, so two of three get theirs repaired.
    Resumer           resumer;
    const std::size_t start     = resumer.header.tables[1].offset + resumer.header.tables[1].size;
    const auto        n_refused = check_mutations(
      {"F" + resumer.bytes, "C" + resumer.cells, "H" + resumer.bytes.substr(start)},
      1500,
      [&](const std::string &input) {
        const std::string part = input.empty() ? "" : input.substr(1);
        if (input[0] == 'C')
          return resumer.resume(resumer.forge(part, resumer.header));
        if (input[0] != 'H')
          return resumer.resume(resumer.scratch.write("mutated", part));

        boost::crc_32_type crc;
        crc.process_bytes(part.data(), part.size());
        const std::array<std::uint64_t, 2> numbers = {{part.size(), crc.checksum()}};
        std::string                        bytes   = resumer.bytes.substr(0, start) + part;
        std::memcpy(&bytes[24], numbers.data(), sizeof(numbers));
        resumer.resume(resumer.scratch.write("mutated", bytes));
      });
    print("refused mutations: ", to_within(n_refused, 10));
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc,
             argv,
             {{"a case in a program", case_in_a_program},
              {"any locale", any_locale},
              {"resampling", resampling},
              {"impossible checkpoints", impossible_checkpoints},
              {"mutated checkpoints", mutated_checkpoints}});
}

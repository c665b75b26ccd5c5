#include "simulation/results/recorder.h"

#include <charconv>
#include <fstream>

#include "base/errors.h"
#include "base/parallel.h"
#include "base/text/table.h"
#include "simulation/signals/wav.h"

namespace DoD::internal
{
  namespace
  {
    /** The numbers of a table that a Recorder wrote, row by row, without the times. */
    std::vector<double>
    read_back(const std::filesystem::path &path)
    {
      std::ifstream       table(path);
      std::vector<double> values;
      std::string         row;
      for (std::getline(table, row); std::getline(table, row);)
        for (std::size_t comma = row.find(','); comma != std::string::npos;
             comma             = row.find(',', comma + 1))
          std::from_chars(row.data() + comma + 1, row.data() + row.size(), values.emplace_back());
      return values;
    }
  } // namespace


  template <int dim>
  Recorder<dim>::Recorder(const Parameters<dim>   &parameters,
                          Stepper<dim>            &stepper,
                          const IncidentWave<dim> &wave,
                          const OutputFolder      &folder,
                          Resampler               &resampler,
                          const MPI_Comm           communicator)
    : parameters(parameters)
    , stepper(stepper)
    , wave(wave)
    , folder(folder)
    , resampler(resampler)
    , communicator(communicator)
  {}


  template <int dim>
  Paths
  Recorder<dim>::tables() const
  {
    if (parameters.receivers.empty())
      return {folder.energy};
    return {folder.energy, stepper.has_raw_traces() ? folder.raw_traces : folder.traces};
  }


  template <int dim>
  void
  Recorder<dim>::open(const bool append)
  {
    on_root(communicator, [&] {
      if (!append)
        replace_file(folder.energy, "t,energy\n");
      energy_table.emplace(folder.energy);
      if (parameters.receivers.empty())
        return;

      std::string header = "t";
      for (const auto &receiver : parameters.receivers)
        header += "," + csv_field(receiver.name);
      if (!append || stepper.has_raw_traces())
        replace_file(folder.traces, header + "\n");
      trace_table.emplace(folder.traces);
      if (!stepper.has_raw_traces())
        return;
      if (!append)
        replace_file(folder.raw_traces, header + "\n");
      raw_table.emplace(folder.raw_traces);
    });
  }


  template <int dim>
  void
  Recorder<dim>::add_energy(const double time, const double energy)
  {
    if (energy_table)
      energy_table->add_row(time, {energy});
  }


  template <int dim>
  void
  Recorder<dim>::add_sample(const double time, std::vector<double> pressures)
  {
    AssertDimension(pressures.size(), parameters.receivers.size());
    for (std::size_t i = 0; i < pressures.size(); ++i)
      pressures[i] += wave.value(parameters.receivers[i].position, time);
    trace_table->add_row(time, pressures);
  }


  template <int dim>
  template <typename Work>
  void
  Recorder<dim>::sample(const Work &work)
  {
    // Evaluating the plane wave's signal may throw, and all ranks must then learn of it. Without a
    // wave nothing throws, which saves that communication in every step.
    if (!wave.planes.empty() && !parameters.receivers.empty())
      on_root(communicator, std::cref(work));
    else if (trace_table)
      work();
  }


  template <int dim>
  void
  Recorder<dim>::add_pressures(const double time, const std::vector<double> &pressures)
  {
    const auto emit = [&](const double t, const auto &values) { add_sample(t, values); };
    if (parameters.sample_rate)
      resampler.add(time, pressures, *parameters.sample_rate, emit);
    else
      add_sample(time, pressures);
  }


  template <int dim>
  void
  Recorder<dim>::add_step(const std::uint64_t n)
  {
    stepper.read_traces(latest);
    if (!stepper.has_raw_traces())
      sample([&] { add_pressures(stepper.time, latest); });
    else if (raw_table)
      raw_table->add_row(static_cast<double>(n) * stepper.time_step.size, latest);
  }


  template <int dim>
  void
  Recorder<dim>::complete(const Schedule &schedule)
  {
    if (!stepper.has_raw_traces() || parameters.receivers.empty())
      return;

    // The table also has the steps from before a checkpoint.
    flush();
    std::vector<std::vector<double>> traces;
    on_root(communicator, [&] {
      const std::vector<double> values = read_back(folder.raw_traces);
      traces.resize(parameters.receivers.size());
      for (std::size_t i = 0; i < values.size(); ++i)
        traces[i % traces.size()].push_back(values[i]);
      if (values.size() != traces.size() * (Schedule(0, stepper.time, schedule.step).n_steps + 1))
        fail(folder.raw_traces.string(), " has been changed during the run.");
    });
    stepper.complete_traces(traces, /*keep_state=*/false);

    on_root(communicator, [&] {
      for (std::size_t n = 0; n < traces[0].size(); ++n)
        {
          for (std::size_t i = 0; i < traces.size(); ++i)
            latest[i] = traces[i][n];
          add_pressures(schedule.time(n), latest);
          if (is_full())
            trace_table->flush();
        }
      trace_table->flush();
      raw_table.reset();
      std::error_code ignored;
      std::filesystem::remove(folder.raw_traces, ignored);
    });
  }


  template <int dim>
  bool
  Recorder<dim>::is_full() const
  {
    return (trace_table && trace_table->pending_bytes() > megabyte) ||
           (raw_table && raw_table->pending_bytes() > megabyte);
  }


  template <int dim>
  void
  Recorder<dim>::flush()
  {
    on_root(communicator, [&] {
      for (std::optional<GrowingTable> *table : {&energy_table, &trace_table, &raw_table})
        if (*table)
          (*table)->flush();
    });
  }


  template <int dim>
  double
  Recorder<dim>::finish()
  {
    if (parameters.sample_rate)
      sample([&] {
        resampler.finish(*parameters.sample_rate,
                         [&](const double t, const auto &values) { add_sample(t, values); });
      });
    flush();

    double full_scale = 0;
    if (parameters.write_wav && !parameters.receivers.empty())
      on_root(communicator, [&] { full_scale = write_sound(); });
    return full_scale;
  }


  template <int dim>
  double
  Recorder<dim>::write_sound() const
  {
    // Read the samples back from the table, which also has those from before a checkpoint.
    const std::vector<double> pressures = read_back(folder.traces);
    double                    peak      = 0;
    for (const double pressure : pressures)
      peak = std::max(peak, std::abs(pressure));

    const double       full_scale = peak > 0 ? peak / 0.9 : 1.;
    std::vector<float> samples(pressures.size());
    for (std::size_t i = 0; i < samples.size(); ++i)
      samples[i] = static_cast<float>(pressures[i] / full_scale);
    const auto rate = static_cast<unsigned int>(parameters.sample_rate.value());
    replace_file(folder.sound, MPI_COMM_SELF, [&](const std::filesystem::path &draft) {
      write_wav(draft, rate, parameters.receivers.size(), samples);
    });
    return full_scale;
  }


  template class Recorder<2>;
  template class Recorder<3>;
} // namespace DoD::internal

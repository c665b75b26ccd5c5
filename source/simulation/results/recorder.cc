#include "simulation/results/recorder.h"

#include <charconv>
#include <fstream>

#include "base/parallel.h"
#include "base/text/table.h"
#include "simulation/signals/wav.h"

namespace DoD::internal
{
  template <int dim>
  Recorder<dim>::Recorder(const Parameters<dim>   &parameters,
                          const IncidentWave<dim> &wave,
                          const OutputFolder      &folder,
                          Resampler               &resampler,
                          const MPI_Comm           communicator)
    : parameters(parameters)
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
    return {folder.energy, folder.traces};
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
      if (!append)
        replace_file(folder.traces, header + "\n");
      trace_table.emplace(folder.traces);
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
    sample([&] {
      const auto emit = [&](const double t, const auto &values) { add_sample(t, values); };
      if (parameters.sample_rate)
        resampler.add(time, pressures, *parameters.sample_rate, emit);
      else
        add_sample(time, pressures);
    });
  }


  template <int dim>
  bool
  Recorder<dim>::is_full() const
  {
    return trace_table && trace_table->pending_bytes() > megabyte;
  }


  template <int dim>
  void
  Recorder<dim>::flush()
  {
    on_root(communicator, [&] {
      if (energy_table)
        energy_table->flush();
      if (trace_table)
        trace_table->flush();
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
    std::ifstream       table(folder.traces);
    std::vector<double> pressures;
    double              peak = 0;
    std::string         row;
    for (std::getline(table, row); std::getline(table, row);)
      for (std::size_t comma = row.find(','); comma != std::string::npos;
           comma             = row.find(',', comma + 1))
        std::from_chars(row.data() + comma + 1, row.data() + row.size(), pressures.emplace_back());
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

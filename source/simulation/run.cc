#include "simulation/run.h"

#include <fcntl.h>

#include "base/parallel.h"
#include "base/text/message.h"
#include "base/text/tokens.h"
#include "operator/reading/vector_tools.h"
#include "simulation/checkpoint/checkpoint.h"
#include "simulation/choice.h"
#include "simulation/physical_fields.h"
#include "simulation/resources.h"
#include "simulation/results/recorder.h"
#include "simulation/results/scene.h"
#include "simulation/results/snapshots.h"
#include "simulation/setup.h"
#include "simulation/stop_signals.h"

namespace DoD::internal
{
  namespace
  {
    /**
     * The housekeeping that is due between two steps. Each kind includes those before it, so the
     * ranks can agree on one by taking the maximum.
     */
    enum Chore
    {
      no_chore,
      flush_tables,
      save_checkpoint,
      stop_run
    };

    /** A check must stay quick. */
    constexpr std::uint64_t max_drawn_cells = 500'000;

    /**
     * One run of a case. The constructor sets everything up and refuses bad input, without
     * touching the output folder. execute() then takes the time steps and writes the results.
     */
    template <int dim>
    class Run
    {
    public:
      Run(const CaseFile &file, const RunOptions &options, const MPI_Comm communicator)
        : file(file)
        , options(options)
        , communicator(communicator)
        , log(options, communicator)
        , parameters(read_input())
        , folder(options.directory.value_or(parameters.directory), communicator)
        , checkpoint(find_checkpoint())
        , progress(checkpoint ? checkpoint->header.progress : Progress())
        , op(setup.make_operator(communicator, progress.growth, progress.circuits))
        , owned_stepper(
            Stepper<dim>::make(op, checkpoint ? progress.time_step : setup.make_time_step(op)))
        , schedule(with_origin(file.where("Time/End"),
                               [&] { return Schedule(0, parameters.end, stepper.time_step.size); }))
        , wave(setup.add_plane_wave(stepper))
        , recorder(parameters, stepper, wave, folder, progress.resampler, communicator)
      {
        folder.protect(file.input_files());
        with_origin(file.origin("Receivers/Sample rate"),
                    [&] { check_trace_size(parameters, schedule.step, communicator); });
        stepper.needs_solution = parameters.n_snapshots > 0 || !parameters.exact.empty();
        setup.add_sources_and_receivers(stepper);
        setup.check_exact_solution(stepper.data.mesh);
        if (checkpoint)
          resume();
        else
          start();
        if (parameters.n_snapshots > 0 && !options.check)
          snapshots.emplace(
            stepper.data.scheme, parameters, wave, folder.snapshots, parameters.degree);

        summary                = setup.make_summary(stepper, schedule);
        summary.initial_energy = progress.initial_energy;
        summary.final_energy   = stepper.energy() / bulk_modulus(parameters);
        summary.setup_seconds  = clock.seconds();

        summary.peak_memory_bytes =
          peak_memory(communicator) +
          Utilities::MPI::sum<std::uint64_t>(stepper.untouched_bytes(), communicator);
        summary.describe_setup(log);
      }

      void
      execute()
      {
        folder.claim();
        warn_of_leftovers();
        write_summary(options.check ? "checked" : "running");
        on_root(communicator, [&] {
          std::ostringstream text;
          file.print(text);
          replace_file(folder.parameters, text.str());
        });
        if (options.check)
          return draw_scene();

        try
          {
            take_steps();
            finish();
          }
        catch (const ExcRunFailed &)
          {
            save_partial_results();
            throw;
          }
        catch (const ExcInvalidInput &error) // A signal has a pole that the set-up did not find.
          {
            save_partial_results();
            fail(plain_message(error));
          }
      }

    private:
      Parameters<dim>
      read_input()
      {
        Parameters<dim> result;
        Choices         choices;
        collectively(communicator, [&] {
          result  = read_parameters<dim>(file);
          choices = choose_discretization(file, result);
        });
        const bool has_changed = keep_earlier_choices(result, choices);

        std::string text;
        for (const auto &[key, value] : choices)
          {
            file.derive(key, value, "Mesh/Highest frequency");
            text += (text.empty() ? "" : "; ") + key.substr(key.find('/') + 1) + " = " + value;
          }
        if (!choices.empty())
          log.note("Chosen:     " + text);
        collectively(communicator, [&] {
          if (has_changed)
            result = read_parameters<dim>(file);
          identity = file.identity();
        });
        return result;
      }

      /**
       * A run that resumes takes the @p choices of its checkpoint, which another release may have
       * made otherwise. Returns whether that changes any.
       */
      bool
      keep_earlier_choices(const Parameters<dim> &given, Choices &choices) const
      {
        if (!options.resume || choices.empty())
          return false;
        const OutputFolder place(options.directory.value_or(given.directory), communicator);
        bool               has_changed = false;
        collectively(communicator, [&] {
          if (std::error_code error; !std::filesystem::exists(place.checkpoint, error))
            return;
          const auto keys = read_header(File(place.checkpoint, O_RDONLY)).identity;
          const std::map<std::string, std::string> earlier(keys.begin(), keys.end());
          for (auto &[key, value] : choices)
            if (const std::string kept =
                  earlier.count(key) != 0 ? earlier.at(key) : CaseFile().get(key);
                earlier.count("Mesh/Highest frequency") != 0 &&
                kept != canonical_text(value, false))
              std::tie(value, has_changed) = std::pair(kept, true);
        });
        return has_changed;
      }

      std::unique_ptr<const Checkpoint>
      find_checkpoint()
      {
        std::error_code error;
        if (options.resume &&
            Utilities::MPI::logical_or(std::filesystem::exists(folder.checkpoint, error),
                                       communicator))
          return std::make_unique<const Checkpoint>(folder.checkpoint, identity, communicator);
        if (options.resume)
          log.warn("There is no checkpoint in " + folder.path.string() +
                   ", so the run starts from the beginning.");
        return nullptr;
      }

      /**
       * Warn of files from an earlier run that this one will not replace. A run deletes nothing,
       * so they could be mistaken for its results.
       */
      void
      warn_of_leftovers()
      {
        const auto look_for = [&](const std::filesystem::path &path, const bool is_written) {
          if (std::error_code error; !is_written && std::filesystem::exists(path, error))
            log.warn(path.string() + " is from an earlier run, and this one will not replace it.");
        };
        if (std::error_code error; options.check && std::filesystem::exists(folder.energy, error))
          log.warn("The check replaces summary.json and parameters.prm of the earlier run in " +
                   folder.path.string() + ". Its other files stay.");
        if (options.check || checkpoint)
          return;
        look_for(folder.traces, !parameters.receivers.empty());
        look_for(folder.sound, !parameters.receivers.empty() && parameters.write_wav);
        look_for(folder.snapshots, parameters.n_snapshots > 0);
        for (const char *extension : {".vtu", ".pvtu"})
          look_for(folder.path /
                     (snapshot_stem(folder.snapshots, parameters.n_snapshots + 1) + extension),
                   parameters.n_snapshots == 0);
      }

      void
      start()
      {
        setup.set_initial_state(stepper, wave);
        progress.time_step      = stepper.time_step;
        progress.circuits       = stepper.data.laws.circuits;
        progress.initial_energy = stepper.energy() / bulk_modulus(parameters);
      }

      void
      resume()
      {
        checkpoint->restore(stepper);
        if (progress.n_steps >= schedule.n_steps)
          refuse(sentence("%s: The end time %s is not after the checkpoint's time, %s.") %
                 file.where("Time/End") % parameters.end % stepper.time);
        log.note(to_text("Resuming at t = ", stepper.time));
      }

      void
      take_steps()
      {
        std::optional<StopSignals> signals;
        if (options.catch_signals)
          signals.emplace();
        if (checkpoint)
          checkpoint->restore(recorder.tables());
        recorder.open(checkpoint != nullptr);
        if (!checkpoint)
          {
            record();
            draw();
          }

        const Stopwatch     since_start;
        const std::uint64_t first = progress.n_steps;
        for (std::uint64_t &n = progress.n_steps; n < schedule.n_steps;)
          {
            // The last step may be shortened to hit the end time. Save before it, so that a run
            // that resumes with a later end takes the same steps as an unbroken one.
            if (n + 1 == schedule.n_steps && parameters.checkpoint_interval > 0)
              save();

            const Stopwatch stepping;
            stepper.step(schedule, n++);
            record();
            summary.stepping_seconds += stepping.seconds();
            summary.stages += stepper.n_stages();

            draw();
            if (n < schedule.n_steps && stepper.is_check_due(schedule, n))
              do_housekeeping();
            const double done = double(n - first) / double(schedule.n_steps - first);
            log.progress(stepper.time, done, since_start.seconds());
          }
      }

      /** Record the receivers after a step, and the energy if it is due. */
      void
      record()
      {
        if (stepper.is_check_due(schedule, progress.n_steps))
          {
            summary.final_energy = stepper.checked_energy() / bulk_modulus(parameters);
            recorder.add_energy(stepper.time, summary.final_energy);
          }
        recorder.add_step(progress.n_steps);
      }

      /** The solution as it is shown to the user: after Scheme::blend(). */
      StateVector
      blended_solution()
      {
        stepper.release_stages();
        StateVector u = stepper.solution();
        stepper.data.scheme.blend(u);
        return u;
      }

      /**
       * Write a snapshot if one is due: at the start, and at the steps nearest to the ends of
       * n_snapshots equal parts of the run.
       */
      void
      draw()
      {
        const std::uint64_t n       = progress.n_steps;
        const auto          part_at = [&](const std::uint64_t step) {
          return std::min(std::floor((schedule.time(step) + schedule.step / 2) / schedule.end *
                                     parameters.n_snapshots),
                          parameters.n_snapshots - 1.);
        };
        if (snapshots && (n == 0 || n == schedule.n_steps || part_at(n) > part_at(n - 1)))
          snapshots->write(blended_solution(), stepper.time, progress.snapshots);
      }

      /** What a picture of a check needs: the fluid in its first state, and the walls. */
      void
      draw_scene()
      {
        if (summary.mesh.cells > max_drawn_cells)
          return log.note(to_text("The check draws no mesh of over ", max_drawn_cells, " cells."));
        SnapshotList list;
        Snapshots<dim>(stepper.data.scheme, parameters, wave, folder.check, 1)
          .write(blended_solution(), stepper.time, list);
        write_walls(stepper.data.scheme.base, folder.walls);
      }

      /** Flush the tables, save a checkpoint or stop, as the clock and the signals demand. */
      void
      do_housekeeping()
      {
        int chore = no_chore;
        if (since_flush.seconds() > 1 || recorder.is_full())
          chore = flush_tables;
        if (parameters.checkpoint_interval > 0 &&
            since_save.seconds() > parameters.checkpoint_interval)
          chore = save_checkpoint;
        if (options.catch_signals && StopSignals::received != 0)
          chore = stop_run;
        chore = Utilities::MPI::max(chore, communicator);

        if (chore >= flush_tables)
          {
            recorder.flush();
            since_flush = {};
          }
        if (chore >= save_checkpoint)
          save();
        if (chore == stop_run)
          {
            is_interrupted = true;
            recorder.complete(schedule);
            fail("The run was interrupted at t = ",
                 stepper.time,
                 ", and has saved a checkpoint. Go on with --resume.");
          }
      }

      void
      save()
      {
        recorder.flush();
        progress.energy_root          = stepper.current_bound();
        const CheckpointHeader header = {identity, progress, 0, {}, {}};
        write_checkpoint(folder.checkpoint, header, recorder.tables(), stepper);
        since_save = {};
      }

      /** Whether the traces answer to a signal, which an analysis then needs. */
      bool
      has_signals() const
      {
        return !parameters.receivers.empty() &&
               (!parameters.sources.empty() || parameters.plane_wave);
      }

      /** Measure the errors, complete the traces, and write the final summary. */
      void
      finish()
      {
        if (!parameters.exact.empty())
          {
            const StateFunction<dim> exact(parameters, parameters.exact, stepper.time, wave);
            Errors                   errors = errors_of_blend(stepper.data.scheme,
                                            blended_solution(),
                                            exact,
                                            parameters.error_filters);
            for (unsigned int a = 0; a <= dim; ++a)
              {
                errors.l2[a] /= state_scale(parameters, a);
                errors.linf[a] /= state_scale(parameters, a);
                for (std::vector<double> &maxima : errors.filtered_linf)
                  maxima[a] /= state_scale(parameters, a);
              }
            summary.errors = errors;
          }

        const Stopwatch completing;
        recorder.complete(schedule);
        summary.stepping_seconds += completing.seconds();
        summary.wav_full_scale = recorder.finish();
        if (has_signals())
          on_root(communicator, [&] {
            write_signals(parameters,
                          parameters.sample_rate ? 1 / *parameters.sample_rate : schedule.step,
                          folder.signals);
          });
        write_summary("finished");
        summary.describe_result(log);
        log.note("Results:    " + folder.path.string());
      }

      /** After a failure, write the summary and the rows that still wait in memory. */
      void
      save_partial_results()
      {
        try
          {
            write_summary(is_interrupted ? "interrupted" : "failed");
            recorder.flush();
          }
        catch (const ExcRunFailed &)
          {} // The disk is full, and the first error is the one to report.
      }

      void
      write_summary(const char *status)
      {
        summary.status            = status;
        summary.warnings          = log.warnings;
        summary.reached           = stepper.time;
        summary.peak_memory_bytes = peak_memory(communicator);
        on_root(communicator, [&] { replace_file(folder.summary, summary.json()); });
      }

      const Stopwatch   clock;
      CaseFile          file; ///< With what the program has chosen.
      const RunOptions &options;
      const MPI_Comm    communicator;
      Log               log;

      CheckpointHeader::Identity              identity;
      const Parameters<dim>                   parameters;
      const Setup<dim>                        setup = {file, parameters, log};
      OutputFolder                            folder;
      const std::unique_ptr<const Checkpoint> checkpoint;

      Progress                            progress;
      const Operator<dim>                 op;
      const std::unique_ptr<Stepper<dim>> owned_stepper;
      Stepper<dim>                       &stepper = *owned_stepper;
      const Schedule                      schedule;

      const IncidentWave<dim>       wave; ///< The analytic waves that the output adds.
      Recorder<dim>                 recorder;
      std::optional<Snapshots<dim>> snapshots;
      Summary                       summary;
      Stopwatch                     since_flush, since_save;
      bool                          is_interrupted = false;
    };
  } // namespace


  void
  run_case(const CaseFile &file, const RunOptions &options, const MPI_Comm communicator)
  {
    if (file.dimension() == 2)
      Run<2>(file, options, communicator).execute();
    else
      Run<3>(file, options, communicator).execute();
  }
} // namespace DoD::internal

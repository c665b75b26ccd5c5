#include <deal.II/base/multithread_info.h>

#include <dealii-dod/base/exceptions.h>
#include <dealii-dod/simulation/case.h>

#include <boost/program_options.hpp>

#include <csignal>

namespace
{
  namespace options = boost::program_options;

  constexpr int run_failed = 1, bad_input = 2;

  options::options_description
  describe_options()
  {
    options::options_description described(
      "Usage: dod-wave CASE.prm [options]\n"
      "       dod-wave CASE.json [options]\n\n"
      "Simulates sound on a Cartesian grid that the walls cut. The exit status is 0\n"
      "for success, 2 for bad input and 1 for a run that failed.\n\n"
      "Options");
    const auto add = [&](const char *name, const options::value_semantic *value, const char *help) {
      described.add_options()(name, value, help);
    };
    add("set",
        options::value<std::vector<std::string>>()->value_name("\"Section/Key=value\""),
        "change a parameter");
    add("output", options::value<std::string>()->value_name("DIR"), "write the results there");
    add("threads", options::value<int>()->value_name("N"), "threads per rank (default: all cores)");
    add("check", options::bool_switch(), "set up, write summary.json, take no step");
    add("resume", options::bool_switch(), "go on from the last checkpoint");
    add("quiet", options::bool_switch(), "show only warnings and errors");
    add("print-parameters", options::bool_switch(), "show all parameters as a case file");
    add("help,h", options::bool_switch(), "show this text");
    add("version", options::bool_switch(), "show the version");
    return described;
  }

  options::variables_map
  parse_arguments(const int argc, char **argv)
  {
    options::options_description all = describe_options();
    all.add_options()("case", options::value<std::string>());
    options::positional_options_description positional;
    positional.add("case", 1);

    // An abbreviation would break when an option is added.
    const int style =
      options::command_line_style::default_style & ~options::command_line_style::allow_guessing;
    options::variables_map given;
    options::store(options::command_line_parser(argc, argv)
                     .options(all)
                     .positional(positional)
                     .style(style)
                     .run(),
                   given);
    return given;
  }

  void
  run(const options::variables_map &given, std::ostream &out)
  {
    const auto is_set = [&](const char *flag) { return given[flag].as<bool>(); };
    if (is_set("help") || is_set("version"))
      {
        is_set("help") ? out << describe_options() : out << "dod-wave " DOD_VERSION "\n";
        return;
      }
    if (given.count("case") == 0 && !is_set("print-parameters"))
      throw options::error("a case file is needed");
    if (given.count("threads") != 0)
      {
        const int threads = given["threads"].as<int>();
        if (threads < 1 || threads > 4096)
          throw options::error("--threads must be from 1 to 4096");
        unsetenv("DEAL_II_NUM_THREADS");
        dealii::MultithreadInfo::set_thread_limit(threads);
      }

    DoD::Case study = given.count("case") != 0 ?
                        DoD::Case(given["case"].as<std::string>(), MPI_COMM_WORLD) :
                        DoD::Case();
    if (given.count("set") != 0)
      for (const std::string &assignment : given["set"].as<std::vector<std::string>>())
        study.set(assignment);
    if (is_set("print-parameters"))
      return study.print(out);

    DoD::RunOptions how;
    if (given.count("output") != 0)
      how.directory = given["output"].as<std::string>();
    how.check         = is_set("check");
    how.resume        = is_set("resume");
    how.quiet         = is_set("quiet");
    how.catch_signals = true;
    study.run(how);
  }
} // namespace


int
main(int argc, char **argv)
{
  // A limit on the size of files is then an error like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);

  // Started without mpirun, Open MPI would first launch a daemon.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);

  // deal.II hands the arguments to Kokkos and PETSc, which would take ours for theirs.
  int                                            n_shown = 1;
  std::array<char *, 2>                          name    = {{argv[0], nullptr}};
  char                                         **shown   = name.data();
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(n_shown, shown);

  // All ranks meet the same errors, and one reports them.
  std::ostream  silence(nullptr);
  const bool    is_root = dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
  std::ostream &errors  = is_root ? std::cerr : silence;
  try
    {
      run(parse_arguments(argc, argv), is_root ? std::cout : silence);
      return 0;
    }
  catch (const options::error &error)
    {
      errors << "Error: " << error.what() << ". See dod-wave --help.\n";
      return bad_input;
    }
  catch (const DoD::ExcInvalidInput &error)
    {
      errors << "Error: " + DoD::plain_message(error) + "\n";
      return bad_input;
    }
  catch (const DoD::ExcRunFailed &error)
    {
      errors << "Error: " + DoD::plain_message(error) + "\n";
      return run_failed;
    }
  catch (const std::exception &error)
    {
      // This may be one rank's alone.
      const bool is_memory = dynamic_cast<const std::bad_alloc *>(&error) != nullptr;
      std::cerr << "Error: " + (is_memory ? "The memory ran out." : DoD::plain_message(error)) +
                     "\n";
      if (dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
        MPI_Abort(MPI_COMM_WORLD, run_failed);
      return run_failed;
    }
}

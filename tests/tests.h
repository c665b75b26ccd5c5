#pragma once

#include <deal.II/base/mpi.h>

#include <dealii-dod/base/exceptions.h>

#include <functional>
#include <iostream>
#include <random>

#include "base/errors.h"

/**
 * What all tests share. numdiff's tolerance of 1e-6 is too blunt here, so tests
 * assert, and their output lists the parts that have passed.
 */
namespace DoD::Tests
{
  using namespace dealii;
  using internal::to_text;

  inline void
  check(const bool condition, const std::string &what)
  {
    if (!condition)
      throw std::runtime_error(what);
  }

  /** With DOD_TEST_VERBOSE in the environment, the value is shown. */
  inline void
  check_below(const double value, const double bound, const std::string &what)
  {
    if (std::getenv("DOD_TEST_VERBOSE") != nullptr)
      std::cerr << "  " << what << ": " << value << " (at most " << bound << ")\n";
    check(value <= bound, to_text(what, " is ", value, ", which is over ", bound));
  }

  /** @p tolerance is relative. */
  inline void
  check_close(const double       value,
              const double       expected,
              const double       tolerance,
              const std::string &what)
  {
    check_below(std::abs(value - expected) / std::abs(expected),
                tolerance,
                to_text("the relative error of ", what, " (", value, " for ", expected, ")"));
  }

  /** @p work must throw an @p Exception whose message holds all of @p words. */
  template <typename Exception = ExcInvalidInput>
  void
  check_refused(const std::function<void()> &work, const std::vector<std::string> &words)
  {
    try
      {
        work();
      }
    catch (const Exception &exception)
      {
        const std::string message = plain_message(exception);
        for (const std::string &word : words)
          check(message.find(word) != std::string::npos,
                to_text("\"", message, "\" lacks \"", word, "\""));
        return;
      }
    check(false, to_text("no refusal with \"", words.at(0), "\""));
  }

  /** The same numbers with every standard library. */
  class Random
  {
  public:
    explicit Random(const unsigned int seed)
      : engine(seed)
    {}

    double
    operator()(const double lower = 0, const double upper = 1)
    {
      return lower + (upper - lower) * std::ldexp(static_cast<double>(engine() >> 11), -53);
    }

    /** One of 0, ..., n - 1. */
    unsigned int
    below(const unsigned int n)
    {
      return engine() % n;
    }

  private:
    std::mt19937_64 engine;
  };

  /** A test's main function. An argument selects the parts whose names hold it. */
  inline int
  run(int                                                               argc,
      char                                                            **argv,
      const std::vector<std::pair<std::string, std::function<void()>>> &parts)
  {
    const Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
    const bool is_root = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
    int        status  = 0;
    for (const auto &[name, part] : parts)
      try
        {
          if (argc > 1 && name.find(argv[1]) == std::string::npos)
            continue;
          part();
          if (is_root)
            std::cout << "OK " << name << std::endl;
        }
      catch (const std::exception &exception)
        {
          std::cout << "FAILED " << name << ": " << plain_message(exception) << std::endl;
          if (Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
            MPI_Abort(MPI_COMM_WORLD, 1);
          status = 1;
        }
    return status;
  }
} // namespace DoD::Tests

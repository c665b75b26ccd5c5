#pragma once

#include <deal.II/base/mpi.h>

#include <boost/algorithm/string/replace.hpp>

#include <dealii-dod/base/exceptions.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <iomanip>
#include <iostream>
#include <map>
#include <random>
#include <set>
#include <utility>

#include "base/errors.h"

/**
 * What all tests share. A test asserts what must hold, with the check functions,
 * and prints what it has measured, with the print functions. deal.II compares
 * that with the .output file, and lets each number differ by 1e-6 or by 1e-8 of
 * itself.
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

  /** Both numbers must be finite. With DOD_TEST_VERBOSE in the environment, they are shown. */
  inline void
  check_below(const double value, const double bound, const std::string &what)
  {
    if (std::getenv("DOD_TEST_VERBOSE") != nullptr)
      std::cerr << "  " << what << ": " << value << " (at most " << bound << ")\n";
    check(std::isfinite(value) && std::isfinite(bound) && value <= bound,
          to_text(what, " is ", value, ", and must be at most ", bound));
  }

  inline void
  check_above(const double value, const double bound, const std::string &what)
  {
    if (std::getenv("DOD_TEST_VERBOSE") != nullptr)
      std::cerr << "  " << what << ": " << value << " (at least " << bound << ")\n";
    check(std::isfinite(value) && std::isfinite(bound) && value >= bound,
          to_text(what, " is ", value, ", and must be at least ", bound));
  }

  inline double
  relative_error(const double value, const double expected)
  {
    return std::abs(value - expected) / std::abs(expected);
  }

  /** @p tolerance is relative. */
  inline void
  check_close(const double       value,
              const double       expected,
              const double       tolerance,
              const std::string &what)
  {
    check_below(relative_error(value, expected),
                tolerance,
                to_text("the relative error of ", what, " (", value, " for ", expected, ")"));
  }

  /** @p work must throw an @p Exception whose message holds all of @p words. It is returned. */
  template <typename Exception = ExcInvalidInput>
  std::string
  check_refused(const std::function<void()> &work, const std::vector<std::string> &words)
  {
    try
      {
        work();
      }
    catch (const Exception &exception)
      {
        std::string message = plain_message(exception);
        for (const std::string &word : words)
          check(message.find(word) != std::string::npos,
                to_text("\"", message, "\" lacks \"", word, "\""));
        return message;
      }
    throw std::runtime_error(to_text("no refusal with \"", words.at(0), "\""));
  }


  /** Unlike std::max, this is NaN if either number is. */
  inline double
  larger(const double a, const double b)
  {
    return a > b || std::isnan(a) ? a : b;
  }

  /**
   * The largest magnitude in @p values on all ranks of @p communicator, or NaN
   * if one is not finite. linfty_norm(), std::max_element and MPI's maximum can
   * all pass over a NaN, and lose other entries with it.
   */
  template <typename Range>
  double
  max_norm(const Range &values, const MPI_Comm communicator = MPI_COMM_SELF)
  {
    double norm = 0;
    for (const double value : values)
      norm = std::max(norm, std::isnan(value) ? HUGE_VAL : std::abs(value));
    norm = Utilities::MPI::max(norm, communicator);
    return std::isfinite(norm) ? norm : NAN;
  }


  /**
   * A line of the output, from rank 0. Numbers are compared to 1e-6, which suits
   * counts and exact values near 1. Give others as scaled() or to_within().
   */
  template <typename... Parts>
  void
  print(const Parts &...parts)
  {
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      std::cout << to_text("  ", std::setprecision(10), parts...) << std::endl;
  }

  /**
   * @p value as "m * 10^e", with the e at which the comparison lets it change by
   * @p tolerance, a power of ten.
   */
  inline std::string
  to_within(const double value, const double tolerance)
  {
    check(std::isfinite(value), to_text("a figure is ", value));
    const long   exponent = std::lround(std::log10(tolerance)) + 6;
    const double mantissa = value / std::pow(10., exponent);

    // Two digits more than the comparison sees.
    const double decimals = std::clamp(std::floor(std::log10(std::abs(mantissa))) + 8, 0., 16.);
    return to_text(
      std::scientific, std::setprecision(static_cast<int>(decimals)), mantissa, " * 10^", exponent);
  }

  /**
   * @p value as "m * 10^e", such that a relative change of @p tolerance, a power
   * of ten, fails the comparison, and one of a twentieth of that passes.
   */
  inline std::string
  scaled(const double value, const double tolerance = 1e-4)
  {
    // The exponent changes at an odd number, as round-off would flip it at a round one.
    const double decade = std::floor(std::log10(std::abs(value) / 1.0137));
    return value == 0 ? "0" : to_within(value, tolerance * std::pow(10., decade));
  }

  /** check_below(), and the value, scaled() with @p tolerance. */
  inline void
  print_below(const double       value,
              const double       bound,
              const std::string &what,
              const double       tolerance = 1e-2)
  {
    check_below(value, bound, what);
    print(what, ": ", scaled(value, tolerance));
  }

  /** check_above(), and the value, scaled() with @p tolerance. */
  inline void
  print_above(const double       value,
              const double       bound,
              const std::string &what,
              const double       tolerance = 1e-2)
  {
    check_above(value, bound, what);
    print(what, ": ", scaled(value, tolerance));
  }

  /** check_close(), and the value to three digits. */
  inline void
  print_close(const double       value,
              const double       expected,
              const double       tolerance,
              const std::string &what)
  {
    check_close(value, expected, tolerance, what);
    print(what, ": ", scaled(value, 1e-2));
  }

  /** The errors at a step and at half of it, and their order, which must be at least @p least. */
  inline void
  print_order(const double       coarse,
              const double       fine,
              const double       least,
              const std::string &what,
              const double       tolerance = 1e-2)
  {
    const double order = std::log2(coarse / fine);
    check_above(order, least, what + ": the order");
    print(what,
          ": errors ",
          scaled(coarse, tolerance),
          " and ",
          scaled(fine, tolerance),
          ", order ",
          to_within(order, tolerance));
  }

  /** What the output remembers. run() ends each part with finish_part(). */
  struct Printer
  {
    void
    finish_part()
    {
      bounds.clear();
      for (const auto &[what, sum] : std::exchange(sums, {}))
        print("sum of ", sum.count, " ", what, ": ", scaled(sum.value));
    }

    struct Sum
    {
      double       value = 0;
      unsigned int count = 0;
    };

    std::map<std::string, Sum> sums;
    std::set<std::string>      bounds;  ///< Those that the part has printed.
    std::set<std::string>      folders; ///< Temporary ones, which are left out of messages.
  };

  inline Printer printer;

  /** For long loops: one line at the part's end, with the sum of all values for @p what. */
  inline void
  print_sum(const std::string &what, const double value)
  {
    check(std::isfinite(value), to_text("one of the ", what, " is ", value));
    printer.sums[what].value += value;
    ++printer.sums[what].count;
  }

  /**
   * check_below() for a value whose digits are noise. The bound that it met is
   * printed instead, once in a part. Only a failure shows @p where.
   */
  inline void
  check_round_off(const double       value,
                  const double       bound,
                  const std::string &what,
                  const std::string &where = "")
  {
    check_below(value, bound, where.empty() ? what : what + " (" + where + ")");

    // As plain numbers, all small bounds would compare equal.
    const std::string digits = to_text(std::scientific, std::setprecision(1), bound);
    const std::size_t e      = digits.find('e');
    const std::string line =
      to_text(what, ": at most ", digits.substr(0, e), " * 10^", std::stoi(digits.substr(e + 1)));
    if (printer.bounds.insert(line).second)
      print(line);
  }

  /**
   * check_refused(), and the message without the machine's folders. It must not
   * hold noise, nor words of another library.
   */
  template <typename Exception = ExcInvalidInput>
  void
  print_refusal(const std::function<void()> &work, const std::vector<std::string> &words)
  {
    std::string message = check_refused<Exception>(work, words);
    for (const std::string &folder : printer.folders)
      {
        boost::replace_all(message, folder + "/", "");
        boost::replace_all(message, folder, ".");
      }
#ifdef SOURCE_DIR
    boost::replace_all(message, SOURCE_DIR "/", "");
#endif
    print("refused: ", boost::replace_all_copy(message, "\n", " "));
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

  /**
   * A test's main function. Arguments select the parts whose names hold one of
   * them, and each must select some. "OK" and a part's name follow its figures.
   */
  inline int
  run(int                                                               argc,
      char                                                            **argv,
      const std::vector<std::pair<std::string, std::function<void()>>> &parts)
  {
    const Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
    const bool is_root = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;

    std::vector<bool> selected(parts.size(), argc <= 1);
    for (int i = 1; i < argc; ++i)
      {
        bool        found = false;
        std::string names;
        for (std::size_t p = 0; p < parts.size(); ++p)
          {
            names += "\n  " + parts[p].first;
            if (parts[p].first.find(argv[i]) != std::string::npos)
              selected[p] = found = true;
          }
        if (!found)
          {
            if (is_root)
              std::cout << "FAILED: no part's name holds \"" << argv[i] << "\". They are:" << names
                        << std::endl;
            return 1;
          }
      }

    int         status = 0;
    std::size_t p      = 0;
    for (const auto &[name, part] : parts)
      try
        {
          if (!selected[p++])
            continue;
          part();
          printer.finish_part();
          if (is_root)
            std::cout << "OK " << name << std::endl;
        }
      catch (const std::exception &exception)
        {
          printer.finish_part();
          std::cout << "FAILED " << name << ": " << plain_message(exception) << std::endl;
          if (Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
            MPI_Abort(MPI_COMM_WORLD, 1);
          status = 1;
        }
    return status;
  }
} // namespace DoD::Tests

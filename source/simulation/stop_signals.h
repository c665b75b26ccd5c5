#pragma once

#include <array>
#include <csignal>

namespace DoD::internal
{
  /** While it lives, SIGINT and SIGTERM only leave a mark. A second SIGINT ends the program. */
  class StopSignals
  {
  public:
    StopSignals()
    {
      mark() = 0;
      for (std::size_t i = 0; i < numbers.size(); ++i)
        {
          struct sigaction action = {};
          action.sa_handler       = [](int /*number*/) { mark() = 1; };
          action.sa_flags =
            numbers[i] == SIGINT ? static_cast<int>(SA_RESTART | SA_RESETHAND) : SA_RESTART;
          sigaction(numbers[i], &action, &previous[i]);
        }
    }

    StopSignals(const StopSignals &) = delete;
    StopSignals &
    operator=(const StopSignals &) = delete;

    ~StopSignals()
    {
      for (std::size_t i = 0; i < numbers.size(); ++i)
        sigaction(numbers[i], &previous[i], nullptr);
    }

    static volatile std::sig_atomic_t &
    mark()
    {
      static volatile std::sig_atomic_t received = 0;
      return received;
    }

  private:
    static constexpr std::array<int, 2> numbers  = {{SIGINT, SIGTERM}};
    std::array<struct sigaction, 2>     previous = {};
  };
} // namespace DoD::internal

#pragma once

#include <array>
#include <csignal>

namespace DoD::internal
{
  /**
   * While an object of this class exists, SIGINT and SIGTERM only set a flag, so that the run can
   * save a checkpoint before it stops. A second SIGINT ends the program at once.
   */
  class StopSignals
  {
  public:
    StopSignals()
    {
      received = 0;
      for (std::size_t i = 0; i < numbers.size(); ++i)
        {
          struct sigaction action = {};
          action.sa_handler       = [](int /*number*/) { received = 1; };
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

    /** The flag: 1 once a signal has come. */
    static inline volatile std::sig_atomic_t received = 0;

  private:
    static constexpr std::array<int, 2> numbers  = {{SIGINT, SIGTERM}};
    std::array<struct sigaction, 2>     previous = {};
  };
} // namespace DoD::internal

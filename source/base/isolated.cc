#include "base/isolated.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <fstream>

#include "base/errors.h"

namespace DoD::internal
{
  namespace
  {
    /** The last byte of the child's answer says what the others are. */
    constexpr char result_mark = 'R', error_mark = 'E';

    void
    set_limit(const int resource, const double value)
    {
      rlimit limit = {};
      getrlimit(resource, &limit);
      limit.rlim_cur = std::min(limit.rlim_cur, static_cast<rlim_t>(value));
      setrlimit(resource, &limit);
    }

    [[noreturn]] void
    run_child(const std::function<std::string()> &work,
              const double                        seconds,
              const double                        bytes,
              const int                           out)
    {
      // MPI's handlers would report a crash as the program's own.
      for (const int number : {SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL, SIGXCPU, SIGINT, SIGTERM})
        static_cast<void>(std::signal(number, SIG_DFL));
      for (const int stream : {STDOUT_FILENO, STDERR_FILENO})
        dup2(open("/dev/null", O_WRONLY), stream);
      set_limit(RLIMIT_CORE, 0);
      set_limit(RLIMIT_CPU, seconds);
      if (double pages = 0; std::ifstream("/proc/self/statm") >> pages)
        set_limit(RLIMIT_AS, pages * static_cast<double>(sysconf(_SC_PAGESIZE)) + bytes);

      // A lock that another thread held at the fork would block the child without using time.
      alarm(static_cast<unsigned int>(20 * seconds));

      std::string answer;
      try
        {
          answer = work() + result_mark;
        }
      catch (const std::bad_alloc &)
        {
          answer = std::string("It needs too much memory, and is probably damaged.") + error_mark;
        }
      catch (const std::exception &error)
        {
          answer = plain_message(error) + error_mark;
        }
      catch (...)
        {
          _exit(1);
        }
      for (std::size_t done = 0; done < answer.size();)
        if (const ssize_t count = write(out, answer.data() + done, answer.size() - done); count > 0)
          done += count;
        else if (errno != EINTR)
          _exit(1);
      _exit(0);
    }
  } // namespace


  std::string
  run_isolated(const std::function<std::string()> &work, const double seconds, const double bytes)
  {
    std::array<int, 2> ends = {};
    if (pipe(ends.data()) != 0)
      fail("No pipe could be made: ", std::strerror(errno), ".");
    const pid_t child = fork();
    if (child == 0)
      {
        close(ends[0]);
        run_child(work, seconds, bytes, ends[1]);
      }
    const int fork_error = errno;
    close(ends[1]);

    std::string               answer;
    std::array<char, 1 << 16> block = {};
    for (ssize_t count = 0; (count = read(ends[0], block.data(), block.size())) != 0;)
      if (count > 0)
        answer.append(block.data(), count);
      else if (errno != EINTR)
        break;
    close(ends[0]);
    if (child < 0)
      fail("No process could be started: ", std::strerror(fork_error), ".");

    // If the program ignores SIGCHLD there is no status, and the mark alone decides.
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
      {}
    if (status != 0 || answer.empty())
      refuse("Its reader has crashed or has not come to an end, so it is probably damaged.");
    const char mark = answer.back();
    answer.pop_back();
    if (mark != result_mark)
      refuse(answer);
    return answer;
  }
} // namespace DoD::internal

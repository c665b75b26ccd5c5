#include "simulation/results/output_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <charconv>

#include "base/errors.h"
#include "base/parallel.h"

namespace DoD::internal
{
  namespace
  {
    [[noreturn]] void
    fail_on(const char *verb, const std::filesystem::path &path, const int code = errno)
    {
      fail("Cannot ", verb, " ", path.string(), ": ", std::generic_category().message(code), ".");
    }
  } // namespace


  File::File(std::filesystem::path path_, const int flags)
    : path(std::move(path_))
    , descriptor(open(path.c_str(), flags | O_CLOEXEC, 0666))
  {
    if (descriptor < 0)
      fail_on("open", path);
  }


  File::~File()
  {
    close(descriptor);
  }


  void
  File::write(std::uint64_t offset, std::string_view bytes) const
  {
    while (!bytes.empty())
      if (const ssize_t n =
            pwrite(descriptor, bytes.data(), bytes.size(), static_cast<off_t>(offset));
          n >= 0)
        {
          offset += n;
          bytes.remove_prefix(n);
        }
      else if (errno != EINTR)
        fail_on("write", path);
  }


  std::string
  File::read(const std::uint64_t offset, const std::size_t count) const
  {
    std::string bytes(std::min<std::uint64_t>(count, size() - std::min(offset, size())), '\0');
    for (std::size_t done = 0; done < bytes.size();)
      if (const ssize_t n =
            pread(descriptor, &bytes[done], bytes.size() - done, static_cast<off_t>(offset + done));
          n > 0)
        done += n;
      else if (n == 0)
        bytes.resize(done);
      else if (errno != EINTR)
        fail_on("read", path);
    return bytes;
  }


  std::uint64_t
  File::size() const
  {
    const off_t end = lseek(descriptor, 0, SEEK_END);
    if (end < 0)
      fail_on("read", path);
    return end;
  }


  void
  File::flush() const
  {
    if (const int copy = dup(descriptor); copy >= 0 && close(copy) != 0)
      fail_on("write", path);
  }


  void
  File::sync() const
  {
    if (fsync(descriptor) != 0 && errno != EINVAL)
      fail_on("write", path);
  }


  void
  replace_file(const std::filesystem::path                              &path,
               const MPI_Comm                                            communicator,
               const std::function<void(const std::filesystem::path &)> &write)
  {
    const std::filesystem::path draft = path.string() + ".dod-draft";
    on_root(communicator, [&] { const File file(draft, O_WRONLY | O_CREAT | O_TRUNC); });
    try
      {
        write(draft);
        on_root(communicator, [&] {
          if (std::rename(draft.c_str(), path.c_str()) != 0)
            fail_on("replace", path);
        });
      }
    catch (const std::exception &)
      {
        std::error_code ignored;
        std::filesystem::remove(draft, ignored);
        throw;
      }
  }


  void
  replace_file(const std::filesystem::path &path, const std::string_view content)
  {
    replace_file(path, MPI_COMM_SELF, [&](const auto &draft) {
      const File file(draft, O_WRONLY);
      file.write(0, content);
      file.flush();
    });
  }


  std::string
  full_digits(const double value)
  {
    std::array<char, 32> text;
    const auto end = std::to_chars(text.begin(), text.end(), value, std::chars_format::general, 17);
    return {text.data(), end.ptr};
  }


  GrowingTable::GrowingTable(const std::filesystem::path &path)
    : file(path, O_WRONLY)
    , size(file.size())
  {}


  void
  GrowingTable::add_row(const double time, const std::vector<double> &values)
  {
    pending += full_digits(time);
    for (const double value : values)
      (pending += ',') += full_digits(value);
    pending += '\n';
  }


  void
  GrowingTable::flush()
  {
    try
      {
        file.write(size, pending);
        file.flush();
      }
    catch (const ExcRunFailed &)
      {
        // Leave no part of a row behind.
        std::error_code ignored;
        std::filesystem::resize_file(file.path, size, ignored);
        throw;
      }
    size += pending.size();
    pending.clear();
  }
} // namespace DoD::internal

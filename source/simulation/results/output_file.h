#pragma once

#include <deal.II/base/mpi.h>

#include <filesystem>
#include <functional>
#include <string_view>
#include <vector>

/** Files that stay whole when the disk fills or the program is killed. */
namespace DoD::internal
{
  using Paths = std::vector<std::filesystem::path>;

  /** An open file. Errors throw ExcRunFailed with its name and the cause. */
  class File
  {
  public:
    /** With the @p flags of open(2). */
    File(std::filesystem::path path, int flags);

    File(const File &) = delete;
    File &
    operator=(const File &) = delete;
    ~File();

    void
    write(std::uint64_t offset, std::string_view bytes) const;

    /** Up to @p count bytes: fewer at the end of the file. */
    std::string
    read(std::uint64_t offset, std::size_t count) const;

    std::uint64_t
    size() const;

    /** Close a copy of the descriptor, since a network file system reports errors only then. */
    void
    flush() const;

    /** Wait until the content is on the disk. */
    void
    sync() const;

    const std::filesystem::path path;
    const int                   descriptor;
  };


  /**
   * Let @p write fill a new file, and rename that to @p path. If it throws, the
   * new file goes and the old one stays. Rank 0 makes and renames the file.
   */
  void
  replace_file(const std::filesystem::path                              &path,
               MPI_Comm                                                  communicator,
               const std::function<void(const std::filesystem::path &)> &write);

  /** The same, by one rank and with given content. */
  void
  replace_file(const std::filesystem::path &path, std::string_view content);


  /** A number with 17 digits, in any locale. */
  std::string
  full_digits(double value);


  /** A CSV file to which rows are appended. If a write fails, it still ends with a whole row. */
  class GrowingTable
  {
  public:
    /** Append to an existing file. */
    explicit GrowingTable(const std::filesystem::path &path);

    /** The row waits in memory until the next flush(). */
    void
    add_row(double time, const std::vector<double> &values);

    void
    flush();

    std::size_t
    pending_bytes() const
    {
      return pending.size();
    }

  private:
    File          file;
    std::uint64_t size;
    std::string   pending;
  };
} // namespace DoD::internal

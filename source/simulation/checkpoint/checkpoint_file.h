#pragma once

#include <dealii-dod/time/time_step.h>

#include <boost/crc.hpp>

#include "materials/wall_laws.h"
#include "simulation/results/output_file.h"
#include "simulation/signals/resampler.h"
#include "stabilization/patch.h"

/** The layout of a checkpoint file, but for the cells' records. See docs/checkpoints.md. */
namespace DoD::internal
{
  /** A run of bytes with its own checksum. */
  struct Section
  {
    std::uint64_t offset = 0, size = 0, checksum = 0;

    /** For a section of cells: their least and greatest grid index along each axis. */
    std::array<std::uint64_t, 6> extent = {};
  };

  /** All that a run needs to resume, apart from the solution itself. */
  struct Progress
  {
    double
    time() const
    {
      return static_cast<double>(n_steps) * time_step.size;
    }

    TimeStep      time_step;
    std::uint64_t n_steps        = 0;
    double        initial_energy = 0;
    double        energy_root    = 0; ///< EnergyBound::root, which detects instability.
    Resampler     resampler;

    /** A run keeps the patches that it began with, since its step is stable for those. */
    PatchGrowth growth = PatchGrowth::greedy;

    /** And its materials' circuits, whose states it holds. */
    Circuits circuits;

    std::vector<std::pair<double, std::string>> snapshots;
  };

  /** The end of a checkpoint file: whose it is, the run's progress, and where its sections are. */
  struct CheckpointHeader
  {
    /** The keys that decide the solution, with their values: see CaseFile::identity(). */
    using Identity = std::vector<std::pair<std::string, std::string>>;

    Identity identity;

    Progress             progress;
    std::uint64_t        n_records = 0;
    std::vector<Section> tables; ///< energy.csv and, if there is one, the table of the traces.
    std::vector<Section> cells;  ///< One for each rank that wrote.
  };

  /** The bytes before the first section. */
  constexpr std::uint64_t checkpoint_preamble = 40;

  /** Write the header at @p offset, after all sections, and then the preamble. */
  void
  write_header(const File &file, std::uint64_t offset, const CheckpointHeader &header);

  /** Refuses what is no checkpoint, is damaged, or has a later format. */
  CheckpointHeader
  read_header(const File &file);


  /** Writes a section from start to end, through a buffer, and keeps its checksum. */
  class SectionWriter
  {
  public:
    SectionWriter(const File &file, std::uint64_t offset);

    void
    write(const void *data, std::size_t size);

    /** Write out the buffer, and describe the section so far. More may be written afterwards. */
    Section
    finish();

  private:
    const File        &file;
    Section            section;
    boost::crc_32_type crc;
    std::string        pending;
  };


  /** Reads a section from start to end. The constructor verifies its checksum first. */
  class SectionReader
  {
  public:
    SectionReader(const File &file, const Section &section);

    void
    read(void *data, std::size_t size);

    /** Up to a megabyte; nothing at the end. */
    std::string
    read_some();

    std::uint64_t
    remaining() const
    {
      return end - position + buffer.size() - used;
    }

    [[noreturn]] void
    refuse_as_damaged() const;

  private:
    const File   &file;
    std::uint64_t position, end;
    std::string   buffer;
    std::size_t   used = 0;
  };
} // namespace DoD::internal

#include "simulation/checkpoint/checkpoint_file.h"

#include <boost/endian/conversion.hpp>

#include "base/text/message.h"
#include "leapfrog/kernels/branch_kernel.h"
#include "time/methods.h"

namespace DoD::internal
{
  static_assert(boost::endian::order::native == boost::endian::order::little,
                "Checkpoints are little-endian.");

  namespace
  {
    constexpr std::string_view magic          = "DODWAVE\n";
    constexpr std::uint64_t    format_version = 2;
    constexpr std::size_t      chunk_size     = 1 << 20;

    /**
     * Passes the header's values to a SectionWriter, or fills them from a SectionReader. One list
     * of the values serves both directions, so the two cannot disagree.
     */
    template <typename Stream>
    struct Transfer
    {
      static constexpr bool is_reading = std::is_same_v<Stream, SectionReader>;

      template <typename... Values>
      void
      operator()(Values &...values)
      {
        (move(values), ...);
      }

      void
      move_bytes(void *data, const std::size_t size)
      {
        if constexpr (is_reading)
          stream.read(data, size);
        else
          stream.write(data, size);
      }

      template <typename Number>
      std::enable_if_t<std::is_arithmetic_v<Number>>
      move(Number &value)
      {
        static_assert(sizeof(Number) == 8);
        move_bytes(&value, sizeof(Number));
      }

      /**
       * Transfer the length of a list whose elements take at least @p size bytes each. On
       * reading, a length that the rest of the section cannot hold is refused before memory is
       * taken.
       */
      std::uint64_t
      move_count(std::uint64_t count, [[maybe_unused]] const std::size_t size)
      {
        move(count);
        if constexpr (is_reading)
          if (count > stream.remaining() / size)
            stream.refuse_as_damaged();
        return count;
      }

      void
      move(std::string &text)
      {
        text.resize(move_count(text.size(), 1));
        move_bytes(text.data(), text.size());
      }

      template <typename Element>
      void
      move(std::vector<Element> &elements)
      {
        elements.resize(move_count(elements.size(), 8));
        for (Element &element : elements)
          move(element);
      }

      template <typename First, typename Second>
      void
      move(std::pair<First, Second> &pair)
      {
        (*this)(pair.first, pair.second);
      }

      void
      move(Section &section)
      {
        (*this)(section.offset, section.size, section.checksum);
        for (std::uint64_t &index : section.extent)
          move(index);
      }

      void
      move(Admittance::Branch &branch)
      {
        (*this)(branch.peak, branch.frequency, branch.quality);
      }

      void
      move(Admittance &circuit)
      {
        (*this)(circuit.conductance, circuit.branches);
      }

      void
      move(TimeStep &step)
      {
        std::string name = is_reading ? "" : name_of(step.method);
        (*this)(name, step.size, step.uncut_courant_limit);
        step.method = method_named(name);
      }

      void
      move(CheckpointHeader &header)
      {
        Progress  &progress  = header.progress;
        Resampler &resampler = progress.resampler;
        (*this)(header.identity, progress.time_step);
        (*this)(progress.n_steps, progress.initial_energy, progress.energy_root);
        (*this)(resampler.next_sample, resampler.times, resampler.values, progress.snapshots);
        (*this)(header.n_records, header.tables, header.cells);

        std::uint64_t has_rings = version == 1 || progress.growth == PatchGrowth::rings ? 1 : 0;
        std::vector<std::pair<std::string, Admittance>> circuits(progress.circuits.begin(),
                                                                 progress.circuits.end());
        if (version > 1)
          (*this)(has_rings, circuits);
        progress.circuits = {circuits.begin(), circuits.end()};
        progress.growth   = has_rings != 0 ? PatchGrowth::rings : PatchGrowth::greedy;
      }

      Stream       &stream;
      std::uint64_t version = format_version;
    };

    /** Whether a run can have written this. A checksum only guards against accidents. */
    bool
    is_possible(const Progress &progress)
    {
      const auto is_size = [](const double x) { return std::isfinite(x) && x >= 0; };
      // The names are copied into solution.pvd unescaped, so allow only a snapshot's characters.
      const auto is_snapshot = [&](const auto &snapshot) {
        return is_size(snapshot.first) &&
               snapshot.second.find_first_not_of("solution-0123456789.pvtu") == std::string::npos;
      };
      for (const auto &[name, circuit] : progress.circuits)
        if (!is_size(circuit.conductance) || circuit.branches.size() > max_wall_branches ||
            !std::all_of(circuit.branches.begin(), circuit.branches.end(), [&](const auto &branch) {
              return is_size(branch.peak) && is_size(1 / branch.frequency) &&
                     is_size(1 / branch.quality) && is_size(branch.frequency + branch.quality);
            }))
          return false;
      return progress.time_step.method != Method::automatic && progress.time_step.size > 0 &&
             is_size(progress.time()) && is_size(progress.initial_energy) &&
             is_size(progress.energy_root) &&
             std::all_of(progress.snapshots.begin(), progress.snapshots.end(), is_snapshot);
    }
  } // namespace


  void
  write_header(const File &file, const std::uint64_t offset, const CheckpointHeader &header)
  {
    SectionWriter    writer(file, offset);
    CheckpointHeader copy = header;
    Transfer<SectionWriter>{writer}(copy);
    const Section section = writer.finish();

    const std::array<std::uint64_t, 4> numbers = {
      {format_version, section.offset, section.size, section.checksum}};
    SectionWriter preamble(file, 0);
    preamble.write(magic.data(), magic.size());
    preamble.write(numbers.data(), sizeof(numbers));
    preamble.finish();
  }


  CheckpointHeader
  read_header(const File &file)
  {
    const std::string preamble = file.read(0, checkpoint_preamble);
    if (preamble.size() < checkpoint_preamble || preamble.substr(0, magic.size()) != magic)
      refuse(file.path.string(), " is damaged, or is not a checkpoint of dod-wave.");
    std::array<std::uint64_t, 4> numbers = {};
    std::memcpy(numbers.data(), preamble.data() + magic.size(), sizeof(numbers));
    if (numbers[0] == 0 || numbers[0] > format_version)
      refuse(sentence("The checkpoint %s has format version %s, but this release reads versions "
                      "1 to %s. It is damaged, or from a later release.") %
             file.path.string() % numbers[0] % format_version);

    SectionReader    reader(file, {numbers[1], numbers[2], numbers[3]});
    CheckpointHeader header;
    Transfer<SectionReader>{reader, numbers[0]}(header);

    if (reader.remaining() != 0 || numbers[1] + numbers[2] != file.size() ||
        !is_possible(header.progress))
      reader.refuse_as_damaged();
    return header;
  }


  SectionWriter::SectionWriter(const File &file, const std::uint64_t offset)
    : file(file)
    , section{offset}
  {}


  void
  SectionWriter::write(const void *data, const std::size_t size)
  {
    pending.append(static_cast<const char *>(data), size);
    if (pending.size() >= chunk_size)
      finish();
  }


  Section
  SectionWriter::finish()
  {
    file.write(section.offset + section.size, pending);
    crc.process_bytes(pending.data(), pending.size());
    section.size += pending.size();
    section.checksum = crc.checksum();
    pending.clear();
    return section;
  }


  SectionReader::SectionReader(const File &file, const Section &section)
    : file(file)
    , position(section.offset)
    , end(section.offset + section.size)
  {
    if (section.offset > file.size() || section.size > file.size() - section.offset)
      refuse_as_damaged();
    boost::crc_32_type crc;
    for (std::string bytes; !(bytes = read_some()).empty();)
      crc.process_bytes(bytes.data(), bytes.size());
    if (crc.checksum() != section.checksum)
      refuse_as_damaged();
    position = section.offset;
  }


  std::string
  SectionReader::read_some()
  {
    std::string bytes = file.read(position, std::min<std::uint64_t>(chunk_size, end - position));
    position += bytes.size();
    return bytes;
  }


  void
  SectionReader::read(void *data, const std::size_t size)
  {
    while (buffer.size() - used < size)
      {
        const std::string more = read_some();
        if (more.empty())
          refuse_as_damaged();
        buffer = buffer.substr(std::exchange(used, 0)) + more;
      }
    std::copy_n(buffer.data() + std::exchange(used, used + size), size, static_cast<char *>(data));
  }


  void
  SectionReader::refuse_as_damaged() const
  {
    refuse("The checkpoint ",
           file.path.string(),
           " is damaged: it is cut short, or its content has been changed.");
  }
} // namespace DoD::internal

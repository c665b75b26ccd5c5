#include "simulation/results/snapshots.h"

#include <fcntl.h>

#include <iomanip>

#include "base/errors.h"
#include "base/parallel.h"
#include "simulation/physical_fields.h"
#include "simulation/results/output_file.h"

#ifdef __GLIBC__
#  include <malloc.h>
#endif

namespace DoD::internal
{
  namespace
  {
    /** A file is written in pieces of about this many points, to bound the memory. */
    constexpr std::size_t piece_points = 600'000;

    template <typename Write>
    std::string
    written_by(const Write &write)
    {
      std::ostringstream text;
      text.imbue(std::locale::classic());
      text.precision(17);
      write(text);
      return text.str();
    }
  } // namespace


  std::string
  snapshot_stem(const std::size_t number)
  {
    return to_text("solution-", std::setfill('0'), std::setw(4), number);
  }


  template <int dim>
  Snapshots<dim>::Snapshots(const Scheme<dim>       &scheme,
                            const Parameters<dim>   &parameters,
                            const IncidentWave<dim> &wave,
                            std::filesystem::path    record_)
    : drawing(scheme)
    , mesh(scheme.mesh)
    , parameters(parameters)
    , wave(wave)
    , record(std::move(record_))
    , directory(record.parent_path())
  {}


  template <int dim>
  void
  Snapshots<dim>::write(const DistributedVector &blend, const double time, SnapshotList &list) const
  {
    const MPI_Comm     communicator = mesh.communicator;
    const unsigned int n_ranks      = Utilities::MPI::n_mpi_processes(communicator);
    const std::string  stem         = snapshot_stem(list.size());

    std::vector<std::string> parts;
    for (unsigned int rank = 0; rank < n_ranks; ++rank)
      parts.push_back(n_ranks == 1 ? stem + ".vtu" : to_text(stem, ".", rank, ".vtu"));

    std::vector<std::string> names(dim + 1, "velocity");
    names[0]                   = "pressure";
    const VectorFields vectors = vector_fields(names, dim);

    // The type of the level has another name from deal.II 9.5 on.
    using Compression = decltype(DataOutBase::VtkFlags::compression_level);
    const DataOutBase::VtkFlags flags(time, list.size(), false, Compression::best_speed);

    const auto physical = [&](const Point<dim> &x, const unsigned int a, const double value) {
      return (value + wave.value(x, time, a)) / state_scale(parameters, a);
    };

    const auto write_part = [&](const std::filesystem::path &draft) {
      const File            file(draft, O_WRONLY);
      DataOutBase::VtkFlags piece_flags = flags;
      file.write(0,
                 written_by([&](std::ostream &out) { DataOutBase::write_vtu_header(out, flags); }));
      unsigned int next = 0;
      do
        {
          const auto patches = drawing.draw(blend, next, piece_points, physical);
          file.write(file.size(), written_by([&](std::ostream &out) {
                       DataOutBase::write_vtu_main(patches, names, vectors, piece_flags, out);
                     }));
          piece_flags                   = {}; // The time stands in the file once.
          piece_flags.compression_level = flags.compression_level;
      } while (next < mesh.n_owned);
      file.write(file.size(), written_by(DataOutBase::write_vtu_footer));
      file.flush();
    };
    collectively(communicator, [&] {
      replace_file(directory / parts[Utilities::MPI::this_mpi_process(communicator)],
                   MPI_COMM_SELF,
                   write_part);
    });

#ifdef __GLIBC__
    malloc_trim(0); // The pieces' memory would stay beside the stages'.
#endif

    list.emplace_back(time, n_ranks == 1 ? parts[0] : stem + ".pvtu");
    on_root(communicator, [&] {
      if (n_ranks > 1)
        replace_file(directory / list.back().second, written_by([&](std::ostream &out) {
                       DataOutBase::write_pvtu_record(out, parts, names, vectors, flags);
                     }));
      replace_file(record, written_by([&](std::ostream &out) {
                     DataOutBase::write_pvd_record(out, list);
                   }));
    });
  }


  template class Snapshots<2>;
  template class Snapshots<3>;
} // namespace DoD::internal

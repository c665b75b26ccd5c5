#include "simulation/results/snapshots.h"

#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>

#include <iomanip>

#include "base/buffer.h"
#include "base/errors.h"
#include "base/parallel.h"
#include "simulation/physical_fields.h"
#include "simulation/resources.h"
#include "simulation/results/output_file.h"

namespace DoD::internal
{
  namespace
  {
    /** The bytes that drawing and writing take for each point, rounded up. */
    constexpr double bytes_per_point = 150;

    /** What @p write puts into a stream, with 17 digits and in any locale. */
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
  snapshot_stem(const std::filesystem::path &record, const std::size_t number)
  {
    return to_text(record.stem().string(), "-", std::setfill('0'), std::setw(4), number);
  }


  template <int dim>
  Snapshots<dim>::Snapshots(const Scheme<dim>       &scheme,
                            const Parameters<dim>   &parameters,
                            const IncidentWave<dim> &wave,
                            std::filesystem::path    record_,
                            const unsigned int       n_subdivisions)
    : drawing(scheme, n_subdivisions)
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
    const std::string  stem         = snapshot_stem(record, list.size());

    std::vector<std::string> names(dim + 1, "velocity");
    names[0]                   = "pressure";
    const VectorFields vectors = vector_fields(names, dim);

    // The type of the level has another name from deal.II 9.5 on.
    using Compression = decltype(DataOutBase::VtkFlags::compression_level);
    const DataOutBase::VtkFlags flags(time, list.size(), false, Compression::best_speed);

    const auto physical = [&](const Point<dim> &x, const unsigned int a, const double value) {
      return (value + wave.value(x, time, a)) / state_scale(parameters, a);
    };

    // A file has one piece, since some readers take only one. So a rank writes several files only
    // if one would need over a quarter of its memory. With nothing to draw it writes none, since
    // VTK takes an empty piece for an error.
    const auto piece_points =
      static_cast<std::size_t>(available_memory(communicator) / 4 / bytes_per_point);
    std::vector<std::string> mine;
    collectively(communicator, [&] {
      for (unsigned int next = 0; next < mesh.n_owned;)
        {
          const auto patches = drawing.draw(blend, next, piece_points, physical);
          if (patches.empty())
            continue;
          const bool        is_whole = n_ranks == 1 && mine.empty() && next == mesh.n_owned;
          const std::string part     = to_text(".",
                                           Utilities::MPI::this_mpi_process(communicator),
                                           mine.empty() ? "" : to_text("-", mine.size()));
          mine.push_back(stem + (is_whole ? "" : part) + ".vtu");
          replace_file(directory / mine.back(), written_by([&](std::ostream &out) {
                         DataOutBase::write_vtu(patches, names, vectors, flags, out);
                       }));
        }
    });
    release_free_memory(); // Or the patches' memory would add to that of the next time step.

    std::vector<std::string> parts;
    for (const auto &of_rank : Utilities::MPI::gather(communicator, mine))
      parts.insert(parts.end(), of_rank.begin(), of_rank.end());
    const bool is_one_file = mine == std::vector<std::string>{stem + ".vtu"};

    list.emplace_back(time, stem + (is_one_file ? ".vtu" : ".pvtu"));
    on_root(communicator, [&] {
      if (!is_one_file)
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

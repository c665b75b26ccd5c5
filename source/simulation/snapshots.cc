#include "simulation/snapshots.h"

#include <deal.II/base/data_out_base.h>

#include <fcntl.h>

#include <iomanip>

#include "base/errors.h"
#include "base/parallel.h"
#include "simulation/output_file.h"
#include "simulation/physical_fields.h"

namespace DoD::internal
{
  namespace
  {
    /** A file is written in pieces of about this many points, to bound the memory. */
    constexpr std::size_t piece_points = 600'000;

    using VectorFields =
      std::vector<std::tuple<unsigned int,
                             unsigned int,
                             std::string,
                             DataComponentInterpretation::DataComponentInterpretation>>;

    template <int dim>
    std::pair<std::vector<std::string>, VectorFields>
    field_names()
    {
      std::vector<std::string> names(dim + 1, "velocity");
      names[0] = "pressure";
      return {names,
              {{1, dim, "velocity", DataComponentInterpretation::component_is_part_of_vector}}};
    }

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


  /** The patches of deal.II's DataOut for one snapshot. */
  template <int dim>
  class Snapshots<dim>::Drawing
  {
  public:
    using Patch = DataOutBase::Patch<dim, dim>;

    Drawing(const Snapshots &owner, const DistributedVector &blend, const double time)
      : owner(owner)
      , mesh(owner.scheme.mesh)
      , blend(blend)
      , time(time)
      , lattice(Utilities::fixed_power<dim>(owner.n_subdivisions + 1))
    {
      const unsigned int n = owner.n_subdivisions;
      for (std::size_t i = 0; i < lattice.size(); ++i)
        for (std::size_t d = 0, rest = i; d < dim; ++d, rest /= n + 1)
          lattice[i][d] = mesh.grid.spacing[d] * static_cast<double>(rest % (n + 1)) / n;
      lattice_basis = mesh.whole.basis.values(lattice);
    }

    /** The patches of the cells from @p next on, which is moved past them. */
    std::vector<Patch>
    next_piece(unsigned int &next) const
    {
      std::vector<std::pair<unsigned int, std::size_t>> cells; // with their first patches
      std::size_t                                       n_patches = 0;
      for (std::size_t n_points = 0; next < mesh.n_owned && n_points < piece_points; ++next)
        if (!mesh.in_layer(next))
          {
            const std::size_t count = mesh.cells[next].cut ? owner.simplices.at(next).size() : 1;
            cells.emplace_back(next, std::exchange(n_patches, n_patches + count));
            n_points += mesh.cells[next].cut ? count * (dim + 1) : lattice.size();
          }

      std::vector<Patch> patches(n_patches);
      parallel_for(cells.size(), 256, [&](const std::size_t i) {
        if (const auto [cell, first] = cells[i]; mesh.cells[cell].cut)
          draw_cut(cell, patches.data() + first);
        else
          draw_whole(cell, patches[first]);
      });
      return patches;
    }

  private:
    /** Physical values, one row per point. */
    Matrix
    values(const unsigned int             cell,
           const std::vector<Point<dim>> &points,
           const Matrix                  &basis) const
    {
      const Parameters<dim> &parameters = owner.parameters;
      const Point<dim>       origin     = mesh.origin(cell);
      Matrix                 result = basis.lazyProduct(coefficients_of(owner.scheme, blend, cell));
      for (std::size_t q = 0; q < points.size(); ++q)
        {
          const double incident = incident_pressure(parameters, origin + points[q], time);
          for (unsigned int a = 0; a <= dim; ++a)
            result(q, a) =
              (result(q, a) + incident_state(parameters, incident, a)) / state_scale(parameters, a);
        }
      return result;
    }

    static void
    set_data(Patch &patch, const Eigen::Ref<const Matrix> &data)
    {
      patch.data.reinit(data.cols(), data.rows());
      for (Eigen::Index a = 0; a < data.cols(); ++a)
        for (Eigen::Index q = 0; q < data.rows(); ++q)
          patch.data(a, q) = static_cast<float>(data(q, a));
    }

    void
    draw_whole(const unsigned int cell, Patch &patch) const
    {
      const Point<dim>       origin = mesh.origin(cell);
      const BoundingBox<dim> box({origin, origin + mesh.grid.spacing});
      patch.reference_cell = ReferenceCells::get_hypercube<dim>();
      patch.n_subdivisions = owner.n_subdivisions;
      for (unsigned int v = 0; v < 1U << dim; ++v)
        patch.vertices[v] = box.vertex(v);
      set_data(patch, values(cell, lattice, lattice_basis));
    }

    void
    draw_cut(const unsigned int cell, Patch *patches) const
    {
      const auto             &simplices = owner.simplices.at(cell);
      std::vector<Point<dim>> points;
      for (const Simplex<dim> &simplex : simplices)
        for (const Point<dim> &vertex : simplex)
          points.push_back(mesh.basis(cell).monomials.clamp(vertex));
      const Matrix data = values(cell, points, mesh.basis(cell).values(points));

      const Point<dim> origin = mesh.origin(cell);
      for (std::size_t i = 0; i < simplices.size(); ++i)
        {
          patches[i].reference_cell = ReferenceCells::get_simplex<dim>();
          for (unsigned int v = 0; v <= dim; ++v)
            patches[i].vertices[v] = origin + simplices[i][v];
          set_data(patches[i], data.middleRows(i * (dim + 1), dim + 1));
        }
    }

    const Snapshots         &owner;
    const Mesh<dim>         &mesh;
    const DistributedVector &blend;
    const double             time;
    std::vector<Point<dim>>  lattice;
    Matrix                   lattice_basis;
  };


  template <int dim>
  Snapshots<dim>::Snapshots(const Scheme<dim>     &scheme,
                            const Parameters<dim> &parameters,
                            std::filesystem::path  record_)
    : scheme(scheme)
    , parameters(parameters)
    , record(std::move(record_))
    , directory(record.parent_path())
    , n_subdivisions(std::max(scheme.mesh.degree, 1U))
  {
    const Mesh<dim> &mesh = scheme.mesh;
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      if (mesh.cells[c].cut && !mesh.in_layer(c))
        simplices[c];

    collectively(mesh.communicator, [&] {
      parallel_for(mesh.n_owned, 64, [&](const std::size_t c) {
        const Cell<dim> &cell = mesh.cells[c];
        if (!cell.cut || cell.piece != 0 || mesh.in_layer(c))
          return;
        auto pieces = mesh.cutter->tessellate(mesh.grid.index(cell.position),
                                              cell.anchor(),
                                              mesh.grid.spacing.norm() / n_subdivisions);
        for (std::size_t p = 0; p < pieces.size(); ++p)
          simplices.at(c + p) = std::move(pieces[p]);
      });
    });
  }


  template <int dim>
  void
  Snapshots<dim>::write(const DistributedVector &blend, const double time, SnapshotList &list) const
  {
    const MPI_Comm     communicator = scheme.mesh.communicator;
    const unsigned int n_ranks      = Utilities::MPI::n_mpi_processes(communicator);
    const std::string  stem = to_text("solution-", std::setfill('0'), std::setw(4), list.size());

    std::vector<std::string> parts;
    for (unsigned int rank = 0; rank < n_ranks; ++rank)
      parts.push_back(n_ranks == 1 ? stem + ".vtu" : to_text(stem, ".", rank, ".vtu"));

    const auto                  names = field_names<dim>();
    const DataOutBase::VtkFlags flags(time, list.size(), false, DataOutBase::VtkFlags::best_speed);
    const Drawing               drawing(*this, blend, time);

    const auto write_part = [&](const std::filesystem::path &draft) {
      const File            file(draft, O_WRONLY);
      DataOutBase::VtkFlags piece_flags = flags;
      file.write(0,
                 written_by([&](std::ostream &out) { DataOutBase::write_vtu_header(out, flags); }));
      unsigned int next = 0;
      do
        {
          const auto patches = drawing.next_piece(next);
          file.write(file.size(), written_by([&](std::ostream &out) {
                       DataOutBase::write_vtu_main(
                         patches, names.first, names.second, piece_flags, out);
                     }));
          piece_flags                   = {}; // The time stands in the file once.
          piece_flags.compression_level = flags.compression_level;
      } while (next < scheme.mesh.n_owned);
      file.write(file.size(), written_by(DataOutBase::write_vtu_footer));
    };
    collectively(communicator, [&] {
      replace_file(directory / parts[Utilities::MPI::this_mpi_process(communicator)],
                   MPI_COMM_SELF,
                   write_part);
    });

    list.emplace_back(time, n_ranks == 1 ? parts[0] : stem + ".pvtu");
    on_root(communicator, [&] {
      if (n_ranks > 1)
        replace_file(directory / list.back().second, written_by([&](std::ostream &out) {
                       DataOutBase::write_pvtu_record(out, parts, names.first, names.second, flags);
                     }));
      replace_file(record, written_by([&](std::ostream &out) {
                     DataOutBase::write_pvd_record(out, list);
                   }));
    });
  }


  template class Snapshots<2>;
  template class Snapshots<3>;
} // namespace DoD::internal

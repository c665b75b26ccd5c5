#include "simulation/checkpoint/checkpoint.h"

#include <fcntl.h>

#include "base/parallel.h"
#include "base/text/message.h"

namespace DoD::internal
{
  namespace
  {
    /**
     * A record holds the coefficients of one field on one cell. It starts with this key: the
     * cell's position in the grid, and which piece of fluid in that grid cell it is.
     */
    struct Key
    {
      std::uint64_t position;
      std::uint32_t piece;
      std::uint16_t field; ///< See Stepper::n_fields().
      std::uint16_t is_cut;
    };
    static_assert(sizeof(Key) == 16);

    /**
     * Points on which the values of a polynomial of degree r determine it:
     *   first + sum_k i_k axes_k
     * for all multi-indices with |i| <= r, measured from the grid vertex `anchor`.
     *
     * A cut cell's basis depends on round-off in its quadrature, so another machine or release
     * may find another basis, in which the stored coefficients mean something else. The record of
     * a cut cell therefore also holds its values on such a lattice.
     */
    template <int dim>
    struct Lattice
    {
      Lattice() = default;

      Lattice(const Mesh<dim> &mesh, const unsigned int cell)
      {
        const Monomials<dim> &monomials = mesh.basis(cell).monomials;
        const auto            ends      = monomials.representative_points();
        Point<dim>            origin    = monomials.center();
        for (unsigned int k = 0; k < dim; ++k)
          {
            const Tensor<1, dim> reach = ends[2 * k] - monomials.center();
            origin -= reach / 2;
            for (unsigned int d = 0; d < dim; ++d)
              axes[k][d] = 1.5 * reach[d] / std::max(mesh.degree, 1U);
          }
        for (unsigned int d = 0; d < dim; ++d)
          {
            anchor[d] = mesh.cells[cell].anchor()[d];
            first[d]  = origin[d];
          }
      }

      /** The cell's present basis on the lattice. */
      Matrix
      basis(const Mesh<dim> &mesh, const unsigned int cell) const
      {
        std::vector<Point<dim>> points(mesh.n_modes);
        for (unsigned int i = 0; i < mesh.n_modes; ++i)
          for (unsigned int d = 0; d < dim; ++d)
            {
              points[i][d] =
                first[d] + (anchor[d] - mesh.cells[cell].anchor()[d]) * mesh.grid.spacing[d];
              for (unsigned int k = 0; k < dim; ++k)
                points[i][d] += mode_exponents(dim, static_cast<int>(i))[k] * axes[k][d];
            }
        return mesh.basis(cell).values(points);
      }

      std::array<double, dim>                  anchor = {}, first = {};
      std::array<std::array<double, dim>, dim> axes = {};
    };

    /** Call visit(field, cell) for each record of this rank. */
    template <int dim, typename Visit>
    void
    for_records(const Stepper<dim> &stepper, const Visit &visit)
    {
      for (unsigned int field = 0; field < stepper.n_fields(); ++field)
        for (unsigned int c = 0; c < stepper.data.mesh.n_owned; ++c)
          if (stepper.has_field(field, c))
            visit(field, c);
    }

    /**
     * The least and the greatest grid index of the owned cells along each axis. A reader skips
     * the sections whose extent does not meet its own.
     */
    template <int dim>
    std::array<std::uint64_t, 6>
    owned_extent(const Mesh<dim> &mesh)
    {
      std::array<std::uint64_t, 6> extent = {};
      for (unsigned int c = 0; c < mesh.n_owned; ++c)
        for (std::size_t d = 0; d < dim; ++d)
          {
            const std::uint64_t index = mesh.grid.index(mesh.cells[c].position)[d];
            extent[2 * d]             = c == 0 ? index : std::min(extent[2 * d], index);
            extent[2 * d + 1]         = std::max(extent[2 * d + 1], index);
          }
      return extent;
    }

    /** Write this rank's records. */
    template <int dim>
    Section
    write_cells(SectionWriter writer, const Stepper<dim> &stepper)
    {
      const Mesh<dim> &mesh = stepper.data.mesh;
      Matrix           values(mesh.n_modes, dim + 1);
      const auto       write_record = [&](const std::uint16_t field, const unsigned int c) {
        const Key key = {mesh.cells[c].position,
                         mesh.cells[c].piece,
                         field,
                         mesh.cells[c].cut != nullptr};
        stepper.load(field, c, values.data());
        writer.write(&key, sizeof(key));
        writer.write(values.data(), values.size() * sizeof(double));
        if (!mesh.cells[c].cut)
          return;
        const Lattice<dim> lattice(mesh, c);
        const Matrix       on_lattice = lattice.basis(mesh, c) * values;
        writer.write(&lattice, sizeof(lattice));
        writer.write(on_lattice.data(), on_lattice.size() * sizeof(double));
      };
      for_records(stepper, write_record);
      Section section = writer.finish();
      section.extent  = owned_extent(mesh);
      return section;
    }

    /** Read this rank's records, and mark them in @p is_read by field and cell. */
    template <int dim>
    void
    read_cells(SectionReader reader, Stepper<dim> &stepper, std::vector<bool> &is_read)
    {
      const Mesh<dim> &mesh = stepper.data.mesh;

      Matrix values(mesh.n_modes, dim + 1), on_lattice = values;
      while (reader.remaining() > 0)
        {
          Key          key = {};
          Lattice<dim> lattice;
          reader.read(&key, sizeof(key));
          reader.read(values.data(), values.size() * sizeof(double));
          if (key.is_cut != 0)
            {
              reader.read(&lattice, sizeof(lattice));
              reader.read(on_lattice.data(), on_lattice.size() * sizeof(double));
            }

          // Skip the records of cells that this rank does not own.
          const auto [begin, end] = mesh.cells_at(key.position);
          const unsigned int c    = begin + key.piece;
          if (key.piece >= end - begin || c >= mesh.n_owned || key.field >= stepper.n_fields() ||
              !stepper.has_field(key.field, c) || (key.is_cut == 0 && mesh.cells[c].cut))
            continue;
          if (key.is_cut != 0)
            if (const Matrix basis = lattice.basis(mesh, c);
                !((basis * values - on_lattice).norm() <= 1e-11 * on_lattice.norm()))
              {
                // The basis is not the writer's, so interpolate the values on the lattice. With
                // basis = Q R, the coefficients are R^-1 Q^T on_lattice.
                const Matrix inverse =
                  triangular_solve(triangular_factor(basis),
                                   Matrix::Identity(basis.rows(), basis.cols()));
                values = inverse * ((basis * inverse).transpose() * on_lattice);
              }
          const std::size_t record = std::size_t(key.field) * mesh.n_owned + c;
          if (is_read[record] || !std::isfinite(values.squaredNorm()))
            reader.refuse_as_damaged();
          is_read[record] = true;
          stepper.store(key.field, c, values.data());
        }
    }
  } // namespace


  template <int dim>
  void
  write_checkpoint(const std::filesystem::path &path,
                   CheckpointHeader             header,
                   const Paths                 &tables,
                   const Stepper<dim>          &stepper)
  {
    const Mesh<dim>    &mesh         = stepper.data.mesh;
    const MPI_Comm      communicator = mesh.communicator;
    const std::uint64_t block        = stepper.data.scheme.base.block_size * sizeof(double);

    std::uint64_t size = 0, n_records = 0;
    for_records(stepper, [&](unsigned int, const unsigned int c) {
      size += sizeof(Key) + block + (mesh.cells[c].cut ? sizeof(Lattice<dim>) + block : 0);
      ++n_records;
    });
    header.n_records  = Utilities::MPI::sum(n_records, communicator);
    const auto sizes  = Utilities::MPI::all_gather(communicator, size);
    const auto offset = [&](const std::size_t rank) {
      return std::accumulate(sizes.begin(), sizes.begin() + rank, checkpoint_preamble);
    };

    replace_file(path, communicator, [&](const std::filesystem::path &draft) {
      Section mine;
      collectively(communicator, [&] {
        const File file(draft, O_WRONLY);
        mine = write_cells({file, offset(Utilities::MPI::this_mpi_process(communicator))}, stepper);
        file.sync();
      });
      header.cells.resize(sizes.size());
      constexpr int bytes = sizeof(Section);
      MPI_Gather(&mine, bytes, MPI_BYTE, header.cells.data(), bytes, MPI_BYTE, 0, communicator);

      on_root(communicator, [&] {
        const File    file(draft, O_WRONLY);
        std::uint64_t end = offset(sizes.size());
        for (const auto &table : tables)
          {
            const File    source(table, O_RDONLY);
            SectionWriter writer(file, end);
            for (std::string bytes; !(bytes = source.read(writer.finish().size, 1 << 20)).empty();)
              writer.write(bytes.data(), bytes.size());
            end += header.tables.emplace_back(writer.finish()).size;
          }
        write_header(file, end, header);
        file.sync();
      });
    });
  }


  Checkpoint::Checkpoint(const std::filesystem::path      &path,
                         const CheckpointHeader::Identity &identity,
                         const MPI_Comm                    communicator)
    : communicator(communicator)
  {
    collectively(communicator, [&] {
      header = read_header(file.emplace(path, O_RDONLY));

      std::map<std::string, std::array<std::string, 2>> values;
      for (const auto &[key, value] : header.identity)
        values[key][0] = "=" + value;
      for (const auto &[key, value] : identity)
        values[key][1] = "=" + value;
      for (const auto &[key, pair] : values)
        if (pair[0] != pair[1])
          refuse(sentence("The checkpoint %s belongs to another case: %s differs. Only Time/End and"
                          " the section Output may change.") %
                 path.string() % key);
    });
    on_root(communicator, [&] {
      for (const Section &table : header.tables)
        const SectionReader checked(*file, table);
    });
  }


  template <int dim>
  void
  Checkpoint::restore(Stepper<dim> &stepper) const
  {
    if (header.tables.size() != (stepper.receivers.empty() ? 1 : 2) ||
        !header.progress.resampler.is_state_after(header.progress.time(), stepper.receivers.size()))
      refuse("The checkpoint ",
             file->path.string(),
             " is damaged: its traces are not this case's.");

    const auto        mine = owned_extent(stepper.data.mesh);
    std::vector<bool> is_read(std::size_t(stepper.n_fields()) * stepper.data.mesh.n_owned);
    std::uint64_t     n_needed = 0;
    for_records(stepper, [&](unsigned int, unsigned int) { ++n_needed; });
    collectively(communicator, [&] {
      for (const Section &section : header.cells)
        {
          bool overlaps = true;
          for (std::size_t d = 0; d < dim; ++d)
            overlaps &=
              section.extent[2 * d] <= mine[2 * d + 1] && mine[2 * d] <= section.extent[2 * d + 1];
          if (overlaps)
            read_cells({*file, section}, stepper, is_read);
        }
    });
    const std::uint64_t n_read = std::count(is_read.begin(), is_read.end(), true);
    if (Utilities::MPI::logical_or(n_read != n_needed, communicator) ||
        Utilities::MPI::sum(n_read, communicator) != header.n_records)
      refuse("The checkpoint ",
             file->path.string(),
             " belongs to another mesh: its cells are not this case's.");

    stepper.resume(header.progress.time());
    stepper.bound.root = header.progress.energy_root;
  }


  void
  Checkpoint::restore(const Paths &tables) const
  {
    on_root(communicator, [&] {
      for (std::size_t i = 0; i < tables.size(); ++i)
        replace_file(tables[i], MPI_COMM_SELF, [&](const std::filesystem::path &draft) {
          const File    copy(draft, O_WRONLY);
          SectionReader reader(*file, header.tables.at(i));
          for (std::string bytes; !(bytes = reader.read_some()).empty();)
            copy.write(copy.size(), bytes);
        });
    });
  }


#define DOD_INSTANTIATE(dim)                                    \
  template void write_checkpoint(const std::filesystem::path &, \
                                 CheckpointHeader,              \
                                 const Paths &,                 \
                                 const Stepper<dim> &);         \
  template void Checkpoint::restore(Stepper<dim> &) const;
  DOD_INSTANTIATE(2)
  DOD_INSTANTIATE(3)
#undef DOD_INSTANTIATE
} // namespace DoD::internal

#include "operator/band.h"

#include "base/parallel.h"

namespace DoD::internal
{
  /** Finds the cells that take part, and points the kernels' data at them. */
  template <int dim>
  class Band<dim>::Builder
  {
  public:
    Builder(Band &band, const Scheme<dim> &scheme, const Layout &output, const Direction direction)
      : band(band)
      , scheme(scheme)
      , mesh(scheme.mesh)
      , output(output)
      , direction(direction)
      , slot_size(band.shape.slot_size())
      , uncut_block(scheme.base.uncut_own_block(scheme.base.fluxes, false, direction))
    {}

    void
    build(const Layout &input)
    {
      find_rows();
      make_slots(input);

      band.work    = Buffer((3 * fitted_cells.size() + 2 * row_cells.size()) * slot_size);
      double *next = band.work.data();
      for (const unsigned int cell : fitted_cells)
        band.patches.push_back(patch_terms(cell, std::exchange(next, next + 3 * slot_size)));

      band.rows.resize(row_cells.size());
      for (std::size_t i = 0; i < row_cells.size(); ++i)
        band.rows[i].result =
          std::exchange(next, next + (scheme.patches[row_cells[i]] ? 2 : 1) * slot_size);
      parallel_for(row_cells.size(), 64, [&](const std::size_t i) {
        fill_row(row_cells[i], band.rows[i]);
      });
      make_targets();
    }

  private:
    bool
    is_output(const unsigned int cell) const
    {
      return cell < mesh.n_owned && output.addresses[cell].stride != 0;
    }

    bool
    is_in_stencil(const unsigned int cell, const Face<dim> &face) const
    {
      return !mesh.cells[cell].cut && !mesh.cells[face.neighbor].cut &&
             face.neighbor < mesh.n_owned &&
             !(face.side < 2 &&
               mesh.grid.on_box(mesh.grid.index(mesh.cells[cell].position), face.side));
    }

    bool
    needs_face(const unsigned int cell, const Face<dim> &face) const
    {
      return direction.value_or(face.side / 2) == face.side / 2U &&
             (!is_in_stencil(cell, face) || scheme.base.is_spared(cell, face));
    }

    boost::iterator_range<Couplings::const_iterator>
    couplings_of(const unsigned int cell) const
    {
      return direction ?
               boost::make_iterator_range(scheme.couplings.end(), scheme.couplings.end()) :
               scheme.couplings_of(cell);
    }

    bool
    needs_row(const unsigned int cell) const
    {
      if (direction && mesh.grid.depth(mesh.grid.index(mesh.cells[cell].position), *direction) == 0)
        return false;
      if (const auto &patch = scheme.patches[cell])
        return std::any_of(patch->members.begin(),
                           patch->members.end(),
                           [&](const unsigned int member) { return is_output(member); });
      const auto &faces = mesh.cells[cell].faces;
      return is_output(cell) &&
             (!scheme.base.is_regular(cell) || !couplings_of(cell).empty() ||
              std::any_of(faces.begin(), faces.end(), [&](const Face<dim> &face) {
                return needs_face(cell, face);
              }));
    }

    void
    find_rows()
    {
      std::vector<bool> is_blended(mesh.cells.size());
      is_read.assign(mesh.cells.size(), 0.);
      for (unsigned int cell = 0; cell < mesh.cells.size(); ++cell)
        if (needs_row(cell))
          {
            row_cells.push_back(cell);
            is_blended[cell] = is_blended[cell] || !scheme.base.is_regular(cell);
            for (const Face<dim> &face : mesh.cells[cell].faces)
              if (needs_face(cell, face))
                is_blended[face.neighbor] = true;
            for (const auto &coupling : couplings_of(cell))
              is_read[coupling.first.second] = 1;
          }

      for (unsigned int cell = 0; cell < mesh.cells.size(); ++cell)
        if (is_blended[cell] && scheme.patches[cell])
          {
            fitted_cells.push_back(cell);
            for (const unsigned int member : scheme.patches[cell]->members)
              is_read[member] = 1;
          }
        else if (is_blended[cell])
          is_read[cell] = 1;
    }

    /** One slot for each cell that any rank reads, in a distributed vector. */
    void
    make_slots(const Layout &input)
    {
      mesh.collect(is_read);
      for (unsigned int cell = 0; cell < mesh.n_owned; ++cell)
        if (is_read[cell] != 0)
          band.sources.push_back(input.addresses[cell]);

      const auto        counts = Utilities::MPI::all_gather(mesh.communicator, band.sources.size());
      const std::size_t first =
        std::accumulate(counts.begin(),
                        counts.begin() + Utilities::MPI::this_mpi_process(mesh.communicator),
                        std::size_t(0));
      slot_numbers.assign(mesh.cells.size(), 0.);
      for (std::size_t cell = 0, next = first; cell < mesh.n_owned; ++cell)
        if (is_read[cell] != 0)
          slot_numbers[cell] = static_cast<double>(next++);
      mesh.share(slot_numbers);

      IndexSet owned(std::accumulate(counts.begin(), counts.end(), std::size_t(0)) * slot_size),
        ghosts(owned.size());
      owned.add_range(first * slot_size, (first + band.sources.size()) * slot_size);
      for (std::size_t cell = mesh.n_owned; cell < mesh.cells.size(); ++cell)
        if (is_read[cell] != 0)
          ghosts.add_range(first_entry(cell), first_entry(cell) + slot_size);
      band.slots.reinit(owned, ghosts, mesh.communicator);
    }

    types::global_dof_index
    first_entry(const unsigned int cell) const
    {
      return static_cast<types::global_dof_index>(slot_numbers[cell]) * slot_size;
    }

    const double *
    slot(const unsigned int cell) const
    {
      return band.slots.begin() + band.slots.get_partitioner()->global_to_local(first_entry(cell));
    }

    const PatchTerms &
    terms_of(const unsigned int cell) const
    {
      return band.patches[std::lower_bound(fitted_cells.begin(), fitted_cells.end(), cell) -
                          fitted_cells.begin()];
    }

    const double *
    blend(const unsigned int cell) const
    {
      return scheme.patches[cell] ? terms_of(cell).work : slot(cell);
    }

    PatchTerms
    patch_terms(const unsigned int cell, double *work) const
    {
      const Patch<dim> &patch = *scheme.patches[cell];
      PatchTerms        terms = {patch.capacity, patch.restrictions.data(), {}, {}, {}, work};
      for (const unsigned int member : patch.members)
        terms.members.push_back(slot(member));
      for (unsigned int d = 0; d < dim; ++d)
        if (direction.value_or(d) == d)
          terms.derivatives[d] = patch.derivatives[d].data();
      if (!direction)
        std::copy_n(patch.relaxation.data(), patch.relaxation.size(), terms.relaxation);
      return terms;
    }

    void
    fill_row(const unsigned int cell, Row &row) const
    {
      MatrixPool &pool = band.pool;
      if (scheme.patches[cell])
        row.patch = &terms_of(cell);

      // A whole cell gets what differs from the stencil's terms.
      if (!scheme.base.is_regular(cell))
        {
          Matrix own = scheme.own_block(cell, direction);
          if (!mesh.cells[cell].cut)
            own -= uncut_block;
          const double *stored = pool.store_panels(own, panel_rows);
          row.dense.push_back({stored, stored, blend(cell)});
        }
      for (const auto &[cells, block] : couplings_of(cell))
        row.dense.push_back(
          {pool.store_panels(block, panel_rows),
           pool.store_panels(scheme.couplings.at({cells.second, cell}), panel_rows),
           slot(cells.second)});

      for (const Face<dim> &face : mesh.cells[cell].faces)
        if (needs_face(cell, face))
          {
            auto [components, modes] = scheme.face_block(cell, face);
            Matrix flux              = scheme.base.fluxes.flux(side_normal<dim>(face.side));
            if (is_in_stencil(cell, face))
              {
                components -=
                  scheme.base.uncut_face_block(scheme.base.fluxes, false, face.side).components;
                flux.setZero();
              }
            // The two cells of a face share one matrix.
            const bool is_upper = face.side % 2 == 1;
            if (is_upper)
              modes.transposeInPlace();
            row.faces.push_back({{pool.store(modes), blend(face.neighbor), is_upper},
                                 {pool.store_padded(components, slot_lanes),
                                  pool.store_padded(components - flux, slot_lanes)}});
          }
    }

    void
    make_targets()
    {
      std::map<unsigned int, Target> targets;
      for (std::size_t i = 0; i < row_cells.size(); ++i)
        {
          if (is_output(row_cells[i]))
            targets[row_cells[i]].own = band.rows[i].result;
          const auto &patch = scheme.patches[row_cells[i]];
          for (unsigned int k = 0; patch && k < patch->members.size(); ++k)
            if (is_output(patch->members[k]))
              targets[patch->members[k]].from_patches.push_back(
                {patch->restriction(k).data(), band.rows[i].result + slot_size, false});
        }
      for (const auto &[cell, target] : targets)
        band.targets.push_back({output.addresses[cell], target.own, target.from_patches});
    }

    Band              &band;
    const Scheme<dim> &scheme;
    const Mesh<dim>   &mesh;
    const Layout      &output;
    const Direction    direction;
    const std::size_t  slot_size;
    const Matrix       uncut_block;

    std::vector<unsigned int> row_cells, fitted_cells;
    std::vector<double>       is_read, slot_numbers;
  };


  template <int dim>
  Band<dim>::Band(const Scheme<dim> &scheme,
                  const Layout      &input,
                  const Layout      &output,
                  const Direction    direction)
    : shape{static_cast<int>(scheme.mesh.n_modes),
            static_cast<int>(scheme.base.fluxes.n_components),
            {}}
  {
    for (unsigned int d = 0; d < dim; ++d)
      shape.flux_matrices[d] = pool.store_padded(scheme.base.fluxes.flux_matrices[d], slot_lanes);
    Builder(*this, scheme, output, direction).build(input);
  }


  template <int dim>
  void
  Band<dim>::start(const double *x)
  {
    const std::size_t size = shape.slot_size();
    parallel_for(sources.size(), 65536 / size, [&](const std::size_t s) {
      double       *slot  = slots.begin() + s * size;
      const double *entry = x + sources[s].first;
      for (int a = 0; a < shape.n_components; ++a)
        for (int i = 0; i < shape.n_modes; ++i, entry += sources[s].stride)
          slot[shape.slot_entry(a, i)] = *entry;
    });
    slots.update_ghost_values_start();
  }


  template <int dim>
  void
  Band<dim>::finish(const double c, const bool transposed, double *out)
  {
    slots.update_ghost_values_finish();
    const std::size_t grain = 1 + 8192 / (shape.n_modes * shape.n_modes);
    parallel_ranges(patches.size(), 2 * grain, [&](const std::size_t begin, const std::size_t end) {
      fit_patches(shape, patches.data() + begin, patches.data() + end);
    });
    parallel_ranges(rows.size(), grain, [&](const std::size_t begin, const std::size_t end) {
      apply_rows(shape, rows.data() + begin, rows.data() + end, transposed);
    });
    parallel_ranges(targets.size(), 2 * grain, [&](const std::size_t begin, const std::size_t end) {
      add_to_targets(shape, targets.data() + begin, targets.data() + end, -c, out);
    });
  }


  template class Band<2>;
  template class Band<3>;
} // namespace DoD::internal

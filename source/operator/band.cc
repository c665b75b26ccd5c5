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

      band.work    = Buffer((3 * fitted_cells.size() + row_cells.size()) * slot_size);
      double *next = band.work.data();
      for (const unsigned int cell : fitted_cells)
        band.fits.push_back(
          make_fit(*scheme.patches[cell], std::exchange(next, next + 3 * slot_size)));

      band.rows.resize(row_cells.size());
      for (std::size_t i = 0; i < row_cells.size(); ++i)
        band.rows[i].result = scheme.patches[row_cells[i]] ? fit_of(row_cells[i]).work + slot_size :
                                                             std::exchange(next, next + slot_size);
      collectively(mesh.communicator, [&] { // A user's mirror may throw.
        parallel_for(row_cells.size(), 64, [&](const std::size_t i) {
          fill_row(row_cells[i], band.rows[i]);
        });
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

    const Fit &
    fit_of(const unsigned int cell) const
    {
      return band.fits[std::lower_bound(fitted_cells.begin(), fitted_cells.end(), cell) -
                       fitted_cells.begin()];
    }

    const double *
    blend(const unsigned int cell) const
    {
      return scheme.patches[cell] ? fit_of(cell).work : slot(cell);
    }

    Fit
    make_fit(const Patch<dim> &patch, double *work) const
    {
      std::vector<ModeProduct> members;
      for (unsigned int i = 0; i < patch.members.size(); ++i)
        members.push_back({band.fit_pool.store_modes(patch.restriction(i), Pattern::restriction),
                           slot(patch.members[i])});
      return {patch.capacity, band.list_pool.store_list(members), work};
    }

    FaceProduct
    face_product(const unsigned int cell, const Face<dim> &face) const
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
      MatrixPool &pool = band.row_pool;
      return {{pool.store_modes(modes, Pattern::full), blend(face.neighbor)},
              is_upper,
              {pool.store_components(components), pool.store_components(components - flux)}};
    }

    /** The matrices are stored in the order in which the kernel reads them. */
    void
    fill_row(const unsigned int cell, Row &row) const
    {
      std::vector<FaceProduct> faces;
      for (const Face<dim> &face : mesh.cells[cell].faces)
        if (needs_face(cell, face))
          faces.push_back(face_product(cell, face));
      row.faces = band.list_pool.store_list(faces);

      // A whole cell gets what differs from the stencil's terms.
      MatrixPool               &pool = band.row_pool;
      std::vector<DenseProduct> dense;
      if (!scheme.base.is_regular(cell))
        {
          Matrix own = scheme.own_block(cell, direction);
          if (!mesh.cells[cell].cut)
            own -= uncut_block;
          dense.push_back(pool.store_dense(own, nullptr, blend(cell)));
        }
      for (const auto &[cells, block] : couplings_of(cell))
        dense.push_back(
          pool.store_dense(block, &scheme.couplings.at({cells.second, cell}), slot(cells.second)));
      row.dense = band.list_pool.store_list(dense);

      if (const Patch<dim> *patch = scheme.patches[cell].get())
        {
          row.patch.fit = &fit_of(cell);
          for (unsigned int d = 0; d < dim; ++d)
            if (direction.value_or(d) == d)
              row.patch.derivatives[d] =
                pool.store_modes(patch->derivatives[d], Pattern::derivative);
          row.patch.restriction = pool.store_modes(patch->restriction(0), Pattern::restriction);
          row.patch.relaxation  = pool.store_components((direction ? 0. : 1.) * patch->relaxation);
        }
    }

    void
    make_targets()
    {
      // For each cell its own row, and the (row, member) of each patch that it is in.
      std::map<unsigned int,
               std::pair<const double *, std::vector<std::pair<std::size_t, unsigned int>>>>
        receipts;
      for (std::size_t i = 0; i < row_cells.size(); ++i)
        {
          if (is_output(row_cells[i]))
            receipts[row_cells[i]].first = band.rows[i].result;
          const auto &patch = scheme.patches[row_cells[i]];
          for (unsigned int k = 0; patch && k < patch->members.size(); ++k)
            if (is_output(patch->members[k]))
              receipts[patch->members[k]].second.emplace_back(i, k);
        }
      for (const auto &[cell, receipt] : receipts)
        {
          std::vector<ModeProduct> products;
          for (const auto &[i, k] : receipt.second)
            products.push_back(
              {band.target_pool.store_modes(scheme.patches[row_cells[i]]->restriction(k),
                                            Pattern::restriction),
               band.rows[i].result + slot_size});
          band.targets.push_back(
            {output.addresses[cell], receipt.first, band.list_pool.store_list(products)});
        }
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
    : shape{dim,
            static_cast<int>(scheme.mesh.degree),
            static_cast<int>(scheme.base.fluxes.n_components),
            {},
            {}}
  {
    const Fluxes<dim> &fluxes = scheme.base.fluxes;
    for (unsigned int d = 0; d < dim; ++d)
      shape.flux_matrices[d] = row_pool.store_components(fluxes.flux_matrices[d]);
    shape.parity = row_pool.store_components(2 * fluxes.scalars.array() - 1);
    Builder(*this, scheme, output, direction).build(input);
    for (MatrixPool *pool : {&fit_pool, &row_pool, &target_pool})
      pool->close();
  }


  template <int dim>
  template <typename Element, typename Work>
  void
  Band<dim>::for_parts(const std::vector<Element> &elements,
                       const std::size_t           weight,
                       const Work                 &work) const
  {
    const std::size_t n = n_modes(dim, shape.degree);
    parallel_ranges(elements.size(),
                    1 + 32768 / (weight * n * n),
                    [&](const std::size_t begin, const std::size_t end) {
                      work(List<Element>{elements.data() + begin, elements.data() + end});
                    });
  }


  template <int dim>
  void
  Band<dim>::start(const double *x)
  {
    for_parts(sources, 1, [&](const List<Address> part) {
      fill_slots(shape,
                 part,
                 x,
                 slots.begin() + (part.begin() - sources.data()) * shape.slot_size());
    });
    slots.update_ghost_values_start();
  }


  template <int dim>
  void
  Band<dim>::finish(const double c, const bool transposed, double *out)
  {
    slots.update_ghost_values_finish();
    for_parts(fits, 2, [&](const List<Fit> part) { fit_patches(shape, part); });
    for_parts(rows, 4, [&](const List<Row> part) { apply_rows(shape, part, transposed); });
    for_parts(targets, 2, [&](const List<Target> part) { add_to_targets(shape, part, -c, out); });
  }


  template class Band<2>;
  template class Band<3>;
} // namespace DoD::internal

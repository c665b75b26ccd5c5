#include "operator/band.h"

#include "base/memo.h"
#include "base/parallel.h"

namespace DoD::internal
{
  /** Finds the cells that take part, gives them slots, and makes the items of the passes. */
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
      , row_cells(band.row_cells)
      , slot_size(band.shape.slot_size())
      , uncut_block(scheme.base.uncut_own_block(scheme.base.fluxes, false, direction))
    {}

    void
    build(const Layout &input)
    {
      find_rows();
      make_slots(input);

      for (const unsigned int cell : fitted_cells)
        band.fits.push_back(make_fit(*scheme.patches[cell]));

      band.all.rows.resize(row_cells.size());
      for (std::size_t i = 0; i < row_cells.size(); ++i)
        band.all.rows[i].result =
          scheme.patches[row_cells[i]] ? fit_of(row_cells[i]).result + slot_size : new_slots(1);
      collectively(mesh.communicator, [&] { // A user's mirror may throw.
        parallel_for(row_cells.size(), 64, [&](const std::size_t i) {
          fill_row(row_cells[i], band.all.rows[i]);
        });
      });
      make_targets();
    }

  private:
    /** Whether the output field has values on this cell. */
    bool
    is_output(const unsigned int cell) const
    {
      return cell < mesh.n_owned && output.addresses[cell].stride != 0;
    }

    /** Whether the stencil couples the two cells of this face. */
    bool
    is_in_stencil(const unsigned int cell, const Face<dim> &face) const
    {
      return !mesh.cells[cell].cut && !mesh.cells[face.neighbor].cut &&
             face.neighbor < mesh.n_owned &&
             !(face.side < 2 &&
               mesh.grid.on_box(mesh.grid.index(mesh.cells[cell].position), face.side));
    }

    /** Whether the band has a term on this face: all of it, or a correction to the stencil. */
    bool
    needs_face(const unsigned int cell, const Face<dim> &face) const
    {
      return direction.value_or(face.side / 2) == face.side / 2U &&
             (!is_in_stencil(cell, face) || scheme.base.is_pressure_only(cell, face));
    }

    /**
     * The pairwise scheme's couplings. They do not split by direction, and drive no layer field.
     */
    boost::iterator_range<Couplings::const_iterator>
    couplings_of(const unsigned int cell) const
    {
      return direction ?
               boost::make_iterator_range(scheme.couplings.end(), scheme.couplings.end()) :
               scheme.couplings_of(cell);
    }

    /** Whether the band has terms with this cell's test functions that reach an output cell. */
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

    /**
     * List the cells that need a row, those whose fit the rows use, and those that either reads.
     */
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

    /** Reserve @p count consecutive slots in the work array, and return the first one's offset. */
    std::size_t
    new_slots(const std::size_t count) const
    {
      return std::exchange(band.slots_size, band.slots_size + count * slot_size);
    }

    /** Give a slot to each cell that any rank reads, and set up the exchange of these slots. */
    void
    make_slots(const Layout &input)
    {
      mesh.collect(is_read);
      const unsigned int rank     = Utilities::MPI::this_mpi_process(mesh.communicator);
      const std::size_t  n_unread = std::count(is_read.begin(), is_read.begin() + mesh.n_owned, 0.);
      const IndexSet     owned =
        Utilities::MPI::create_ascending_partitioning(mesh.communicator,
                                                      (mesh.n_owned - n_unread) * slot_size)[rank];

      first_entries.assign(mesh.cells.size(), 0.);
      for (unsigned int cell = 0; cell < mesh.n_owned; ++cell)
        if (is_read[cell] != 0)
          {
            band.all.gathered.push_back({input.addresses[cell], new_slots(1)});
            band.gathered_cells.push_back(cell);
            first_entries[cell] = owned.nth_index_in_set(band.all.gathered.back().slot);
          }
      mesh.share(first_entries);

      IndexSet ghosts(owned.size());
      for (std::size_t cell = mesh.n_owned; cell < mesh.cells.size(); ++cell)
        if (const auto first = static_cast<std::size_t>(first_entries[cell]); is_read[cell] != 0)
          ghosts.add_range(first, first + slot_size);
      band.partitioner = Utilities::MPI::Partitioner(owned, ghosts, mesh.communicator);
      band.slots_size += ghosts.n_elements();
    }

    /** The slot with a cell's unknowns. */
    std::size_t
    slot(const unsigned int cell) const
    {
      Assert(is_read[cell] != 0, ExcMessage("The cell is not gathered."));
      return band.partitioner.global_to_local(static_cast<std::size_t>(first_entries[cell]));
    }

    const Fit &
    fit_of(const unsigned int cell) const
    {
      Assert(std::binary_search(fitted_cells.begin(), fitted_cells.end(), cell),
             ExcInternalError());
      return band.fits[std::lower_bound(fitted_cells.begin(), fitted_cells.end(), cell) -
                       fitted_cells.begin()];
    }

    /** The slot with a cell's blend, which is its unknowns unless the cell is small. */
    std::size_t
    blend(const unsigned int cell) const
    {
      return scheme.patches[cell] ? fit_of(cell).result : slot(cell);
    }

    /** A patch's item for the second pass. */
    Fit
    make_fit(const Patch<dim> &patch) const
    {
      std::vector<ModeProduct> members;
      for (unsigned int i = 0; i < patch.members.size(); ++i)
        members.push_back(
          {band.fit_pool.store_modes(patch.shape->restriction(i), Pattern::restriction),
           slot(patch.members[i])});
      return {patch.shape->capacity, band.list_pool.store_list(members), new_slots(3)};
    }

    /** B_EF, less what the stencil does on this face. For B^T, the flux A_n changes its sign. */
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

    /** All that B_EE depends on. Cells that agree in their shape or in a face share a pointer. */
    std::vector<std::intptr_t>
    own_block_key(const unsigned int c) const
    {
      const Cell<dim> &cell      = mesh.cells[c];
      const bool       is_scaled = scheme.is_stabilized(c) && !scheme.patches[c];

      std::vector<std::intptr_t> key = {reinterpret_cast<std::intptr_t>(cell.cut.get()),
                                        is_scaled ? std::intptr_t(c) : -1,
                                        scheme.base.pressure_only[c]};
      for (const WallId id : cell.side_walls)
        key.insert(key.end(), {id.name, id.side});
      for (const Face<dim> &face : cell.faces)
        {
          key.insert(key.end(),
                     {reinterpret_cast<std::intptr_t>(face.rule),
                      face.side,
                      face.rule_is_own,
                      scheme.base.is_pressure_only(c, face)});
          key.insert(key.end(), face.offset.begin(), face.offset.end());
        }
      return key;
    }

    /** B_EE, less what the stencil does on a whole cell. Along a flat wall it is made only once. */
    DenseProduct
    own_product(const unsigned int cell) const
    {
      const auto make = [&] {
        Matrix own = scheme.own_block(cell, direction);
        if (!mesh.cells[cell].cut)
          own -= uncut_block;
        return band.row_pool.store_dense(own, nullptr, 0);
      };
      const auto  &cut    = mesh.cells[cell].cut;
      DenseProduct result = cut.use_count() == 1 ? make() : own_products(own_block_key(cell), make);
      result.slot         = blend(cell);
      return result;
    }

    /** Make a cell's item for the third pass. Matrices are stored in the order of their use. */
    void
    fill_row(const unsigned int cell, Row &row) const
    {
      std::vector<FaceProduct> faces;
      for (const Face<dim> &face : mesh.cells[cell].faces)
        if (needs_face(cell, face))
          faces.push_back(face_product(cell, face));
      row.faces = band.list_pool.store_list(faces);

      MatrixPool               &pool = band.row_pool;
      std::vector<DenseProduct> dense;
      if (!scheme.base.is_regular(cell))
        dense.push_back(own_product(cell));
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
                pool.store_modes(patch->shape->derivative(d), Pattern::derivative);
          row.patch.restriction =
            pool.store_modes(patch->shape->restriction(0), Pattern::restriction);
          row.patch.relaxation = pool.store_components((direction ? 0. : 1.) * patch->relaxation);
        }
    }

    /** Make the items of the last pass, which transposes the map from patches to their members. */
    void
    make_targets()
    {
      // For each output cell, the (row, index among the members) of each patch that it is in.
      std::map<unsigned int, std::vector<std::pair<std::size_t, unsigned int>>> memberships;
      std::vector<std::size_t> own_results(mesh.n_owned, new_slots(1)); // That slot stays zero.
      for (std::size_t i = 0; i < row_cells.size(); ++i)
        {
          if (is_output(row_cells[i]))
            {
              own_results[row_cells[i]] = band.all.rows[i].result;
              memberships.try_emplace(row_cells[i]);
            }
          const auto &patch = scheme.patches[row_cells[i]];
          for (unsigned int k = 0; patch && k < patch->members.size(); ++k)
            if (is_output(patch->members[k]))
              memberships[patch->members[k]].emplace_back(i, k);
        }
      for (const auto &[cell, patches] : memberships)
        {
          std::vector<ModeProduct> products;
          for (const auto &[i, k] : patches)
            products.push_back(
              {band.target_pool.store_modes(scheme.patches[row_cells[i]]->shape->restriction(k),
                                            Pattern::restriction),
               band.all.rows[i].result + slot_size});
          band.target_cells.push_back(cell);
          band.all.targets.push_back(
            {output.addresses[cell], own_results[cell], band.list_pool.store_list(products)});
        }
    }

    Band                      &band;
    const Scheme<dim>         &scheme;
    const Mesh<dim>           &mesh;
    const Layout              &output;
    const Direction            direction;
    std::vector<unsigned int> &row_cells;
    const std::size_t          slot_size;
    const Matrix               uncut_block;

    std::vector<unsigned int> fitted_cells;

    mutable Memo<std::vector<std::intptr_t>, DenseProduct> own_products;

    /**
     * For each cell, whether it is gathered, and the global index of its slot's first entry.
     * They are doubles, since that is what the mesh exchanges with its halo.
     */
    std::vector<double> is_read, first_entries;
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
  BandWork
  Band<dim>::make_work() const
  {
    return {Buffer(slots_size + partitioner.n_import_indices()), {}};
  }


  template <int dim>
  BandCells
  Band<dim>::select(const std::vector<bool> &selected) const
  {
    // The halo's rows are those of small cells, and stay.
    const auto filter = [&](const auto &items, const std::vector<unsigned int> &cells) {
      std::decay_t<decltype(items)> result;
      for (std::size_t i = 0; i < items.size(); ++i)
        if (cells[i] >= selected.size() || selected[cells[i]])
          result.push_back(items[i]);
      return result;
    };
    return {filter(all.gathered, gathered_cells),
            filter(all.rows, row_cells),
            filter(all.targets, target_cells)};
  }


  template <int dim>
  template <typename Item>
  void
  Band<dim>::run(const std::vector<Item> &items,
                 const std::size_t        weight,
                 const Stage             &stage,
                 double                  *work) const
  {
    const std::size_t n = n_modes(dim, shape.degree), grain = 1 + 32768 / (weight * n * n);
    parallel_ranges(items.size(), grain, [&](const std::size_t begin, const std::size_t end) {
      run_band_pass(shape, List<Item>(items.data() + begin, items.data() + end), stage, work);
    });
  }


  template <int dim>
  void
  Band<dim>::start(const Stage &stage, BandWork &work, const BandCells *only) const
  {
    double *const slots = work.values.data();
    run((only != nullptr ? *only : all).gathered, 1, stage, slots);
    partitioner.export_to_ghosted_array_start<double, MemorySpace::Host>(
      0,
      {slots, partitioner.locally_owned_size()},
      {slots + slots_size, partitioner.n_import_indices()},
      {slots + partitioner.locally_owned_size(), partitioner.n_ghost_indices()},
      work.requests);
  }


  template <int dim>
  void
  Band<dim>::finish(const Stage &stage, BandWork &work, const BandCells *only) const
  {
    double *const slots = work.values.data();
    partitioner.export_to_ghosted_array_finish<double, MemorySpace::Host>(
      {slots + partitioner.locally_owned_size(), partitioner.n_ghost_indices()}, work.requests);
    const BandCells &cells = only != nullptr ? *only : all;
    run(fits, 2, stage, slots);
    run(cells.rows, 4, stage, slots);
    run(cells.targets, 2, stage, slots);
  }


  template class Band<2>;
  template class Band<3>;
} // namespace DoD::internal

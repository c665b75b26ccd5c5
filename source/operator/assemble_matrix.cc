#include "operator/assemble_matrix.h"

#include "base/parallel.h"
#include "base/row_buffer.h"

namespace DoD::internal
{
  namespace
  {
    /** What the test functions of one cell, and its patch, add to B. */
    template <int dim>
    Couplings
    blocks_of(const Scheme<dim> &scheme, const unsigned int cell)
    {
      BlendedForm  form([&](const unsigned int c) { return scheme.blend_of(c); });
      const Matrix own = scheme.own_block(cell);
      form.add_blended(cell, cell, own);
      for (const Face<dim> &face : scheme.mesh.cells[cell].faces)
        {
          const auto [components, modes] = scheme.face_block(cell, face);
          form.add_blended(cell, face.neighbor, kronecker(components, modes));
        }
      for (const auto &[cells, block] : scheme.couplings_of(cell))
        form.add_plain(cells.first, cells.second, block);

      if (const Patch<dim> *patch = scheme.patches[cell].get())
        {
          const unsigned int n      = scheme.mesh.n_modes;
          Matrix             volume = Matrix::Zero(own.rows(), own.cols());
          for (unsigned int d = 0; d < dim; ++d)
            add_kronecker(volume, scheme.base.fluxes.flux_matrices[d], patch->shape->derivative(d));
          form.add_small_cell(cell,
                              patch->shape->capacity * own +
                                kronecker(patch->relaxation.asDiagonal(), Matrix::Identity(n, n)),
                              volume,
                              volume);
        }
      return form.take_blocks();
    }


    /** Add the entries of these @p blocks of B to the rows of L = -B. */
    template <int dim>
    void
    add_rows(const Scheme<dim> &scheme, const Couplings &blocks, RowBuffer &rows)
    {
      const Mesh<dim>   &mesh = scheme.mesh;
      const unsigned int size = scheme.base.block_size;
      RowBuffer::Entries entries;
      for (const auto &[cells, block] : blocks)
        {
          // The quadrature leaves round-off where the stencil has no entry.
          const bool   is_uncut = !mesh.cells[cells.first].cut && !mesh.cells[cells.second].cut;
          const double negligible =
            is_uncut ? 1e-14 * mesh.n_modes * scheme.base.fluxes.speed / mesh.grid.min_spacing() :
                       0.;
          for (unsigned int i = 0; i < size; ++i)
            {
              entries.clear();
              for (unsigned int j = 0; j < size; ++j)
                if (!(std::abs(block(i, j)) <= negligible) ||
                    (i == j && cells.first == cells.second))
                  entries.emplace_back(mesh.cells[cells.second].number * size + j, -block(i, j));
              rows.add(mesh.cells[cells.first].number * size + i, entries);
            }
        }
    }
  } // namespace


  template <int dim>
  void
  assemble_matrix(const Scheme<dim> &scheme, TrilinosWrappers::SparseMatrix &matrix)
  {
    scheme.mesh.check_triangulation();
    const IndexSet &owned    = scheme.partitioner->locally_owned_range();
    IndexSet        relevant = owned;
    relevant.add_indices(scheme.partitioner->ghost_indices());

    // A few cells at a time are assembled on all threads, and then summed in a fixed order.
    RowBuffer              rows(relevant);
    std::vector<Couplings> blocks(64);
    for (unsigned int first = 0; first < scheme.mesh.n_owned; first += blocks.size())
      {
        const std::size_t count = std::min<std::size_t>(blocks.size(), scheme.mesh.n_owned - first);
        parallel_for(count, 1, [&](const std::size_t i) {
          blocks[i] = blocks_of(scheme, first + i);
        });
        for (std::size_t i = 0; i < count; ++i)
          add_rows(scheme, blocks[i], rows);
      }
    rows.move_into(matrix, owned, scheme.mesh.communicator);
  }


  template void
  assemble_matrix(const Scheme<2> &, TrilinosWrappers::SparseMatrix &);
  template void
  assemble_matrix(const Scheme<3> &, TrilinosWrappers::SparseMatrix &);
} // namespace DoD::internal

#include "operator/assemble_matrix.h"

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparsity_tools.h>

#include <deal.II/meshworker/mesh_loop.h>

namespace DoD::internal
{
  namespace
  {
    struct NoScratch
    {};

    /** What a cell's test functions add to B: blocks by (test cell, trial cell). */
    template <int dim>
    class LocalForm
    {
    public:
      explicit LocalForm(const Scheme<dim> &scheme)
        : scheme(&scheme)
      {}

      /** The blend of the trial functions is applied now, that of the tests last. */
      void
      add_cell(const unsigned int cell)
      {
        const Matrix own = scheme->own_block(cell);
        add_trial(cell, own, scheme->blend(cell));
        for (const auto &[cells, block] : scheme->couplings_of(cell))
          add(cells.first, cells.second, block);
        if (scheme->patches[cell])
          add_patch_terms(*scheme->patches[cell], own);
      }

      void
      add_face(const unsigned int cell, const Face<dim> &face)
      {
        const auto [components, modes] = scheme->face_block(cell, face);
        add_trial(cell, kronecker(components, modes), scheme->blend(face.neighbor));
      }

      Couplings
      blocks() const
      {
        LocalForm result = *this;
        for (const auto &[cells, block] : blend_tested)
          for (const auto &[member, weights] : scheme->blend(cells.first))
            result.add(member, cells.second, times(block.transpose(), weights).transpose());
        return result.plain;
      }

    private:
      /** block (1 (x) modes). */
      static Matrix
      times(Matrix block, const Matrix &modes)
      {
        if (!modes.isIdentity(0.))
          for (Eigen::Index first = 0; first < block.cols(); first += modes.rows())
            block.middleCols(first, modes.rows()) *= modes;
        return block;
      }

      void
      add(const unsigned int test, const unsigned int trial, const Matrix &block)
      {
        add_block(plain, test, trial, block);
      }

      void
      add_trial(const unsigned int test, const Matrix &block, const Combination &trial)
      {
        for (const auto &[member, weights] : trial)
          add_block(blend_tested, test, member, times(block, weights));
      }

      /** eta [ capacity B_EE(d, d) + tau (d, d) + G(u*, d(w)) - G(w*, d(u)) ]. */
      void
      add_patch_terms(const Patch<dim> &patch, const Matrix &own)
      {
        const unsigned int n        = scheme->mesh.n_modes;
        const Matrix       identity = Matrix::Identity(n, n);
        const Matrix       variance =
          patch.capacity * own + kronecker(patch.relaxation.asDiagonal(), identity);
        Matrix volume = Matrix::Zero(own.rows(), own.cols());
        for (unsigned int d = 0; d < dim; ++d)
          add_kronecker(volume, scheme->base.fluxes.flux_matrices[d], patch.derivatives[d]);

        const double eta        = 1 - patch.capacity;
        const auto   difference = [&](const unsigned int i) -> Matrix {
          return (i == 0 ? 1. : 0.) * identity -
                 patch.restriction(0) * patch.restriction(i).transpose();
        };
        for (unsigned int j = 0; j < patch.members.size(); ++j)
          {
            const Matrix of_difference = times(variance, difference(j)).transpose(),
                         of_fit = times(volume, patch.restriction(j).transpose()).transpose();
            for (unsigned int i = 0; i < patch.members.size(); ++i)
              {
                const Matrix skew = eta * times(of_fit, difference(i));
                add(patch.members[i],
                    patch.members[j],
                    (eta * times(of_difference, difference(i)) + skew).transpose());
                add(patch.members[j], patch.members[i], -skew);
              }
          }
      }

      const Scheme<dim> *scheme;
      Couplings          plain, blend_tested;
    };


    /** Call emit(row, columns, values) for each row of each block of -B. */
    template <int dim, typename Emit>
    void
    for_rows(const Scheme<dim> &scheme, const Couplings &blocks, const Emit &emit)
    {
      const Mesh<dim>                     &mesh = scheme.mesh;
      const unsigned int                   size = scheme.base.block_size;
      std::vector<types::global_dof_index> columns;
      std::vector<double>                  values;
      for (const auto &[cells, block] : blocks)
        {
          // The quadrature leaves round-off where the stencil has no entry.
          const bool   is_uncut = !mesh.cells[cells.first].cut && !mesh.cells[cells.second].cut;
          const double negligible =
            is_uncut ? 1e-14 * mesh.n_modes * scheme.base.fluxes.speed / mesh.grid.min_spacing() :
                       0.;
          for (unsigned int i = 0; i < size; ++i)
            {
              columns.clear();
              values.clear();
              for (unsigned int j = 0; j < size; ++j)
                if (std::abs(block(i, j)) > negligible || (i == j && cells.first == cells.second))
                  {
                    columns.push_back(mesh.cells[cells.second].number * size + j);
                    values.push_back(-block(i, j));
                  }
              emit(mesh.cells[cells.first].number * size + i, columns, values);
            }
        }
    }


    template <int dim, typename Emit>
    void
    loop_over_mesh(const Scheme<dim> &scheme, const Emit &emit)
    {
      using Iterator        = typename Triangulation<dim>::active_cell_iterator;
      const Mesh<dim> &mesh = scheme.mesh;

      // The grid's periodic sides are not the triangulation's, so cells visit them.
      const auto add_faces = [&](const Iterator    &cell,
                                 const unsigned int side,
                                 const bool         periodic,
                                 LocalForm<dim>    &form) {
        for (auto [c, end] = mesh.cells_in(cell); c < end && cell->is_locally_owned(); ++c)
          for (const Face<dim> &face : mesh.cells[c].faces)
            if (face.side == side &&
                mesh.grid.on_box(mesh.grid.index(mesh.cells[c].position), side) == periodic)
              form.add_face(c, face);
      };
      const auto cell_worker = [&](const Iterator &cell, NoScratch &, LocalForm<dim> &form) {
        for (auto [c, end] = mesh.cells_in(cell); c < end; ++c)
          form.add_cell(c);
        for (const unsigned int side : cell->face_indices())
          add_faces(cell, side, true, form);
      };
      const auto face_worker = [&](const Iterator    &cell,
                                   const unsigned int side,
                                   unsigned int,
                                   const Iterator &neighbor,
                                   unsigned int,
                                   unsigned int,
                                   NoScratch &,
                                   LocalForm<dim> &form) {
        if (cell->level() == neighbor->level())
          add_faces(cell, side, false, form);
      };
      const auto copier = [&](const LocalForm<dim> &form) {
        for_rows(scheme, form.blocks(), emit);
      };

      // In a Debug build of deal.II 9.4, mesh_loop asserts wrongly on the faces
      // of a periodic triangulation. There the cells visit all faces.
      const bool with_faces = mesh.triangulation->get_periodic_face_map().empty();
      const auto lone_cell_worker =
        [&](const Iterator &cell, NoScratch &scratch, LocalForm<dim> &form) {
          cell_worker(cell, scratch, form);
          for (const unsigned int side : cell->face_indices())
            add_faces(cell, side, false, form);
        };
      const Iterator begin = mesh.triangulation->begin_active(), end = mesh.triangulation->end();
      if (with_faces)
        MeshWorker::mesh_loop(begin,
                              end,
                              cell_worker,
                              copier,
                              NoScratch(),
                              LocalForm<dim>(scheme),
                              MeshWorker::assemble_own_cells |
                                MeshWorker::assemble_own_interior_faces_both |
                                MeshWorker::assemble_ghost_faces_both,
                              {},
                              face_worker);
      else
        MeshWorker::mesh_loop(begin,
                              end,
                              lone_cell_worker,
                              copier,
                              NoScratch(),
                              LocalForm<dim>(scheme),
                              MeshWorker::assemble_own_cells);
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

    DynamicSparsityPattern pattern(relevant);
    loop_over_mesh(scheme, [&](const auto row, const auto &columns, const auto &) {
      pattern.add_entries(row, columns.begin(), columns.end(), true);
    });
    SparsityTools::distribute_sparsity_pattern(pattern, owned, scheme.mesh.communicator, relevant);

    matrix.reinit(owned, owned, pattern, scheme.mesh.communicator);
    loop_over_mesh(scheme, [&](const auto row, const auto &columns, const auto &values) {
      matrix.add(row, columns, values);
    });
    matrix.compress(VectorOperation::add);
  }


  template void
  assemble_matrix(const Scheme<2> &, TrilinosWrappers::SparseMatrix &);
  template void
  assemble_matrix(const Scheme<3> &, TrilinosWrappers::SparseMatrix &);
} // namespace DoD::internal

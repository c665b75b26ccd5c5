#include "mesh/mesh.h"

#include "base/errors.h"
#include "base/parallel.h"
#include "mesh/background.h"
#include "mesh/halo.h"
#include "mesh/make_cells.h"

namespace DoD::internal
{
  template <int dim>
  Mesh<dim>::Mesh(std::shared_ptr<const Triangulation<dim>> triangulation_,
                  std::shared_ptr<const Cutter<dim>>        cutter_)
    : triangulation(std::move(triangulation_))
    , cutter(std::move(cutter_))
    , grid(cutter->grid)
    , communicator(communicator_of(*triangulation))
    , degree(cutter->degree)
    , n_modes(internal::n_modes(dim, degree))
    , whole{{},
            ReferenceRules<dim>::box(grid.spacing, degree + 2),
            {},
            Basis<dim>(degree, grid.spacing),
            grid.cell_volume()}
    , watch(triangulation->signals.any_change.connect([this] { is_outdated = true; }))
  {
    for (unsigned int side = 0; side < 2 * dim; ++side)
      whole_sides[side] = ReferenceRules<dim>::box_side(grid.spacing, side, degree + 1);

    std::vector<Position> positions;
    for (const auto &cell : triangulation->active_cell_iterators())
      if (cell->is_locally_owned())
        if (const auto index = grid_index<dim>(cell, grid))
          positions.push_back(grid.position(*index));
    std::sort(positions.begin(), positions.end());
    std::vector<double> mismatches;
    collectively(communicator, [&] { cells = make_cells(*cutter, positions, mismatches); });

    // A small mismatch is a small error in the geometry. A large one would give a wrong answer.
    std::pair<double, Position> worst        = {0., 0};
    std::size_t                 n_mismatches = 0;
    for (std::size_t i = 0; i < positions.size(); ++i)
      {
        worst = std::max(worst, std::pair(mismatches[i], positions[i]));
        n_mismatches += mismatches[i] > 0;
      }
    if (const double largest = Utilities::MPI::max(worst.first, communicator); largest > 0)
      {
        const Position place =
          Utilities::MPI::max<Position>(worst.first == largest ? worst.second : 0, communicator);
        warning = to_text(
          "The fluid's openings differ from the neighbour's in ",
          Utilities::MPI::sum(n_mismatches, communicator),
          " cell(s), by up to ",
          largest,
          " of a side in the cell at ",
          coordinates(grid.center(grid.index(place))),
          ". A wall there is too fine for the grid or not smooth. Use smaller cells, or build the domain from smooth parts with union and intersection.");
        if (largest > 1e-2)
          refuse(warning);
      }

    n_owned           = cells.size();
    const auto counts = Utilities::MPI::all_gather(communicator, n_owned);
    first_number      = std::accumulate(counts.begin(),
                                   counts.begin() + Utilities::MPI::this_mpi_process(communicator),
                                   types::global_dof_index(0));
    n_global          = std::accumulate(counts.begin(), counts.end(), types::global_dof_index(0));
    if (n_global == 0)
      refuse("The domain is empty: there is no fluid in the box from ",
             coordinates(grid.lower),
             " to ",
             coordinates(grid.vertex(grid.n_cells)),
             ".");
    for (unsigned int c = 0; c < n_owned; ++c)
      cells[c].number = first_number + c;

    append_halo(cells, grid, communicator);
    parallel_for(cells.size(), 1024, [&](const std::size_t c) {
      const Index<dim> index = grid.index(cells[c].position);
      for (Face<dim> &face : cells[c].faces)
        if (const auto [begin, end] = cells_at(grid.position(*grid.neighbor(index, face.side)));
            begin < end)
          {
            AssertIndexRange(face.neighbor_piece, end - begin);
            face.neighbor = begin + face.neighbor_piece;
          }
    });
    cell_partitioner = make_partitioner(1);
  }


  template <int dim>
  void
  Mesh<dim>::check_triangulation() const
  {
    if (is_outdated)
      refuse("The triangulation has changed since the cut mesh was made. Make a new CutMesh.");
  }


  template <int dim>
  std::pair<unsigned int, unsigned int>
  Mesh<dim>::cells_at(const Position position) const
  {
    const auto is_before = [&](const Cell<dim> &cell) { return cell.position < position; };
    const auto halo      = cells.begin() + n_owned;
    auto       begin     = std::partition_point(cells.begin(), halo, is_before);
    if (begin == halo || begin->position != position)
      begin = std::partition_point(halo, cells.end(), is_before);
    const auto end = std::find_if(begin, cells.end(), [&](const Cell<dim> &cell) {
      return cell.position != position;
    });
    return {begin - cells.begin(), end - cells.begin()};
  }


  template <int dim>
  std::pair<unsigned int, unsigned int>
  Mesh<dim>::cells_in(const typename Triangulation<dim>::cell_iterator &cell) const
  {
    const auto index = grid_index<dim>(cell, grid);
    return index ? cells_at(grid.position(*index)) : std::pair(0U, 0U);
  }


  template <int dim>
  Point<dim>
  Mesh<dim>::origin(const unsigned int cell) const
  {
    Index<dim> vertex = grid.index(cells[cell].position);
    for (unsigned int d = 0; d < dim; ++d)
      vertex[d] += cells[cell].anchor()[d];
    return grid.vertex(vertex);
  }


  template <int dim>
  Tensor<1, dim>
  Mesh<dim>::offset(const Face<dim> &face) const
  {
    Index<dim> steps;
    std::copy(face.offset.begin(), face.offset.end(), steps.begin());
    return grid.span(steps);
  }


  template <int dim>
  std::pair<const Rule<dim> &, Tensor<1, dim>>
  Mesh<dim>::face_rule(const unsigned int cell, const Face<dim> &face) const
  {
    if (!face.rule)
      return {whole_sides[face.side], -grid.span(cells[cell].anchor())};
    return {*face.rule, face.rule_is_own ? Tensor<1, dim>() : offset(face)};
  }


  template <int dim>
  std::vector<Wall<dim>>
  Mesh<dim>::walls(const unsigned int cell) const
  {
    if (cells[cell].cut)
      return cells[cell].cut->walls;
    std::vector<Wall<dim>> result;
    for (unsigned int side = 0; side < 2 * dim; ++side)
      if (cells[cell].side_walls[side].is_wall())
        add_flat_wall(result,
                      cells[cell].side_walls[side],
                      whole_sides[side],
                      side_normal<dim>(side));
    return result;
  }


  template <int dim>
  std::shared_ptr<const Utilities::MPI::Partitioner>
  Mesh<dim>::make_partitioner(const unsigned int block) const
  {
    if (static_cast<double>(n_global) * block >= numbers::invalid_dof_index)
      refuse("The mesh has ",
             static_cast<double>(n_global) * block,
             " unknowns. That needs a deal.II with 64-bit indices.");
    IndexSet owned(n_global * block), ghosts(n_global * block);
    owned.add_range(first_number * block, (first_number + n_owned) * block);
    for (std::size_t c = n_owned; c < cells.size(); ++c)
      ghosts.add_range(cells[c].number * block, (cells[c].number + 1) * block);
    return std::make_shared<const Utilities::MPI::Partitioner>(owned, ghosts, communicator);
  }


  template <int dim>
  void
  Mesh<dim>::share(std::vector<double> &values) const
  {
    Assert(values.size() >= cells.size(), ExcInternalError());
    DistributedVector vector(cell_partitioner);
    std::copy_n(values.begin(), n_owned, vector.begin());
    vector.update_ghost_values();
    for (std::size_t c = n_owned; c < cells.size(); ++c)
      values[c] = std::as_const(vector)(cells[c].number);
  }


  template <int dim>
  void
  Mesh<dim>::collect(std::vector<double> &values) const
  {
    Assert(values.size() >= cells.size(), ExcInternalError());
    DistributedVector vector(cell_partitioner);
    for (std::size_t c = 0; c < cells.size(); ++c)
      vector(cells[c].number) = values[c];
    vector.compress(VectorOperation::add);
    std::copy_n(vector.begin(), n_owned, values.begin());
  }


  template <int dim>
  void
  Mesh<dim>::dilate(std::vector<double> &marks) const
  {
    share(marks);
    const std::vector<double> before = marks;
    for (unsigned int c = 0; c < n_owned; ++c)
      for (const Face<dim> &face : cells[c].faces)
        marks[c] = std::max(marks[c], before[face.neighbor]);
    share(marks);
  }


  template class Mesh<2>;
  template class Mesh<3>;
} // namespace DoD::internal

#include "mesh/mesh.h"

#include "base/errors.h"
#include "base/parallel.h"
#include "mesh/background.h"
#include "mesh/halo.h"
#include "mesh/make_cells.h"

namespace DoD::internal
{
  template <int dim>
  Mesh<dim>::Mesh(const Triangulation<dim>                 &triangulation,
                  const std::shared_ptr<const Cutter<dim>> &cutter)
    : Mesh(&triangulation,
           cutter,
           communicator_of(triangulation),
           owned_positions(triangulation, cutter->grid))
  {
    watch = triangulation.signals.any_change.connect([this] { is_outdated = true; });
  }


  template <int dim>
  Mesh<dim>::Mesh(const std::shared_ptr<const Cutter<dim>> &cutter, const MPI_Comm communicator)
    : Mesh(nullptr, cutter, communicator, partition_grid(*cutter, communicator))
  {}


  template <int dim>
  Mesh<dim>::Mesh(const Triangulation<dim>          *triangulation,
                  std::shared_ptr<const Cutter<dim>> cutter_,
                  const MPI_Comm                     communicator,
                  const std::vector<Position>       &positions)
    : triangulation(triangulation)
    , cutter(std::move(cutter_))
    , grid(cutter->grid)
    , communicator(communicator)
    , degree(cutter->degree)
    , n_modes(internal::n_modes(dim, degree))
    , whole{ReferenceRules<dim>::box(grid.spacing, degree + 2),
            Basis<dim>(degree, grid.spacing),
            grid.cell_volume()}
    , rules(degree)
  {
    for (unsigned int side = 0; side < 2 * dim; ++side)
      whole_sides[side] = ReferenceRules<dim>::box_side(grid.spacing, side, degree + 1);

    NewCells<dim> made;
    collectively(communicator, [&] {
      made  = make_cells(*cutter, positions, store);
      cells = std::move(made.cells);
      parallel_for(made.bodies.size(), 4, [&](const std::size_t i) {
        complete(*made.bodies[i].first, made.bodies[i].second);
      });
    });
    report(made.mismatches);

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

    append_halo(cells, store, grid, communicator);
    link_faces();
    cell_partitioner = make_partitioner(1);
  }


  template <int dim>
  void
  Mesh<dim>::complete(CellBody<dim> &body, const unsigned int cell) const
  {
    Rule<dim> boundary;
    for (const Face<dim> &face : cells[cell].faces)
      {
        const auto [rule, shift] = face_rule(cell, face);
        for (std::size_t q = 0; q < rule.size(); ++q)
          boundary.add(rule.points[q] + shift, rule.weights[q]);
      }
    for (const auto &[id, wall] : cells[cell].cut->walls)
      boundary.append(wall->rule);

    // In a thin cell, the round-off in the points shows in the polynomials. The basis is then
    // orthonormal only under the rule that it was made with, which must be volume_rule().
    const bool is_thin = !(body.measure > 2e-3 * grid.min_spacing() * boundary.measure());
    body.basis =
      Basis<dim>(degree, body.volume.quadrature(is_thin ? rules.simplex : rules.mass_simplex));
    body.boundary_mass = PackedTriangle(body.basis.mass(boundary));
  }


  template <int dim>
  void
  Mesh<dim>::report(const std::map<Position, double> &mismatches)
  {
    // A small mismatch is a small error in the geometry. A large one would give a wrong answer.
    std::pair<double, Position> worst = {0., 0};
    for (const auto &[position, mismatch] : mismatches)
      worst = std::max(worst, std::pair(mismatch, position));
    if (const double largest = Utilities::MPI::max(worst.first, communicator); largest > 0)
      {
        const Position place =
          Utilities::MPI::max<Position>(worst.first == largest ? worst.second : 0, communicator);
        warning = to_text(
          "The fluid's openings differ from the neighbour's in ",
          Utilities::MPI::sum(mismatches.size(), communicator),
          " cell(s), by up to ",
          largest,
          " of a side in the cell at ",
          coordinates(grid.center(grid.index(place))),
          ". A wall there is too fine for the grid or not smooth. Use smaller cells, or build the domain from smooth parts with union and intersection.");
        if (largest > 1e-2)
          refuse(warning);
      }
  }


  template <int dim>
  void
  Mesh<dim>::link_faces()
  {
    parallel_for(cells.size(), 1024, [&](const std::size_t c) {
      for (Face<dim> &face : cells[c].faces)
        {
          const auto [begin, end] = cells_at(cells[c].position_beyond(face, grid));
          Assert(begin == end || face.neighbor < end - begin, ExcInternalError());
          face.neighbor = begin < end ? begin + face.neighbor : numbers::invalid_unsigned_int;
        }
    });

    // Each rank has taken a face's rule from the first of its kind there. Two such rules can differ
    // by round-off, which would change the energy. So the lower cell's counts.
    for (unsigned int c = 0; c < cells.size() && cells.size() > n_owned; ++c)
      for (Face<dim> &face : cells[c].faces)
        if (face.side % 2 == 0 && !face.is_inner && face.neighbor < cells.size() &&
            std::max(c, face.neighbor) >= n_owned)
          for (const Face<dim> &back : cells[face.neighbor].faces)
            if (back.neighbor == c && back.side == face.side + 1 && !back.is_inner)
              {
                face.rule        = back.rule;
                face.rule_is_own = back.rule != nullptr && !back.rule_is_own;
              }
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
    std::vector<Wall<dim>> result;
    if (cells[cell].cut)
      for (const auto &[id, part] : cells[cell].cut->walls)
        {
          Wall<dim> &wall = wall_with(result, id);
          wall.rule.append(part->rule);
          for (std::size_t q = 0; q < part->rule.size(); ++q)
            wall.normals.push_back(part->normals[part->normals.size() == 1 ? 0 : q]);
        }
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

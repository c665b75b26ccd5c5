#include "discretization/corners.h"

#include <set>

#include "mesh/cell_samples.h"

namespace DoD::internal
{
  namespace
  {
    /** Whether there is a corner among a cell and its neighbours. */
    template <int dim>
    bool
    has_corner_around(const CellSamples<dim> &walls, const unsigned int cell)
    {
      const Mesh<dim> &mesh = walls.mesh;
      WallSamples<dim> samples;
      walls.add(cell, {}, samples);
      for (const Face<dim> &face : mesh.cells[cell].faces)
        walls.add(face.neighbor, mesh.offset(face), samples);
      const std::size_t n_near = samples.size();
      if (!has_sharp_edge(samples, n_near, walls.tolerance))
        return false;

      // What looks like a corner may be a tight, smooth bend whose middle lies in a diagonal
      // neighbour. So look again with the normals of those cells too.
      std::set<unsigned int> seen;
      for (const Face<dim> &face : mesh.cells[cell].faces)
        for (const Face<dim> &next : mesh.cells[face.neighbor].faces)
          if (next.side / 2 != face.side / 2 && seen.insert(next.neighbor).second)
            walls.add(next.neighbor, mesh.offset(face) + mesh.offset(next), samples);
      return has_sharp_edge(samples, n_near, walls.tolerance);
    }

    /**
     * Whether a corner lies on a vertex of a whole cell, and points at that cell. The two walls of
     * such a corner bound only the cells around the vertex, so those are searched.
     */
    template <int dim>
    bool
    has_corner_on_vertex(const CellSamples<dim> &walls, const unsigned int cell)
    {
      const Mesh<dim> &mesh = walls.mesh;
      WallSamples<dim> samples;
      const auto       add_way = [&](const Face<dim> &first, const unsigned int then) {
        walls.add(first.neighbor, mesh.offset(first), samples);
        for (const Face<dim> &next : mesh.cells[first.neighbor].faces)
          if (next.side == then)
            walls.add(next.neighbor, mesh.offset(first) + mesh.offset(next), samples);
      };
      for (const Face<dim> &a : mesh.cells[cell].faces)
        for (const Face<dim> &b : mesh.cells[cell].faces)
          if (a.side / 2 < b.side / 2)
            {
              samples.clear();
              add_way(a, b.side);
              add_way(b, a.side);
              if (has_sharp_edge(samples, samples.size(), walls.tolerance))
                return true;
            }
      return false;
    }
  } // namespace


  template <int dim>
  std::vector<bool>
  cells_near_corners(const Mesh<dim> &mesh)
  {
    const CellSamples<dim> walls(mesh);

    // Only the cells within two faces of a wall can see a corner.
    std::vector<double> is_near(mesh.cells.size()), marks(mesh.cells.size());
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      is_near[c] = walls.has_walls(c);
    mesh.dilate(is_near);
    mesh.dilate(is_near);
    parallel_for(mesh.n_owned, 256, [&](const std::size_t c) {
      marks[c] = mesh.level(c) > 0 ||
                 (is_near[c] != 0 && (has_corner_around(walls, c) ||
                                      (!mesh.cells[c].cut && has_corner_on_vertex(walls, c))));
    });

    // Widen the marked zone. If dissipation of the velocity starts d cells from the corner, it
    // damps a mode of the room at a rate of order h^(1/3) / d^(2r + 2/3), for the degree r. With d
    // = N^(1/4) on N cells a side, the modes converge as h^(4/3), as they do without it.
    int n_cells = 0;
    for (unsigned int d = 0; d < dim; ++d)
      n_cells =
        std::max(n_cells,
                 mesh.grid.n_cells[d] - mesh.grid.layer[2 * d] - mesh.grid.layer[2 * d + 1]);
    for (long ring = std::lround(std::pow(n_cells, 0.25)); ring > 0; --ring)
      mesh.dilate(marks);
    return {marks.begin(), marks.end()};
  }


  template std::vector<bool>
  cells_near_corners(const Mesh<2> &);
  template std::vector<bool>
  cells_near_corners(const Mesh<3> &);
} // namespace DoD::internal

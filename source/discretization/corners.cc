#include "discretization/corners.h"

#include <boost/pending/disjoint_sets.hpp>

#include <set>

#include "base/memo.h"
#include "base/parallel.h"

namespace DoD::internal
{
  namespace
  {
    /** Cosines: normals within 8 degrees count as one, and within 35 degrees as a smooth wall. */
    const double same_direction = std::cos(8 * numbers::PI / 180);
    const double mild_corner    = std::cos(35 * numbers::PI / 180);

    /** A point on a wall, and the outward normal there. */
    template <int dim>
    struct WallSample
    {
      Point<dim>     point;
      Tensor<1, dim> normal;
    };

    /** For each cell, one sample for each direction among its wall normals. */
    template <int dim>
    class WallSamples
    {
    public:
      explicit WallSamples(const Mesh<dim> &mesh)
        : mesh(mesh)
        , of_cell(mesh.cells.size())
      {
        parallel_for(mesh.cells.size(), 1024, [&](const std::size_t c) {
          const Cell<dim> &cell  = mesh.cells[c];
          unsigned int     sides = 0;
          for (const WallId id : cell.side_walls)
            sides = 2 * sides + id.is_wall();
          if (cell.cut || sides != 0)
            of_cell[c] = &memo({cell.cut.get(), sides}, [&] { return find(c); });
        });
      }

      bool
      has_walls(const unsigned int cell) const
      {
        return of_cell[cell] != nullptr;
      }

      void
      add(const unsigned int            cell,
          const Tensor<1, dim>         &shift,
          std::vector<WallSample<dim>> &samples) const
      {
        if (has_walls(cell))
          for (const auto &[point, normal] : *of_cell[cell])
            samples.push_back({point + shift, normal});
      }

      const Mesh<dim> &mesh;

    private:
      std::vector<WallSample<dim>>
      find(const unsigned int cell) const
      {
        std::vector<WallSample<dim>> samples;
        for (const Wall<dim> &wall : mesh.walls(cell))
          for (std::size_t q = 0; q < wall.rule.size(); ++q)
            if (std::none_of(samples.begin(), samples.end(), [&](const auto &sample) {
                  return sample.normal * wall.normals[q] > same_direction;
                }))
              samples.push_back({wall.rule.points[q], wall.normals[q]});
        return samples;
      }

      Memo<std::pair<const CutGeometry<dim> *, unsigned int>, std::vector<WallSample<dim>>> memo;
      std::vector<const std::vector<WallSample<dim>> *>                                     of_cell;
    };

    /** Whether two of the first @p n_near samples meet at a corner. */
    template <int dim>
    bool
    has_corner(const std::vector<WallSample<dim>> &samples,
               const std::size_t                   n_near,
               const double                        tolerance)
    {
      if (n_near < 2)
        return false;

      // Join normals that differ by less than 35 degrees into groups. Each is one smooth wall.
      boost::disjoint_sets_with_storage<> groups(samples.size());
      for (std::size_t i = 0; i < samples.size(); ++i)
        for (std::size_t j = 0; j < i; ++j)
          if (samples[i].normal * samples[j].normal > mild_corner)
            groups.union_set(i, j);

      // Two walls meet at a re-entrant corner if each lies on the solid side of the other.
      for (std::size_t i = 0; i < n_near; ++i)
        for (std::size_t j = 0; j < i; ++j)
          if (const Tensor<1, dim> step = samples[j].point - samples[i].point;
              groups.find_set(i) != groups.find_set(j) && step * samples[i].normal > tolerance &&
              step * samples[j].normal < -tolerance)
            return true;
      return false;
    }

    /** Whether there is a corner among a cell and its neighbours. */
    template <int dim>
    bool
    has_corner_around(const WallSamples<dim> &walls,
                      const unsigned int      cell,
                      const double            tolerance)
    {
      const Mesh<dim>             &mesh = walls.mesh;
      std::vector<WallSample<dim>> samples;
      walls.add(cell, {}, samples);
      for (const Face<dim> &face : mesh.cells[cell].faces)
        walls.add(face.neighbor, mesh.offset(face), samples);
      const std::size_t n_near = samples.size();
      if (!has_corner(samples, n_near, tolerance))
        return false;

      // What looks like a corner may be a tight, smooth bend whose middle lies in a diagonal
      // neighbour. So look again with the normals of those cells too.
      std::set<unsigned int> seen;
      for (const Face<dim> &face : mesh.cells[cell].faces)
        for (const Face<dim> &next : mesh.cells[face.neighbor].faces)
          if (next.side / 2 != face.side / 2 && seen.insert(next.neighbor).second)
            walls.add(next.neighbor, mesh.offset(face) + mesh.offset(next), samples);
      return has_corner(samples, n_near, tolerance);
    }

    /**
     * Whether a corner lies on a vertex of a whole cell, and points at that cell. The two walls of
     * such a corner bound only the cells around the vertex, so those are searched.
     */
    template <int dim>
    bool
    has_corner_on_vertex(const WallSamples<dim> &walls,
                         const unsigned int      cell,
                         const double            tolerance)
    {
      const Mesh<dim>             &mesh = walls.mesh;
      std::vector<WallSample<dim>> samples;
      const auto                   add_way = [&](const Face<dim> &first, const unsigned int then) {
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
              if (has_corner(samples, samples.size(), tolerance))
                return true;
            }
      return false;
    }
  } // namespace


  template <int dim>
  std::vector<bool>
  cells_near_corners(const Mesh<dim> &mesh)
  {
    const double           tolerance = 10 * mesh.grid.tolerance() * mesh.grid.min_spacing();
    const WallSamples<dim> walls(mesh);

    // Only the cells within two faces of a wall can see a corner.
    std::vector<double> is_near(mesh.cells.size()), marks(mesh.cells.size());
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      is_near[c] = walls.has_walls(c);
    mesh.dilate(is_near);
    mesh.dilate(is_near);
    parallel_for(mesh.n_owned, 256, [&](const std::size_t c) {
      marks[c] =
        is_near[c] != 0 && (has_corner_around(walls, c, tolerance) ||
                            (!mesh.cells[c].cut && has_corner_on_vertex(walls, c, tolerance)));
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

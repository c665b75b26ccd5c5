#include "discretization/corners.h"

#include <set>

#include "base/parallel.h"

namespace DoD::internal
{
  namespace
  {
    const double same_direction = std::cos(8 * numbers::PI / 180);
    const double mild_corner    = std::cos(35 * numbers::PI / 180);

    template <int dim>
    struct WallSample
    {
      Point<dim>     point;
      Tensor<1, dim> normal;
    };

    /** Add one sample for each new direction among a cell's wall normals. */
    template <int dim>
    void
    add_samples(const Mesh<dim>              &mesh,
                const unsigned int            cell,
                const Tensor<1, dim>         &shift,
                std::vector<WallSample<dim>> &samples)
    {
      const std::size_t first = samples.size();
      for (const Wall<dim> &wall : mesh.walls(cell))
        for (std::size_t q = 0; q < wall.rule.size(); ++q)
          if (std::none_of(samples.begin() + first, samples.end(), [&](const auto &sample) {
                return sample.normal * wall.normals[q] > same_direction;
              }))
            samples.push_back({wall.rule.points[q] + shift, wall.normals[q]});
    }

    /** Whether two of the first @p n_near samples meet at a corner. */
    template <int dim>
    bool
    has_corner(const std::vector<WallSample<dim>> &samples,
               const std::size_t                   n_near,
               const double                        tolerance)
    {
      // Group the normals that mild steps connect: each group is a smooth wall.
      std::vector<std::size_t> group(samples.size());
      std::iota(group.begin(), group.end(), 0);
      for (std::size_t i = 0; i < samples.size(); ++i)
        for (std::size_t j = 0; j < i; ++j)
          if (group[i] != group[j] && samples[i].normal * samples[j].normal > mild_corner)
            std::replace(group.begin(), group.end(), std::size_t(group[i]), std::size_t(group[j]));

      // At a re-entrant corner each wall lies behind the other.
      for (std::size_t i = 0; i < n_near; ++i)
        for (std::size_t j = 0; j < i; ++j)
          if (const Tensor<1, dim> step = samples[j].point - samples[i].point;
              group[i] != group[j] && step * samples[i].normal > tolerance &&
              step * samples[j].normal < -tolerance)
            return true;
      return false;
    }
  } // namespace


  template <int dim>
  std::vector<bool>
  cells_near_corners(const Mesh<dim> &mesh)
  {
    const double        tolerance = 10 * mesh.grid.tolerance() * mesh.grid.min_spacing();
    std::vector<double> marks(mesh.cells.size());
    parallel_for(mesh.n_owned, 256, [&](const std::size_t c) {
      const Cell<dim>             &cell = mesh.cells[c];
      std::vector<WallSample<dim>> samples;
      add_samples(mesh, c, {}, samples);
      for (const Face<dim> &face : cell.faces)
        add_samples(mesh, face.neighbor, mesh.offset(face), samples);
      const std::size_t n_near = samples.size();
      if (!has_corner(samples, n_near, tolerance))
        return;

      // A tight, smooth bend may pass through a diagonal neighbour.

      std::set<unsigned int> seen;

      for (const Face<dim> &face : cell.faces)
        for (const Face<dim> &next : mesh.cells[face.neighbor].faces)
          if (mesh.cells[face.neighbor].cut && next.side / 2 != face.side / 2 &&
              seen.insert(next.neighbor).second)
            add_samples(mesh, next.neighbor, mesh.offset(face) + mesh.offset(next), samples);
      marks[c] = has_corner(samples, n_near, tolerance);
    });
    mesh.dilate(marks);
    return {marks.begin(), marks.end()};
  }


  template std::vector<bool>
  cells_near_corners(const Mesh<2> &);
  template std::vector<bool>
  cells_near_corners(const Mesh<3> &);
} // namespace DoD::internal

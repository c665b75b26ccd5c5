#pragma once

#include "base/memo.h"
#include "base/parallel.h"
#include "geometry/wall_samples.h"
#include "mesh/mesh.h"

namespace DoD::internal
{
  /** The WallSamples of each cell of a mesh, in the cell's coordinates. */
  template <int dim>
  class CellSamples
  {
  public:
    explicit CellSamples(const Mesh<dim> &mesh)
      : mesh(mesh)
      , tolerance(16 * mesh.grid.tolerance() * mesh.grid.min_spacing())
      , of_cell(mesh.cells.size(), &none)
    {
      parallel_for(mesh.cells.size(), 1024, [&](const std::size_t c) {
        const Cell<dim> &cell  = mesh.cells[c];
        unsigned int     sides = 0;
        for (const WallId id : cell.side_walls)
          sides = 2 * sides + id.is_wall();
        if (cell.cut || sides != 0)
          of_cell[c] = &memo({cell.cut.get(), sides}, [&] { return samples_of(mesh.walls(c)); });
      });
    }

    bool
    has_walls(const unsigned int cell) const
    {
      return !of_cell[cell]->empty();
    }

    /** Append those of a cell, moved by @p shift. */
    void
    add(const unsigned int cell, const Tensor<1, dim> &shift, WallSamples<dim> &samples) const
    {
      for (const auto &[point, normal, measure] : *of_cell[cell])
        samples.push_back({point + shift, normal, measure});
    }

    /** Whether a wall has the cell @p a on one side, and on the other @p b, whose origin is at @p shift. */
    bool
    are_back_to_back(const unsigned int a, const unsigned int b, const Tensor<1, dim> &shift) const
    {
      for (const WallSample<dim> &mine : *of_cell[a])
        for (const WallSample<dim> &theirs : *of_cell[b])
          if (const WallSample<dim> moved = {theirs.point + shift, theirs.normal};
              internal::are_back_to_back(mine, moved, tolerance))
            {
              // The flat parts of a ball or a post are far smaller than it is thick.
              const double measure = std::max(mine.measure, theirs.measure);
              if (4 * (dim == 2 ? measure : std::sqrt(measure)) > thickness(mine, moved))
                return true;
            }
      return false;
    }

    const Mesh<dim> &mesh;
    const double     tolerance;

  private:
    const WallSamples<dim>                                                    none;
    Memo<std::pair<const CutGeometry<dim> *, unsigned int>, WallSamples<dim>> memo;
    std::vector<const WallSamples<dim> *>                                     of_cell;
  };
} // namespace DoD::internal

#pragma once

#include "geometry/cutting/local_shape.h"
#include "geometry/quadrature/sweep_plan.h"

namespace DoD::internal
{
  /**
   * A cell, divided by planes into convex regions. No flat wall passes through
   * a region, and the smooth walls that do are simple enough to sweep.
   *
   * Every flat wall is thus a portal with fluid on one side only, however many
   * faces of the shape's parts coincide there.
   */
  template <int dim>
  class Partition
  {
  public:
    explicit Partition(const LocalShape<dim> &shape);

    struct Region
    {
      Polytope<dim>     polytope;
      std::vector<bool> inside_flat; ///< For each of the shape's flat parts.
      SmoothWalls<dim>  walls;       ///< The smooth walls that divide it.
      Signs             signs = 0;   ///< Of the other smooth walls.
      SweepPlan<dim>    plan;

      /** Round-off hides the walls here, so the region counts as solid. */
      bool is_void = false;

      std::vector<unsigned int> portals;

      Signs
      wall_bits() const
      {
        Signs bits = 0;
        for (const SmoothWall<dim> *wall : walls)
          bits |= wall->bit;
        return bits;
      }
    };

    /** The face between two regions, or between one and a side of the cell. */
    struct Portal
    {
      Polygon<dim>       polygon;
      std::array<int, 2> regions; ///< Behind and in front; -1 beyond the cell.
      int                side;
    };

    const LocalShape<dim> &shape;
    std::vector<Region>    regions;
    std::vector<Portal>    portals;

  private:
    /** Keep the part behind @p plane; return the new region in front, if any. */
    std::optional<unsigned int>
    split(unsigned int region, const Plane<dim> &plane);

    void
    split_along(unsigned int region, std::vector<Polygon<dim>> polygons);

    /** Whether a wall lies on a side of the cell that @p region touches. */
    bool
    has_wall_on_side(const Region &region) const;

    void
    resolve_smooth_walls();
  };
} // namespace DoD::internal

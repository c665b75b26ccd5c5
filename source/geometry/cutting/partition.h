#pragma once

#include "geometry/cutting/dividers.h"
#include "geometry/cutting/local_shape.h"
#include "geometry/quadrature/sweep_plan.h"

namespace DoD::internal
{
  /**
   * Divides a cell by planes into convex regions: a binary space partition. No flat wall passes
   * through a region, and the curved walls that do are simple enough for Sweep to integrate.
   *
   * The polygon between two regions is an "interface". Every flat wall is an interface with fluid
   * on one side only, however many faces of the shape's primitives coincide there.
   */
  template <int dim>
  class Partition
  {
  public:
    explicit Partition(const LocalShape<dim> &shape);

    /** A convex part of the cell, and on which side of each wall it lies. */
    struct Region
    {
      Polytope<dim>     polytope;
      std::vector<bool> inside_flat; ///< For each of the shape's flat parts.
      SmoothWalls<dim>  walls;       ///< The smooth walls that divide it.
      Signs             signs = 0;   ///< Of the other smooth walls.
      SweepPlan<dim>    plan;

      /**
       * Set for a tiny region around a singular point of a level set, where round-off decides the
       * function's sign. It counts as solid.
       */
      bool is_void = false;

      std::vector<unsigned int> interfaces;

      /** The bits of the smooth walls that divide the region. */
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
    struct Interface
    {
      Polygon<dim>       polygon;
      std::array<int, 2> regions; ///< Behind and in front; -1 beyond the cell.
      int                side;
    };

    /** Split each list of regions along its divider. */
    void
    divide(const std::vector<std::pair<Divider<dim>, std::vector<unsigned int>>> &splits);

    const LocalShape<dim>    &shape;
    std::vector<Region>       regions;
    std::vector<Interface>    interfaces;
    std::vector<Divider<dim>> dividers;

  private:
    /**
     * Split a region. It keeps the part behind @p plane, and the index of the new region in front
     * is returned. Nothing happens if the plane misses it.
     */
    std::optional<unsigned int>
    split(unsigned int region, const Plane<dim> &plane);

    /** Split the cell until none of @p polygons passes through a region. */
    void
    split_along(std::vector<Polygon<dim>> polygons);

    /** Whether a wall lies on a side of the cell that @p region touches. */
    bool
    has_wall_on_side(const Region &region) const;

    /** Split the regions further until plan_sweep() is content with each. */
    void
    resolve_smooth_walls();
  };
} // namespace DoD::internal

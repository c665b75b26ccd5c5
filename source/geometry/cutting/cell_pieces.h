#pragma once

#include "geometry/cutting/join_parts.h"
#include "geometry/cutting/partition.h"

namespace DoD::internal
{
  /** What lies beyond a side of a cell, which decides whether fluid at that side meets a wall. */
  enum class Beyond
  {
    cell,     ///< The shape decides whether the side is open.
    box_side, ///< A wall.
    fluid     ///< A periodic image or a layer: open, whatever the shape does.
  };


  /**
   * Computes the connected components ("pieces") of the fluid in a partitioned cell, with their
   * quadrature rules.
   *
   * The curved walls in a region of the Partition divide it into "parts", one for each combination
   * of the signs of their level set functions. Each part is connected, and all fluid or all solid.
   * Where a fluid part borders on a solid one there is a wall. Two fluid parts that border on each
   * other belong to one piece, unless the Partition has dividers: see join_parts().
   */
  template <int dim>
  class CellPieces
  {
  public:
    CellPieces(const Partition<dim>              &partition,
               const ReferenceRules<dim>         &rules,
               const std::array<Beyond, 2 * dim> &beyond);

    /** The piece nearest to @p point, with an estimate of the distance that is 0 within it. */
    Location
    locate(const Point<dim> &point) const;

    /** Simplices that fill a piece, with edges no longer than @p size. */
    std::vector<Simplex<dim>>
    tessellate(unsigned int piece, double size) const;

    /** The regions that hold a part of a piece. */
    std::vector<unsigned int>
    regions_of(unsigned int piece) const;

    /** A point well within each piece. */
    std::vector<Point<dim>>
    inner_points() const;

    /** Drop the pieces that are not @p wanted. */
    void
    keep(const std::vector<bool> &wanted);

    /**
     * The faces to the pieces of @p other, which lies beyond @p side. @p shift leads to its
     * coordinates.
     */
    std::vector<InnerFace<dim>>
    contacts(const CellPieces &other, unsigned int side, const Tensor<1, dim> &shift) const;

    /** Pieces that are thinner than round-off are left out. */
    std::vector<Piece<dim>> pieces;

    /** Between pieces that were split apart. */
    std::vector<InnerFace<dim>> faces;

  private:
    using Region    = typename Partition<dim>::Region;
    using Interface = typename Partition<dim>::Interface;

    /** A part: the points of a region with given signs of its smooth walls. */
    using PartKey = std::pair<unsigned int, Signs>;

    /** On which side of each primitive shape a point lies. That decides whether it is fluid. */
    struct State
    {
      std::vector<bool> inside_flat;
      Signs             signs;
      bool              is_void;
    };

    bool
    is_fluid(const State &state) const;

    /** The index of a part, which is added if it is new. */
    unsigned int
    part(unsigned int region, Signs signs);


    /** Integrate over the fluid parts of a region, and over the curved walls between its parts. */
    void
    add_region(unsigned int region);

    /** A sheet's primitive, as an index into LocalShape::flat, and its name. */
    using Sheet = std::pair<std::size_t, short>;

    /** Call add_interface() for the parts of an interface that each sheet covers, and for the rest. */
    void
    divide_interface(const Interface &interface, Beyond beyond);

    /**
     * Turn each portion of an interface into a wall, an opening, a link of two parts, or nothing.
     * A @p sheet covers all of it.
     */
    void
    add_interface(const Interface &interface, Beyond beyond, std::optional<Sheet> sheet = {});

    /**
     * The state just behind (@p which = 0) or in front of (1) an interface. @p swept has the bits
     * of the curved walls that cross the interface, and @p signs their signs at the place in
     * question.
     */
    State
    state_beside(const Interface &interface, unsigned int which, Signs swept, Signs signs) const;

    /** The name of the wall at @p point that separates two states. */
    short
    wall_name(const State &fluid, const State &solid, const Point<dim> &point) const;

    /** The rules for the portions into which @p walls divide a polygon. Without walls it is empty. */
    std::map<Signs, Rule<dim>>
    portions(const Polygon<dim> &polygon, const SmoothWalls<dim> &walls) const;

    /** Make a face of the links in each plane between parts with different @p firsts. */
    void
    collect_faces(const std::vector<unsigned int> &firsts);

    /** Merge the linked parts into pieces. */
    void
    collect_pieces();

    const Partition<dim>      &partition;
    const LocalShape<dim>     &shape;
    const ReferenceRules<dim> &rules;

    std::map<PartKey, unsigned int> part_numbers;
    std::vector<Piece<dim>>         parts;
    std::map<PartKey, unsigned int> piece_numbers;

    std::vector<PartLink<dim>> links;

    /** The points of a polygon on a side where `walls` have these `signs`. */
    struct Opening
    {
      Polygon<dim>     polygon;
      SmoothWalls<dim> walls;
      Signs            signs;
      PartKey          part;
    };
    std::array<std::vector<Opening>, 2 * dim> openings;
  };
} // namespace DoD::internal

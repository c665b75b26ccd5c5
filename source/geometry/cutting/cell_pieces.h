#pragma once

#include "geometry/cutting/partition.h"
#include "geometry/piece.h"

namespace DoD::internal
{
  /** What lies beyond a side of a cell. */
  enum class Beyond
  {
    cell,     ///< The shape decides whether the side is open.
    box_side, ///< A wall.
    fluid     ///< A periodic image or a layer: open, whatever the shape does.
  };


  /** The connected pieces of fluid in a partitioned cell, with their rules. */
  template <int dim>
  class CellPieces
  {
  public:
    CellPieces(const Partition<dim>              &partition,
               const ReferenceRules<dim>         &rules,
               const std::array<Beyond, 2 * dim> &beyond);

    Location
    locate(const Point<dim> &point) const;

    /** Simplices that fill each piece, with edges no longer than @p size. */
    std::vector<std::vector<Simplex<dim>>>
    tessellate(double size) const;

    /** Pieces that are thinner than round-off are left out. */
    std::vector<Piece<dim>> pieces;

  private:
    using Region = typename Partition<dim>::Region;
    using Portal = typename Partition<dim>::Portal;

    /** A part: the points of a region with given signs of its smooth walls. */
    using PartKey = std::pair<unsigned int, Signs>;

    /** What is known of the points just to one side of a portal. */
    struct State
    {
      std::vector<bool> inside_flat;
      Signs             signs;
      bool              is_void;
    };

    bool
    is_fluid(const State &state) const;

    unsigned int
    part(unsigned int region, Signs signs);

    void
    join(unsigned int a, unsigned int b);

    unsigned int
    root(unsigned int part);

    void
    add_region(unsigned int region);

    void
    add_portal(const Portal &portal, Beyond beyond);

    State
    state_beside(const Portal &portal, unsigned int which, Signs swept, Signs signs) const;

    short
    wall_name(const State &fluid, const State &solid, const Point<dim> &point) const;

    void
    collect_pieces();

    const Partition<dim>      &partition;
    const LocalShape<dim>     &shape;
    const ReferenceRules<dim> &rules;

    std::map<PartKey, unsigned int> part_numbers;
    std::vector<Piece<dim>>         parts;
    std::vector<unsigned int>       parents; ///< A union-find forest of the parts.
    std::map<PartKey, unsigned int> piece_numbers;
  };
} // namespace DoD::internal

#pragma once

#include "geometry/grid.h"
#include "mesh/basis.h"

namespace DoD::internal
{
  /** A cell next to another. */
  template <int dim>
  struct Neighbor
  {
    unsigned int cell = numbers::invalid_unsigned_int;

    /** The origin of this cell's coordinates, in those of the other. It spans periodic sides. */
    Tensor<1, dim> origin;
  };


  /** A face or a wall of a cut cell, in that cell's coordinates. */
  template <int dim>
  struct BoundaryPart
  {
    Rule<dim> rule;

    /** Out of the cell: one for each point, or one for all. */
    std::vector<Tensor<1, dim>> normals;

    /** The cell behind a face. A wall has none. */
    std::optional<Neighbor<dim>> neighbor;

    /** Whether a wall is known not to reflect like the equation's mirror. */
    bool is_yielding = false;
  };


  /**
   * All that the stabilisation needs to know of a mesh. The mathematics in this
   * folder is written against this interface, and so serves both the library's
   * own cut mesh and the cells of a host program's DoFHandler.
   *
   * Each cell has coordinates of its own, and an orthonormal basis in them.
   */
  template <int dim>
  class CutCells
  {
  public:
    virtual ~CutCells() = default;

    /**
     * The orthonormal basis on the cell E, in E's coordinates. Cells that return the same object
     * must be the same set in their coordinates. The work on them is then done once.
     */
    virtual const Basis<dim> &
    basis(unsigned int cell) const = 0;

    /** |E|. */
    virtual double
    measure(unsigned int cell) const = 0;

    /** The sides of the grid cell that contains E, or of its part if it is refined. */
    virtual Tensor<1, dim>
    extent(unsigned int cell) const = 0;

    /** In the coordinates of the whole domain, for messages. */
    virtual Point<dim>
    centroid(unsigned int cell) const = 0;

    /** The cells that a cut cell's fluid touches. An uncut cell gives none. */
    virtual std::vector<Neighbor<dim>>
    neighbors(unsigned int cell) const = 0;

    /**
     * Whether a neck or a plate lies between a cell and an @p other, so that no polynomial should
     * span both.
     */
    virtual bool
    are_apart(unsigned int /*cell*/, const Neighbor<dim> & /*other*/) const
    {
      return false;
    }

    /** How many times finer than this cell the finest may be. It can then be so much stiffer at no cost. */
    virtual double
    spare_stiffness(unsigned int /*cell*/) const
    {
      return 1;
    }

    /** The quadrature on a cut cell. */
    virtual Rule<dim>
    volume_rule(unsigned int cell) const = 0;

    /** The faces and walls of a cut cell. */
    virtual std::vector<BoundaryPart<dim>>
    boundary(unsigned int cell) const = 0;

    /** The matrix of int phi_i phi_j over all of them. */
    virtual std::shared_ptr<const PackedTriangle>
    boundary_mass(const unsigned int cell) const
    {
      Rule<dim> all;
      for (const BoundaryPart<dim> &part : boundary(cell))
        all.append(part.rule);
      return std::make_shared<const PackedTriangle>(basis(cell).mass(all));
    }

    /** How many cells deep it lies in a perfectly matched layer, along each axis. */
    virtual Index<dim>
    layer_depths(unsigned int /*cell*/) const
    {
      return {};
    }

    /** The paper's alpha_E = |E| / |grid cell| (Definition 2). */
    double
    volume_fraction(const unsigned int cell) const
    {
      const Tensor<1, dim> sides = extent(cell);
      return measure(cell) / std::accumulate(&sides[0], &sides[0] + dim, 1., std::multiplies<>());
    }

    /** h, the shortest side of the grid cell. */
    double
    width(const unsigned int cell) const
    {
      const Tensor<1, dim> sides = extent(cell);
      return *std::min_element(&sides[0], &sides[0] + dim);
    }
  };
} // namespace DoD::internal

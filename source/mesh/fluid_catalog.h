#pragma once

#include <map>

#include "geometry/cutter.h"
#include "mesh/cell.h"
#include "mesh/fingerprint.h"

namespace DoD::internal
{
  /** The fluid in a grid cell, like a CellFluid, but made of shared parts. */
  template <int dim>
  struct SharedFluid
  {
    struct SharedPiece
    {
      std::shared_ptr<const CutGeometry<dim>> cut;

      /** Null where there is no opening. */
      std::array<std::shared_ptr<const Rule<dim>>, 2 * dim> sides;

      double surface; ///< The measure of the openings and the walls.

      unsigned int           box = 0;
      std::vector<Face<dim>> inner_faces;
    };

    bool                        whole = false;
    std::array<WallId, 2 * dim> side_walls;
    Index<dim>                  anchor = {};
    std::vector<SharedPiece>    pieces;
    bool                        is_divided = false;

    unsigned int
    n_pieces() const
    {
      return whole ? 1 : pieces.size();
    }
  };


  /**
   * Cuts grid cells, and keeps each distinct result once. A cell whose Cutter::signature() is known
   * is not cut at all. The others are, and their bodies, walls and openings are replaced by earlier
   * ones with the same Fingerprint.
   *
   * The first of its kind in the order of the calls stands for all, on any number of threads.
   */
  template <int dim>
  class FluidCatalog
  {
  public:
    explicit FluidCatalog(const Cutter<dim> &cutter);

    /** For each position, the number of its fluid. */
    std::vector<unsigned int>
    add(const std::vector<Position> &positions);

    const SharedFluid<dim> &
    operator[](const unsigned int number) const
    {
      return fluids[number];
    }

    /**
     * All bodies, by their address. They have a volume and a measure, and the caller may fill in
     * the rest.
     */
    std::map<const CellBody<dim> *, std::shared_ptr<CellBody<dim>>> bodies;

    /** What the inner faces point to. */
    std::vector<std::shared_ptr<const Rule<dim>>> inner_rules;

  private:
    using Key = std::vector<std::intptr_t>;

    /** A body, with the parts of its boundary that have occurred. */
    struct Entry
    {
      Index<dim>                           anchor;
      Moments                              moments;
      std::shared_ptr<const CellBody<dim>> body;

      std::vector<std::pair<Moments, std::shared_ptr<const BoundaryRule<dim>>>> parts;

      /** The part with these moments. If there is none, it is made of the other arguments. */
      std::shared_ptr<const BoundaryRule<dim>>
      part(const Moments &wanted, Rule<dim> &&rule, std::vector<Tensor<1, dim>> &&normals);
    };

    /** Cut the cells at @p positions, and append the numbers of their fluids to `by_order`. */
    void
    cut(const std::vector<Position> &positions);

    unsigned int
    number_of(CellFluid<dim> &&fluid, const std::vector<Fingerprint<dim>> &fingerprints);

    /** The pieces of a divided cell share nothing, since their faces tell them apart too. */
    unsigned int
    add_divided(CellFluid<dim> &&fluid);

    std::shared_ptr<CellBody<dim>>
    add_body(Volume<dim> &&volume);

    Entry &
    entry_of(const Index<dim> &anchor, const Moments &moments, Volume<dim> &&volume);

    const Cutter<dim>        &cutter;
    const ReferenceRules<dim> rules;

    std::deque<SharedFluid<dim>> fluids;

    /** For each signature how many came before it, and in that order the numbers of their fluids. */
    std::map<typename Cutter<dim>::Signature, unsigned int> signatures;
    std::vector<unsigned int>                               by_order;

    std::multimap<double, Entry>                           entries; ///< By their first moment.
    std::map<Key, std::shared_ptr<const CutGeometry<dim>>> cuts;    ///< By their parts' addresses.
    std::map<Key, unsigned int>                            numbers; ///< Likewise.
  };
} // namespace DoD::internal

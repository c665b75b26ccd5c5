#pragma once

#include "geometry/surfaces/facet_set.h"

namespace DoD::internal
{
  /** Where the facets of a set lie on each other, or pass through each other. */
  template <int dim>
  struct Overlaps
  {
    /** Facets that are within @p tolerance of each other lie on each other. */
    Overlaps(const FacetSet<dim> &surface, double tolerance);

    /** A place where two facets lie on each other. */
    struct Contact
    {
      unsigned int   facet;
      Point<dim>     point;
      Tensor<1, dim> normal;
      double         gap;
    };

    /** One for each facet that has any. */
    std::vector<Contact> contacts;

    /** For each facet: whether others cover all of it. */
    std::vector<bool> is_doubled;

    /** For each facet: whether it can go, since those that stay cover it and have its name. */
    std::vector<bool> is_needless;

    /** The pairs of facets that cross, and a place where one does. */
    std::size_t n_crossings = 0;
    Point<dim>  crossing;
  };

  /**
   * Whether the odd-even rule fails for a closed surface, although no facets cross: two shells
   * overlap, or a bent face is there twice, split along different diagonals.
   */
  bool
  has_tangled_shells(const FacetSet<3> &surface, double tolerance);
} // namespace DoD::internal

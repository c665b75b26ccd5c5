#pragma once

#include "plugin/host_blocks.h"

namespace DoD::internal
{
  /**
   * The inverse of the host's block-diagonal mass matrix.
   *
   * On a cut cell it is Q Q^T, where the columns of Q are polynomials that are orthonormal
   * in the host's own block. Those that round-off would swamp are left out, so the host's
   * equations are solved in a smaller space there, with the same energy. The product is
   * never formed: its large entries would cancel.
   */
  class InverseMass
  {
  public:
    /** All ranks must call it. */
    template <int dim>
    InverseMass(const HostCells<dim> &cells, const HostProduct &mass);

    /** Replace the owned entries of x by those of M^-1 x. */
    void
    apply(ArrayView<double> x) const;

  private:
    struct Block
    {
      Matrix matrix;
      bool   is_factor; ///< Whether it is Q, or else the inverse itself.
    };

    unsigned int              block_size;
    std::vector<unsigned int> positions; ///< Of the unknowns in a vector, cell by cell.
    std::vector<unsigned int> block_of;  ///< For each cell. Equal cells share a block.
    std::vector<Block>        blocks;
  };
} // namespace DoD::internal

#pragma once

#include "operator/layout.h"
#include "operator/matrix_pool.h"
#include "stabilization/scheme.h"

namespace DoD::internal
{
  /** The arrays that a Band writes during a stage. Each user of an operator has its own. */
  struct BandWork
  {
    Buffer                   values; ///< The slots, and then the buffer for sending.
    std::vector<MPI_Request> requests;
  };


  /** The items of a Band's passes that depend on which cells take part. */
  struct BandCells
  {
    std::vector<GatheredCell> gathered;
    std::vector<Row>          rows;
    std::vector<Target>       targets;
  };


  /**
   * The terms of L that the uniform stencil leaves out: those of cut cells, walls, the
   * stabilisation, and faces to other ranks or across periodic x sides. These cells lie in a thin
   * band along the boundary, hence the name.
   *
   * The form of BlendedForm is not multiplied out, since that would couple all cells of
   * neighbouring patches. It is applied in factors: fit, apply B, and scatter with the fit's
   * transpose. kernels/band_kernel.h has these passes, and defines slots and rows.
   *
   * A rank repeats the fits and rows of the few halo cells that reach its own cells. One exchange
   * of u in each stage is then enough, and the stencil needs none.
   */
  template <int dim>
  class Band
  {
  public:
    /** The terms in @p direction, for the cells that @p output stores. */
    Band(const Scheme<dim> &scheme, const Layout &input, const Layout &output, Direction direction);

    /** Work arrays for start() and finish(). They take no memory until they are used. */
    BandWork
    make_work() const;

    /**
     * The items for the owned cells that are @p selected, which must include all cut ones. They
     * serve for an input that is zero on the others, and need work arrays of their own.
     */
    BandCells
    select(const std::vector<bool> &selected) const;

    /** Gather the cells of the stage's input that the band reads, and start to exchange them. */
    void
    start(const Stage &stage, BandWork &work, const BandCells *only = nullptr) const;

    /** Add c times the band's part of L x, or of L^T x, to the stage's output. */
    void
    finish(const Stage &stage, BandWork &work, const BandCells *only = nullptr) const;

    /** The partition of the gathered cells' slots. Its ghosts are what a stage exchanges. */
    const Utilities::MPI::Partitioner &
    exchange() const
    {
      return partitioner;
    }

  private:
    class Builder;

    /** Run one pass on all threads. An item costs about @p weight products on the modes. */
    template <typename Item>
    void
    run(const std::vector<Item> &items, std::size_t weight, const Stage &stage, double *work) const;

    BandShape shape;

    /** Each pass has its own pool, so that it reads its matrices in order. */
    MatrixPool fit_pool{shape}, row_pool{shape}, target_pool{shape}, list_pool{shape};

    Utilities::MPI::Partitioner partitioner;

    /** The doubles in all slots: of owned cells, of ghost cells, and of the passes' results. */
    std::size_t slots_size = 0;

    /** The items of the four passes, and the cell that each of those in `all` belongs to. */
    BandCells                 all;
    std::vector<Fit>          fits;
    std::vector<unsigned int> gathered_cells, row_cells, target_cells;
  };
} // namespace DoD::internal

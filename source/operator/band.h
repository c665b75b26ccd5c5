#pragma once

#include "operator/layout.h"
#include "operator/matrix_pool.h"
#include "stabilization/scheme.h"

namespace DoD::internal
{
  /**
   * All that the stencil leaves out: cut cells, walls, the stabilisation, and
   * the faces to other ranks. It stays factored: fit, apply B, and scatter with
   * the fit's transpose.
   *
   * A rank repeats the fits and rows of the few halo cells that reach its own
   * cells. One exchange of u is then enough, and the stencil needs none.
   */
  template <int dim>
  class Band
  {
  public:
    /** The terms in @p direction, for the cells that @p output stores. */
    Band(const Scheme<dim> &scheme, const Layout &input, const Layout &output, Direction direction);

    /** Take the values from a state, and start to exchange them. */
    void
    start(const double *x);

    /** Add @p c times the band's part of L x, or of L^T x, to a state. */
    void
    finish(double c, bool transposed, double *out);

    /** What a stage exchanges. */
    const Utilities::MPI::Partitioner &
    exchange() const
    {
      return *slots.get_partitioner();
    }

  private:
    class Builder;

    /** Share @p elements among the threads. Each costs @p weight products on the modes. */
    template <typename Element, typename Work>
    void
    for_parts(const std::vector<Element> &elements, std::size_t weight, const Work &work) const;

    BandShape shape;

    /** Each pass streams through its own matrices. */
    MatrixPool fit_pool{shape}, row_pool{shape}, target_pool{shape}, list_pool{shape};

    std::vector<Address> sources; ///< For each owned slot.
    DistributedVector    slots;
    Buffer               work;

    std::vector<Fit>    fits;
    std::vector<Row>    rows;
    std::vector<Target> targets;
  };
} // namespace DoD::internal

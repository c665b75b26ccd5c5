#pragma once

#include "leapfrog/sweeps.h"
#include "leapfrog/terms.h"
#include "leapfrog/wall_terms.h"

namespace DoD::internal
{
  /**
   * The operator of the leapfrog scheme, for a speed of sound of 1:
   *
   *   v' = -D p,   p' = D^T v - U^T Y U p.
   *
   * D is the stabilised gradient with a biased flux, and below it the springs of the small cells.
   * So a "velocity" has a field for each axis, and then one for the springs. U gives the
   * traces on walls of admittance Y. docs/schemes.md has the reasons.
   *
   * The object does not change after its construction. All scratch data is in a Work. All ranks
   * must make each call.
   */
  class Gradient
  {
  public:
    /** For each axis with a perfectly matched layer: the part of p that came along that axis. */
    using LayerFields = std::array<Reals, 3>;

    struct Work
    {
      Reals         vectors; ///< Of the stencil.
      Circuit::Work circuits;
    };

    /** Some packets. The result on them is right if the others add nothing to it. */
    struct Subset
    {
      Circuit::Subset tasks;
      Sweeps::Visits  visits;

      /** The first entry and the size of each run of them in a field. */
      std::vector<std::pair<std::size_t, std::size_t>> ranges;
    };

    /** Refuses a scheme that is not for sound, or is the pairwise one. */
    template <int dim>
    Gradient(const Scheme<dim> &scheme, bool single, FastCells fast);

    Gradient(const Gradient &) = delete;
    Gradient &
    operator=(const Gradient &) = delete;

    /** For steps of size @p dt. Calls that have different ones may run at the same time. */
    Work
    make_work(double dt) const;

    Reals
    make_pressure(bool dense = true) const;

    Reals
    make_velocity(bool dense = true) const;

    LayerFields
    make_layer_fields() const;

    /** The first entry of a velocity's field for an axis, or with @p dim for the springs. */
    std::size_t
    first_of(const unsigned int axis) const
    {
      return axis * packets.field_size();
    }

    /** The packets that have a cell with this role, or a later one. */
    Subset
    subset(FastCells::Role role) const;

    /** v += factor D p. */
    void
    add_gradient(const Reals &p, double factor, Reals &v, Work &work, const Subset *only = nullptr)
      const;

    /** q += factor D^T v. */
    void
    add_transpose(const Reals &v, double factor, Reals &q, Work &work, const Subset *only = nullptr)
      const;

    /**
     * For each packet, call visit(packet, p . D^T v in each lane), on all threads. It overwrites
     * the pressure field @p scratch, but only near walls.
     */
    void
    pair(const Reals                                              &p,
         const Reals                                              &v,
         Reals                                                    &scratch,
         Work                                                     &work,
         const std::function<void(std::size_t, const LaneSums &)> &visit) const;

    /**
     * v -= dt D p, and then p += dt D^T v. In the layer, each v_k and psi_k is divided by
     * 1 + sigma_k dt after its update, and p loses what psi_k does. That stretches the discrete
     * derivative along the axis k, so the layer is matched exactly.
     */
    void
    step(double dt, Reals &p, Reals &v, LayerFields &psi, Work &work) const;

    const unsigned int dim;
    FastCells          fast;
    MatrixStore        store;
    const Packets      packets;

    const WallTerms coupled_walls, lone_walls;

    /** Whether some rank has a layer along each axis. */
    std::array<bool, 3> has_layer = {};

  private:
    Circuit::Fields
    fields(const Reals &p, const Reals &v) const;

    Sweep
    sweep(const Reals &p, const Reals &v, const Work &work) const;

    const Sweeps  sweeps;
    const Circuit band;

    /** For each axis: the packets on which the layer's psi_k depends. */
    std::array<Circuit::Subset, 3> near_layer;

    /** A field that is never written, and so takes no memory. */
    const Reals zeros;
  };
} // namespace DoD::internal

#pragma once

#include "operator/band.h"

namespace DoD::internal
{
  /** The work arrays of a FastOperator, for u and for each field of the layer. */
  using Workspace = std::vector<BandWork>;

  /** What a FastOperator needs to act on some of its cells. */
  struct Selection
  {
    std::vector<Packet> packets;
    BandCells           band;
  };

  /**
   * Applies L = -B without a global matrix, and writes a Runge-Kutta stage in the same pass.
   * This "fast path" has two parts. The uniform stencil treats the whole cells
   * (kernels/stencil_kernel.h), and Band adds all other terms.
   *
   * A state is an array that contains u and then, for each axis k that has a perfectly matched
   * layer, a field psi_k on the cells of that layer. With L_k the terms of L along that axis,
   *
   *   u' = L u - sum_k sigma_k psi_k,   psi_k' = L_k u - (sigma_k + shift) psi_k.
   *
   * This stretches the discrete operator, dissipation included, by
   * 1 / (1 + sigma_k / (shift + d/dt)), with sigma_k constant on each cell.
   *
   * The object does not change after its construction. All scratch data is in a Workspace.
   */
  template <int dim>
  class FastOperator
  {
  public:
    explicit FastOperator(const Scheme<dim> &scheme);

    /** Work arrays for apply(). Calls that have different ones may run at the same time. */
    Workspace
    make_workspace() const;

    /** The owned cells that are @p selected, which must include all cut ones. */
    Selection
    select(const std::vector<bool> &selected) const;

    /**
     * One Runge-Kutta stage of u and of the layer's fields. All ranks must call it.
     *
     * With @p only, it is a stage of u alone, which is right on those cells if the input is zero on
     * the others. The @p workspace must then not have served for other cells.
     */
    void
    apply(const Stage &stage, Workspace &workspace, const Selection *only = nullptr) const;

    /** The layouts of u and of each psi_k. */
    std::vector<const Layout *>
    layouts() const;

    const Layout &
    layout() const
    {
      return fields[0]->layout;
    }

    const Band<dim> &
    band() const
    {
      return fields[0]->band;
    }

    std::size_t
    state_size() const
    {
      return fields.back()->layout.end;
    }

    bool
    has_layer() const
    {
      return fields.size() > 1;
    }

    /** The greatest sigma + shift, which the step rule needs. */
    double max_damping = 0;

  private:
    /** u or one psi_k, with the terms that drive it. */
    struct Field
    {
      Layout    layout;
      Stencil   stencil;
      Band<dim> band;

      /** For psi_k: sigma_k on each lane of each packet, to which `damping` points. */
      Buffer  packet_sigma = Buffer();
      Damping damping      = {};

      /** For psi_k's cut cells: where u and psi_k are, and sigma. */
      std::vector<std::tuple<std::size_t, std::size_t, double>> damped_cut_cells = {};
    };

    void
    add_layer(const Scheme<dim> &scheme, unsigned int axis);


    std::vector<std::unique_ptr<Field>> fields;
  };
} // namespace DoD::internal

#pragma once

#include "operator/band.h"

namespace DoD::internal
{
  /**
   * L = -B on the fast path, fused with the Runge-Kutta update.
   *
   * A state holds u and then, for each axis k that has a perfectly matched
   * layer, a field psi_k on its cells. With L_k the terms of L along that axis,
   *
   *   u' = L u - sum_k sigma_k psi_k,   psi_k' = L_k u - (sigma_k + shift) psi_k.
   *
   * This stretches the discrete operator, dissipation included, by
   * 1 / (1 + sigma_k / (shift + d/dt)), with sigma_k constant on each cell.
   *
   * It keeps work arrays, so one call runs at a time.
   */
  template <int dim>
  class FastOperator
  {
  public:
    explicit FastOperator(const Scheme<dim> &scheme);

    /** One stage of u and of the layer. All ranks must call it. */
    void
    apply(const Stage &stage) const;

    /** One stage of u alone, on some packets and all cut cells. */
    void
    apply_to_u(const Stage &stage, const std::vector<Packet> &packets) const;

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

    /** The greatest sigma + shift. */
    double
    max_damping() const
    {
      return damping_bound;
    }

  private:
    /** u or one psi_k, with the terms that drive it. */
    struct Field
    {
      Field(const Scheme<dim> &scheme, const Layout *input, Layout layout, Direction direction);

      Layout            layout;
      Stencil           stencil;
      mutable Band<dim> band;

      Buffer  packet_sigma;
      Damping damping;

      /** For psi_k's cut cells: where u and psi_k are, and sigma. */
      std::vector<std::tuple<std::size_t, std::size_t, double>> damped_cut_cells;
    };

    void
    add_layer(const Scheme<dim> &scheme, unsigned int axis);

    void
    apply(const Field &field, const Stage &stage, const std::vector<Packet> &packets) const;

    std::vector<std::unique_ptr<Field>> fields;
    double                              damping_bound = 0;
  };
} // namespace DoD::internal

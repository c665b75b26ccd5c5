#include "leapfrog/gradient.h"

#include "base/errors.h"
#include "base/parallel.h"

namespace DoD::internal
{
  namespace
  {
    /** Return @p scheme, or refuse it if leapfrog cannot take it. */
    template <int dim>
    const Scheme<dim> &
    checked_for_leapfrog(const Scheme<dim> &scheme)
    {
      if (!scheme.base.fluxes.is_sound())
        refuse(
          "The method leapfrog is for the equation of sound alone. Take a Runge-Kutta method.");
      if (scheme.kind == Stabilization::pairwise)
        refuse("The method leapfrog needs the patch stabilization, not the pairwise one.");
      return scheme;
    }

    /** The most cells by which a patch reaches from its small cell along an axis, on any rank. */
    template <int dim>
    int
    patch_reach(const Scheme<dim> &scheme, const unsigned int axis)
    {
      const Mesh<dim> &mesh  = scheme.mesh;
      const auto       index = [&](const unsigned int c) {
        return mesh.grid.index(mesh.cells[c].position)[axis];
      };
      int reach = 0;
      for (unsigned int c = 0; c < mesh.n_owned; ++c)
        if (scheme.patches[c])
          for (const unsigned int member : scheme.patches[c]->members)
            reach = std::max(reach, std::abs(index(member) - index(c)));
      return Utilities::MPI::max(reach, mesh.communicator);
    }
  } // namespace


  template <int n>
  Gradient::Gradient(const Scheme<n> &scheme, const bool single, FastCells fast_cells)
    : dim(n)
    , fast(std::move(fast_cells))
    , store(single)
    , packets(checked_for_leapfrog(scheme), store.n_lanes, fast)
    , coupled_walls(wall_terms(scheme, packets, store, true))
    , lone_walls(wall_terms(scheme, packets, store, false))
    , sweeps(scheme, packets, single)
    , band(gradient_terms(scheme, packets, store))
    , zeros(make_pressure(false))
  {
    const Mesh<n> &mesh = scheme.mesh;
    const Grid<n> &grid = mesh.grid;
    for (unsigned int d = 0; d < dim; ++d)
      if (const int below = grid.layer[2 * d], above = grid.layer[2 * d + 1]; below + above > 0)
        {
          // A cell depends on the small cells whose patches it is in, and on their neighbours.
          const int reach = patch_reach(scheme, d) + 1;
          has_layer[d]    = true;
          std::vector<bool> is_near(packets.count());
          for (unsigned int c = 0; c < mesh.n_owned; ++c)
            if (const int i = grid.index(mesh.cells[c].position)[d];
                (below > 0 && i < below + reach) ||
                (above > 0 && i >= grid.n_cells[d] - above - reach))
              is_near[packets.slots[c] / packets.n_lanes] = true;
          near_layer[d] = band.subset(is_near);
        }
    release_free_memory();
  }


  Gradient::Work
  Gradient::make_work(const double dt) const
  {
    Work work = {sweeps.make_vectors(dt), {}};
    for (const Circuit *circuit : {&band, &coupled_walls.circuit, &lone_walls.circuit})
      circuit->prepare(work.circuits);
    return work;
  }


  Reals
  Gradient::make_pressure(const bool dense) const
  {
    return {packets.field_size(), store.single, dense};
  }


  Reals
  Gradient::make_velocity(const bool dense) const
  {
    return {first_of(dim) + packets.first_whole * packets.packet_size(), store.single, dense};
  }


  Gradient::LayerFields
  Gradient::make_layer_fields() const
  {
    LayerFields psi;
    for (unsigned int d = 0; d < dim; ++d)
      if (has_layer[d])
        psi[d] = make_pressure(false);
    return psi;
  }


  Circuit::Fields
  Gradient::fields(const Reals &p, const Reals &v) const
  {
    Circuit::Fields result = {{p.data()}};
    for (unsigned int d = 0; d < dim; ++d)
      result[velocity_space + d] = v.data(first_of(d));
    result[extra_space] = v.data(first_of(dim));
    return result;
  }


  Sweep
  Gradient::sweep(const Reals &p, const Reals &v, const Work &work) const
  {
    Sweep result = sweeps.make_sweep(work.vectors);
    result.p = result.q = p.data();
    for (unsigned int d = 0; d < dim; ++d)
      result.v[d] = v.data(first_of(d));
    return result;
  }


  Gradient::Subset
  Gradient::subset(const FastCells::Role role) const
  {
    std::vector<bool> selected(packets.count());
    for (unsigned int c = 0; c < packets.slots.size(); ++c)
      if (fast.role(c) >= role)
        selected[packets.slots[c] / packets.n_lanes] = true;

    Subset result = {band.subset(selected), sweeps.subset(selected), {}};
    for (std::size_t packet = 1; packet < selected.size(); ++packet)
      if (selected[packet] && selected[packet - 1])
        result.ranges.back().second += packets.packet_size();
      else if (selected[packet])
        result.ranges.emplace_back(packet * packets.packet_size(), packets.packet_size());
    return result;
  }


  void
  Gradient::add_gradient(const Reals  &p,
                         const double  factor,
                         Reals        &v,
                         Work         &work,
                         const Subset *only) const
  {
    band.apply(false, fields(p, v), factor, work.circuits, only ? &only->tasks : nullptr);
    Sweep task           = sweep(p, v, work);
    task.gradient_factor = factor;
    sweeps.apply(task, false, only ? &only->visits : nullptr);
  }


  void
  Gradient::add_transpose(const Reals  &v,
                          const double  factor,
                          Reals        &q,
                          Work         &work,
                          const Subset *only) const
  {
    Sweep task            = sweep(q, v, work);
    task.transpose_factor = factor;
    sweeps.apply(task, true, only ? &only->visits : nullptr);
    band.apply(true, fields(q, v), factor, work.circuits, only ? &only->tasks : nullptr);
  }


  void
  Gradient::pair(const Reals                                              &p,
                 const Reals                                              &v,
                 Reals                                                    &scratch,
                 Work                                                     &work,
                 const std::function<void(std::size_t, const LaneSums &)> &visit) const
  {
    const std::size_t size = packets.packet_size(), chunk = 32;
    for (const unsigned int packet : band.used_packets)
      scratch.clear(packet * size, size);
    band.apply(true, fields(scratch, v), 1, work.circuits);

    // The stencil's part goes through a buffer that stays in the cache.
    parallel_ranges(
      packets.count(), 8 * chunk, [&](const std::size_t begin, const std::size_t end) {
        Reals buffer(chunk * size, store.single, false);
        Sweep task            = sweep(buffer, v, work);
        task.transpose_factor = 1;
        for (std::size_t packet = begin; packet < end; ++packet)
          {
            if ((packet - begin) % chunk == 0)
              {
                buffer.clear(0, buffer.size());
                task.first_of_q = packet;
                sweeps.apply_transpose_up_to(task, std::min(packet + chunk, end));
              }
            LaneSums sums = {};
            p.add_products(packet * size, buffer, (packet - task.first_of_q) * size, size, sums);
            if (std::binary_search(band.used_packets.begin(), band.used_packets.end(), packet))
              p.add_products(packet * size, scratch, packet * size, size, sums);
            visit(packet, sums);
          }
      });
  }


  void
  Gradient::step(const double dt, Reals &p, Reals &v, LayerFields &psi, Work &work) const
  {
    Sweep task            = sweep(p, v, work);
    task.gradient_factor  = -dt;
    task.transpose_factor = dt;

    band.apply(false, fields(p, v), -dt, work.circuits);
    for (unsigned int d = 0; d < dim; ++d)
      if (has_layer[d])
        {
          sweeps.decay(work.vectors, d, true, task.v[d], nullptr);
          task.psi[d] = psi[d].data();
        }
    sweeps.apply_both(task);
    band.apply(true, fields(p, v), dt, work.circuits);

    for (unsigned int d = 0; d < dim; ++d)
      if (has_layer[d])
        {
          Circuit::Fields along_axis;
          along_axis.fill(zeros.data());
          along_axis[pressure_space]     = psi[d].data();
          along_axis[velocity_space + d] = task.v[d];
          band.apply(true, along_axis, dt, work.circuits, &near_layer[d]);
          sweeps.decay(work.vectors, d, false, psi[d].data(), p.data());
        }
  }


  template Gradient::Gradient(const Scheme<2> &, bool, FastCells);
  template Gradient::Gradient(const Scheme<3> &, bool, FastCells);
} // namespace DoD::internal

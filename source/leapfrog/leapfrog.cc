#include "leapfrog/leapfrog.h"

#include "base/errors.h"
#include "base/parallel.h"
#include "leapfrog/norms.h"

namespace DoD::internal
{
  namespace
  {
    /** The energy takes about as long as a step, so it is taken once in this many. */
    constexpr std::uint64_t steps_per_check = 32;

    /**
     * |p|^2 + |v|^2 is at most twice the energy over 1 - dt |D| / 2. So this factor holds up to
     * 0.9975 of the stable step. Beyond that step the energy stays constant while the state grows.
     */
    constexpr double max_excess = 400;
  } // namespace


  template <int dim>
  Leapfrog<dim>::Leapfrog(const Operator<dim> &op, const TimeStep &time_step)
    : Stepper<dim>(op, time_step)
    , gradient(this->data.gradient())
    , dt(time_step.size)
    , length(dt * this->data.scheme.base.fluxes.speed)
    , p(gradient.make_pressure())
    , v(gradient.make_velocity())
    , psi(gradient.make_layer_fields())
    , scratch(gradient.make_pressure(false))
    , work(gradient.make_work(length))
    , walls(this->data.mesh,
            gradient,
            this->data.laws.admittances,
            dt,
            this->data.scheme.base.fluxes.speed)
    , local(gradient, length)
    , layer_lanes(gradient.packets.count())
  {
    const Packets &packets = gradient.packets;
    for (unsigned int c = 0; c < packets.slots.size() && this->data.has_layer(); ++c)
      if (this->data.mesh.in_layer(c))
        layer_lanes[packets.slots[c] / packets.n_lanes] |= 1U << packets.slots[c] % packets.n_lanes;
    for (const WallDamper::Group &group : walls.groups)
      for (const WallTerms::Element &element : group.terms.elements)
        max_wall_states = std::max(max_wall_states, walls.n_states(element.cell));
    max_wall_states       = Utilities::MPI::max(max_wall_states, packets.communicator);
    this->bound.tolerance = this->data.has_layer() ? 0.1 : gradient.store.single ? 1e-3 : 1e-6;
  }


  template <int dim>
  std::pair<Reals *, std::size_t>
  Leapfrog<dim>::locate(const unsigned int field,
                        const unsigned int component,
                        const unsigned int cell) const
  {
    const Mesh<dim>  &mesh  = this->data.mesh;
    const std::size_t entry = gradient.packets.entry(cell, 0);
    if (field == 0)
      return component == 0 ? std::pair(&p, entry) :
                              std::pair(&v, gradient.first_of(component - 1) + entry);
    if (component == 0)
      return {this->data.scheme.patches[cell] ? &v : nullptr, gradient.first_of(dim) + entry};
    const int depth = mesh.grid.depth(mesh.grid.index(mesh.cells[cell].position), component - 1);
    return {depth != 0 ? &psi[component - 1] : nullptr, entry};
  }


  template <int dim>
  bool
  Leapfrog<dim>::has_field(const unsigned int field, const unsigned int cell) const
  {
    if (field >= first_wall_field)
      return walls.n_states(cell) > (field - first_wall_field) * (dim + 1);
    return field == 0 || this->data.scheme.patches[cell] || this->data.mesh.in_layer(cell);
  }


  template <int dim>
  void
  Leapfrog<dim>::load(const unsigned int field, const unsigned int cell, double *values) const
  {
    const std::size_t n_modes = gradient.packets.n_modes;
    for (unsigned int component = 0; component <= dim; ++component, values += n_modes)
      if (field >= first_wall_field)
        Eigen::Map<Column>(values, n_modes) =
          walls.load(cell, (field - first_wall_field) * (dim + 1) + component);
      else
        {
          const auto [array, first] = locate(field, component, cell);
          for (std::size_t i = 0; i < n_modes; ++i)
            values[i] = array ? (*array)[first + i * gradient.packets.n_lanes] : 0.;
        }
  }


  template <int dim>
  void
  Leapfrog<dim>::store(const unsigned int field, const unsigned int cell, const double *values)
  {
    const std::size_t n_modes = gradient.packets.n_modes;
    for (unsigned int component = 0; component <= dim; ++component)
      if (field >= first_wall_field)
        walls.store(cell,
                    (field - first_wall_field) * (dim + 1) + component,
                    Eigen::Map<const Column>(values + component * n_modes, n_modes));
      else if (const auto [array, first] = locate(field, component, cell); array)
        for (std::size_t i = 0; i < n_modes; ++i)
          array->set(first + i * gradient.packets.n_lanes, values[component * n_modes + i]);
  }


  template <int dim>
  void
  Leapfrog<dim>::resume(const double reached)
  {
    this->time = reached;
    n_taken    = std::llround(reached / dt);
  }


  template <int dim>
  void
  Leapfrog<dim>::split_pressure(const unsigned int cell)
  {
    std::vector<Reals *> shares;
    for (unsigned int component = 1; component <= dim; ++component)
      if (Reals *const share = locate(1, component, cell).first)
        shares.push_back(share);
    for (Reals *const share : shares)
      for (std::size_t i = 0; i < gradient.packets.n_modes; ++i)
        {
          const std::size_t entry = gradient.packets.entry(cell, i);
          share->set(entry, p[entry] / static_cast<double>(shares.size()));
        }
  }


  template <int dim>
  void
  Leapfrog<dim>::rest_walls() const
  {
    for (WallDamper::Group &group : walls.groups)
      group.states.clear(0, group.states.size());
  }


  template <int dim>
  void
  Leapfrog<dim>::reinit(const StateVector &u, const double start)
  {
    this->data.check(u);
    p        = gradient.make_pressure();
    v        = gradient.make_velocity();
    psi      = gradient.make_layer_fields();
    previous = {};
    rest_walls();
    parallel_for(this->data.mesh.n_owned, 4096, [&](const std::size_t c) {
      store(0, c, u.begin() + c * this->data.scheme.base.block_size);
      if (this->data.mesh.in_layer(c))
        split_pressure(c);
    });
    this->start_time = start;
    n_taken          = 0;
    is_staggered     = false;
    forcings.clear();
    this->start_at(start);
  }


  template <int dim>
  void
  Leapfrog<dim>::update_forcings() const
  {
    while (forcings.size() < this->loads.size())
      forcings.emplace_back(this->loads[forcings.size()], gradient, walls, this->start_time, dt);
    for (Forcing &forcing : forcings)
      forcing.move_to(n_taken);
  }


  template <int dim>
  void
  Leapfrog<dim>::stagger(Reals &velocity) const
  {
    // By Taylor, v(-dt / 2) = v + dt / 2 D (p - dt / 4 p'). The last term also gives each mode the
    // amplitude that unwarp() expects. For p' take a trial step of the pressure.
    update_forcings();
    Reals trial = p.copy();
    walls.begin(trial, work.circuits);
    local.begin(trial);
    gradient.add_transpose(velocity, length, trial, work);
    for (Forcing &forcing : forcings)
      {
        forcing.add_to_pressure(1, trial);
        forcing.add_to_walls(walls);
        forcing.add_to_velocity(-0.5, velocity);
      }
    local.finish(trial);
    walls.finish(trial, scratch, work.circuits);
    rest_walls();
    trial.sadd(-0.25, 1.25, p);
    gradient.add_gradient(trial, length / 2, velocity, work);
  }


  template <int dim>
  Schedule
  Leapfrog<dim>::plan(const double end) const
  {
    const Schedule checked = Stepper<dim>::plan(end);
    return {std::min(this->start_time + static_cast<double>(n_taken) * dt, checked.end), end, dt};
  }


  template <int dim>
  void
  Leapfrog<dim>::advance()
  {
    update_forcings();
    walls.begin(p, work.circuits);
    local.begin(p);
    for (Forcing &forcing : forcings)
      this->supply += forcing.add_to_velocity(1, v);
    gradient.step(length, p, v, psi, work);
    for (Forcing &forcing : forcings)
      {
        this->supply += forcing.add_to_pressure(1, p);
        forcing.add_to_walls(walls);
      }
    local.finish(p);
    walls.finish(p, scratch, work.circuits);
    for (const Forcing &forcing : forcings)
      this->supply += forcing.work_on(walls, length);
    ++n_taken;
  }


  template <int dim>
  void
  Leapfrog<dim>::step(const Schedule &schedule, const std::uint64_t n)
  {
    AssertIndexRange(n, schedule.n_steps);
    for (const Load &load : this->loads)
      load.check_signal(schedule.time(n + 1));
    if (!is_staggered)
      {
        // Sources may have come since reinit(), and they change the velocity half a step back.
        stagger(v);
        is_staggered = true;
        this->start_at(this->time);
      }
    if (n + 1 == schedule.n_steps && this->needs_solution)
      {
        if (previous.size() == 0)
          previous = gradient.make_pressure();
        previous.sadd(0, 1, p);
      }
    advance();
    this->time = schedule.time(n + 1);
  }


  template <int dim>
  bool
  Leapfrog<dim>::is_check_due(const Schedule &schedule, const std::uint64_t n) const
  {
    return n_taken % steps_per_check == 0 || n == schedule.n_steps;
  }


  template <int dim>
  typename Leapfrog<dim>::Energies
  Leapfrog<dim>::energies() const
  {
    Reals staggered;
    if (!is_staggered)
      stagger(staggered = v.copy());
    const Reals &velocity = is_staggered ? v : staggered;

    // For each packet: twice the energy in the box and in the layer, and the box's plain squares.
    // It uses v^(k-1/2) . v^(k+1/2) = |v^(k-1/2)|^2 - dt p . D^T v^(k-1/2).
    const Packets                     &packets = gradient.packets;
    const std::size_t                  size    = packets.packet_size();
    std::vector<std::array<double, 3>> sums(packets.count());
    gradient.pair(p, velocity, scratch, work, [&](const std::size_t packet, const LaneSums &pairs) {
      LaneSums squares = {};
      p.add_products(packet * size, p, packet * size, size, squares);
      for (unsigned int d = 0; d < (packet < packets.first_whole ? dim + 1 : dim); ++d)
        {
          const std::size_t first = gradient.first_of(d) + packet * size;
          velocity.add_products(first, velocity, first, size, squares);
        }

      // LaneSums may be longer than a packet is wide.
      for (unsigned int i = 0; i < squares.size(); ++i)
        {
          const unsigned int in_layer = layer_lanes[packet] >> i % packets.n_lanes & 1U;
          sums[packet][in_layer] += squares[i] - length * pairs[i];
          sums[packet][2] += in_layer != 0 ? 0 : squares[i];
        }
    });

    const auto [square, pair] = local.energy_terms(p, velocity);
    sums.push_back({{square - pair, 0, square}});
    for (const WallDamper::Group &group : walls.groups)
      sums.push_back({{0, group.states.dot(group.states), 0}});

    std::array<double, 3> totals = {};
    for (unsigned int i = 0; i < 3; ++i)
      totals[i] = static_cast<double>(std::accumulate(
        sums.begin(), sums.end(), 0.L, [i](const long double sum, const auto &terms) {
          return sum + terms[i] / 2;
        }));
    Utilities::MPI::sum<double>({totals.data(), 3}, packets.communicator, {totals.data(), 3});

    // The last term can make a part's energy negative, while sound crosses into the layer.
    return {std::max(totals[0], 0.), std::max(totals[1], 0.), totals[2] / max_excess};
  }


  template <int dim>
  double
  Leapfrog<dim>::lead() const
  {
    const double share = static_cast<double>(n_taken) - (this->time - this->start_time) / dt;
    return previous.size() > 0 && share > 1e-15 * static_cast<double>(n_taken) ? share : 0.;
  }


  template <int dim>
  StateVector
  Leapfrog<dim>::solution() const
  {
    const double back     = lead();
    Reals        velocity = v.copy();
    if (is_staggered && n_taken > 0)
      {
        update_forcings();
        gradient.add_gradient(p, (back - 0.5) * length, velocity, work);
        for (Forcing &forcing : forcings)
          forcing.add_to_velocity(0.5 - back, velocity);
      }

    StateVector    u(this->data.scheme.partitioner);
    const Packets &packets = gradient.packets;
    parallel_for(this->data.mesh.n_owned, 4096, [&](const std::size_t c) {
      double *const values = u.begin() + c * this->data.scheme.base.block_size;
      for (std::size_t i = 0; i < packets.n_modes; ++i)
        {
          const std::size_t entry = packets.entry(c, i);
          values[i] = back == 0 ? p[entry] : (1 - back) * p[entry] + back * previous[entry];
          for (unsigned int d = 0; d < dim; ++d)
            values[(d + 1) * packets.n_modes + i] = velocity[gradient.first_of(d) + entry];
        }
    });
    return u;
  }


  template <int dim>
  void
  Leapfrog<dim>::read_traces(std::vector<double> &values) const
  {
    this->sum_receivers(0, values, [&](const unsigned int cell, const Eigen::Index mode) {
      return p[gradient.packets.entry(cell, mode)];
    });
  }


  template <int dim>
  void
  Leapfrog<dim>::read_receivers(const unsigned int component, std::vector<double> &values) const
  {
    if (component == 0)
      return this->sum_receivers(0, values, [&, back = lead()](const unsigned int c, const auto i) {
        const std::size_t entry = gradient.packets.entry(c, i);
        return back == 0 ? p[entry] : (1 - back) * p[entry] + back * previous[entry];
      });
    const StateVector u = solution();
    this->sum_receivers(component, values, [&](const std::size_t cell, const Eigen::Index mode) {
      return u.local_element((cell * (dim + 1) + component) * gradient.packets.n_modes + mode);
    });
  }


  template <int dim>
  void
  Leapfrog<dim>::complete_traces(std::vector<std::vector<double>> &traces, const bool keep_state)
  {
    std::vector<Reals *> fields = {
      &p, &v, &psi[0], &psi[1], &psi[2], &walls.groups[0].states, &walls.groups[1].states};
    std::vector<Reals> copies;
    for (std::size_t i = 0; i < fields.size() && keep_state; ++i)
      copies.push_back(fields[i]->copy());
    const std::int64_t n_steps = n_taken;
    const double       supply  = this->supply;
    if (!is_staggered)
      stagger(v);

    std::vector<double> values;
    for (std::uint64_t i = overshoot(n_steps); i > 0; --i)
      {
        advance();
        read_traces(values);
        for (std::size_t r = 0; r < traces.size(); ++r)
          traces[r].push_back(values[r]);
      }
    for (std::size_t i = 0; i < copies.size(); ++i)
      *fields[i] = std::move(copies[i]);
    n_taken      = n_steps;
    this->supply = supply;

    parallel_for(traces.size(), 1, [&](const std::size_t r) {
      AssertDimension(traces[r].size(), n_steps + 1 + overshoot(n_steps));
      traces[r] = unwarp(traces[r], n_steps, (this->time - this->start_time) / dt);
    });
  }


  template <int dim>
  std::size_t
  Leapfrog<dim>::untouched_bytes() const
  {
    return is_staggered && n_taken == 0 ? (p.size() + v.size()) * p.entry_bytes() : 0;
  }


  template class Leapfrog<2>;
  template class Leapfrog<3>;
} // namespace DoD::internal

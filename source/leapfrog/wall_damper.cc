#include "leapfrog/wall_damper.h"

#include "base/errors.h"
#include "base/parallel.h"
#include "leapfrog/norms.h"

namespace DoD::internal
{
  namespace
  {
    /** The greatest relative error in an impedance. Smooth waves have less. */
    constexpr double impedance_tolerance = 4e-3;

    constexpr unsigned int max_wall_iterations = 300;

    /** Of a branch L i' + R i + u = P with C u' = i, for a = sqrt(L) i and b = sqrt(C) u. */
    BranchStep
    trapezoidal_step(const Admittance::Branch &branch, const double tau, const double speed)
    {
      const double omega = 2 * numbers::PI * branch.frequency / speed,
                   flow  = std::sqrt(branch.peak * omega / branch.quality);
      const double keep  = 1 / (1 + tau * omega / branch.quality + tau * omega * tau * omega);
      return {keep, keep * tau * omega, keep * tau * flow, flow, 2 * tau * omega};
    }

    /** (T T^T)^-1 @p right, for a @p trace T. */
    Matrix
    gram_solve(const Matrix &trace, const Matrix &right)
    {
      const Matrix inverse = triangular_solve(triangular_factor(trace.transpose()),
                                              Matrix::Identity(trace.rows(), trace.rows()));
      return inverse * (inverse.transpose() * right);
    }
  } // namespace


  Matrix
  trace_from_moments(const Matrix &trace, const Matrix &moments)
  {
    return gram_solve(trace, trace * moments);
  }


  template <int dim>
  WallDamper::WallDamper(const Mesh<dim>               &mesh,
                         const Gradient                &gradient,
                         const std::vector<Admittance> &admittances,
                         const double                   dt,
                         const double                   speed)
    : groups{{{gradient.lone_walls, {}, {}, {}}, {gradient.coupled_walls, {}, {}, {}}}}
    , gradient(gradient)
    , tau(speed * dt / 2)
  {
    // A circuit can let far more through at its resonance than within one step.
    double gain = 1;
    for (const Admittance &admittance : admittances)
      {
        Law &law = laws.emplace_back(Law{admittance.conductance + 1e-15, {}});
        for (const Admittance::Branch &branch : admittance.branches)
          {
            law.branches.push_back(trapezoidal_step(branch, tau, speed));
            law.admittance += law.branches.back().flow * law.branches.back().drive;
          }
        for (const Admittance::Branch &branch : admittance.branches)
          gain = std::max(gain, std::abs(admittance(branch.frequency)) / law.admittance);
      }

    const std::size_t n_lanes = gradient.packets.n_lanes;
    const bool        single  = gradient.store.single;
    for (Group &group : groups)
      {
        std::size_t n_rows = 0;
        for (const WallTerms::Run &run : group.terms.runs)
          group.first_states.push_back(
            std::exchange(n_rows, n_rows + 2 * laws[run.law].branches.size() * run.n_rows));
        group.values = Reals(group.terms.squares.size(), single);
        group.states = Reals(n_rows * n_lanes, single);
      }
    const WallTerms &coupled = gradient.coupled_walls;
    if (coupled.is_empty)
      return;
    for (Reals *array : {&roots, &residual, &direction, &product})
      *array = groups[1].values.copy();
    for (const auto &[law, first_row, n_rows] : coupled.runs)
      for (std::size_t i = first_row * n_lanes; i < (first_row + n_rows) * n_lanes; ++i)
        roots.set(i, std::sqrt(laws[law].admittance));

    // Rounded up, so that the result does not follow the round-off in the norm.
    const double norm = coupled_wall_norm(mesh, gradient, roots);
    radius = std::exp2(std::ceil(4 * std::log2(1.02 * tau * norm * norm / 2 + 1e-20)) / 4);

    // k iterations leave the share 1 / T_k(1 + 1 / radius) of the residual. In the impedance, that
    // error is up to 2 gain (1 + 2 radius) times as large.
    const double count = std::ceil(std::acosh(2 * gain * (1 + 2 * radius) / impedance_tolerance) /
                                   std::acosh(1 + 1 / radius));
    if (!(count <= max_wall_iterations))
      refuse("A wall's impedance is so low that leapfrog would need ",
             count,
             " iterations for it in each step. Make it a pressure-release wall.");
    n_iterations = static_cast<unsigned int>(count);
  }


  void
  WallDamper::run(const BranchTask::Kind kind, Group &group) const
  {
    const std::size_t n_lanes = gradient.packets.n_lanes;
    for (std::size_t i = 0; i < group.terms.runs.size(); ++i)
      {
        const WallTerms::Run &run = group.terms.runs[i];
        const Law            &law = laws[run.law];
        parallel_ranges(run.n_rows,
                        4096 / (1 + law.branches.size()),
                        [&](const std::size_t begin, const std::size_t end) {
                          const std::size_t first = (run.first_row + begin) * n_lanes;
                          run_branches({kind,
                                        gradient.store.single,
                                        end - begin,
                                        group.values.data(first),
                                        group.terms.squares.data(first),
                                        tau,
                                        law.admittance,
                                        law.branches.data(),
                                        law.branches.size(),
                                        group.states.data((group.first_states[i] +
                                                           2 * law.branches.size() * begin) *
                                                          n_lanes)});
                        });
      }
  }


  void
  WallDamper::begin(const Reals &p, Circuit::Work &work)
  {
    for (Group &group : groups)
      {
        group.values.clear(0, group.values.size());
        group.terms.apply(false, p, group.values, 1, work);
      }
  }


  void
  WallDamper::solve_coupled(Reals &scratch, Circuit::Work &work)
  {
    // Algorithm 12.1 in Saad, Iterative Methods for Sparse Linear Systems (2003).
    const WallTerms  &walls    = gradient.coupled_walls;
    Reals            &solution = groups[1].values;
    const double      center   = 1 + radius;
    const std::size_t size     = gradient.packets.packet_size();
    std::swap(residual, solution);
    direction.sadd(0, 1 / center, residual);

    // Scaled by this share, the solution is too small for every eigenvector.
    const double share = 1 / (1 + 1 / std::cosh(n_iterations * std::acosh(1 + 1 / radius)));
    solution.sadd(0, share, direction);
    double rho = radius / center;
    for (unsigned int i = 1; i < n_iterations; ++i)
      {
        for (const unsigned int packet : walls.circuit.used_packets)
          scratch.clear(packet * size, size);
        product.combine(0, product.size(), roots, 0, 1, direction, 0, direction);
        walls.apply(true, scratch, product, 1, work);
        product.clear(0, product.size());
        walls.apply(false, scratch, product, 1, work);
        product.scale(roots);
        residual.sadd(1, -tau, product);
        residual.sadd(1, -1, direction);

        const double previous = std::exchange(rho, 1 / (2 * center / radius - rho));
        direction.sadd(rho * previous, 2 * rho / radius, residual);
        solution.sadd(1, share, direction);
      }
  }


  void
  WallDamper::finish(Reals &q, Reals &scratch, Circuit::Work &work)
  {
    auto &[lone, coupled] = groups;
    lone.terms.apply(false, q, lone.values, 1, work);
    run(BranchTask::solve, lone);
    lone.terms.apply(true, q, lone.values, -2 * tau, work);
    if (coupled.terms.is_empty)
      return;

    coupled.terms.apply(false, q, coupled.values, 1, work);
    run(BranchTask::prepare, coupled);
    solve_coupled(scratch, work);
    run(BranchTask::advance, coupled);
    coupled.terms.apply(true, q, coupled.values, -2 * tau, work);
  }


  std::vector<WallDamper::Part>
  WallDamper::parts_of(const unsigned int cell) const
  {
    std::vector<Part> result;
    for (unsigned int g = 0; g < groups.size(); ++g)
      {
        const auto &all = groups[g].terms.elements;
        for (auto one = std::partition_point(all.begin(),
                                             all.end(),
                                             [&](const auto &other) { return other.cell < cell; });
             one != all.end() && one->cell == cell;
             ++one)
          result.emplace_back(&*one, g);
      }
    return result;
  }


  unsigned int
  WallDamper::n_states(const unsigned int cell) const
  {
    unsigned int count = 0;
    for (const auto &[element, group] : parts_of(cell))
      count += 2 * laws[element->kind.first].branches.size();
    return count;
  }


  std::pair<std::vector<std::size_t>, WallDamper::Part>
  WallDamper::locate(const unsigned int cell, unsigned int state) const
  {
    for (const Part &part : parts_of(cell))
      {
        const WallTerms::Element &element = *part.first;
        const std::size_t         count   = 2 * laws[element.kind.first].branches.size();
        if (state >= count)
          {
            state -= count;
            continue;
          }
        const Group             &group = groups[part.second];
        const auto              &runs  = group.terms.runs;
        const auto               run = std::find_if(runs.begin(), runs.end(), [&](const auto &one) {
          return one.law == element.kind.first;
        });
        std::vector<std::size_t> entries(element.trace->rows());
        for (std::size_t i = 0; i < entries.size(); ++i)
          entries[i] = (group.first_states[run - runs.begin()] +
                        (element.first_row + i - run->first_row) * count + state) *
                         gradient.packets.n_lanes +
                       element.lane;
        return {entries, part};
      }
    return {};
  }


  Column
  WallDamper::load(const unsigned int cell, const unsigned int state) const
  {
    const auto [entries, part] = locate(cell, state);
    if (entries.empty())
      return Column::Zero(gradient.packets.n_modes);
    Column values(entries.size());
    for (std::size_t i = 0; i < entries.size(); ++i)
      values[i] = groups[part.second].states[entries[i]];
    return part.first->trace->transpose() * gram_solve(*part.first->trace, values);
  }


  void
  WallDamper::store(const unsigned int cell, const unsigned int state, const Column &polynomial)
  {
    const auto [entries, part] = locate(cell, state);
    for (std::size_t i = 0; i < entries.size(); ++i)
      groups[part.second].states.set(entries[i], part.first->trace->row(i).dot(polynomial));
  }


  template WallDamper::WallDamper(const Mesh<2> &,
                                  const Gradient &,
                                  const std::vector<Admittance> &,
                                  double,
                                  double);
  template WallDamper::WallDamper(const Mesh<3> &,
                                  const Gradient &,
                                  const std::vector<Admittance> &,
                                  double,
                                  double);
} // namespace DoD::internal

#include "leapfrog/wall_damper.h"

#include "base/errors.h"

namespace DoD::internal
{
  namespace
  {
    /** The greatest relative error in an admittance. */
    constexpr double admittance_tolerance = 1e-3;

    constexpr unsigned int max_wall_iterations = 300;
  } // namespace


  WallDamper::WallDamper(const Gradient &gradient, const double dt, const double coupled_norm)
    : gradient(gradient)
    , tau(dt / 2)
    , lone_values(gradient.lone_walls.squares.size(), gradient.store.single)
    , lone_inverse(lone_values.copy())
    , residual(gradient.coupled_walls.squares.size(), gradient.store.single)
    , direction(residual.copy())
    , solution(residual.copy())
  {
    for (std::size_t i = 0; i < lone_inverse.size(); ++i)
      lone_inverse.set(i, 1 / (1 + tau * gradient.lone_walls.squares[i]));
    if (coupled_norm == 0)
      return;

    // Rounded up, so that the result does not follow the round-off in the norm.
    radius = std::exp2(std::ceil(4 * std::log2(1.02 * tau * coupled_norm * coupled_norm / 2)) / 4);

    // k iterations leave the share 1 / T_k(1 + 1 / radius) of the residual. In the admittance, that
    // error is up to 1 + 2 radius times as large.
    const double count =
      std::ceil(std::acosh((1 + 2 * radius) / admittance_tolerance) / std::acosh(1 + 1 / radius));
    if (!(count <= max_wall_iterations))
      refuse("A wall's impedance is so low that leapfrog would need ",
             count,
             " iterations for it in each step. Make it a pressure-release wall.");
    n_iterations = static_cast<unsigned int>(count);
  }


  void
  WallDamper::begin(const Reals &p, Circuit::Work &work)
  {
    lone_values.clear(0, lone_values.size());
    residual.clear(0, residual.size());
    gradient.lone_walls.apply(false, p, lone_values, 1, work);
    gradient.coupled_walls.apply(false, p, residual, 1, work);
  }


  void
  WallDamper::finish(Reals &q, Reals &scratch, Circuit::Work &work)
  {
    gradient.lone_walls.apply(false, q, lone_values, 1, work);
    lone_values.scale(lone_inverse);
    gradient.lone_walls.apply(true, q, lone_values, -tau, work);

    const WallTerms &walls = gradient.coupled_walls;
    if (walls.is_empty)
      return;
    walls.apply(false, q, residual, 1, work);

    // Algorithm 12.1 in Saad, Iterative Methods for Sparse Linear Systems (2003).
    const double      center = 1 + radius;
    const std::size_t size   = gradient.packets.packet_size();
    direction.sadd(0, 1 / center, residual);
    solution.sadd(0, 1, direction);
    double rho = radius / center;
    for (unsigned int i = 1; i < n_iterations; ++i)
      {
        for (const unsigned int packet : walls.circuit.used_packets)
          scratch.clear(packet * size, size);
        walls.apply(true, scratch, direction, 1, work);
        walls.apply(false, scratch, residual, -tau, work);
        residual.sadd(1, -1, direction);

        const double previous = std::exchange(rho, 1 / (2 * center / radius - rho));
        direction.sadd(rho * previous, 2 * rho / radius, residual);
        solution.sadd(1, 1, direction);
      }
    walls.apply(true, q, solution, -tau, work);
  }
} // namespace DoD::internal

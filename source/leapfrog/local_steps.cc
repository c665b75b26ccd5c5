#include "leapfrog/local_steps.h"

namespace DoD::internal
{
  namespace
  {
    /** delta = 1 + this / m^2. It keeps z chi(z) between 0 and 3.6, clear of leapfrog's limit of 4. */
    constexpr double chebyshev_damping = 0.25;

    /** The increment is some m^2 times its corrected value, and so loses that many digits. */
    constexpr unsigned int max_single_count = 48, max_double_count = 2048;

    /** Up to this dt |D|, no local steps are needed. */
    constexpr double max_plain_step = 1.965;

    struct Chebyshev
    {
      explicit Chebyshev(const unsigned int m)
        : delta(1 + chebyshev_damping / (m * m))
        , angle(std::acosh(delta))
        , omega(2 * slope(m) / value(m))
      {}

      /** T_k(delta). */
      double
      value(const unsigned int k) const
      {
        return std::cosh(k * angle);
      }

      /** T_k'(delta). */
      double
      slope(const unsigned int k) const
      {
        return k * std::sinh(k * angle) / std::sinh(angle);
      }

      /** The greatest dt |D|, with room for the error of that norm. */
      double
      reach() const
      {
        return 0.99 * std::sqrt(omega * (1 + delta));
      }

      const double delta, angle, omega;
    };

    unsigned int
    max_count(const Gradient &gradient)
    {
      return gradient.store.single ? max_single_count : max_double_count;
    }

    unsigned int
    count_for(const Gradient &gradient, const double dt)
    {
      const double need = dt * gradient.fast.norm;
      if (gradient.fast.count == 0 || need <= max_plain_step)
        return 1;
      unsigned int m = 2;
      while (m < max_count(gradient) && Chebyshev(m).reach() < need)
        ++m;
      return m;
    }
  } // namespace


  double
  LocalSteps::max_step(const Gradient &gradient)
  {
    return Chebyshev(max_count(gradient)).reach() / gradient.fast.norm;
  }


  LocalSteps::LocalSteps(const Gradient &gradient, const double dt)
    : count(count_for(gradient, dt))
    , gradient(gradient)
    , dt(dt)
  {
    if (count == 1)
      return;
    inner = gradient.subset(FastCells::in_gradient);
    outer = gradient.subset(FastCells::in_product);
    for (Reals *field : {&mask, &q, &y, &before})
      *field = gradient.make_pressure(false);
    velocity = gradient.make_velocity(false);
    works    = {{gradient.make_work(0), gradient.make_work(0)}};
    for (unsigned int c = 0; c < gradient.fast.roles.size(); ++c)
      for (unsigned int i = 0;
           i < gradient.packets.n_modes && gradient.fast.roles[c] == FastCells::is_fast;
           ++i)
        mask.set(gradient.packets.entry(c, i), 1);
  }


  void
  LocalSteps::combine(Reals       &x,
                      const double a,
                      const double b,
                      const Reals &first,
                      const double c,
                      const Reals &second) const
  {
    for (const auto &[begin, size] : inner.ranges)
      x.combine(begin, size, mask, a, b, first, c, second);
  }


  void
  LocalSteps::multiply(const Reals            &from,
                       const double            factor,
                       Reals                  &to,
                       const Gradient::Subset &reach)
  {
    for (const auto &[begin, size] : inner.ranges)
      for (unsigned int d = 0; d <= gradient.dim; ++d)
        if (const std::size_t first = gradient.first_of(d) + begin; first < velocity.size())
          velocity.clear(first, std::min(size, velocity.size() - first));
    gradient.add_gradient(from, dt, velocity, works[0], &inner);
    gradient.add_transpose(velocity, factor * dt, to, works[1], &reach);
  }


  void
  LocalSteps::solve()
  {
    // Write T_k(delta) - T_k(delta - z / omega) = z (T_k'(delta) / omega + z r_k). Then r_0 = r_1 = 0,
    //   r_(k+1) = 2 delta r_k - r_(k-1) - 2 / omega (T_k'(delta) / omega + z r_k),
    // and psi = 2 r_m / T_m(delta). That factor is put in from the start.
    const Chebyshev T(count);
    const double    factor = -4 / (T.omega * T.omega * T.value(count));
    combine(before, 0, 0, q, 0, q);
    combine(y, 0, factor, q, 0, q);
    for (unsigned int k = 2; k < count; ++k)
      {
        multiply(y, 2 / T.omega, before, inner);
        combine(before, -1, 2 * T.delta, y, factor * T.slope(k), q);
        std::swap(before, y);
      }
  }


  void
  LocalSteps::begin(const Reals &p)
  {
    combine(q, 0, 1, p, 0, p);
  }


  void
  LocalSteps::finish(Reals &p)
  {
    if (count == 1)
      return;
    combine(q, -1, 1, p, 0, p);
    solve();
    multiply(y, 1, p, outer);
  }


  std::pair<double, double>
  LocalSteps::energy_terms(const Reals &p, const Reals &v)
  {
    if (count == 1)
      return {};
    combine(q, 0, 0, p, 0, p);
    gradient.add_transpose(v, dt, q, works[1], &inner);
    combine(q, 1, 0, p, 0, p);
    solve();

    // p . Z y = (F Z p) . y would need more of D, so take Z y.
    for (const auto &[begin, size] : outer.ranges)
      before.clear(begin, size);
    multiply(y, 1, before, outer);
    LaneSums squares = {}, pairs = {};
    for (const auto &[begin, size] : outer.ranges)
      {
        q.add_products(begin, y, begin, size, squares);
        p.add_products(begin, before, begin, size, pairs);
        before.clear(begin, size);
      }
    return {std::accumulate(squares.begin(), squares.end(), 0.),
            std::accumulate(pairs.begin(), pairs.end(), 0.)};
  }
} // namespace DoD::internal

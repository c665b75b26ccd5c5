#include "leapfrog/norms.h"

#include "base/parallel.h"
#include "base/scramble.h"
#include "leapfrog/local_steps.h"

namespace DoD::internal
{
  namespace
  {
    /**
     * A mode that is 2% faster than all others gains a factor of e^0.8 in each iteration, so these
     * find it among 1e12.
     */
    constexpr int n_iterations = 40;

    double
    length_of(const Reals &x, const MPI_Comm communicator)
    {
      return std::sqrt(Utilities::MPI::sum(x.dot(x), communicator));
    }

    /**
     * |A|, by the bidiagonalisation of Golub and Kahan, which needs no further vectors.
     * add(false, a) must add a A x to y, and add(true, a) must add a A^T y to x.
     */
    double
    operator_norm(Reals                                   &x,
                  Reals                                   &y,
                  const MPI_Comm                           communicator,
                  const std::function<void(bool, double)> &add)
    {
      // The entries go on the first diagonal of a symmetric matrix. The vectors are not normalised:
      // each has the length of its latest entry.
      constexpr int         n       = 2 * n_iterations;
      Matrix                entries = Matrix::Zero(n + 1, n + 1);
      std::array<double, 2> lengths = {{length_of(x, communicator), 1}};
      for (int i = 0; i < n; ++i)
        {
          Reals  &next = i % 2 == 0 ? y : x;
          double &own = lengths[1 - i % 2], other = lengths[i % 2];
          next.sadd(-other / own, 0, next);
          add(i % 2 == 1, 1 / other);
          entries(i + 1, i) = entries(i, i + 1) = own = length_of(next, communicator);
          if (!(own > 1e-5 * entries(1, 0)))
            break;
        }
      return entries.allFinite() ? symmetric_norm(entries) : HUGE_VAL;
    }
  } // namespace


  template <int dim>
  Reals
  noise(const Mesh<dim> &mesh, const Gradient &gradient)
  {
    Reals p = gradient.make_pressure();
    parallel_for(mesh.n_owned, 1024, [&](const std::size_t c) {
      const std::uint64_t key = (mesh.cells[c].position * 65536 + mesh.cells[c].piece) * 64;
      for (unsigned int i = 0; i < mesh.n_modes; ++i)
        p.set(gradient.packets.entry(c, i), scramble(key + i));
    });
    return p;
  }


  template <int dim>
  double
  stepped_norm(const Mesh<dim> &mesh, const Gradient &gradient, const double dt)
  {
    // Lanczos's iteration for the symmetric chi(Z F) Z.
    LocalSteps     local(gradient, dt);
    Gradient::Work work = gradient.make_work(0);
    Reals          x = noise(mesh, gradient), previous = gradient.make_pressure(),
          v        = gradient.make_velocity();
    Matrix entries = Matrix::Zero(n_iterations + 1, n_iterations + 1);
    x.sadd(1 / length_of(x, mesh.communicator), 0, x);
    for (int i = 0; i < n_iterations; ++i)
      {
        v.clear(0, v.size());
        gradient.add_gradient(x, dt, v, work);
        previous.sadd(i == 0 ? 0 : -entries(i, i - 1), 0, x);
        local.begin(previous);
        gradient.add_transpose(v, dt, previous, work);
        local.finish(previous);

        entries(i, i) = Utilities::MPI::sum(previous.dot(x), mesh.communicator);
        previous.sadd(1, -entries(i, i), x);
        const double length = entries(i + 1, i) = entries(i, i + 1) =
          length_of(previous, mesh.communicator);
        if (!(length > 1e-5))
          break;
        previous.sadd(1 / length, 0, x);
        std::swap(x, previous);
      }
    return entries.allFinite() ?
             std::sqrt(symmetric_norm(entries.topLeftCorner(n_iterations, n_iterations))) :
             HUGE_VAL;
  }


  template <int dim>
  double
  gradient_norm(const Mesh<dim> &mesh, const Gradient &gradient)
  {
    Reals          p = noise(mesh, gradient), v = gradient.make_velocity();
    Gradient::Work work = gradient.make_work(0);
    return operator_norm(p, v, mesh.communicator, [&](const bool transposed, const double factor) {
      if (transposed)
        gradient.add_transpose(v, factor, p, work);
      else
        gradient.add_gradient(p, factor, v, work);
    });
  }


  template <int dim>
  Point<dim>
  fastest_place(const Mesh<dim> &mesh, const Gradient &gradient)
  {
    Reals          p = noise(mesh, gradient), v = gradient.make_velocity();
    Gradient::Work work = gradient.make_work(0);
    for (int i = 0; i < n_iterations; ++i)
      {
        v.clear(0, v.size());
        gradient.add_gradient(p, 1 / length_of(p, mesh.communicator), v, work);
        p.clear(0, p.size());
        gradient.add_transpose(v, 1 / length_of(v, mesh.communicator), p, work);
      }

    std::pair<double, unsigned int> most = {0., 0};
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      {
        double square = 0;
        for (unsigned int i = 0; i < mesh.n_modes; ++i)
          square += Utilities::fixed_power<2>(p[gradient.packets.entry(c, i)]);
        most = std::max(most, {square, c});
      }
    const unsigned int rank = Utilities::MPI::min_max_avg(most.first, mesh.communicator).max_index;
    return Utilities::MPI::broadcast(mesh.communicator,
                                     mesh.n_owned > 0 ? mesh.centroid(most.second) : Point<dim>(),
                                     rank);
  }


  template <int dim>
  double
  coupled_wall_norm(const Mesh<dim> &mesh, const Gradient &gradient, const Reals &scales)
  {
    const WallTerms &walls = gradient.coupled_walls;
    Reals            p     = noise(mesh, gradient), y(walls.squares.size(), gradient.store.single),
          scaled           = y.copy();
    Gradient::Work work    = gradient.make_work(0);
    return operator_norm(p, y, mesh.communicator, [&](const bool transposed, const double factor) {
      scaled.combine(0, y.size(), scales, 0, transposed ? 1 : 0, y, 0, y);
      walls.apply(transposed, p, scaled, factor, work.circuits);
      if (!transposed)
        {
          scaled.scale(scales);
          y.sadd(1, 1, scaled);
        }
    });
  }


#define DOD_INSTANTIATE(dim)                                                     \
  template Reals      noise(const Mesh<dim> &, const Gradient &);                \
  template double     stepped_norm(const Mesh<dim> &, const Gradient &, double); \
  template double     gradient_norm(const Mesh<dim> &, const Gradient &);        \
  template Point<dim> fastest_place(const Mesh<dim> &, const Gradient &);        \
  template double     coupled_wall_norm(const Mesh<dim> &, const Gradient &, const Reals &);
  DOD_INSTANTIATE(2)
  DOD_INSTANTIATE(3)
#undef DOD_INSTANTIATE
} // namespace DoD::internal

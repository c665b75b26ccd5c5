#include "leapfrog/local_steps.h"
#include "leapfrog/norms.h"
#include "time/dispersion.h"

namespace DoD::internal
{
  namespace
  {
    /** Below this share of the uncut limit, a step is worth local ones. */
    constexpr double least_plain_share = 0.905;

    /** The search for fast cells ends after so many iterations without a new one, or in all. */
    constexpr unsigned int quiet_iterations = 20, max_iterations = 80;

    /** A cell is fast once its mean square has grown from the noise's 1/12 to this. */
    constexpr double fast_square = 4;

    double
    square_on(const Reals       &field,
              const std::size_t  first,
              const Packets     &packets,
              const unsigned int cell)
    {
      double sum = 0;
      for (unsigned int i = 0; i < packets.n_modes; ++i)
        sum += Utilities::fixed_power<2>(field[first + packets.entry(cell, i)]);
      return sum / packets.n_modes;
    }

    /** Set @p p to zero on the cells whose mark is not. */
    void
    clear_marked(Reals &p, const Packets &packets, const std::vector<double> &marks)
    {
      for (unsigned int c = 0; c < packets.slots.size(); ++c)
        for (unsigned int i = 0; i < packets.n_modes && marks[c] != 0; ++i)
          p.set(packets.entry(c, i), 0);
    }

    /**
     * Mark cells until no mode of the others is faster than @p norm. Leapfrog steps at that limit
     * keep noise bounded but for such modes, so a cell is marked, and held at zero, once it stands out.
     */
    template <int dim>
    void
    mark_fast_cells(const Mesh<dim>     &mesh,
                    const Gradient      &gradient,
                    const double         norm,
                    std::vector<double> &marks)
    {
      const Packets &packets = gradient.packets;
      Gradient::Work work    = gradient.make_work(0);
      Reals          p = noise(mesh, gradient), v = gradient.make_velocity();
      clear_marked(p, packets, marks);

      // p^(k+1) = (4 K / norm^2 - 2) p^k - p^(k-1) gives the Chebyshev polynomials of the noise.
      Reals previous = gradient.make_pressure();
      for (unsigned int k = 0, quiet = 0; k < max_iterations && quiet < quiet_iterations; ++k)
        {
          const double share = k == 0 ? 0.5 : 1;
          v.clear(0, v.size());
          gradient.add_gradient(p, 2 / norm, v, work);
          previous.sadd(-1, -2 * share, p);
          gradient.add_transpose(v, 2 * share / norm, previous, work);
          std::swap(p, previous);

          bool has_new = false;
          for (unsigned int c = 0; c < mesh.n_owned; ++c)
            if (marks[c] == 0 && !(square_on(p, 0, packets, c) < fast_square))
              marks[c] = has_new = true;
          clear_marked(p, packets, marks);
          clear_marked(previous, packets, marks);
          quiet = Utilities::MPI::logical_or(has_new, mesh.communicator) ? 0 : quiet + 1;
        }
    }

    /** Find the FastCells::roles from what noise on the fast cells reaches. */
    template <int dim>
    std::vector<FastCells::Role>
    roles_around(const Mesh<dim>           &mesh,
                 const Gradient            &gradient,
                 const std::vector<double> &is_fast)
    {
      const Packets      &packets = gradient.packets;
      std::vector<double> is_slow(mesh.n_owned);
      std::transform(is_fast.begin(),
                     is_fast.begin() + mesh.n_owned,
                     is_slow.begin(),
                     std::logical_not<>());
      Gradient::Work work = gradient.make_work(0);
      Reals          p = noise(mesh, gradient), v = gradient.make_velocity();
      clear_marked(p, packets, is_slow);
      gradient.add_gradient(p, mesh.grid.min_spacing(), v, work);
      gradient.add_transpose(v, mesh.grid.min_spacing(), p, work);

      std::vector<FastCells::Role> roles(mesh.n_owned);
      for (unsigned int c = 0; c < mesh.n_owned; ++c)
        {
          double square = 0;
          for (unsigned int d = 0; d < (mesh.cells[c].cut ? dim + 1 : dim); ++d)
            square += square_on(v, gradient.first_of(d), packets, c);
          roles[c] = is_fast[c] != 0                  ? FastCells::is_fast :
                     square != 0                      ? FastCells::in_gradient :
                     square_on(p, 0, packets, c) != 0 ? FastCells::in_product :
                                                        FastCells::none;
        }
      return roles;
    }
  } // namespace


  template <int dim>
  std::shared_ptr<const Gradient>
  make_gradient(const Scheme<dim> &scheme, const bool single)
  {
    const Mesh<dim> &mesh     = scheme.mesh;
    const double    *spacing  = &mesh.grid.spacing[0];
    auto             gradient = std::make_shared<Gradient>(scheme, single, FastCells());
    FastCells       &fast     = gradient->fast;
    fast.uncut_norm = uncut_gradient_norm(mesh.degree, leapfrog_bias, {spacing, spacing + dim});
    fast.norm = fast.uncut_norm * rounded_ratio(gradient_norm(mesh, *gradient), fast.uncut_norm);
    if (leapfrog_safety * fast.uncut_norm >= least_plain_share * fast.norm ||
        !std::isfinite(fast.norm) || scheme.kind == Stabilization::none)
      return gradient;

    // The local steps need a ring of cells around the fast modes.
    std::vector<double> marks(mesh.cells.size());
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      marks[c] = mesh.level(c) > 0;
    std::vector<double> stiff = marks;
    mesh.dilate(marks);
    std::vector<double> all = marks;
    mark_fast_cells(mesh, *gradient, 1.02 * fast.uncut_norm, all);
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      stiff[c] += all[c] - marks[c];
    mesh.dilate(stiff);
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      stiff[c] = mesh.in_layer(c) ? 0 : stiff[c];

    // A new Gradient has these cells in packets of their own.
    FastCells found = fast;
    found.roles     = roles_around(mesh, *gradient, stiff);
    found.count     = Utilities::MPI::sum<std::uint64_t>(
      std::count(found.roles.begin(), found.roles.end(), FastCells::is_fast), mesh.communicator);
    if (found.count == 0)
      return gradient;
    gradient.reset();
    return std::make_shared<const Gradient>(scheme, single, std::move(found));
  }


  template <int dim>
  double
  stable_share(const Mesh<dim> &mesh, const Gradient &gradient)
  {
    // The local steps change with the step, so each shorter one is tried anew.
    const FastCells &fast = gradient.fast;
    const double unit = leapfrog_safety * 2 / fast.uncut_norm, plain = fast.uncut_norm / fast.norm;
    double       share = fast.count == 0 ? 0 : std::min(1., LocalSteps::max_step(gradient) / unit);
    while (share > plain)
      {
        const double ratio =
          rounded_ratio(stepped_norm(mesh, gradient, share * unit), 2 * leapfrog_safety * 1.005);
        if (ratio == 1)
          return share;
        share /= 1.005 * ratio;
      }
    return plain;
  }


#define DOD_INSTANTIATE(dim)                                                         \
  template std::shared_ptr<const Gradient> make_gradient(const Scheme<dim> &, bool); \
  template double                          stable_share(const Mesh<dim> &, const Gradient &);
  DOD_INSTANTIATE(2)
  DOD_INSTANTIATE(3)
#undef DOD_INSTANTIATE
} // namespace DoD::internal

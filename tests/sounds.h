#pragma once

#include "problems.h"

/** Traces, and the checks that all methods must pass on them. */
namespace DoD::Tests
{
  using Trace = std::vector<std::pair<double, double>>;

  inline Integrator<2>::Signal
  ricker(const double f)
  {
    return [f](const double t) {
      const double a = PI * (f * t - 1.5);
      return (1 - 2 * a * a) * std::exp(-a * a);
    };
  }

  template <int dim>
  std::vector<Trace>
  record(Integrator<dim> &integrator, const std::vector<Point<dim>> &receivers, const double end)
  {
    std::vector<Trace> traces(receivers.size());
    integrator.set_receivers(receivers);
    const auto [times, values] = integrator.traces(end);
    for (std::size_t i = 0; i < values.size(); ++i)
      for (std::size_t k = 0; k < times.size(); ++k)
        traces[i].emplace_back(times[k], values[i].at(k));
    return traces;
  }

  inline double
  peak(const Trace &trace)
  {
    std::vector<double> values;
    for (const auto &[t, value] : trace)
      values.push_back(value);
    check(!values.empty(), "nothing was recorded");
    return max_norm(values);
  }

  inline Trace
  difference(Trace trace, const Trace &other)
  {
    for (std::size_t i = 0; i < trace.size(); ++i)
      trace[i].second -= other.at(i).second;
    return trace;
  }

  /** The greatest deviation from @p exact, over that function's peak. */
  inline double
  deviation(const Trace &trace, const std::function<double(double)> &exact)
  {
    Trace reference;
    for (const auto &[t, value] : trace)
      reference.emplace_back(t, exact(t));
    return peak(difference(trace, reference)) / peak(reference);
  }

  /** What a rigid cylinder or sphere of radius a scatters of exp(i k x). */
  template <int dim>
  std::complex<double>
  scattered_wave(const double k, const double a, const Point<dim> &x)
  {
    const auto hankel = [](const int n, const double z) {
      return dim == 2 ? std::complex(jn(n, z), yn(n, z)) :
                        std::complex(std::sph_bessel(n, z), std::sph_neumann(n, z));
    };
    const double         cosine = x[0] / x.norm();
    std::complex<double> sum    = 0;
    for (int n = 0; n < k * a + 12; ++n)
      {
        const double angular = dim == 2 ? (n == 0 ? 1 : 2) * std::cos(n * std::acos(cosine)) :
                                          (2 * n + 1) * std::legendre(n, cosine);
        const std::complex<double> slope = n / (k * a) * hankel(n, k * a) - hankel(n + 1, k * a);
        sum -=
          angular * std::polar(1., n * PI / 2) * slope.real() / slope * hankel(n, k * x.norm());
      }
    return sum;
  }

  template <int dim>
  void
  check_scattering(const BackgroundGrid<dim>     &grid,
                   const std::vector<Point<dim>> &receivers,
                   const Method                   method = Method::automatic)
  {
    const double        f = 0.4, radius = 0.5;
    const Point<dim>    along = Point<dim>::unit_vector(0);
    const Operator<dim> op(
      CutMesh<dim>(grid, Shapes::complement(Shapes::ball<dim>({}, radius)), 3));
    Integrator<dim> integrator(op, choose_time_step(op, method));
    integrator.add_plane_wave(along, -radius * along, ricker(f));

    const auto traces = record(integrator, receivers, 7.5);
    for (std::size_t i = 0; i < receivers.size(); ++i)
      {
        // The Ricker wavelet's spectrum is 2 s^2 exp(-s^2) / (sqrt(pi) f), s = k / (2 pi f).
        std::map<double, std::complex<double>> waves;
        for (unsigned int j = 0; j < 100; ++j)
          {
            const double s = 0.04 * (j + 0.5), k = 2 * PI * f * s;
            waves[k] = 0.04 * 4 * s * s * std::exp(-s * s) / std::sqrt(PI) *
                       scattered_wave(k, radius, receivers[i]);
          }
        const auto series = [&](const double t) {
          double p = 0;
          for (const auto &[k, amplitude] : waves)
            p += (amplitude * std::polar(1., -k * (t - 1.5 / f - radius))).real();
          return p;
        };
        print_below(deviation(traces[i], series),
                    5e-3,
                    "the scattered field's deviation from the series",
                    1e-1);
      }
  }

  inline void
  check_layer_reflection(const TimeStep &step)
  {
    // The side x = 1 is a layer, a rigid wall, or far away. The wall shows what
    // a full reflection would be. Rays meet the side at 0, 27 and 45 degrees.
    const auto traces = [&](const unsigned int n_cells, const unsigned int layer) {
      const Operator<2> op(CutMesh<2>(
        {{0., 0.}, {0.1 * n_cells, 4.}, {{n_cells, 40}}, {}, {{0, layer, 0, 0}}}, Shape<2>(), 2));
      Integrator<2>     integrator(op, step);
      integrator.add_point_source({0.23, 0.}, ricker(0.7));
      return record<2>(integrator, {{0.27, 0.}, {0.27, 0.75}, {0.27, 1.5}}, 6.5);
    };
    const auto open = traces(40, 0), closed = traces(10, 0), layer = traces(10, 10);
    for (std::size_t i = 0; i < open.size(); ++i)
      print_below(peak(difference(layer[i], open[i])) / peak(difference(closed[i], open[i])),
                  1e-4,
                  "the reflection");
  }

  template <int dim>
  void
  check_reciprocity(const Operator<dim> &op,
                    const Point<dim>    &a,
                    const Point<dim>    &b,
                    const Method         method)
  {
    const TimeStep step  = choose_time_step(op, method);
    const auto     trace = [&](const Point<dim> &source, const Point<dim> &receiver) {
      Integrator<dim> integrator(op, step);
      integrator.add_point_source(source, ricker(1));
      return record<dim>(integrator, {receiver}, 3.5)[0];
    };
    const Trace forth = trace(a, b);
    print_above(peak(forth), 0.01, "the peak", 1e-1);
    check_round_off(peak(difference(forth, trace(b, a))) / peak(forth),
                    1e-10,
                    "the change on swapping");
  }

  inline void
  check_reciprocity(const Method method)
  {
    Settings settings;
    settings.walls       = WallCondition::impedance(5);
    const Operator<2> op = slivers(12, 1e-7).make_operator(2, settings);
    print_close(op.mesh().statistics().min_volume_fraction, 1e-14, 1e-3, "the least fraction");
    check_reciprocity<2>(op, {3e-9, 6e-9}, {0.71, 0.33}, method);
    check_reciprocity<2>(op, {0., 0.}, {0.5, 0.5}, method);

    check_reciprocity<2>(
      Operator<2>(CutMesh<2>({{0., 0.}, {1., 1.}, {{10, 10}}, {}, {{4, 4, 4, 4}}},
                             parse_shape<2>("complement(polygon(0.3,0.3, 0.7,0.52, 0.3,0.6))"),
                             2)),
      {0.3, 0.44},
      {0.93, 0.12},
      method);
    check_reciprocity<3>(unit_ball(5).make_operator(1), {0.6, 0., 0.8}, {0.1, -0.2, 0.3}, method);
  }
} // namespace DoD::Tests

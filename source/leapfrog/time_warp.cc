#include "leapfrog/time_warp.h"

#include <deal.II/base/exceptions.h>
#include <deal.II/base/numbers.h>

#include <unsupported/Eigen/FFT>

#include <algorithm>

namespace DoD::internal
{
  namespace
  {
    using Complex = std::complex<double>;
    using dealii::numbers::PI;

    /** Bounds on the slope of w, and on the steps by which the map reaches further than they say. */
    constexpr double       least_slope = 0.77, greatest_slope = 1.4;
    constexpr std::int64_t warp_margin = 100;

    /** The steps over which a trace is faded out at its end, and in before its start. */
    constexpr std::int64_t fade_out = 36, fade_in = 24;

    /** From 1 at x = 0 to 0 at x = 1, with a spectrum that falls off as a Gaussian. */
    double
    fade(const double x)
    {
      return std::erfc(6 * (x - 0.5)) / 2;
    }

    /** 1 up to round-off for the frequencies that a mesh resolves, and 0 at the highest. */
    double
    low_pass(const double f)
    {
      return std::erfc((f - 1.9) / 0.3) / 2;
    }

    double
    true_frequency(const double f)
    {
      return f - (f - 2 * std::sin(f / 2)) * low_pass(f);
    }

    std::int64_t
    power_of_two(const double least)
    {
      std::int64_t result = 16;
      while (static_cast<double>(result) < least)
        result *= 2;
      return result;
    }

    /** The place of sample @p n in a periodic array whose size is a power of two. */
    std::size_t
    wrapped(const std::int64_t n, const std::size_t size)
    {
      return static_cast<std::size_t>(n) & (size - 1);
    }

    /**
     * The sums X(w) = sum_m x_m exp(-i w m) over the samples from `first` to `end`, at any
     * frequencies, and their transpose. It is the non-uniform FFT with a Gaussian (Greengard and
     * Lee 2004), right to about 1e-11.
     */
    class UnevenTransform
    {
    public:
      UnevenTransform(const std::int64_t first, const std::int64_t end)
        : first(first)
        , end(end)
        , center((first + end) / 2)
        , grid(power_of_two(2. * static_cast<double>(end - first + 1)))
      {}

      /** Take the samples x(m). */
      void
      set_samples(const std::function<double(std::int64_t)> &x)
      {
        std::vector<Complex> samples(grid.size());
        for (std::int64_t m = first; m < end; ++m)
          samples[wrapped(m - center, grid.size())] = x(m) * correction(m);
        Eigen::FFT<double>().fwd(grid, samples);
      }

      /** X(w), after set_samples(). */
      Complex
      at(const double w)
      {
        Complex sum = 0;
        for_neighbors(w, [&](const Complex &value, const double weight) { sum += weight * value; });
        return sum * std::polar(1., -w * static_cast<double>(center));
      }

      /** Add the wave Re(amplitude exp(i w m)). */
      void
      add(const double w, Complex amplitude)
      {
        amplitude *= std::polar(1., w * static_cast<double>(center));
        for_neighbors(w, [&](Complex &value, const double weight) { value += weight * amplitude; });
      }

      /** The samples of all that add() was given. */
      std::vector<double>
      sum() const
      {
        std::vector<Complex> samples;
        Eigen::FFT<double>().inv(samples, grid);
        std::vector<double> result;
        for (std::int64_t m = first; m < end; ++m)
          result.push_back(samples[wrapped(m - center, grid.size())].real() * correction(m) *
                           static_cast<double>(grid.size()));
        return result;
      }

    private:
      /** The Gaussian is exp(-u^2 / (4 tau)), at the distance u on the grid. */
      static constexpr double tau   = 1.3;
      static constexpr int    reach = 12;

      /** One over the Gaussian's Fourier transform. */
      double
      correction(const std::int64_t m) const
      {
        const double x =
          2 * PI * static_cast<double>(m - center) / static_cast<double>(grid.size());
        return std::exp(tau * x * x) / std::sqrt(4 * PI * tau);
      }

      template <typename Visit>
      void
      for_neighbors(const double w, const Visit &visit)
      {
        const double       place = w * static_cast<double>(grid.size()) / (2 * PI);
        const std::int64_t start = static_cast<std::int64_t>(std::floor(place)) - reach + 1;
        const double       u     = static_cast<double>(start) - place;
        double weight = std::exp(-u * u / (4 * tau)), ratio = std::exp(-(2 * u + 1) / (4 * tau));
        for (int j = 0; j < 2 * reach; ++j, weight *= ratio, ratio *= std::exp(-1 / (2 * tau)))
          visit(grid[wrapped(start + j, grid.size())], weight);
      }

      const std::int64_t   first, end, center;
      std::vector<Complex> grid;
    };

    /** The @p size real samples whose spectrum at the frequency f is spectrum(f). */
    std::vector<double>
    from_spectrum(const std::int64_t size, const std::function<Complex(double)> &spectrum)
    {
      std::vector<Complex> half(size / 2 + 1);
      for (std::size_t k = 0; k < half.size(); ++k)
        half[k] = spectrum(2 * PI * static_cast<double>(k) / static_cast<double>(size));
      std::vector<double> samples(size);
      Eigen::FFT<double>  transform;
      transform.SetFlag(Eigen::FFT<double>::HalfSpectrum);
      transform.inv(samples.data(), half.data(), size);
      return samples;
    }
  } // namespace


  WarpedSignal::WarpedSignal(std::function<double(std::int64_t)> signal, const std::int64_t first)
    : signal(std::move(signal))
    , first(first)
    , lowest(std::llround(greatest_slope * static_cast<double>(first)) - warp_margin)
  {}


  const double *
  WarpedSignal::samples(const std::int64_t n, const std::size_t count)
  {
    Assert(n >= lowest, dealii::ExcInternalError());

    // Each block is as long as all before it, so the whole takes O(n log n) operations.
    while (values.size() < n - lowest + count)
      {
        const std::int64_t begin = lowest + static_cast<std::int64_t>(values.size()),
                           end   = std::max<std::int64_t>(2 * begin, 512);
        const std::int64_t needed =
          std::llround(static_cast<double>(end) / least_slope) + warp_margin;
        UnevenTransform transform(first, needed);
        transform.set_samples(signal);
        const std::vector<double> warped =
          from_spectrum(power_of_two(greatest_slope *
                                     static_cast<double>(needed - lowest + warp_margin)),
                        [&](const double f) { return transform.at(true_frequency(f)); });
        for (std::int64_t i = begin; i < end; ++i)
          values.push_back(warped[wrapped(i, warped.size())]);
      }
    return values.data() + (n - lowest);
  }


  DelayFilter::DelayFilter(const double delay)
  {
    if (delay == 0)
      return;
    const std::int64_t        size     = power_of_two(4 * (std::abs(delay) + warp_margin));
    const std::vector<double> response = from_spectrum(size, [&](const double f) {
      return std::polar(low_pass(f), -true_frequency(f) * delay);
    });

    const auto counts = [&](const std::int64_t j) {
      return std::abs(response[wrapped(j, size)]) > 1e-9;
    };
    std::int64_t earliest = -size / 2, latest = size / 2 - 1;
    while (!counts(earliest))
      ++earliest;
    while (!counts(latest))
      --latest;
    offset = -latest;
    taps.clear();
    for (std::int64_t j = latest; j >= earliest; --j)
      taps.push_back(response[wrapped(j, size)]);
  }


  std::uint64_t
  overshoot(const std::uint64_t n)
  {
    // The map's kernel is an Airy function, of the width (n / 8)^(1/3).
    return static_cast<std::uint64_t>(3 * std::cbrt(static_cast<double>(n))) + fade_out;
  }


  std::vector<double>
  unwarp(const std::vector<double> &trace, const std::uint64_t n_steps, const double end)
  {
    const auto n = static_cast<std::int64_t>(trace.size());
    Assert(trace.size() > n_steps + fade_out, dealii::ExcInternalError());
    std::vector<double> samples(
      power_of_two(static_cast<double>(n + 2 * warp_margin) / least_slope));
    for (std::int64_t i = 0; i < n; ++i)
      samples[i] = trace[i] * (i < n - fade_out ? 1 : fade(1 - double(n - i) / fade_out));

    // Initial data start with a jump. Hestenes's reflection goes on from there with two derivatives.
    for (std::int64_t i = 1; i < fade_in; ++i)
      {
        const auto at = [&](const std::int64_t k) { return trace[std::min(k * i, n - 1)]; };
        samples[wrapped(-i, samples.size())] =
          (6 * at(1) - 8 * at(2) + 3 * at(3)) * fade(double(i) / fade_in);
      }

    std::vector<Complex> spectrum;
    Eigen::FFT<double>   uniform;
    uniform.SetFlag(Eigen::FFT<double>::HalfSpectrum);
    uniform.fwd(spectrum, samples);

    UnevenTransform transform(0, static_cast<std::int64_t>(n_steps));
    double          last = 0;
    for (std::size_t k = 0; k < spectrum.size(); ++k)
      {
        const auto    size = static_cast<double>(samples.size());
        const double  w    = true_frequency(2 * PI * static_cast<double>(k) / size);
        const Complex amplitude =
          spectrum[k] * ((k == 0 || k + 1 == spectrum.size() ? 1 : 2) / size);
        transform.add(w, amplitude);
        last += (amplitude * std::polar(1., w * end)).real();
      }
    std::vector<double> result = transform.sum();
    result.push_back(last);
    return result;
  }
} // namespace DoD::internal

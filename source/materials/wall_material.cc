#include <dealii-dod/discretization/wall_material.h>

#include "base/errors.h"
#include "materials/material_data.h"

namespace DoD
{
  using namespace internal;

  namespace
  {
    /** A reverberation chamber measures up to about this much, by diffraction at a sample's edges. */
    constexpr double max_measured_absorption = 1.5;

    void
    check_frequencies(const std::vector<double> &frequencies, const std::size_t n_values)
    {
      if (frequencies.empty() || frequencies.size() != n_values)
        refuse("A material needs one value for each frequency, but has ",
               n_values,
               " for ",
               frequencies.size(),
               ".");
      for (std::size_t i = 0; i < frequencies.size(); ++i)
        if (!(frequencies[i] > (i == 0 ? 1e-30 : frequencies[i - 1]) && frequencies[i] < 1e30))
          refuse("The frequencies must be positive and must rise, but ",
                 frequencies[i],
                 " does not.");
    }
  } // namespace


  WallMaterial::WallMaterial(MaterialData &&data)
    : data(std::make_shared<const MaterialData>(std::move(data)))
  {}


  WallMaterial
  WallMaterial::from_absorption(const std::vector<double> &frequencies,
                                const std::vector<double> &coefficients)
  {
    check_frequencies(frequencies, coefficients.size());
    for (std::size_t i = 0; i < coefficients.size(); ++i)
      if (const double alpha = coefficients[i]; !(alpha >= 0 && alpha <= max_measured_absorption))
        refuse("The absorption coefficient at ",
               frequencies[i],
               " is ",
               alpha,
               ", but it must be from 0 to about 1.",
               alpha > 1 && alpha <= 100 * max_measured_absorption ?
                 to_text(" For ", alpha, "%, write ", alpha / 100, ".") :
                 "");
    return WallMaterial({frequencies, coefficients});
  }


  WallMaterial
  WallMaterial::from_impedance(const std::vector<double>               &frequencies,
                               const std::vector<std::complex<double>> &impedances)
  {
    check_frequencies(frequencies, impedances.size());
    std::vector<std::complex<double>> reflections;
    for (std::size_t i = 0; i < impedances.size(); ++i)
      {
        const std::complex<double> z = impedances[i];
        if (z.real() < 0)
          refuse("The impedance at ",
                 frequencies[i],
                 " is not passive: its real part is ",
                 z.real(),
                 ", so the wall would give energy.");
        if (!(std::abs(z) > 1e-3 && std::abs(z) < 1e30))
          refuse("The impedance at ",
                 frequencies[i],
                 " has the magnitude ",
                 std::abs(z),
                 ", but it must be finite and above 0.001.");
        reflections.push_back((z - 1.) / (z + 1.));
      }

    // The reflection factor stays smooth through a resonance, and within the unit circle.
    return WallMaterial({frequencies, {}, [=](const double f) {
                           const std::complex<double> r =
                             interpolate_in_octaves(frequencies, reflections, f);
                           return (1. - r) / (1. + r);
                         }});
  }


  WallMaterial
  WallMaterial::porous(const double flow_resistivity, const double thickness)
  {
    if (!(flow_resistivity >= 100 && flow_resistivity <= 1e10))
      refuse("The flow resistivity is ",
             flow_resistivity,
             ", but it must be from 100 to 1e10 Pa s/m^2. For 20 kPa s/m^2, write 20000.");
    if (!(thickness >= 1e-6 && thickness <= 1e6))
      refuse("The thickness of a porous layer must be from 1e-6 to 1e6 m, but it is ",
             thickness,
             ".");
    return WallMaterial(
      {{}, {}, [=](const double f) {
         constexpr double           speed_in_air = 343;
         const double               x            = f / flow_resistivity;
         const std::complex<double> impedance =
                                      1. + std::complex(0.070, -0.107) * std::pow(x, -0.632),
                                    wavenumber =
                                      2 * dealii::numbers::PI * f / speed_in_air *
                                      (1. + std::complex(0.109, -0.160) * std::pow(x, -0.618));

         // Far below its range the model gives a little energy, which no layer does.
         const std::complex<double> y =
           std::tanh(std::complex(0., thickness) * wavenumber) / impedance;
         return std::complex(std::max(y.real(), 0.), y.imag());
       }});
  }
} // namespace DoD

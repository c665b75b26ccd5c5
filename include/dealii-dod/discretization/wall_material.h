#pragma once

#include <complex>
#include <memory>
#include <vector>

namespace DoD
{
  namespace internal
  {
    struct MaterialData;
  }

  /**
   * A locally reacting wall whose impedance depends on the frequency. It needs Method::leapfrog.
   * An Operator fits a passive circuit to it, over the frequencies that its mesh resolves.
   *
   * Impedances are in units of $\rho c$, for the time factor $e^{+i \omega t}$. Bad data throw
   * ExcInvalidInput. A WallMaterial is immutable and cheap to copy.
   *
   * @code
   * DoD::Settings settings;
   * settings.materials.emplace(
   *   "carpet", DoD::WallMaterial::from_absorption({125, 250, 500, 1000}, {0.08, 0.24, 0.57, 0.69}));
   * @endcode
   */
  class WallMaterial
  {
  public:
    /**
     * From coefficients for random incidence, at ascending @p frequencies. One above 0.951, which
     * no such wall can reach, is capped, and choose_time_step() warns of it.
     */
    static WallMaterial
    from_absorption(const std::vector<double> &frequencies,
                    const std::vector<double> &coefficients);

    /** From impedances with a real part of at least 0, at ascending @p frequencies. */
    static WallMaterial
    from_impedance(const std::vector<double>               &frequencies,
                   const std::vector<std::complex<double>> &impedances);

    /**
     * A layer on a rigid backing, by the model of Miki (1990) for air. Its @p flow_resistivity is in
     * Pa s / m^2, and its @p thickness in metres.
     */
    static WallMaterial
    porous(double flow_resistivity, double thickness);

    /** @cond */
    const internal::MaterialData &
    implementation() const
    {
      return *data;
    }
    /** @endcond */

  private:
    explicit WallMaterial(internal::MaterialData &&data);

    std::shared_ptr<const internal::MaterialData> data;
  };
} // namespace DoD

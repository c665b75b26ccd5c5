#pragma once

#include <map>
#include <string>

namespace DoD
{
  /** The term $S_n (u^L - u^R)$ that is added to the central flux. */
  enum class Dissipation
  {
    none,           ///< $S_n = 0$: the energy is conserved.
    lax_friedrichs, ///< $S_n = \rho(A_n) / 2$.
    upwind          ///< $S_n = |A_n| / 2$.
  };


  /**
   * A wall that returns a wave at normal incidence with the factor
   * `reflection`. The state behind it is that factor times the mirrored state.
   * Between -1 and 1 it takes the upwind flux, so it never gives energy, and
   * never needs a shorter step than a rigid wall with dissipation.
   */
  struct WallCondition
  {
    double reflection = 1; ///< From -1 to 1.

    /** $v \cdot n = 0$; in general, the equation's mirror. */
    static constexpr WallCondition
    rigid()
    {
      return {1};
    }

    /** $p = 0$. */
    static constexpr WallCondition
    pressure_release()
    {
      return {-1};
    }

    /** Nothing comes in. */
    static constexpr WallCondition
    absorbing()
    {
      return {0};
    }

    /** $p = Z \rho c\, v \cdot n$, for $Z > 0$. */
    static constexpr WallCondition
    impedance(const double z)
    {
      return {(z - 1) / (z + 1)};
    }
  };


  /**
   * The choices in the base DG forms $a_h + s_h$, which are equations (8) and (9) of Birke et al.,
   * arXiv:2601.19877.
   */
  struct FormSettings
  {
    /** The dissipation on faces, and on walls that reflect fully. */
    Dissipation dissipation = Dissipation::lax_friedrichs;

    /** For the walls of the shape. */
    WallCondition walls;

    /** For the sides of the box. */
    WallCondition box;

    /**
     * For the walls that have a name, and for the sides x_min, x_max, ... An
     * unknown name is refused. Where a wall lies on a side of the box, the
     * first of these applies: the wall's name, the side's name, `box` unless it
     * is rigid, `walls`.
     */
    std::map<std::string, WallCondition> named;

    /**
     * Near a sharp re-entrant corner, dissipate only the components that no mirror changes: for
     * sound, the pressure. The velocity is singular there, and dissipation would act on it as a
     * resistance. The pairwise scheme ignores this setting.
     */
    bool spare_corners = true;
  };
} // namespace DoD

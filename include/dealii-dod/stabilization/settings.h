#pragma once

#include <dealii-dod/discretization/form_settings.h>
#include <dealii-dod/discretization/wall_material.h>

#include <memory>
#include <optional>

namespace dealii
{
  class ParameterHandler;
}

namespace DoD
{
  class PropagationForms;

  /** How small cut cells are kept from limiting the time step. */
  enum class Stabilization
  {
    /** For any wall, at nearly the step of the uncut mesh. */
    patch,

    /**
     * The scheme of Birke et al. Each small cell must have one flat, rigid wall
     * and no small neighbour; other meshes are refused.
     */
    pairwise,

    /** The base scheme, whose step shrinks with the smallest cell. */
    none
  };


  /** The floating-point numbers that time steps work with. */
  enum class Precision
  {
    double_precision, ///< 16 digits.
    single_precision  ///< 7 digits, in half the time and memory. It needs Method::leapfrog.
  };


  /** All choices that make an Operator. The defaults suit any geometry. */
  struct Settings : FormSettings
  {
    /** The scheme. */
    Stabilization stabilization = Stabilization::patch;

    /** Pairwise only: a cell below this volume fraction is small. */
    double small_cell_fraction = 0.1;

    /** Pairwise only. Null stands for ReflectingPropagationForms. */
    std::shared_ptr<const PropagationForms> propagation_forms;

    /** Of an Integrator's steps. All vectors that a program sees have doubles. */
    Precision precision = Precision::double_precision;

    /**
     * Walls that depend on the frequency, by name as in `named`, which takes precedence. They need
     * Method::leapfrog. A material that no wall has is ignored.
     */
    std::map<std::string, WallMaterial> materials = {};

    std::optional<WallMaterial> wall_material = {}; ///< If set, it takes the place of `walls`.
    std::optional<WallMaterial> box_material  = {}; ///< If set, it takes the place of `box`.

    /**
     * Declare parameters for the members of this object in @p prm, below its
     * current subsection, and bind the members to them: whenever @p prm reads or
     * is given a value, the member changes. The defaults are the values that the
     * members have now. The names are those of a `dod-wave` case:
     *
     * | Subsection | Parameter | Member | Values |
     * |---|---|---|---|
     * | Boundaries | Walls | `walls` | `rigid`, `pressure-release`, `absorbing` or `impedance Z`, with Z > 0 |
     * | Boundaries | Box | `box` | The same |
     * | Boundaries | Named | `named` | As in `x_min: absorbing; carpet: impedance 12`. It replaces the whole map |
     * | Discretization | Dissipation | `dissipation` | `none`, `lax-friedrichs` or `upwind` |
     * | Discretization | Stabilization | `stabilization` | `patch`, `pairwise` or `none` |
     * | Discretization | Small cell fraction | `small_cell_fraction` | At least 0 and below 1 |
     *
     * As in a case, a choice may be in any letter case, and a number may be a
     * constant expression. Any other value does not match its pattern, and
     * @p prm throws as usual. That includes a case's `pml`, since a layer belongs
     * to the BackgroundGrid. The program may declare further parameters in both
     * subsections.
     *
     * @code
     * DoD::Settings settings;
     * settings.box = DoD::WallCondition::absorbing(); // This program's default.
     *
     * dealii::ParameterHandler prm;
     * settings.add_parameters(prm);
     * prm.parse_input("parameters.prm");
     *
     * const DoD::Operator<2> acoustics(mesh, settings);
     * @endcode
     *
     * @note As with ParameterHandler::add_parameter(), @p prm keeps references to
     * the members, so this object must stay where it is for as long as @p prm
     * takes values. The function does not need MPI to be initialised.
     */
    void
    add_parameters(dealii::ParameterHandler &prm);
  };
} // namespace DoD

#pragma once

#include <dealii-dod/discretization/form_settings.h>

#include <memory>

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


  /** All choices that make an Operator. The defaults suit any geometry. */
  struct Settings : FormSettings
  {
    /** The scheme. */
    Stabilization stabilization = Stabilization::patch;

    /** Pairwise only: a cell below this volume fraction is small. */
    double small_cell_fraction = 0.1;

    /** Pairwise only. Null stands for ReflectingPropagationForms. */
    std::shared_ptr<const PropagationForms> propagation_forms;
  };
} // namespace DoD

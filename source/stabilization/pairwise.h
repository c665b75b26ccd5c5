#pragma once

#include <dealii-dod/stabilization/propagation_forms.h>

#include "discretization/base_form.h"

/** The scheme of Birke, Engwer, May, Petri and Ranocha, arXiv:2601.19877. */
namespace DoD::internal
{
  /** The step h / (4 (2r + 1) c) that the capacity is made for. */
  template <int dim>
  double
  nominal_step(const BaseForm<dim> &base)
  {
    return base.mesh.grid.min_spacing() / (4 * (2 * base.mesh.degree + 1) * base.fluxes.speed);
  }

  /** The cell classification. */
  template <int dim>
  bool
  is_small(const Mesh<dim> &mesh, const unsigned int cell, const double threshold)
  {
    return mesh.cells[cell].cut && mesh.volume_fraction(cell) < threshold;
  }

  /** Blocks by (test cell, trial cell). */
  using Couplings = std::map<std::pair<unsigned int, unsigned int>, Matrix>;

  inline void
  add_block(Couplings         &blocks,
            const unsigned int test,
            const unsigned int trial,
            const Matrix      &block)
  {
    if (const auto [entry, is_new] = blocks.try_emplace({test, trial}, block); !is_new)
      entry->second += block;
  }


  /**
   * The terms J0 + J1 + Js of one small cell E.
   *
   * They take away eta = 1 - capacity times the base terms of E. As eta loses
   * the digits of a tiny capacity, the caller scales B_EE, B_EF and B_FE by the
   * capacity instead, and terms() holds the rest.
   */
  template <int dim>
  class SmallCell
  {
  public:
    /** Refuses a cell that breaks the scheme's assumptions. */
    SmallCell(const BaseForm<dim> &base, unsigned int cell, double threshold);

    /** |E| / ((2r + 1) dt c max |gamma|) at the nominal step, and at most 1. */
    double
    capacity() const;

    Couplings
    terms(const PropagationForms &propagation) const;

    /**
     * The trial functions are a basis on a grid cell centred on E, into which
     * neighbours extend without loss. So are the test functions, or E's own.
     */
    SmallCellForms
    forms(bool test_with_own_basis) const;

    /** The mirror u(x) + (M - 1) u(foot of x on the wall), in that basis. */
    Matrix
    mirror() const;

  private:
    /** A face of E, in E's coordinates. The wall is the last one. */
    struct Boundary
    {
      Rule<dim>      rule;
      Tensor<1, dim> normal;
    };

    /** The pair (i, j), with i < j, as maps from all neighbours' unknowns. */
    struct Pair
    {
      unsigned int i, j;
      Matrix       from_i, from_j, mean;
    };

    void
    check_assumptions(double threshold) const;

    Matrix
    extension(unsigned int face) const;

    Matrix
    reflected_extension(unsigned int face) const;

    Matrix
    j0(const Pair &pair, const PropagationForms &propagation, const SmallCellForms &forms) const;

    Matrix
    j1(const Pair &pair, const PropagationForms &propagation, const SmallCellForms &forms) const;

    Matrix
    js(const Pair &pair) const;

    const BaseForm<dim>          &base;
    const Mesh<dim>              &mesh;
    const unsigned int            cell;
    const std::vector<Face<dim>> &faces;
    std::vector<Boundary>         boundary;
    Tensor<1, dim>                to_common; ///< From E's coordinates to the common basis's.
  };
} // namespace DoD::internal

#pragma once

#include <deal.II/lac/la_parallel_vector.h>

#include <dealii-dod/plugin/small_cell_classifier.h>

#include "plugin/host_cell.h"
#include "plugin/host_element.h"

namespace DoD::internal
{
  /** What a host hands over to describe its domain. */
  template <int dim>
  struct HostDomain
  {
    const DoFHandler<dim>                                   &dof_handler;
    const NonMatching::MeshClassifier<dim>                  &classifier;
    const DoFHandler<dim>                                   &level_set_dofs;
    const LinearAlgebra::distributed::Vector<double>        &level_set;
    const typename SmallCellClassifier<dim>::AdditionalData &quadrature;
  };

  /**
   * The owned cells that are cut, or next to a cut cell, with their rules and bases. It is a
   * MeshWorker::mesh_loop(), and does not communicate. A cell below the volume fraction
   * @p keep_rule_below keeps its volume rule.
   */
  template <int dim>
  std::vector<HostCell<dim>>
  integrate_cells(const HostDomain<dim>  &domain,
                  const HostElement<dim> &element,
                  double                  keep_rule_below);
} // namespace DoD::internal

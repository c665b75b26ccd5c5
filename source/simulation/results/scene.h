#pragma once

#include "operator/operator_data.h"
#include "simulation/input/parameters.h"
#include "simulation/log.h"
#include "simulation/results/json.h"

/** What a run says of its walls, sources and receivers, for its user and for the scripts. */
namespace DoD::internal
{
  /** The entry "scene" of summary.json. */
  template <int dim>
  Json
  describe_scene(const Parameters<dim> &parameters);

  /**
   * Log each material's area and fit, and name the walls without one and the materials without a
   * wall. Returns the entry "materials" of summary.json. All ranks must call it.
   */
  template <int dim>
  Json
  describe_materials(const Parameters<dim> &parameters, const OperatorData<dim> &data, Log &log);

  /** Write a point of each wall in each cell, with its normal and its name. All ranks must call it. */
  template <int dim>
  void
  write_walls(const BaseForm<dim> &base, const std::filesystem::path &path);

  /** Write the signals of the point sources and of the plane wave, at multiples of @p step. */
  template <int dim>
  void
  write_signals(const Parameters<dim> &parameters, double step, const std::filesystem::path &path);
} // namespace DoD::internal

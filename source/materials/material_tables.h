#pragma once

#include <dealii-dod/discretization/wall_material.h>

#include <filesystem>
#include <map>

/** The materials that a case names. docs/materials.md has the formats. */
namespace DoD::internal
{
  /** A table with a row for each name, and a column of absorption coefficients for each band. */
  std::map<std::string, WallMaterial>
  read_materials(const std::filesystem::path &path);

  /** Whether the condition @p text is one for parse_material(). */
  bool
  is_material(const std::string &text);

  /** `porous(flow resistivity, thickness)`, or `impedance file("name")` with a file in @p folder. */
  WallMaterial
  parse_material(const std::string &text, const std::filesystem::path &folder);
} // namespace DoD::internal

#pragma once

#include <filesystem>

#include "geometry/surfaces/surface.h"

namespace DoD::internal
{
  /**
   * The triangles of a binary or an ASCII STL file, told apart by their
   * content. The name of an ASCII solid becomes its facets' wall name.
   */
  TriangleSoup
  read_stl(const std::filesystem::path &path);
} // namespace DoD::internal

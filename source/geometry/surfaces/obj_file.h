#pragma once

#include <filesystem>

#include "geometry/surfaces/surface.h"

namespace DoD::internal
{
  /**
   * The faces of a Wavefront OBJ file, as triangles. A face's wall names are
   * its material, its groups and its object, in that order.
   */
  TriangleSoup
  read_obj(const std::filesystem::path &path);
} // namespace DoD::internal

#pragma once

#include "discretization/base_form.h"
#include "stabilization/cut_cells.h"

namespace DoD::internal
{
  /** The library's own cut mesh, as the stabilisation sees it. */
  template <int dim>
  class MeshCells : public CutCells<dim>
  {
  public:
    explicit MeshCells(const BaseForm<dim> &base)
      : mesh(base.mesh)
      , conditions(base.conditions)
    {}

    const Basis<dim> &
    basis(const unsigned int cell) const override
    {
      return mesh.basis(cell);
    }

    double
    measure(const unsigned int cell) const override
    {
      return mesh.measure(cell);
    }

    Tensor<1, dim>
    extent(unsigned int /*cell*/) const override
    {
      return mesh.grid.spacing;
    }

    Point<dim>
    centroid(const unsigned int cell) const override
    {
      return mesh.centroid(cell);
    }

    std::vector<Neighbor<dim>>
    neighbors(const unsigned int cell) const override
    {
      std::vector<Neighbor<dim>> result;
      if (mesh.cells[cell].cut)
        for (const Face<dim> &face : mesh.cells[cell].faces)
          result.push_back({face.neighbor, mesh.offset(face)});
      return result;
    }

    Rule<dim>
    volume_rule(const unsigned int cell) const override
    {
      return mesh.volume_rule(cell);
    }

    std::vector<BoundaryPart<dim>>
    boundary(const unsigned int cell) const override
    {
      std::vector<BoundaryPart<dim>> parts;
      for (const Face<dim> &face : mesh.cells[cell].faces)
        {
          const auto [rule, shift] = mesh.face_rule(cell, face);
          parts.push_back(
            {rule, {side_normal<dim>(face.side)}, Neighbor<dim>{face.neighbor, mesh.offset(face)}});
          for (Point<dim> &point : parts.back().rule.points)
            point += shift;
        }
      for (const Wall<dim> &wall : mesh.walls(cell))
        parts.push_back({wall.rule, wall.normals, {}, conditions(wall.id).reflection != 1});
      return parts;
    }

    std::shared_ptr<const PackedTriangle>
    boundary_mass(const unsigned int cell) const override
    {
      const auto &body = mesh.cells[cell].cut->body;
      return {body, &body->boundary_mass};
    }

    Index<dim>
    layer_depths(const unsigned int cell) const override
    {
      return mesh.grid.depths(mesh.grid.index(mesh.cells[cell].position));
    }

  private:
    const Mesh<dim>      &mesh;
    const WallConditions &conditions;
  };
} // namespace DoD::internal

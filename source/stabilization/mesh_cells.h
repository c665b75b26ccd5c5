#pragma once

#include "discretization/base_form.h"
#include "mesh/cell_samples.h"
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
      , samples(mesh)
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
    extent(const unsigned int cell) const override
    {
      return mesh.grid.spacing / static_cast<double>(1U << mesh.level(cell));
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

    bool
    are_apart(const unsigned int cell, const Neighbor<dim> &other) const override
    {
      // Far finer cells are there for an edge or a mouth, which a coarse polynomial would smooth over.
      const auto &faces = mesh.cells[cell].faces;
      return mesh.level(other.cell) > mesh.level(cell) + 1 ||
             samples.are_back_to_back(cell, other.cell, other.origin) ||
             std::any_of(faces.begin(), faces.end(), [&](const Face<dim> &face) {
               return face.is_neck && face.neighbor == other.cell;
             });
    }

    double
    spare_stiffness(const unsigned int cell) const override
    {
      return 1U << (mesh.grid.n_levels - mesh.level(cell));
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
    const Mesh<dim>       &mesh;
    const WallConditions  &conditions;
    const CellSamples<dim> samples;
  };
} // namespace DoD::internal

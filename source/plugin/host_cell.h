#pragma once

#include <deal.II/grid/cell_id.h>

#include "base/errors.h"
#include "stabilization/cut_cells.h"

namespace DoD::internal
{
  /** All ranks know a host's cell by its first unknown. */
  using CellKey = types::global_dof_index;

  /** The fluid's part of a face, or the wall, of a cut cell. */
  template <int dim>
  struct HostPart
  {
    Rule<dim>                   rule;
    std::vector<Tensor<1, dim>> normals =
      {}; ///< Out of the cell: one for each point, or one for all.

    /** deal.II's number of the face. The level set's wall has none. */
    unsigned int face_no = numbers::invalid_unsigned_int;

    /** The cell behind it, if there is one: its key, its rank, and its lower corner seen from ours. */
    CellKey        neighbor = numbers::invalid_dof_index;
    unsigned int   owner    = 0;
    Tensor<1, dim> origin   = {};

    bool
    has_neighbor() const
    {
      return neighbor != numbers::invalid_dof_index;
    }

    template <class Archive>
    void
    serialize(Archive &archive, const unsigned int)
    {
      archive &rule &normals &face_no &neighbor &owner &origin;
    }
  };


  /**
   * A cut cell of the host, or a neighbour of one. Its coordinates begin at its lower corner.
   * Three bases meet here: the host's shape functions, an orthonormal one on the whole
   * cell, and an orthonormal one on its fluid E.
   */
  template <int dim>
  struct HostCell
  {
    CellKey
    key() const
    {
      return dofs[0];
    }

    /** The functions of @p other, which has this cell's coordinates, in the host's basis. */
    Matrix
    in_host_basis(const Basis<dim> &other) const
    {
      return whole_to_host * whole.extension(other, {});
    }

    /** The function 1 in the host's basis. */
    Column
    constant() const
    {
      return whole_to_host.col(0) * std::sqrt(volume);
    }

    CellId                               id;
    unsigned int                         owner = 0;
    std::vector<types::global_dof_index> dofs;

    /** Its place among these cells of all ranks. */
    types::global_dof_index number = 0;

    Point<dim>     lower;
    Tensor<1, dim> extent;
    double         volume = 0, measure = 0; ///< Of the whole cell, and of E.
    bool           is_cut = false;

    /**
     * E is empty, or too thin for its coordinates to describe. A tiny box then stands in for
     * it, and its unknowns never change.
     */
    bool is_negligible = false;

    Basis<dim> whole, basis;
    Matrix     whole_to_host, host_to_basis; ///< The changes of basis.

    Rule<dim>                  volume_rule; ///< Kept only where the pairwise scheme needs it.
    std::vector<HostPart<dim>> parts;       ///< Of a cut cell.

    template <class Archive>
    void
    serialize(Archive &archive, const unsigned int)
    {
      archive &id &owner &dofs &number &lower &extent &volume &measure &is_cut &is_negligible;
      archive &whole &basis                                                    &parts;
      serialize_matrix(archive, whole_to_host);
      serialize_matrix(archive, host_to_basis);
    }
  };


  /** How messages name a cell: by its centre, and by its CellId. */
  template <int dim>
  std::string
  cell_name(const Point<dim> &center, const CellId &id)
  {
    return to_text("the cell at ", coordinates(center), " (id ", id, ")");
  }

  template <int dim>
  std::string
  cell_name(const HostCell<dim> &cell)
  {
    return cell_name(cell.lower + cell.extent / 2, cell.id);
  }

  template <typename Accessor>
  std::string
  cell_name(const TriaIterator<Accessor> &cell)
  {
    return cell_name(cell->center(), cell->id());
  }
} // namespace DoD::internal

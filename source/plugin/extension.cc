#include <dealii-dod/plugin/extension.h>

#include "plugin/classification.h"
#include "stabilization/pairwise.h"

namespace DoD
{
  using namespace internal;

  template <int dim>
  struct Extension<dim>::Polynomial
  {
    /** The map from the unknowns to the components, given the basis's values at a point. */
    FullMatrix<double>
    evaluate(const Matrix &values) const
    {
      const Eigen::Index m = coefficients.rows() / basis.size();
      return to_full_matrix(kronecker(Matrix::Identity(m, m), values) * coefficients);
    }

    Basis<dim>                           basis;
    Tensor<1, dim>                       shift; ///< From real coordinates to the basis's.
    std::vector<types::global_dof_index> dofs;
    Matrix                               coefficients; ///< A column for each unknown.
  };


  namespace
  {
    template <int dim>
    unsigned int
    owned_cut_cell(const HostCells<dim> &cells, const typename Extension<dim>::CellIterator &cell)
    {
      const unsigned int c = cells.place_of(cell);
      if (c >= cells.n_owned || !cells[c].is_cut)
        refuse("An Extension needs a locally owned cut cell, but ",
               cell_name(cell),
               " is not one.");
      return c;
    }

    template <int dim>
    Neighbor<dim>
    neighbor_behind(const HostCells<dim> &cells,
                    const unsigned int    cell,
                    const unsigned int    face_no,
                    unsigned int          subface_no)
    {
      for (const HostPart<dim> &part : cells[cell].parts)
        if (part.has_neighbor() && part.face_no == face_no && subface_no-- == 0)
          return {cells.place_of(part.neighbor), part.origin};
      refuse("No fluid passes to a neighbour through that part of face ",
             face_no,
             " of ",
             cell_name(cells[cell]),
             ".");
    }
  } // namespace


  template <int dim>
  Extension<dim>::Extension(const Polynomial &polynomial)
    : polynomial(std::make_shared<Polynomial>(polynomial))
  {}


  template <int dim>
  Extension<dim>
  Extension<dim>::from_neighbor(const SmallCellClassifier<dim> &classifier,
                                const CellIterator             &cell,
                                const unsigned int              face_no,
                                const unsigned int              subface_no)
  {
    const HostCells<dim> &cells    = classifier.implementation()->cells;
    const unsigned int    c        = owned_cut_cell(cells, cell);
    const Neighbor<dim>   neighbor = neighbor_behind(cells, c, face_no, subface_no);
    const HostCell<dim>  &other    = cells[neighbor.cell];
    return Extension({other.whole,
                      -(cells[c].lower + neighbor.origin),
                      other.dofs,
                      cells.element.on_components(inverse(other.whole_to_host))});
  }


  template <int dim>
  Extension<dim>
  Extension<dim>::mirrored(const SmallCellClassifier<dim> &classifier,
                           const Equation<dim>            &equation,
                           const CellIterator             &cell,
                           const unsigned int              face_no,
                           const unsigned int              subface_no)
  {
    const HostCells<dim> &cells = classifier.implementation()->cells;
    const unsigned int    c     = owned_cut_cell(cells, cell);
    cells.element.check_fits(equation);
    if (!flat_wall(cells.boundary(c)))
      refuse("A mirror needs one flat wall, but ", cell_name(cell), " does not have that.");

    // The plain extension is in the basis of the neighbour's whole cell, which loses no digits.
    const Polynomial     plain = *from_neighbor(classifier, cell, face_no, subface_no).polynomial;
    const Fluxes<dim>    fluxes(equation, Dissipation::none);
    const SmallCell<dim> small(cells, cells.element.space, fluxes, c);
    const Tensor<1, dim> shift     = small.to_common - cells[c].lower;
    const Matrix         to_common = small.common.extension(plain.basis, plain.shift - shift);
    return Extension(
      {small.common,
       shift,
       plain.dofs,
       small.mirror() * cells.element.on_components(to_common) * plain.coefficients});
  }


  template <int dim>
  Extension<dim>
  Extension<dim>::patch_fit(const SmallCellClassifier<dim> &classifier, const CellIterator &cell)
  {
    const Classification<dim> &classification = *classifier.implementation();
    const HostCells<dim>      &cells          = classification.cells;
    const unsigned int         c              = owned_cut_cell(cells, cell);
    if (!classification.is_small(c) || classification.is_pairwise())
      refuse("Only a small cell of the patch scheme has a fit, and ", cell_name(cell), " is none.");

    const auto        &small = *classification.small[c];
    const unsigned int size  = cells.element.block_size;

    // Across periodic sides a cell can be a member twice. The cell itself is one in any case.
    std::map<unsigned int, Matrix> weights = {
      {c, Matrix::Zero(small.fit_basis.size(), cells.element.n_shapes)}};
    for (const auto &[member, matrix] : small.fit)
      if (const auto [entry, is_new] = weights.try_emplace(member, matrix); !is_new)
        entry->second += matrix;

    Polynomial fit = {small.fit_basis,
                      -cells[c].lower,
                      {},
                      Matrix(cells.element.n_components * small.fit_basis.size(),
                             weights.size() * size)};
    for (const auto &[member, matrix] : weights)
      {
        fit.coefficients.middleCols(fit.dofs.size(), size) = cells.element.on_components(matrix);
        fit.dofs.insert(fit.dofs.end(), cells[member].dofs.begin(), cells[member].dofs.end());
      }
    return Extension(fit);
  }


  template <int dim>
  const std::vector<types::global_dof_index> &
  Extension<dim>::get_dof_indices() const
  {
    return polynomial->dofs;
  }


  template <int dim>
  FullMatrix<double>
  Extension<dim>::shape_values(const Point<dim> &point) const
  {
    return polynomial->evaluate(polynomial->basis.values({point}, polynomial->shift));
  }


  template <int dim>
  FullMatrix<double>
  Extension<dim>::shape_derivatives(const Point<dim> &point, const unsigned int direction) const
  {
    if (direction >= dim)
      refuse("There is no direction ", direction, " in ", dim, "D.");
    return polynomial->evaluate(polynomial->basis.values({point}, polynomial->shift) *
                                polynomial->basis.derivative(direction));
  }


  template class Extension<2>;
  template class Extension<3>;
} // namespace DoD

#include <dealii-dod/plugin/stabilizer.h>

#include "base/parallel.h"
#include "plugin/factored_form.h"
#include "plugin/inverse_mass.h"

namespace DoD
{
  using namespace internal;

  template <int dim>
  struct Stabilizer<dim>::Geometry : HostBlend<dim>
  {
    explicit Geometry(const std::shared_ptr<const Classification<dim>> &classification)
      : HostBlend<dim>(*classification)
      , classification(classification)
    {}

    const std::shared_ptr<const Classification<dim>> classification;
  };


  namespace
  {
    template <typename MatrixType>
    RowReader
    rows_of(const MatrixType &matrix)
    {
      return [&matrix](const types::global_dof_index row, RowBuffer::Entries &entries) {
        entries.clear();
        for (auto entry = matrix.begin(row), end = matrix.end(row); entry != end; ++entry)
          entries.emplace_back(entry->column(), entry->value());
      };
    }

    /** The rows of B_DoD, from those of B. Some belong to other ranks. */
    template <int dim>
    RowBuffer
    stabilized_rows(const Classification<dim>             &classification,
                    const std::optional<Equation<dim>>    &equation,
                    const std::vector<FullMatrix<double>> &volume_terms,
                    const RowReader                       &read_row)
    {
      const HostCells<dim> &cells = classification.cells;
      cells.check_is_current();
      RowBuffer            rows(cells.relevant_dofs());
      const Couplings      blocks = read_blocks(classification, read_row, rows);
      const HostTerms<dim> terms(classification, equation, volume_terms, blocks);

      BlendedForm form([&](const unsigned int c) {
        return classification.is_small(c) ? std::optional<Blend>(*classification.small[c]) :
                                            std::nullopt;
      });
      for (const auto &[pair, block] : blocks)
        form.add_blended(pair.first, pair.second, block);
      for (const auto &[pair, block] : terms.couplings)
        form.add_plain(pair.first, pair.second, block);
      for (std::size_t i = 0; i < terms.variances.size(); ++i)
        form.add_small_cell(classification.owned_small_cells[i],
                            terms.variances[i],
                            terms.volumes[i],
                            terms.adjoints[i]);

      RowBuffer::Entries entries;
      for (const auto &[pair, block] : form.take_blocks())
        for (Eigen::Index i = 0; i < block.rows(); ++i)
          {
            entries.clear();
            for (Eigen::Index j = 0; j < block.cols(); ++j)
              if (block(i, j) != 0)
                entries.emplace_back(cells[pair.second].dofs[j], block(i, j));
            rows.add(cells[pair.first].dofs[i], entries);
          }
      return rows;
    }
  } // namespace


  template <int dim>
  Stabilizer<dim>::Stabilizer(const SmallCellClassifier<dim> &classifier)
    : geometry(std::make_shared<Geometry>(classifier.implementation()))
    , volume_terms(geometry->classification->cells.n_owned)
  {
    if (geometry->classification->is_pairwise())
      refuse("The pairwise scheme needs an Equation. Pass one to the Stabilizer.");
  }


  template <int dim>
  Stabilizer<dim>::Stabilizer(const SmallCellClassifier<dim> &classifier,
                              const Equation<dim>            &equation)
    : geometry(std::make_shared<Geometry>(classifier.implementation()))
    , equation(equation)
    , volume_terms(geometry->classification->cells.n_owned)
  {
    geometry->classification->cells.element.check_fits(equation);
  }


  template <int dim>
  void
  Stabilizer<dim>::set_volume_term(const typename SmallCellClassifier<dim>::CellIterator &cell,
                                   const FullMatrix<double> &volume_term)
  {
    const HostCells<dim> &cells = geometry->classification->cells;
    const unsigned int    c = cells.place_of(cell), size = cells.element.block_size;
    if (c >= cells.n_owned || !geometry->classification->is_small(c))
      return;
    if (volume_term.m() != size || volume_term.n() != size || !to_matrix(volume_term).allFinite())
      refuse("The volume term of ",
             cell_name(cell),
             " must be a finite matrix with ",
             size,
             " rows and columns.");
    volume_terms[c] = volume_term;
  }


  template <int dim>
  void
  Stabilizer<dim>::check_layout(const IndexSet &owned) const
  {
    const HostCells<dim> &cells = geometry->classification->cells;
    collectively(cells.communicator, [&] {
      if (owned.size() != cells.owned_dofs.size() || owned != cells.owned_dofs)
        refuse("The rows and columns of a matrix or an operator must be the locally owned ",
               "unknowns of the DoFHandler: ",
               cells.owned_dofs.n_elements(),
               " of ",
               cells.owned_dofs.size(),
               ". They are others: ",
               owned.n_elements(),
               " of ",
               owned.size(),
               ".");
    });
  }


  template <int dim>
  void
  Stabilizer<dim>::stabilize(const SparseMatrix<double> &B,
                             SparsityPattern            &pattern,
                             SparseMatrix<double>       &result) const
  {
    check_layout(complete_index_set(B.empty() ? 0 : B.m()));
    check_layout(complete_index_set(B.n()));
    if (&pattern == &B.get_sparsity_pattern())
      refuse("The stabilised matrix has more entries than B, and needs a pattern of its own.");

    stabilized_rows(*geometry->classification, equation, volume_terms, rows_of(B))
      .move_into(result, pattern);
  }


  template <int dim>
  void
  Stabilizer<dim>::stabilize(const TrilinosWrappers::SparseMatrix &B,
                             TrilinosWrappers::SparseMatrix       &result) const
  {
    const HostCells<dim> &cells = geometry->classification->cells;
    collectively(cells.communicator, [&] {
      if (!B.is_compressed())
        refuse("B is still being assembled. Call compress() on it first.");
    });
    check_layout(B.locally_owned_range_indices());
    check_layout(B.locally_owned_domain_indices());

    stabilized_rows(*geometry->classification, equation, volume_terms, rows_of(B))
      .move_into(result, cells.owned_dofs, cells.communicator);
  }


  template <int dim>
  typename Stabilizer<dim>::Factors
  Stabilizer<dim>::factors_for(const InPlace &B) const
  {
    const Classification<dim> &classification = *geometry->classification;
    classification.cells.check_is_current();
    const auto terms = std::make_shared<const FactoredTerms<dim>>(
      classification,
      *geometry,
      HostTerms<dim>(classification, equation, volume_terms, probe_blocks(classification, B)));

    return [geometry = geometry, terms](const Entries u, const bool transposed) -> InPlace {
      const Column near_wall = geometry->gather(u);
      geometry->apply(near_wall, u);
      return [geometry, rest = terms->apply(*geometry, near_wall, transposed)](const Entries f) {
        geometry->add(geometry->take_transposed(f) + rest, f);
      };
    };
  }


  template <int dim>
  typename Stabilizer<dim>::InPlace
  Stabilizer<dim>::inverse_of(const InPlace &M) const
  {
    geometry->classification->cells.check_is_current();
    return [geometry = geometry,
            inverse  = std::make_shared<const InverseMass>(geometry->classification->cells, M)](
             const Entries x) {
      geometry->check_size(x.size());
      inverse->apply(x);
    };
  }


  template <int dim>
  void
  Stabilizer<dim>::blend_entries(const Entries entries, const bool transposed) const
  {
    geometry->check_size(entries.size());
    if (transposed)
      geometry->add(geometry->take_transposed(entries), entries);
    else if (!geometry->classification->is_pairwise())
      geometry->apply(geometry->gather(entries), entries);
  }


  template class Stabilizer<2>;
  template class Stabilizer<3>;
} // namespace DoD

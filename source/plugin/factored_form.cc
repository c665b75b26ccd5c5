#include "plugin/factored_form.h"

namespace DoD::internal
{
  namespace
  {
    /** Collects the dense blocks of a SparseFactor. */
    class FactorBuilder
    {
    public:
      void
      add(const Eigen::Index row, const Eigen::Index column, const Matrix &block)
      {
        for (Eigen::Index i = 0; i < block.rows(); ++i)
          for (Eigen::Index j = 0; j < block.cols(); ++j)
            if (block(i, j) != 0)
              entries.emplace_back(row + i, column + j, block(i, j));
      }

      SparseFactor
      finish(const Eigen::Index rows, const Eigen::Index columns) const
      {
        SparseFactor result(rows, columns);
        result.setFromTriplets(entries.begin(), entries.end());
        return result;
      }

    private:
      std::vector<Eigen::Triplet<double>> entries;
    };

    using GhostedVector = LinearAlgebra::distributed::Vector<double>;
  } // namespace


  template <int dim>
  HostBlend<dim>::HostBlend(const Classification<dim> &classification)
    : starts(classification.cells.size(), numbers::invalid_unsigned_int)
    , n_owned_dofs(classification.cells.owned_dofs.n_elements())
  {
    const HostCells<dim>   &cells   = classification.cells;
    const HostElement<dim> &element = cells.element;
    const unsigned int      size    = element.block_size;

    std::vector<bool> is_read(cells.size());
    std::fill_n(is_read.begin(), cells.n_owned, true);
    for (const unsigned int c : classification.owned_small_cells)
      {
        for (const auto &[member, weights] : classification.small[c]->fit)
          is_read[member] = true;
        for (const Neighbor<dim> &neighbor : cells.neighbors(c))
          is_read[neighbor.cell] = true;
      }

    IndexSet owned(Utilities::MPI::sum(CellKey(size) * cells.n_owned, cells.communicator)),
      read = owned;
    for (unsigned int c = 0; c < cells.size(); ++c)
      if (is_read[c])
        (c < cells.n_owned ? owned : read)
          .add_range(cells[c].number * size, (cells[c].number + 1) * size);
    partitioner = cells.n_ranks > 1 ?
                    std::make_shared<Utilities::MPI::Partitioner>(owned, read, cells.communicator) :
                    std::make_shared<Utilities::MPI::Partitioner>(owned.size());
    for (unsigned int c = 0; c < cells.size(); ++c)
      if (is_read[c])
        starts[c] = partitioner->global_to_local(cells[c].number * size);

    for (unsigned int c = 0; c < cells.n_owned; ++c)
      for (const unsigned int position : positions_of(cells[c].dofs, cells.owned_dofs))
        {
          wall_positions.push_back(position);
          if (classification.is_small(c))
            small_positions.push_back(position);
        }

    FactorBuilder blends, differences, fits;
    Eigen::Index  row = 0, fit_row = 0;
    for (const unsigned int c : classification.owned_small_cells)
      {
        const Blend &small = *classification.small[c];
        for (const auto &[member, weights] : small.combine(c, small.capacity, 1 - small.capacity))
          blends.add(row, starts[member], element.on_components(weights));
        for (const auto &[member, weights] : small.combine(c, 1, -1))
          differences.add(row, starts[member], element.on_components(weights));
        for (const auto &[member, weights] : small.fit)
          fits.add(fit_row, starts[member], element.on_components(weights));
        row += size;
        fit_row += element.n_components * small.restriction.cols();
      }
    const Eigen::Index columns = partitioner->locally_owned_size() + partitioner->n_ghost_indices();
    blend                      = blends.finish(row, columns);
    difference                 = differences.finish(row, columns);
    fit                        = fits.finish(fit_row, columns);
  }


  template <int dim>
  void
  HostBlend<dim>::check_size(const std::size_t size) const
  {
    if (size != n_owned_dofs)
      refuse("A vector has ",
             size,
             " entries on this rank, but must have the ",
             n_owned_dofs,
             " locally owned unknowns. A Trilinos vector must have no ghost entries.");
  }


  template <int dim>
  Column
  HostBlend<dim>::gather(const ArrayView<const double> entries) const
  {
    check_size(entries.size());
    GhostedVector values(partitioner);
    for (std::size_t i = 0; i < wall_positions.size(); ++i)
      values.local_element(i) = entries[wall_positions[i]];
    values.update_ghost_values();
    return Eigen::Map<const Column>(values.begin(), blend.cols());
  }


  template <int dim>
  void
  HostBlend<dim>::add(const Column &wall_vector, const ArrayView<double> entries) const
  {
    GhostedVector values(partitioner);
    std::copy(wall_vector.begin(), wall_vector.end(), values.begin());
    values.compress(VectorOperation::add);
    for (std::size_t i = 0; i < wall_positions.size(); ++i)
      entries[wall_positions[i]] += values.local_element(i);
  }


  template <int dim>
  void
  HostBlend<dim>::apply(const Column &wall_vector, const ArrayView<double> u) const
  {
    const Column blended = blend * wall_vector;
    for (std::size_t i = 0; i < small_positions.size(); ++i)
      u[small_positions[i]] = blended[i];
  }


  template <int dim>
  Column
  HostBlend<dim>::take_transposed(const ArrayView<double> f) const
  {
    check_size(f.size());
    Column on_small(small_positions.size());
    for (std::size_t i = 0; i < small_positions.size(); ++i)
      on_small[i] = std::exchange(f[small_positions[i]], 0.);
    return blend.transpose() * on_small;
  }


  template <int dim>
  FactoredTerms<dim>::FactoredTerms(const Classification<dim> &classification,
                                    const HostBlend<dim>      &geometry,
                                    const HostTerms<dim>      &terms)
  {
    FactorBuilder variances, volumes, adjoints, pairwise;
    Eigen::Index  row = 0, fit_row = 0;
    for (std::size_t i = 0; i < terms.variances.size(); ++i)
      {
        const double eta = 1 - classification.small[classification.owned_small_cells[i]]->capacity;
        variances.add(row, row, eta * terms.variances[i]);
        volumes.add(row, fit_row, eta * terms.volumes[i]);
        adjoints.add(row, fit_row, eta * terms.adjoints[i]);
        row += terms.volumes[i].rows();
        fit_row += terms.volumes[i].cols();
      }
    for (const auto &[pair, block] : terms.couplings)
      pairwise.add(geometry.starts[pair.first], geometry.starts[pair.second], block);
    variance  = variances.finish(row, row);
    volume    = volumes.finish(row, fit_row);
    adjoint   = adjoints.finish(row, fit_row);
    couplings = pairwise.finish(geometry.blend.cols(), geometry.blend.cols());
  }


  template <int dim>
  Column
  FactoredTerms<dim>::apply(const HostBlend<dim> &geometry,
                            const Column         &u,
                            const bool            transposed) const
  {
    // Transposing swaps the two terms with G, whose signs are opposite.
    const double sign = transposed ? -1 : 1;
    const Column d = geometry.difference * u, fit = sign * (geometry.fit * u);

    Column tested_with_d = (transposed ? adjoint : volume) * fit, result = couplings * u;
    if (transposed)
      {
        tested_with_d += variance.transpose() * d;
        result = couplings.transpose() * u;
      }
    else
      tested_with_d += variance * d;
    const Column tested_with_fit = -sign * ((transposed ? volume : adjoint).transpose() * d);
    result += geometry.difference.transpose() * tested_with_d;
    result += geometry.fit.transpose() * tested_with_fit;
    return result;
  }


  template class HostBlend<2>;
  template class HostBlend<3>;
  template class FactoredTerms<2>;
  template class FactoredTerms<3>;
} // namespace DoD::internal

#include "plugin/host_terms.h"

#include <boost/serialization/map.hpp>

#include "base/parallel.h"
#include "stabilization/pairwise.h"
#include "stabilization/patch.h"

namespace DoD::internal
{
  namespace
  {
    /**
     * The host's numerical flux, as its blocks show it for constant functions. A flux
     * A_n (u_E + u_F) / 2 + S_n (u_E - u_F) on a face gamma gives
     *
     *   B_EF(1, 1) = |gamma| (A_n / 2 - S_n),   B_FE(1, 1) = |gamma| (-A_n / 2 - S_n).
     */
    template <int dim>
    class HostFluxes
    {
    public:
      /** Means over a small cell's faces that are normal to one axis, with n along that axis. */
      struct OnAxis
      {
        unsigned int axis;
        Matrix       flux, dissipation; ///< A_n and S_n.
      };

      /** All ranks must call it. */
      HostFluxes(const Classification<dim> &classification, const Couplings &blocks)
        : cells(classification.cells)
      {
        // B_FE is on the rank that owns F, and is needed on that of E.
        using Message = std::map<std::pair<CellKey, CellKey>, std::vector<double>>;
        std::map<unsigned int, Message> messages;
        for (const auto &[pair, block] : blocks)
          {
            const HostCell<dim> &test = cells[pair.first], &trial = cells[pair.second];
            const Matrix        &value = on_constants[pair] =
              cells.element.on_components(test.constant().transpose()) * block *
              cells.element.on_components(trial.constant());
            if (pair.second >= cells.n_owned && classification.is_small(pair.second))
              messages[trial.owner][{test.key(), trial.key()}].assign(value.data(),
                                                                      value.data() + value.size());
          }
        const unsigned int m = cells.element.n_components;
        if (cells.n_ranks > 1)
          for (const auto &[rank, message] :
               Utilities::MPI::some_to_some(cells.communicator, messages))
            for (const auto &[keys, value] : message)
              for (const Neighbor<dim> &test : cells.neighbors(cells.place_of(keys.second)))
                if (cells[test.cell].key() == keys.first)
                  on_constants[{test.cell, cells.place_of(keys.second)}] =
                    as_column(value).reshaped(m, m);
      }

      /** B_EF(1, 1), with a row and a column for each component. */
      Matrix
      block(const unsigned int test, const unsigned int trial) const
      {
        const auto entry = on_constants.find({test, trial});
        return entry != on_constants.end() ?
                 entry->second :
                 Matrix::Zero(cells.element.n_components, cells.element.n_components);
      }

      /** Axes are left out whose faces are too slight to tell, and so is a cell's link to itself. */
      std::vector<OnAxis>
      around(const unsigned int cell) const
      {
        // Across periodic sides, one neighbour can lie behind two faces.
        std::map<unsigned int, std::pair<double, Tensor<1, dim>>> faces;
        double                                                    total = 0;
        for (const BoundaryPart<dim> &part : cells.boundary(cell))
          if (part.neighbor && part.neighbor->cell != cell)
            {
              auto &[measure, normal] = faces[part.neighbor->cell];
              measure += part.rule.measure();
              normal += part.rule.measure() * part.normals[0];
              total += part.rule.measure();
            }

        std::vector<OnAxis> result;
        for (unsigned int d = 0; d < dim; ++d)
          {
            const unsigned int m   = cells.element.n_components;
            OnAxis             sum = {d, Matrix::Zero(m, m), Matrix::Zero(m, m)};
            double             all = 0;
            for (const auto &[other, face] : faces)
              if (const auto &[measure, normal] = face; std::abs(normal[d]) > 0.99 * measure)
                {
                  sum.flux += normal[d] / measure * (block(cell, other) - block(other, cell));
                  sum.dissipation -= (block(cell, other) + block(other, cell)) / 2;
                  all += measure;
                }
            if (all > 1e-4 * total)
              result.push_back({d, sum.flux / all, sum.dissipation / all});
          }
        return result;
      }

    private:
      const HostCells<dim> &cells;
      Couplings             on_constants;
    };


    /** G_E = sum_k A_k (x) int_E phi_i d/dx_k phi_j, for the host's shape functions. */
    template <int dim>
    Matrix
    volume_term_of(const Equation<dim> &equation, const HostCell<dim> &cell)
    {
      const Matrix mass          = cell.host_to_basis.transpose() * cell.host_to_basis;
      const Matrix host_to_whole = inverse(cell.whole_to_host);
      Matrix       result        = Matrix::Zero(cell.dofs.size(), cell.dofs.size());
      for (unsigned int d = 0; d < dim; ++d)
        add_kronecker(result,
                      to_matrix(equation.flux_matrix(d)),
                      mass * cell.whole_to_host * cell.whole.derivative(d) * host_to_whole);
      return result;
    }

    /** The mean of A_k over E, as G_E shows it: G_E(x_k - centroid, 1) / |E|. */
    template <int dim>
    Matrix
    flux_matrix_in(const Matrix           &volume_term,
                   const HostElement<dim> &element,
                   const HostCell<dim>    &cell,
                   const unsigned int      axis)
    {
      // The whole cell's basis has the constant first, and then the linear functions.
      const Matrix at_centroid = cell.whole.values({cell.basis.monomials.center()});
      const Column linear =
        cell.whole_to_host.col(1 + axis) - at_centroid(1 + axis) * cell.constant();
      const double slope = cell.whole.derivative(axis)(0, 1 + axis) * at_centroid(0);
      return element.on_components(cell.constant().transpose()) * volume_term *
             element.on_components(linear) / (slope * cell.measure);
    }

    /** The pairwise terms take away the host's flux, so they must know it exactly. */
    template <int dim>
    void
    check_is_papers_form(const HostCells<dim>  &cells,
                         const HostFluxes<dim> &host,
                         const Fluxes<dim>     &fluxes,
                         const unsigned int     cell)
    {
      const unsigned int             m = fluxes.n_components;
      std::map<unsigned int, Matrix> expected;
      double                         total = 0;
      for (const BoundaryPart<dim> &part : cells.boundary(cell))
        {
          const Tensor<1, dim> &n = part.normals[0];
          expected.try_emplace(part.neighbor ? part.neighbor->cell : cell, Matrix::Zero(m, m))
            .first->second += part.rule.measure() *
                              (part.neighbor ? Matrix(fluxes.flux(n) / 2 - fluxes.dissipation(n)) :
                                               fluxes.flux(n) * fluxes.mirror(n) / 2);
          total += part.rule.measure();
        }

      const double bound =
        fluxes.speed * (1e-5 * total + 1e-10 * cells[cell].volume / cells.width(cell));
      for (const auto &[other, block] : expected)
        {
          // In the cell's own block, the wall alone has a part that is skew.
          const Matrix defect = host.block(cell, other) - block;
          if (other != cell && !(defect.norm() <= bound))
            refuse("For the pairwise scheme, B must have the Equation's central flux and the ",
                   "dissipation of the Settings. On a face of ",
                   cell_name(cells[cell]),
                   " it has another.");
          if (other == cell && !((defect - defect.transpose()).norm() <= 2 * bound))
            refuse("For the pairwise scheme, the wall of a small cell must reflect like the ",
                   "Equation's mirror. In ",
                   cell_name(cells[cell]),
                   " it does not. Use the patch stabilization.");
        }
    }
  } // namespace


  template <int dim>
  HostTerms<dim>::HostTerms(const Classification<dim>             &classification,
                            const std::optional<Equation<dim>>    &equation,
                            const std::vector<FullMatrix<double>> &volume_terms,
                            const Couplings                       &blocks)
  {
    const HostCells<dim>   &cells   = classification.cells;
    const HostElement<dim> &element = cells.element;
    const HostFluxes<dim>   host(classification, blocks);

    // The squared norms of the A_k that B shows, of their skew parts, and of their difference
    // from G's.
    double size = 0, asymmetry = 0, mismatch = 0;

    const auto add_patch_terms = [&](const unsigned int c) {
      const HostCell<dim> &cell = cells[c];
      if (volume_terms[c].empty() && !equation)
        refuse("There is no volume term for ",
               cell_name(cell),
               ", which is small. Call Stabilizer::set_volume_term() for each small cell.");
      const Matrix volume = volume_terms[c].empty() ? volume_term_of(*equation, cell) :
                                                      element.reordered(volume_terms[c]);
      volumes.back()      = volume * element.on_components(classification.small[c]->restriction);

      // Lax-Friedrichs has S_n = c / 2, for which this is the fast path's tau.
      const auto axes = host.around(c);
      for (const auto &[axis, flux, dissipation] : axes)
        {
          add_kronecker(variances.back(),
                        2 * relaxation_rate / cells.width(c) * dissipation / axes.size(),
                        cell.host_to_basis.transpose() * cell.host_to_basis);
          size += flux.squaredNorm();
          asymmetry += (flux - flux.transpose()).squaredNorm();
          if (element.space.degree > 0)
            mismatch += (flux - flux_matrix_in(volume, element, cell, axis)).squaredNorm();
        }
    };

    const auto add_pairwise_terms = [&](const unsigned int c) {
      const Fluxes<dim> fluxes(*equation, classification.settings.dissipation);
      check_is_papers_form(cells, host, fluxes, c);
      for (const auto &[pair, block] :
           SmallCell<dim>(cells, element.space, fluxes, c).terms(classification.settings))
        add_block(couplings,
                  pair.first,
                  pair.second,
                  element.on_components(cells[pair.first].host_to_basis.transpose()) * block *
                    element.on_components(cells[pair.second].host_to_basis));
    };

    collectively(cells.communicator, [&] {
      for (const unsigned int c : classification.owned_small_cells)
        {
          const Blend &blend = *classification.small[c];
          variances.push_back(Matrix::Zero(element.block_size, element.block_size));
          volumes.push_back(
            Matrix::Zero(element.block_size, element.n_components * blend.restriction.cols()));
          if (const auto own = blocks.find({c, c}); own != blocks.end())
            variances.back() = blend.capacity * own->second;

          if (classification.is_pairwise() && !classification.is_empty(c))
            add_pairwise_terms(c);
          else if (!classification.is_pairwise() && !cells[c].is_negligible)
            add_patch_terms(c);
        }
    });

    // A wrong G would cost the accuracy in silence. The weak form is off by 1, and a wrong
    // sign by 2. Coefficients that vary from a cell to its faces are off by far less.
    size     = Utilities::MPI::sum(size, cells.communicator);
    mismatch = Utilities::MPI::sum(mismatch, cells.communicator);
    if (size > 0 && !(mismatch < 0.5 * size))
      refuse("The volume terms do not belong to B: their coefficients differ from those of its ",
             "fluxes by ",
             std::lround(100 * std::sqrt(mismatch / size)),
             "%. For M du/dt + B u = f, the entry (i, j) must be the integral of shape function i ",
             "times the differential operator on shape function j, not integrated by parts, ",
             "and without the terms of faces and walls.");

    // A symmetric system keeps G itself, so that the two terms cancel in the energy exactly.
    adjoints = volumes;
    if (Utilities::MPI::sum(asymmetry, cells.communicator) > 1e-8 * size)
      for (std::size_t i = 0; i < volumes.size(); ++i)
        {
          const Eigen::Index m = element.n_components, n = element.n_shapes,
                             k = volumes[i].cols() / m;
          for (Eigen::Index a = 0; a < m; ++a)
            for (Eigen::Index b = 0; b < m; ++b)
              adjoints[i].block(a * n, b * k, n, k) = volumes[i].block(b * n, a * k, n, k);
        }
  }


  template struct HostTerms<2>;
  template struct HostTerms<3>;
} // namespace DoD::internal

#include "plugin/host_blocks.h"

#include <boost/serialization/utility.hpp>

#include <set>

#include "base/parallel.h"
#include "base/scramble.h"

namespace DoD::internal
{
  namespace
  {
    [[noreturn]] void
    refuse_coupling(const std::string &cell)
    {
      refuse("B must be linear, and couple only cells whose fluid shares a face, but ",
             cell,
             " is coupled to others. Leave out any ghost penalty: the stabilisation replaces it.");
    }

    /** Pairs of a test cell and a trial cell. */
    using KeyPairs = std::vector<std::pair<CellKey, CellKey>>;

    /** Greedy colours for the trial cells, such that no test cell sees one colour twice. */
    std::map<CellKey, unsigned int>
    color_trial_cells(const KeyPairs &pairs)
    {
      std::map<CellKey, std::vector<CellKey>> tests_of;
      for (const auto &[test, trial] : pairs)
        tests_of[trial].push_back(test);

      std::map<CellKey, unsigned int>            colors;
      std::set<std::pair<CellKey, unsigned int>> seen;
      for (const auto &[trial, tests] : tests_of)
        {
          unsigned int &color = colors[trial];
          while (std::any_of(tests.begin(), tests.end(), [&](const CellKey test) {
            return seen.count({test, color}) != 0;
          }))
            ++color;
          for (const CellKey test : tests)
            seen.emplace(test, color);
        }
      return colors;
    }


    template <int dim>
    class Prober
    {
    public:
      Prober(const Classification<dim> &classification, const HostProduct &product)
        : classification(classification)
        , cells(classification.cells)
        , product(product)
        , x(cells.owned_dofs.n_elements())
      {
        for (unsigned int c = 0; c < cells.n_owned; ++c)
          positions.push_back(positions_of(cells[c].dofs, cells.owned_dofs));
      }

      /** Find the blocks whose trial cell is small, or else the others. */
      void
      probe(const bool of_small)
      {
        // Every rank colours all cells, which are few: they lie along the wall.
        KeyPairs own, all;
        for (const auto &[test, trial] : pairs(of_small, cells.n_owned))
          own.emplace_back(cells[test].key(), cells[trial].key());
        for (const KeyPairs &of_rank : Utilities::MPI::all_gather(cells.communicator, own))
          all.insert(all.end(), of_rank.begin(), of_rank.end());
        const std::map<CellKey, unsigned int> colors = color_trial_cells(all);

        unsigned int n_colors = 0;
        for (const auto &[key, color] : colors)
          n_colors = std::max(n_colors, color + 1);
        std::vector<unsigned int> color_of(cells.size(), n_colors);
        for (unsigned int c = 0; c < cells.size(); ++c)
          if (const auto entry = colors.find(cells[c].key()); entry != colors.end())
            color_of[c] = entry->second;

        // The trial functions are orthonormal columns, so their transposes undo them.
        const HostElement<dim> &element = cells.element;
        const Matrix            unit    = Matrix::Identity(element.block_size, element.block_size);
        const auto              trial_function = [&](const unsigned int c, const unsigned int j) {
          return Column(of_small ?
                          unit.col(j) :
                          element.on_components(cells[c].constant().normalized()).col(j).eval());
        };

        const auto wanted = pairs(of_small, cells.n_local);
        for (unsigned int color = 0; color < n_colors; ++color)
          for (unsigned int j = 0; j < (of_small ? element.block_size : element.n_components); ++j)
            {
              x.setZero();
              for (unsigned int c = 0; c < cells.n_owned; ++c)
                if (color_of[c] == color)
                  x(positions[c]) = trial_function(c, j);
              product({x.data(), static_cast<std::size_t>(x.size())});
              for (const auto &[test, trial] : wanted)
                if (test < cells.n_owned && color_of[trial] == color)
                  {
                    Matrix &block = blocks.try_emplace({test, trial}, 0 * unit).first->second;
                    if (of_small)
                      block.col(j) = x(positions[test]);
                    else
                      block += x(positions[test]) * trial_function(trial, j).transpose();
                  }
            }
      }

      /** The blocks must give the product with any vector that lives on the small cells. */
      void
      verify()
      {
        const auto sample = [&](const unsigned int c) {
          Column values = Column::Zero(cells.element.block_size);
          for (unsigned int i = 0; i < values.size() && classification.is_small(c); ++i)
            values[i] = scramble(cells[c].dofs[i]);
          return values;
        };
        x.setZero();
        for (unsigned int c = 0; c < cells.n_owned; ++c)
          x(positions[c]) = sample(c);
        product({x.data(), static_cast<std::size_t>(x.size())});

        // Single precision must pass.
        const double bound =
          1e-5 * std::sqrt(Utilities::MPI::sum(x.squaredNorm(), cells.communicator));
        for (const auto &[pair, block] : blocks)
          x(positions[pair.first]) -= block * sample(pair.second);
        collectively(cells.communicator, [&] {
          if (x.norm() <= bound)
            return;
          for (const auto &cell : cells.dof_handler.active_cell_iterators())
            if (cell->is_locally_owned() &&
                !(x(positions_of(cells.element.dofs_of(cell), cells.owned_dofs)).norm() <= bound))
              refuse_coupling(cell_name(cell));
        });
      }

      Couplings blocks;

    private:
      /** (test, trial), from the first @p n cells that are small. */
      std::set<std::pair<unsigned int, unsigned int>>
      pairs(const bool of_small, const unsigned int n) const
      {
        std::set<std::pair<unsigned int, unsigned int>> result;
        for (unsigned int c = 0; c < n; ++c)
          if (classification.is_small(c))
            {
              if (of_small)
                result.emplace(c, c);
              for (const Neighbor<dim> &neighbor : cells.neighbors(c))
                {
                  if (of_small)
                    result.emplace(neighbor.cell, c);
                  if (classification.is_small(neighbor.cell) == of_small)
                    result.emplace(c, neighbor.cell);
                }
            }
        return result;
      }

      const Classification<dim>             &classification;
      const HostCells<dim>                  &cells;
      const HostProduct                     &product;
      std::vector<std::vector<unsigned int>> positions;
      Column                                 x;
    };
  } // namespace


  std::vector<unsigned int>
  positions_of(const std::vector<types::global_dof_index> &dofs, const IndexSet &owned)
  {
    std::vector<unsigned int> positions(dofs.size());
    for (std::size_t i = 0; i < dofs.size(); ++i)
      positions[i] = owned.index_within_set(dofs[i]);
    return positions;
  }


  template <int dim>
  Couplings
  read_blocks(const Classification<dim> &classification, const RowReader &read_row, RowBuffer &rest)
  {
    const HostCells<dim> &cells    = classification.cells;
    const unsigned int    size     = cells.element.block_size;
    const IndexSet        relevant = cells.relevant_dofs();

    // For each unknown: its cell, and its place in that.
    using Place = std::pair<unsigned int, unsigned int>;
    const Place        nowhere(HostCells<dim>::inside, 0);
    std::vector<Place> places(relevant.n_elements(), nowhere);
    for (unsigned int c = 0; c < cells.size(); ++c)
      for (unsigned int i = 0; i < size; ++i)
        places[relevant.index_within_set(cells[c].dofs[i])] = {c, i};
    const auto place_of = [&](const types::global_dof_index dof) {
      const auto position = relevant.index_within_set(dof);
      return position < places.size() ? places[position] : nowhere;
    };

    Couplings          blocks;
    RowBuffer::Entries entries;
    collectively(cells.communicator, [&] {
      for (const types::global_dof_index row : cells.owned_dofs)
        {
          const auto [test, i] = place_of(row);
          read_row(row, entries);
          for (auto &[column, value] : entries)
            {
              if (!std::isfinite(value))
                refuse("The entry (", row, ", ", column, ") of B is not finite.");
              const auto [trial, j] = place_of(column);
              if (value == 0 || !(classification.is_small(test) || classification.is_small(trial)))
                continue;
              if (std::max(test, trial) >= cells.size())
                refuse_coupling(cell_name(cells[std::min(test, trial)]));
              blocks.try_emplace({test, trial}, Matrix::Zero(size, size)).first->second(i, j) =
                std::exchange(value, 0.);
            }
          rest.add(row, entries);
        }
    });
    return blocks;
  }


  template <int dim>
  Couplings
  probe_blocks(const Classification<dim> &classification, const HostProduct &product)
  {
    Prober<dim> prober(classification, product);
    prober.probe(true);
    prober.verify();
    prober.probe(false);
    return std::move(prober.blocks);
  }


  template Couplings
  read_blocks(const Classification<2> &, const RowReader &, RowBuffer &);
  template Couplings
  read_blocks(const Classification<3> &, const RowReader &, RowBuffer &);
  template Couplings
  probe_blocks(const Classification<2> &, const HostProduct &);
  template Couplings
  probe_blocks(const Classification<3> &, const HostProduct &);
} // namespace DoD::internal

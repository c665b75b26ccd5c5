#include "leapfrog/matrix_store.h"

#include <cstring>
#include <numeric>
#include <string_view>

#include "leapfrog/kernels/sweep_kernel.h"

namespace DoD::internal
{
  namespace
  {
    /** The nonzero columns of a row, as bits. */
    using ColumnSet = std::uint64_t;

    int
    count_of(const ColumnSet columns)
    {
      return __builtin_popcountll(columns);
    }

    std::size_t
    hash_bytes(const void *data, const std::size_t size)
    {
      return std::hash<std::string_view>()({static_cast<const char *>(data), size});
    }

    /** The pattern of PackedMatrix for which a product takes the least time. */
    std::vector<std::uint16_t>
    block_pattern(const std::vector<ColumnSet> &columns, const bool per_lane)
    {
      // Rows that end in the same column tend to have nested sets of columns.
      std::vector<std::uint16_t> rows;
      for (std::size_t i = 0; i < columns.size(); ++i)
        if (columns[i] != 0)
          rows.push_back(i);
      std::stable_sort(rows.begin(), rows.end(), [&](const int a, const int b) {
        return columns[a] > columns[b];
      });

      // By dynamic programming: the cost of the rows from i on, and the height of their first
      // block. The cost counts loads, and the start of a block or a whole row of entries as several.
      constexpr int                    block_cost = 12;
      std::vector<std::pair<int, int>> best(rows.size() + 1);
      for (std::size_t i = rows.size(); i-- > 0;)
        {
          ColumnSet all = 0;
          best[i].first = std::numeric_limits<int>::max();
          for (int height = 1; height <= max_block_height && i + height <= rows.size(); ++height)
            {
              all |= columns[rows[i + height - 1]];
              best[i] = std::min(best[i],
                                 {block_cost + count_of(all) * ((per_lane ? 3 : 1) * height + 2) +
                                    best[i + height].first,
                                  height});
            }
        }

      std::vector<std::uint16_t> pattern = {0};
      for (std::size_t i = 0; i < rows.size(); i += best[i].second, ++pattern[0])
        {
          const auto first = rows.begin() + i, last = first + best[i].second;
          ColumnSet  all = 0;
          std::for_each(first, last, [&](const int row) { all |= columns[row]; });
          pattern.insert(pattern.end(),
                         {std::uint16_t(last - first), std::uint16_t(count_of(all))});
          pattern.insert(pattern.end(), first, last);
          for (std::uint16_t j = 0; all != 0; ++j, all >>= 1U)
            if ((all & 1U) != 0)
              pattern.push_back(j);
        }
      return pattern;
    }
  } // namespace


  std::size_t
  hash_of(const Matrix &matrix)
  {
    return hash_bytes(matrix.data(), matrix.size() * sizeof(double));
  }


  MatrixStore::MatrixStore(const bool single)
    : single(single)
    , n_lanes(simd_lanes(single))
  {}


  unsigned int
  MatrixStore::add(const LaneMatrices &matrices)
  {
    AssertDimension(matrices.size(), n_lanes);
    const Matrix *first    = nullptr;
    bool          per_lane = false;
    for (const auto &matrix : matrices)
      if (first == nullptr)
        first = matrix.get();
      else if (matrix && matrix.get() != first)
        per_lane = per_lane || *matrix != *first;
    AssertThrow(first != nullptr && first->cols() <= 64, ExcInternalError());

    std::vector<const Matrix *> sources(per_lane ? n_lanes : 1, first);
    std::vector<double>         negligible(sources.size());
    std::vector<ColumnSet>      columns(first->rows());
    for (std::size_t lane = 0; lane < sources.size(); ++lane)
      {
        if (per_lane)
          sources[lane] = matrices[lane].get();
        if (sources[lane] == nullptr)
          continue;
        const Matrix &matrix = *sources[lane];
        negligible[lane]     = (single ? 1e-8 : 1e-13) * matrix.lpNorm<Eigen::Infinity>();
        for (Eigen::Index j = 0; j < matrix.cols(); ++j)
          for (Eigen::Index i = 0; i < matrix.rows(); ++i)
            columns[i] |= ColumnSet(!(std::abs(matrix(i, j)) <= negligible[lane])) << j;
      }

    const Pattern       pattern = block_pattern(columns, per_lane);
    std::vector<double> values;
    for (auto block = pattern.begin() + 1; block != pattern.end(); block += 2 + block[0] + block[1])
      for (int j = 0; j < block[1]; ++j)
        for (int i = 0; i < block[0]; ++i)
          for (std::size_t lane = 0; lane < sources.size(); ++lane)
            {
              const double value =
                sources[lane] ? (*sources[lane])(block[2 + i], block[2 + block[0] + j]) : 0.;
              values.push_back(std::abs(value) <= negligible[lane] ? 0. : value);
            }
    return keep(pattern, values, per_lane);
  }


  unsigned int
  MatrixStore::add(const std::vector<double> &factors)
  {
    AssertDimension(factors.size(), n_lanes);
    const bool per_lane = !std::equal(factors.begin() + 1, factors.end(), factors.begin());
    return keep({1, 1, 1, 0, 0}, per_lane ? factors : std::vector{factors[0]}, per_lane);
  }


  unsigned int
  MatrixStore::keep(const Pattern &pattern, const std::vector<double> &values, const bool per_lane)
  {
    const std::vector<float> floats(values.begin(), single ? values.end() : values.begin());
    const void *const bytes   = single ? static_cast<const void *>(floats.data()) : values.data();
    const std::size_t n_bytes = values.size() * (single ? sizeof(float) : sizeof(double));
    const std::size_t hash    = hash_bytes(bytes, n_bytes);

    const std::lock_guard      lock(mutex);
    const std::uint16_t *const kept_pattern = patterns.insert(pattern).first->data();
    for (auto [entry, end] = by_hash.equal_range(hash); entry != end; ++entry)
      if (const PackedMatrix &other = packed[entry->second];
          other.pattern == kept_pattern && other.per_lane == per_lane &&
          (n_bytes == 0 || std::memcmp(other.values, bytes, n_bytes) == 0))
        return entry->second;

    // The chunks double in size. The first is small, as most rooms need few matrices.
    const std::size_t size = (values.size() + n_lanes - 1) / n_lanes * n_lanes;
    if (chunks.empty() || used + size > chunks.back().size())
      {
        const std::size_t n = std::min<std::size_t>(chunks.size(), 8);
        chunks.emplace_back(std::max(size, std::size_t(1) << (17 + n)), single, n > 4);
        used = 0;
      }
    void *const place = chunks.back().data(std::exchange(used, used + size));
    std::copy_n(static_cast<const char *>(bytes), n_bytes, static_cast<char *>(place));
    packed.push_back({kept_pattern, place, per_lane});
    sizes.push_back(values.size() / (per_lane ? n_lanes : 1));
    return by_hash.emplace(hash, packed.size() - 1)->second;
  }


  std::size_t
  MatrixStore::n_entries(const unsigned int matrix) const
  {
    return sizes[matrix];
  }
} // namespace DoD::internal

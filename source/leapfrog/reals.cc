#include "leapfrog/reals.h"

#include <cstring>
#include <numeric>

#include "base/dense.h"
#include "base/parallel.h"
#include "operator/kernels/flush_to_zero.h"

namespace DoD::internal
{
  namespace
  {
    /** The entries that one thread takes at least. */
    constexpr std::size_t entries_per_task = 1 << 16;

    /** A kernel may read, and then ignore, up to a SIMD vector beyond the end. */
    constexpr std::size_t spare_doubles = 8;

    /** Below this many entries, a huge page would be mostly waste. */
    constexpr std::size_t least_dense_size = 1 << 18;
  } // namespace


  Reals::Reals(const std::size_t size, const bool single, const bool dense)
    : buffer((single ? size / 2 + 1 : size) + spare_doubles, dense && size >= least_dense_size)
    , n_entries(size)
    , single(single)
  {}


  template <typename Work>
  auto
  Reals::visit(const std::size_t first,
               const Reals      &other,
               const std::size_t other_first,
               const std::size_t count,
               const Work       &work) const
  {
    Assert(single == other.single && first + count <= size() && other_first + count <= other.size(),
           ExcInternalError());
    [[maybe_unused]] const FlushToZero flush;
    const auto                         view = [&](void *data, auto zero) {
      return Eigen::Map<Eigen::Array<decltype(zero), Eigen::Dynamic, 1>>(
        static_cast<decltype(zero) *>(data), count);
    };
    return single ? work(view(data(first), 0.F), view(other.data(other_first), 0.F)) :
                    work(view(data(first), 0.), view(other.data(other_first), 0.));
  }


  Reals
  Reals::copy() const
  {
    Reals result(size(), single);
    std::memcpy(result.data(), data(), size() * entry_bytes());
    return result;
  }


  void
  Reals::clear(const std::size_t first, const std::size_t count)
  {
    AssertIndexRange(first + count, size() + 1);
    std::memset(data(first), 0, count * entry_bytes());
  }


  void
  Reals::sadd(const double a, const double b, const Reals &x)
  {
    parallel_ranges(size(), entries_per_task, [&](const std::size_t begin, const std::size_t end) {
      visit(begin, x, begin, end - begin, [&](auto mine, const auto theirs) {
        using Real = typename decltype(mine)::Scalar;
        mine       = static_cast<Real>(a) * mine + static_cast<Real>(b) * theirs;
      });
    });
  }


  void
  Reals::combine(const std::size_t first,
                 const std::size_t count,
                 const Reals      &mask,
                 const double      a,
                 const double      b,
                 const Reals      &x,
                 const double      c,
                 const Reals      &y)
  {
    parallel_ranges(count, entries_per_task, [&](const std::size_t begin, const std::size_t end) {
      visit(first + begin, mask, first + begin, end - begin, [&](auto mine, const auto factors) {
        using Real    = typename decltype(mine)::Scalar;
        const auto of = [&](const Reals &other) {
          return decltype(mine)(static_cast<Real *>(other.data(first + begin)), mine.size());
        };
        mine = factors * (static_cast<Real>(a) * mine + static_cast<Real>(b) * of(x) +
                          static_cast<Real>(c) * of(y));
      });
    });
  }


  void
  Reals::scale(const Reals &factors)
  {
    parallel_ranges(size(), entries_per_task, [&](const std::size_t begin, const std::size_t end) {
      visit(begin, factors, begin, end - begin, [](auto mine, const auto theirs) {
        mine *= theirs;
      });
    });
  }


  void
  Reals::add_products(const std::size_t first,
                      const Reals      &other,
                      const std::size_t other_first,
                      const std::size_t count,
                      LaneSums         &sums) const
  {
    // Squares of floats would overflow or vanish long before the floats themselves do.
    visit(first, other, other_first, count, [&](const auto a, const auto b) {
      constexpr Eigen::Index     n   = std::tuple_size_v<LaneSums>;
      Eigen::Array<double, n, 1> all = Eigen::Array<double, n, 1>::Zero();
      Eigen::Index               i   = 0;
      for (; i + n <= a.size(); i += n)
        all += a.template segment<n>(i).template cast<double>() *
               b.template segment<n>(i).template cast<double>();
      for (; i < a.size(); ++i)
        all[i % n] += double(a[i]) * double(b[i]);
      Eigen::Map<decltype(all)>(sums.data()) += all;
    });
  }


  double
  Reals::dot(const Reals &other) const
  {
    std::vector<double> sums(size() / entries_per_task + 1);
    parallel_for(sums.size(), 1, [&](const std::size_t i) {
      const std::size_t first = i * entries_per_task;
      LaneSums          lanes = {};
      add_products(first, other, first, std::min(entries_per_task, size() - first), lanes);
      sums[i] = std::accumulate(lanes.begin(), lanes.end(), 0.);
    });
    return std::accumulate(sums.begin(), sums.end(), 0.);
  }
} // namespace DoD::internal

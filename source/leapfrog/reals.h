#pragma once

#include <array>

#include "base/buffer.h"

namespace DoD::internal
{
  /** Term i of a sum goes to entry i modulo the size, which is a multiple of any SIMD width. */
  using LaneSums = std::array<double, 16>;

  /**
   * An array of floats or of doubles, which starts as zeros. The precision is chosen at run time,
   * so only the kernels are compiled for both. Sums are the same on any number of threads.
   */
  class Reals
  {
  public:
    Reals() = default;

    /** Pages of an array that is not @p dense take no memory until they are written. */
    Reals(std::size_t size, bool single, bool dense = true);

    std::size_t
    size() const
    {
      return n_entries;
    }

    /** The address of an entry. */
    void *
    data(const std::size_t first = 0) const
    {
      return reinterpret_cast<char *>(buffer.data()) + first * entry_bytes();
    }

    std::size_t
    entry_bytes() const
    {
      return single ? sizeof(float) : sizeof(double);
    }

    double
    operator[](const std::size_t i) const
    {
      return single ? *static_cast<float *>(data(i)) : *static_cast<double *>(data(i));
    }

    void
    set(const std::size_t i, const double value)
    {
      if (single)
        *static_cast<float *>(data(i)) = static_cast<float>(value);
      else
        *static_cast<double *>(data(i)) = value;
    }

    Reals
    copy() const;

    /** Set @p count entries from @p first on to zero. */
    void
    clear(std::size_t first, std::size_t count);

    /** this = a this + b x. */
    void
    sadd(double a, double b, const Reals &x);

    /** this = mask (a this + b x + c y), on @p count entries from @p first on. */
    void
    combine(std::size_t  first,
            std::size_t  count,
            const Reals &mask,
            double       a,
            double       b,
            const Reals &x,
            double       c,
            const Reals &y);

    /** Multiply each entry by that of @p factors. */
    void
    scale(const Reals &factors);

    /** Add the products of @p count entries from @p first on with those of @p other to @p sums. */
    void
    add_products(std::size_t  first,
                 const Reals &other,
                 std::size_t  other_first,
                 std::size_t  count,
                 LaneSums    &sums) const;

    double
    dot(const Reals &other) const;

  private:
    /** Call @p work with views of a range of both arrays, of the type that they have. */
    template <typename Work>
    auto
    visit(std::size_t  first,
          const Reals &other,
          std::size_t  other_first,
          std::size_t  count,
          const Work  &work) const;

    Buffer      buffer;
    std::size_t n_entries = 0;
    bool        single    = false;
  };
} // namespace DoD::internal

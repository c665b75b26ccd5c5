#include "operator/band_kernel.h"

#include <algorithm>
#include <type_traits>

#include "operator/flush_to_zero.h"

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "operator/band_kernel.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace DoD::internal::HWY_NAMESPACE
{
  /** Four components of one mode, whatever the processor's SIMD width. */
  using Quad [[gnu::vector_size(slot_lanes * sizeof(double)),
               gnu::aligned(sizeof(double)),
               gnu::may_alias]] = double;

  constexpr int max_groups = max_components / slot_lanes;

  /** The sums that stay in registers. */
  constexpr int max_sums = HWY_TARGET <= HWY_AVX3 ? 28 : 12;

  /** In doubles: how far ahead of its use the stream of matrices is fetched. */
  constexpr int lookahead = 1536;

  HWY_INLINE Quad *
  quads(double *values)
  {
    return reinterpret_cast<Quad *>(values);
  }

  HWY_INLINE const Quad *
  quads(const double *values)
  {
    return reinterpret_cast<const Quad *>(values);
  }

  /** Fetch the lines of @p size doubles. */
  HWY_INLINE void
  prefetch(const double *values, const int size)
  {
    for (int i = 0; i < size; i += 8)
      __builtin_prefetch(values + i);
  }

  /**
   * One column of @p count tiles: y += T x for the column's vector x, and
   * x_sum += T^T mirrored. Either half can be left out.
   */
  template <int columns, bool forward, bool backward>
  HWY_INLINE void
  sweep_tiles(const double *&tiles,
              const int      count,
              const Quad    *x,
              Quad          *y,
              const Quad    *mirrored,
              Quad          *x_sum)
  {
    Quad factors[slot_lanes] = {}, sums[slot_lanes] = {};
    for (int b = 0; b < columns && forward; ++b)
      factors[b] = reinterpret_cast<const double *>(x)[b] - Quad{};
    for (int i = 0; i < count; ++i, tiles += columns * slot_lanes)
      {
        prefetch(tiles + lookahead, columns * slot_lanes);
        Quad row = forward ? y[i] : Quad{};
#pragma GCC unroll 4
        for (int b = 0; b < columns; ++b)
          {
            if constexpr (forward)
              row += quads(tiles)[b] * factors[b];
            if constexpr (backward)
              sums[b] += quads(tiles)[b] * mirrored[i];
          }
        if constexpr (forward)
          y[i] = row;
      }
    if constexpr (backward)
      {
        const auto &[a, b, c, d] = sums;
        const Quad ab            = Quad{a[0], b[0], a[2], b[2]} + Quad{a[1], b[1], a[3], b[3]};
        const Quad cd            = Quad{c[0], d[0], c[2], d[2]} + Quad{c[1], d[1], c[3], d[3]};
        *x_sum += Quad{ab[0], ab[1], cd[0], cd[1]} + Quad{ab[2], ab[3], cd[2], cd[3]};
      }
  }

  /** y += B x or B^T x, on slots of @p size vectors. */
  template <int columns>
  HWY_NOINLINE void
  add_dense(const BandShape    &shape,
            const int           size,
            const DenseProduct &dense,
            const bool          transposed,
            const Quad         *x,
            Quad               *y)
  {
    if (dense.adjoint != nullptr)
      {
        const double *tiles = transposed ? dense.adjoint : dense.block;
        for (int j = 0; j < size; ++j)
          if (transposed)
            sweep_tiles<columns, false, true>(tiles, size, nullptr, nullptr, x, y + j);
          else
            sweep_tiles<columns, true, false>(tiles, size, x + j, y, nullptr, nullptr);
        return;
      }

    // With U the stored part, B x = U x + D U^T D x.
    constexpr int max_size = n_modes(3, max_degree(3));
    const Quad    parity   = *quads(shape.parity);
    Quad          flipped[max_size], upper[max_size];
    const double *tiles = dense.block;
    for (int j = 0; j < size; ++j)
      {
        flipped[j] = parity * x[j];
        upper[j]   = Quad{};
      }
    const Quad *in = transposed ? flipped : x, *mirrored = transposed ? x : flipped;
    const Quad  one = 1 - Quad{}, upper_sign = transposed ? parity : one,
               lower_sign = transposed ? one : parity;
    for (int j = 0; j < size; ++j)
      {
        Quad lower = {};
        sweep_tiles<columns, true, true>(tiles, j + 1, in + j, upper, mirrored, &lower);
        y[j] += lower_sign * lower;
      }
    for (int j = 0; j < size; ++j)
      y[j] += upper_sign * upper[j];
  }


  /** Products of matrices on the modes with one group of components. */
  template <int dim, int degree, Pattern pattern>
  struct ModeMatrix
  {
    static constexpr int n     = n_modes(dim, degree);
    static constexpr int chunk = (n - 1) / ((n - 1) / max_sums + 1) + 1;

    /** Where each column starts. */
    static constexpr auto starts = [] {
      std::array<int, n + 1> result = {};
      for (int g = 0; g <= degree; ++g)
        for (int j = n_modes(dim, g - 1); j < n_modes(dim, g); ++j)
          result[j + 1] = result[j] + column_length(dim, degree, pattern, g);
      return result;
    }();

    /** y += M x, or M^T x, for the rows from @p first on. */
    template <bool transposed, int first = 0>
    static HWY_NOINLINE void
    add(const double *HWY_RESTRICT matrix, const Quad *HWY_RESTRICT x, Quad *HWY_RESTRICT y)
    {
      constexpr int last = std::min(n, first + chunk);
      Quad          sums[chunk];
#pragma GCC unroll 28
      for (int i = first; i < last; ++i)
        sums[i - first] = y[i];

#pragma GCC unroll 6
      for (int g = 0; g <= degree; ++g)
        {
          const int begin = n_modes(dim, g - 1), end = n_modes(dim, g),
                    length = column_length(dim, degree, pattern, g);
#pragma GCC unroll 1
          for (int j = begin; j < end; ++j)
            {
              const double *column = matrix + starts[begin] + (j - begin) * length;
              if constexpr (first == 0)
                prefetch(column + lookahead, length);
#pragma GCC unroll 28
              for (int i = first; i < last; ++i)
                if (transposed ? starts[i + 1] - starts[i] > begin : i < length)
                  sums[i - first] += (transposed ? matrix[starts[i] + j] : column[i]) * x[j];
            }
        }

#pragma GCC unroll 28
      for (int i = first; i < last; ++i)
        y[i] = sums[i - first];
      if constexpr (last < n)
        add<transposed, last>(matrix, x, y);
    }
  };


  /** The passes, for one degree. Sound has a single group of components. */
  template <int dim, int degree, bool one_group>
  class Passes
  {
  public:
    explicit Passes(const BandShape &shape)
      : shape(shape)
    {}

    void
    fill(const List<Address> sources, const double *state, double *slots) const
    {
      for (const Address *source = sources.begin(); source != sources.end();
           ++source, slots += size() * slot_lanes)
        {
          const Address &upcoming = source[sources.end() - source > 2 ? 2 : 0];
          for_entries(*source, upcoming, state, [&](const double &entry, const int i) {
            slots[i] = entry;
          });
        }
    }

    void
    fit(const List<Fit> fits) const
    {
      for (const Fit *fit = fits.begin(); fit != fits.end(); ++fit)
        {
          if (fit + 1 != fits.end())
            prefetch_slots(fit[1].members);
          const ModeProduct &own = *fit->members.begin();
          Slot               fitted, restricted;
          clear(fitted);
          clear(restricted);
          for (const ModeProduct &member : fit->members)
            add<Pattern::restriction, true>(member.matrix, quads(member.slot), fitted);
          add<Pattern::restriction, false>(own.matrix, fitted, restricted);

          Quad *work = quads(fit->work);
          for (int i = 0; i < size(); ++i)
            {
              const Quad difference = quads(own.slot)[i] - restricted[i];
              work[i]               = restricted[i] + fit->capacity * difference;
              work[size() + i]      = fitted[i];
              work[2 * size() + i]  = difference;
            }
        }
    }

    void
    rows(const List<Row> rows, const bool transposed) const
    {
      for (const Row *row = rows.begin(); row != rows.end(); ++row)
        {
          if (row + 1 != rows.end())
            for (const FaceProduct &face : row[1].faces)
              prefetch(face.modes.slot, size() * slot_lanes);
          Slot sum, mixed;
          clear(sum);
          for (const FaceProduct &face : row->faces)
            {
              mix<n>(1, face.components[transposed], quads(face.modes.slot), mixed);
              if (face.transposed)
                add<Pattern::full, true>(face.modes.matrix, mixed, sum);
              else
                add<Pattern::full, false>(face.modes.matrix, mixed, sum);
            }
          for (const DenseProduct &dense : row->dense)
            add(dense, transposed, quads(dense.slot), sum);
          if (row->patch.fit != nullptr)
            add_patch_terms(*row, transposed, sum);
          for (int i = 0; i < size(); ++i)
            quads(row->result)[i] = sum[i];
        }
    }

    void
    scatter(const List<Target> targets, const double factor, double *out) const
    {
      for (const Target *target = targets.begin(); target != targets.end(); ++target)
        {
          const Target &upcoming = target[targets.end() - target > 2 ? 2 : 0];
          prefetch_slots(upcoming.from_patches);
          Slot sum;
          for (int i = 0; i < size(); ++i)
            sum[i] = target->own != nullptr ? quads(target->own)[i] : Quad{};
          for (const ModeProduct &product : target->from_patches)
            add<Pattern::restriction, false>(product.matrix, quads(product.slot), sum);
          for_entries(target->address, upcoming.address, out, [&](double &entry, const int i) {
            entry += factor * reinterpret_cast<const double *>(sum)[i];
          });
        }
    }

  private:
    static constexpr int n = n_modes(dim, degree);
    using Slot             = Quad[(one_group ? 1 : max_groups) * n];

    int
    n_groups() const
    {
      return one_group ? 1 : shape.n_groups();
    }

    /** The vectors in a slot. */
    int
    size() const
    {
      return n_groups() * n;
    }

    void
    clear(Quad *y) const
    {
      for (int first = 0; first < size(); first += n)
#pragma GCC unroll 35
        for (int i = 0; i < n; ++i)
          y[first + i] = Quad{};
    }

    void
    prefetch_slots(const List<ModeProduct> products) const
    {
      for (const ModeProduct &product : products)
        prefetch(product.slot, size() * slot_lanes);
    }

    /** Call visit(entry, its index in a slot) for a cell of a state, and fetch another. */
    template <typename Entry, typename Visit>
    void
    for_entries(const Address cell, const Address upcoming, Entry *state, const Visit &visit) const
    {
      Entry *entry = state + cell.first, *next = state + upcoming.first;
      for (int a = 0; a < shape.n_components; ++a)
#pragma GCC unroll 10
        for (int i = 0; i < n; ++i, entry += cell.stride, next += upcoming.stride)
          {
            __builtin_prefetch(next);
            visit(*entry, (a / slot_lanes * n + i) * slot_lanes + a % slot_lanes);
          }
    }

    template <Pattern pattern, bool transposed>
    void
    add(const double *matrix, const Quad *x, Quad *y) const
    {
      for (int first = 0; first < size(); first += n)
        ModeMatrix<dim, degree, pattern>::template add<transposed>(matrix, x + first, y + first);
    }

    void
    add(const DenseProduct &dense, const bool transposed, const Quad *x, Quad *y) const
    {
      (shape.tile_columns() == 3 ? add_dense<3> :
                                   add_dense<slot_lanes>)(shape, size(), dense, transposed, x, y);
    }

    /** y = factor components x, on the first @p count modes. */
    template <int count>
    HWY_NOINLINE void
    mix(const double factor, const double *components, const Quad *x, Quad *y) const
    {
      const auto *entries = reinterpret_cast<const double *>(x);
      for (int to = 0; to < n_groups(); ++to)
        for (int from = 0; from < n_groups(); ++from)
          {
            Quad columns[slot_lanes];
#pragma GCC unroll 4
            for (int b = 0; b < slot_lanes; ++b)
              columns[b] = factor * quads(components)[(from * slot_lanes + b) * n_groups() + to];
#pragma GCC unroll 2
            for (int i = 0; i < count; ++i)
              {
                const double *in = entries + (from * n + i) * slot_lanes;
                const Quad    sum =
                  columns[0] * in[0] + columns[1] * in[1] + columns[2] * in[2] + columns[3] * in[3];
                y[to * n + i] = from == 0 ? sum : y[to * n + i] + sum;
              }
          }
    }

    /**
     * With r the residual that the blend of w meets, and eta s the one that d(w)
     * meets, w_E gets capacity r + eta s, and w* gets eta (R_E^T (r - s) - G^T d).
     */
    void
    add_patch_terms(const Row &row, const bool transposed, Quad *r) const
    {
      const PatchTerms &patch = row.patch;
      const double capacity = patch.fit->capacity, eta = 1 - capacity, sign = transposed ? -1 : 1;
      const Quad  *fitted = quads(patch.fit->work) + size(), *difference = fitted + size();

      Slot s, for_fit, mixed;
      clear(s);
      clear(for_fit);
      add(*row.dense.begin(), transposed, difference, s);
      for (int i = 0; i < size(); ++i)
        s[i] = capacity * s[i] + quads(patch.relaxation)[i / n] * difference[i];
      for (int k = 0; k < dim; ++k)
        if (patch.derivatives[k] != nullptr)
          {
            mix<n>(sign, shape.flux_matrices[k], fitted, mixed);
            add<Pattern::derivative, false>(patch.derivatives[k], mixed, s);
            mix<n_modes(dim, degree - 1)>(-sign, shape.flux_matrices[k], difference, mixed);
            add<Pattern::derivative, true>(patch.derivatives[k], mixed, for_fit);
          }

      for (int i = 0; i < size(); ++i)
        {
          mixed[i] = r[i] - s[i];
          r[i]     = capacity * r[i] + eta * s[i];
        }
      add<Pattern::restriction, true>(patch.restriction, mixed, for_fit);
      for (int i = 0; i < size(); ++i)
        quads(row.result)[size() + i] = eta * for_fit[i];
    }

    const BandShape &shape;
  };

  /** Call @p work with the passes for @p shape. */
  template <int dim = 2, int degree = 0, typename Work>
  void
  with_passes(const BandShape &shape, const Work &work)
  {
    if (shape.dim == dim && shape.degree == degree)
      {
        [[maybe_unused]] const FlushToZero flush;
        if (shape.n_groups() == 1)
          work(Passes<dim, degree, true>(shape));
        else
          work(Passes<dim, degree, false>(shape));
      }
    else if constexpr (degree < max_degree(dim))
      with_passes<dim, degree + 1>(shape, work);
    else if constexpr (dim == 2)
      with_passes<3, 0>(shape, work);
  }

  void
  fill(const BandShape &shape, const List<Address> sources, const double *state, double *slots)
  {
    with_passes(shape, [&](const auto &passes) { passes.fill(sources, state, slots); });
  }

  void
  fit(const BandShape &shape, const List<Fit> fits)
  {
    with_passes(shape, [&](const auto &passes) { passes.fit(fits); });
  }

  void
  rows(const BandShape &shape, const List<Row> list, const bool transposed)
  {
    with_passes(shape, [&](const auto &passes) { passes.rows(list, transposed); });
  }

  void
  scatter(const BandShape &shape, const List<Target> targets, const double factor, double *out)
  {
    with_passes(shape, [&](const auto &passes) { passes.scatter(targets, factor, out); });
  }
} // namespace DoD::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace DoD::internal
{
  HWY_EXPORT(fill);
  HWY_EXPORT(fit);
  HWY_EXPORT(rows);
  HWY_EXPORT(scatter);

  void
  fill_slots(const BandShape    &shape,
             const List<Address> sources,
             const double       *state,
             double             *slots)
  {
    HWY_DYNAMIC_DISPATCH(fill)(shape, sources, state, slots);
  }

  void
  fit_patches(const BandShape &shape, const List<Fit> fits)
  {
    HWY_DYNAMIC_DISPATCH(fit)(shape, fits);
  }

  void
  apply_rows(const BandShape &shape, const List<Row> list, const bool transposed)
  {
    HWY_DYNAMIC_DISPATCH(rows)(shape, list, transposed);
  }

  void
  add_to_targets(const BandShape   &shape,
                 const List<Target> targets,
                 const double       factor,
                 double            *out)
  {
    HWY_DYNAMIC_DISPATCH(scatter)(shape, targets, factor, out);
  }
} // namespace DoD::internal
#endif

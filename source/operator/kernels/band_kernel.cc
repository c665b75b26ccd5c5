#include "operator/kernels/band_kernel.h"

#include "operator/kernels/flush_to_zero.h"

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "operator/kernels/band_kernel.cc"
#include <hwy/foreach_target.h>

#include "operator/kernels/band_products.h"

HWY_BEFORE_NAMESPACE();
namespace DoD::internal::HWY_NAMESPACE
{
  constexpr int max_groups = max_components / group_size;

  /** The element whose data is to be fetched now. */
  template <typename Element>
  HWY_INLINE const Element &
  ahead_of(const Element *element, const List<Element> list)
  {
    return element[list.end() - element > 4 ? 4 : 0];
  }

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
           ++source, slots += size() * octet_size)
        {
          const Address &upcoming = ahead_of(source, sources);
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
          pacer.follow(own.matrix);
          Slot fitted, restricted;
          clear(fitted);
          clear(restricted);
          for (const ModeProduct &member : fit->members)
            add<Pattern::restriction, true>(member.matrix, octets(member.slot), fitted);
          add<Pattern::restriction, false>(own.matrix, fitted, restricted);

          Octet *work = octets(fit->work);
          for (int i = 0; i < size(); ++i)
            {
              const Octet difference = octets(own.slot)[i] - restricted[i];
              work[i]                = restricted[i] + repeated(fit->capacity) * difference;
              work[size() + i]       = fitted[i];
              work[2 * size() + i]   = difference;
            }
        }
    }

    void
    rows(const List<Row> rows, const bool transposed) const
    {
      for (const Row *row = rows.begin(); row != rows.end(); ++row)
        {
          const Row &upcoming = ahead_of(row, rows);
          prefetch_row(upcoming);
          if (!row->dense.empty())
            pacer.follow(row->dense.begin()->block);

          Slot sum, mixed;
          clear(sum);
          const FaceProduct *upcoming_face = upcoming.faces.begin();
          for (const FaceProduct &face : row->faces)
            {
              if (upcoming_face != upcoming.faces.end())
                prefetch_face(*upcoming_face++);
              mix<n>(1, face.components[transposed], octets(face.modes.slot), mixed);
              if (face.transposed)
                add<Pattern::full, true>(face.modes.matrix, mixed, sum);
              else
                add<Pattern::full, false>(face.modes.matrix, mixed, sum);
            }
          while (upcoming_face != upcoming.faces.end())
            prefetch_face(*upcoming_face++);

          for (const DenseProduct &dense : row->dense)
            add(dense, transposed, octets(dense.slot), sum);
          if (row->patch.fit != nullptr)
            add_patch_terms(*row, transposed, sum);
          for (int i = 0; i < size(); ++i)
            octets(row->result)[i] = sum[i];
        }
    }

    void
    scatter(const List<Target> targets, const double factor, double *out) const
    {
      for (const Target *target = targets.begin(); target != targets.end(); ++target)
        {
          const Target &upcoming = ahead_of(target, targets);
          prefetch_slots(upcoming.from_patches);
          if (upcoming.own != nullptr)
            prefetch(upcoming.own, size() * octet_size);
          Slot sum;
          for (int i = 0; i < size(); ++i)
            sum[i] = target->own != nullptr ? octets(target->own)[i] : repeated(0.);
          if (!target->from_patches.empty())
            pacer.follow(target->from_patches.begin()->matrix);
          for (const ModeProduct &product : target->from_patches)
            add<Pattern::restriction, false>(product.matrix, octets(product.slot), sum);
          for_entries(target->address, upcoming.address, out, [&](double &entry, const int i) {
            entry += factor * entries(sum)[i];
          });
        }
    }

  private:
    static constexpr int n = n_pairs(dim, degree);
    using Slot             = Octet[(one_group ? 1 : max_groups) * n];

    int
    n_groups() const
    {
      return one_group ? 1 : shape.n_groups();
    }

    /** The octets in a slot. */
    int
    size() const
    {
      return n_groups() * n;
    }

    void
    clear(Octet *y) const
    {
      for (int first = 0; first < size(); first += n)
#pragma GCC unroll 18
        for (int i = 0; i < n; ++i)
          y[first + i] = repeated(0.);
    }

    void
    prefetch_slots(const List<ModeProduct> products) const
    {
      for (const ModeProduct &product : products)
        prefetch(product.slot, size() * octet_size);
    }

    /** All but the faces and the stream of matrices. */
    void
    prefetch_row(const Row &row) const
    {
      const int slot_size = size() * octet_size;
      prefetch(reinterpret_cast<const double *>(&row + 8), 16);
      prefetch(reinterpret_cast<const double *>(row.faces.begin()) + 64, 40);
      prefetch(row.result, slot_size);
      if (row.patch.fit != nullptr)
        {
          prefetch(reinterpret_cast<const double *>(row.patch.fit + 4), 1);
          prefetch(row.result - slot_size, slot_size);
          prefetch(row.result + slot_size, slot_size);
        }
      else if (!row.dense.empty())
        prefetch(row.dense.begin()->slot, slot_size);
    }

    /** A face's matrix is in the stream where its lower cell uses it, and not for the upper one. */
    void
    prefetch_face(const FaceProduct &face) const
    {
      prefetch(face.modes.slot, size() * octet_size);
      if (!face.transposed)
        prefetch(face.modes.matrix, 4 * n * n);
    }

    /** Call visit(entry, its index in a slot) for a cell of a state, and fetch another. */
    template <typename Entry, typename Visit>
    void
    for_entries(const Address cell, const Address upcoming, Entry *state, const Visit &visit) const
    {
      constexpr int n_entries = n_modes(dim, degree);
      Entry        *entry = state + cell.first, *next = state + upcoming.first;
      for (int a = 0; a < shape.n_components; ++a)
#pragma GCC unroll 10
        for (int i = 0; i < n_entries; ++i, entry += cell.stride, next += upcoming.stride)
          {
            __builtin_prefetch(next);
            visit(*entry, slot_entry(n, a, i));
          }
    }

    template <Pattern pattern, bool transposed>
    void
    add(const double *matrix, const Octet *x, Octet *y) const
    {
      for (int first = 0; first < size(); first += n)
        add_modes<dim, degree, pattern, transposed>(matrix, x + first, y + first, pacer);
    }

    void
    add(const DenseProduct &dense, const bool transposed, const Octet *x, Octet *y) const
    {
      (shape.tile_columns() == 6 ?
         add_dense<6> :
         add_dense<octet_size>)(shape, size(), dense, transposed, x, y, pacer);
    }

    /** y = factor components x, on the first @p count pairs of modes. */
    template <int count>
    HWY_NOINLINE void
    mix(const double factor, const double *components, const Octet *x, Octet *y) const
    {
      for (int to = 0; to < n_groups(); ++to)
        for (int from = 0; from < n_groups(); ++from)
          {
            Octet columns[group_size];
#pragma GCC unroll 4
            for (int b = 0; b < group_size; ++b)
              columns[b] =
                repeated(factor) * octets(components)[(from * group_size + b) * n_groups() + to];
#pragma GCC unroll 2
            for (int i = 0; i < count; ++i)
              {
                const double *in  = entries(x + from * n + i);
                Octet         sum = columns[0] * repeated(in);
#pragma GCC unroll 3
                for (int b = 1; b < group_size; ++b)
                  add_product(sum, columns[b], repeated(in += 2));
                y[to * n + i] = from == 0 ? sum : y[to * n + i] + sum;
              }
          }
    }

    /**
     * With r the residual that the blend of w meets, and eta s the one that d(w)
     * meets, w_E gets capacity r + eta s, and w* gets eta (R_E^T (r - s) - G^T d).
     */
    void
    add_patch_terms(const Row &row, const bool transposed, Octet *r) const
    {
      const PatchTerms &patch = row.patch;
      const Octet capacity = repeated(patch.fit->capacity), eta = repeated(1 - patch.fit->capacity);
      const double sign   = transposed ? -1 : 1;
      const Octet *fitted = octets(patch.fit->work) + size(), *difference = fitted + size();

      Slot s, for_fit, mixed;
      clear(s);
      clear(for_fit);
      add(*row.dense.begin(), transposed, difference, s);
      for (int i = 0; i < size(); ++i)
        s[i] = capacity * s[i] + octets(patch.relaxation)[i / n] * difference[i];
      for (int k = 0; k < dim; ++k)
        if (patch.derivatives[k] != nullptr)
          {
            mix<n>(sign, shape.flux_matrices[k], fitted, mixed);
            add<Pattern::derivative, false>(patch.derivatives[k], mixed, s);
            mix<n_pairs(dim, degree - 1)>(-sign, shape.flux_matrices[k], difference, mixed);
            add<Pattern::derivative, true>(patch.derivatives[k], mixed, for_fit);
          }

      for (int i = 0; i < size(); ++i)
        {
          mixed[i] = r[i] - s[i];
          r[i]     = capacity * r[i] + eta * s[i];
        }
      add<Pattern::restriction, true>(patch.restriction, mixed, for_fit);
      for (int i = 0; i < size(); ++i)
        octets(row.result)[size() + i] = eta * for_fit[i];
    }

    const BandShape &shape;
    mutable Pacer    pacer;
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
    else if constexpr (constexpr int n = max_degree(dim) + 1; dim == 2 || degree + 1 < n)
      with_passes<dim + (degree + 1) / n, (degree + 1) % n>(shape, work); // 3D follows 2D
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

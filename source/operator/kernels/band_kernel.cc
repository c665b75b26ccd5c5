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

  /** The element four places on, whose data is prefetched while @p element is worked on. */
  template <typename Element>
  HWY_INLINE const Element &
  ahead_of(const Element *element, const List<Element> list)
  {
    return element[list.end() - element > 4 ? 4 : 0];
  }

  /** The four passes of BandItems, for one degree. Sound has @p one_group of components. */
  template <int dim, int degree, bool one_group>
  class Passes
  {
  public:
    Passes(const BandShape &shape, const Stage &stage, double *work)
      : shape(shape)
      , stage(stage)
      , work(work)
    {}

    /** Pass 1: copy cells from the state into their slots. */
    HWY_NOINLINE void
    run(const List<GatheredCell> cells) const
    {
      for (const GatheredCell &cell : cells)
        {
          double       *slot     = work + cell.slot;
          const Address upcoming = ahead_of(&cell, cells).address;
          for_entries(cell.address, upcoming, stage.x, [&](const double &entry, const int i) {
            slot[i] = entry;
          });
        }
    }

    /** Pass 2: u* = sum_F R_F^T u_F, d = u_E - R_E u*, and the blend R_E u* + capacity d. */
    HWY_NOINLINE void
    run(const List<Fit> fits) const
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
            add<Pattern::restriction, true>(member.matrix, octets(work + member.slot), fitted);
          add<Pattern::restriction, false>(own.matrix, fitted, restricted);

          const Octet *values = octets(work + own.slot);
          Octet       *result = octets(work + fit->result);
          for (int i = 0; i < size(); ++i)
            {
              const Octet difference = values[i] - restricted[i];
              result[i]              = restricted[i] + repeated(fit->capacity) * difference;
              result[size() + i]     = fitted[i];
              result[2 * size() + i] = difference;
            }
        }
    }

    /** Pass 3: sum up the face terms, the dense blocks and the patch terms of each row. */
    HWY_NOINLINE void
    run(const List<Row> rows) const
    {
      const bool transposed = stage.transposed;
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
              mix<n>(1, face.components[transposed], octets(work + face.modes.slot), mixed);
              if (face.transposed)
                add<Pattern::full, true>(face.modes.matrix, mixed, sum);
              else
                add<Pattern::full, false>(face.modes.matrix, mixed, sum);
            }
          while (upcoming_face != upcoming.faces.end())
            prefetch_face(*upcoming_face++);

          for (const DenseProduct &dense : row->dense)
            add(dense, transposed, octets(work + dense.slot), sum);
          if (row->patch.fit != nullptr)
            add_patch_terms(*row, transposed, sum);
          Octet *result = octets(work + row->result);
          for (int i = 0; i < size(); ++i)
            result[i] = sum[i];
        }
    }

    /** Pass 4: a cell F gets its own row's result, and R_F times that of each patch it is in. */
    HWY_NOINLINE void
    run(const List<Target> targets) const
    {
      const double factor = -stage.c;
      for (const Target *target = targets.begin(); target != targets.end(); ++target)
        {
          const Target &upcoming = ahead_of(target, targets);
          prefetch_slots(upcoming.from_patches);
          prefetch(work + upcoming.own, size() * octet_size);
          Slot sum;
          for (int i = 0; i < size(); ++i)
            sum[i] = octets(work + target->own)[i];
          if (!target->from_patches.empty())
            pacer.follow(target->from_patches.begin()->matrix);
          for (const ModeProduct &product : target->from_patches)
            add<Pattern::restriction, false>(product.matrix, octets(work + product.slot), sum);
          for_entries(target->address,
                      upcoming.address,
                      stage.out,
                      [&](double &entry, const int i) { entry += factor * entries(sum)[i]; });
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
        prefetch(work + product.slot, size() * octet_size);
    }

    /** Prefetch the slots and the lists of a row. prefetch_face() and the Pacer do the rest. */
    void
    prefetch_row(const Row &row) const
    {
      const int slot_size = size() * octet_size;
      prefetch(reinterpret_cast<const double *>(&row + 8), 16);
      prefetch(reinterpret_cast<const double *>(row.faces.begin()) + 64, 40);
      prefetch(work + row.result, slot_size);
      if (row.patch.fit != nullptr)
        {
          prefetch(reinterpret_cast<const double *>(row.patch.fit + 4), 1);
          prefetch(work + row.result - slot_size, slot_size);
          prefetch(work + row.result + slot_size, slot_size);
        }
      else if (!row.dense.empty())
        prefetch(work + row.dense.begin()->slot, slot_size);
    }

    /**
     * Prefetch a face's input. Its two cells share one matrix. For the cell that stored it, it
     * comes in order and the Pacer fetches it. For the other, it is fetched here.
     */
    void
    prefetch_face(const FaceProduct &face) const
    {
      prefetch(work + face.modes.slot, size() * octet_size);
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

    /** y += M x or M^T x, for a matrix M on the modes. */
    template <Pattern pattern, bool transposed>
    void
    add(const double *matrix, const Octet *x, Octet *y) const
    {
      for (int first = 0; first < size(); first += n)
        add_modes<dim, degree, pattern, transposed>(matrix, x + first, y + first, pacer);
    }

    /** y += B x or B^T x, for a dense block. */
    void
    add(const DenseProduct &dense, const bool transposed, const Octet *x, Octet *y) const
    {
      (shape.tile_columns() == 6 ?
         add_dense<6> :
         add_dense<octet_size>)(shape, size(), dense, transposed, x, y, pacer);
    }

    /**
     * y = factor C x, for a matrix C on the @p components and the first @p count pairs of modes.
     */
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
     * The terms of a small cell in BlendedForm's formula. On entry, r is the row of B times the
     * blends, which is to be tested with the blend of w. With
     *
     *   s = (capacity B_EE + tau) d + G u*,
     *
     * eta s is to be tested with d(w). In terms of w_E and w*, the results are
     *
     *   for w_E:  capacity r + eta s,
     *   for w*:   eta (R_E^T (r - s) - G^T d).
     */
    void
    add_patch_terms(const Row &row, const bool transposed, Octet *r) const
    {
      const PatchTerms &patch = row.patch;
      const Octet capacity = repeated(patch.fit->capacity), eta = repeated(1 - patch.fit->capacity);
      const double sign       = transposed ? -1 : 1;
      const Octet *fitted     = octets(work + patch.fit->result) + size(),
                  *difference = fitted + size();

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
        octets(work + row.result)[size() + i] = eta * for_fit[i];
    }

    const BandShape &shape;
    const Stage     &stage;
    double *const    work;
    mutable Pacer    pacer;
  };

  /** Find the instantiation of Passes for @p shape. It tries all degrees in 2D, and then in 3D. */
  template <int dim, int degree>
  void
  dispatch(const BandShape &shape, const BandItems &items, const Stage &stage, double *work)
  {
    const auto run = [&](const auto &passes) {
      std::visit([&](const auto list) { passes.run(list); }, items);
    };
    if (shape.dim == dim && shape.degree == degree)
      shape.n_groups() == 1 ? run(Passes<dim, degree, true>(shape, stage, work)) :
                              run(Passes<dim, degree, false>(shape, stage, work));
    else if constexpr (constexpr int n = max_degree(dim) + 1; dim == 2 || degree + 1 < n)
      dispatch<dim + (degree + 1) / n, (degree + 1) % n>(shape, items, stage, work);
  }

  void
  run_pass(const BandShape &shape, const BandItems &items, const Stage &stage, double *work)
  {
    [[maybe_unused]] const FlushToZero flush;
    dispatch<2, 0>(shape, items, stage, work);
  }
} // namespace DoD::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace DoD::internal
{
  HWY_EXPORT(run_pass);

  void
  run_band_pass(const BandShape &shape, const BandItems &items, const Stage &stage, double *work)
  {
    HWY_DYNAMIC_DISPATCH(run_pass)(shape, items, stage, work);
  }
} // namespace DoD::internal
#endif

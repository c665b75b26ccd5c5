#include "operator/band_kernel.h"

#include <algorithm>
#include <type_traits>

#include "base/modes.h"

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "operator/band_kernel.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace DoD::internal::HWY_NAMESPACE
{
  namespace hn = hwy::HWY_NAMESPACE;

  using SlotTag             = hn::CappedTag<double, slot_lanes>;
  using PanelTag            = hn::CappedTag<double, panel_rows>;
  constexpr int slot_width  = hn::MaxLanes(SlotTag());
  constexpr int panel_width = hn::MaxLanes(PanelTag());

  /** Room for any slot, or any cell's coefficients in whole panels. */
  struct Scratch
  {
    alignas(64) double values[max_components * n_modes(3, max_degree(3)) + panel_rows];
  };

  /** y += matrix x, or with its transpose, for one group of components. */
  template <int n, bool transposed>
  void
  add_group_product(const double *HWY_RESTRICT matrix,
                    const double *HWY_RESTRICT x,
                    double *HWY_RESTRICT       y)
  {
    const SlotTag d;
    for (int lane = 0; lane < slot_lanes; lane += slot_width)
      {
        hn::Vec<SlotTag> sums[n];
#pragma GCC unroll 35
        for (int i = 0; i < n; ++i)
          sums[i] = hn::LoadU(d, y + i * slot_lanes + lane);
        for (int j = 0; j < n; ++j)
          {
            const auto value = hn::LoadU(d, x + j * slot_lanes + lane);
#pragma GCC unroll 35
            for (int i = 0; i < n; ++i)
              sums[i] =
                hn::MulAdd(hn::Set(d, matrix[transposed ? j + i * n : i + j * n]), value, sums[i]);
          }
#pragma GCC unroll 35
        for (int i = 0; i < n; ++i)
          hn::StoreU(sums[i], d, y + i * slot_lanes + lane);
      }
  }

  /** The arithmetic on slots of one shape. */
  class Slots
  {
  public:
    explicit Slots(const BandShape &shape)
      : n(shape.n_modes)
      , m(shape.n_components)
      , padded(shape.padded_components())
      , size(shape.slot_size())
    {
      select<2, 0>();
      select<3, 0>();
    }

    void
    clear(double *y) const
    {
      std::fill_n(y, size, 0.);
    }

    /** y = a x + b z. */
    void
    combine(double *y, const double a, const double *x, const double b, const double *z) const
    {
      const SlotTag d;
      for (int i = 0; i < size; i += slot_width)
        hn::StoreU(hn::MulAdd(hn::Set(d, a),
                              hn::LoadU(d, x + i),
                              hn::Set(d, b) * hn::LoadU(d, z + i)),
                   d,
                   y + i);
    }

    void
    add(const ModeProduct &product, double *y) const
    {
      for (int group = 0; group < size; group += n * slot_lanes)
        products[product.transposed](product.matrix, product.slot + group, y + group);
    }

    /** y += factor (components (x) modes) slot. */
    void
    add(const double factor, const double *components, const ModeProduct &modes, double *y) const
    {
      const SlotTag d;
      Scratch       mixed;
      for (int a = 0; a < padded; a += slot_width)
        {
          double *out = mixed.values + a / slot_lanes * n * slot_lanes + a % slot_lanes;
          for (int b = 0; b < m; ++b)
            {
              const auto    column = hn::Set(d, factor) * hn::LoadU(d, components + b * padded + a);
              const double *in     = modes.slot + b / slot_lanes * n * slot_lanes + b % slot_lanes;
              for (int i = 0; i < n * slot_lanes; i += slot_lanes)
                hn::Store(hn::MulAdd(column,
                                     hn::Set(d, in[i]),
                                     b == 0 ? hn::Zero(d) : hn::Load(d, out + i)),
                          d,
                          out + i);
            }
        }
      add({modes.matrix, mixed.values, modes.transposed}, y);
    }

    /** y_k += block x_k, or with its transpose, reading the block once for all k. */
    template <int count>
    void
    add_dense(const double *block,
              const bool    transposed,
              const double *const (&x)[count],
              double *const (&y)[count]) const
    {
      const PanelTag d;
      const int      rows = m * n;
      Scratch        in[count], out[count];
      for (int k = 0; k < count; ++k)
        {
          for (int a = 0; a < m; ++a)
            for (int i = 0; i < n; ++i)
              in[k].values[a * n + i] =
                x[k][(a / slot_lanes * n + i) * slot_lanes + a % slot_lanes];
          std::fill_n(in[k].values + rows, panel_rows, 0.);
        }

      if (transposed)
        for (int k = 0; k < count; ++k)
          for (int j = 0; j < rows; ++j)
            {
              auto sum = hn::Zero(d);
              for (int i = 0; i < rows; i += panel_width)
                sum = hn::MulAdd(
                  hn::LoadU(d, block + (i / panel_rows * rows + j) * panel_rows + i % panel_rows),
                  hn::Load(d, in[k].values + i),
                  sum);
              out[k].values[j] = hn::GetLane(hn::SumOfLanes(d, sum));
            }
      else
        for (int i = 0; i < rows; i += panel_width)
          {
            // Four sums each hide the latency of the multiply-adds.
            const double     *panel = block + i / panel_rows * rows * panel_rows + i % panel_rows;
            hn::Vec<PanelTag> sums[count][4];
            for (int k = 0; k < count; ++k)
              sums[k][0] = sums[k][1] = sums[k][2] = sums[k][3] = hn::Zero(d);
            int j = 0;
            for (; j + 4 <= rows; j += 4)
              for (int l = 0; l < 4; ++l)
                for (int k = 0; k < count; ++k)
                  sums[k][l] = hn::MulAdd(hn::LoadU(d, panel + (j + l) * panel_rows),
                                          hn::Set(d, in[k].values[j + l]),
                                          sums[k][l]);
            for (; j < rows; ++j)
              for (int k = 0; k < count; ++k)
                sums[k][0] = hn::MulAdd(hn::LoadU(d, panel + j * panel_rows),
                                        hn::Set(d, in[k].values[j]),
                                        sums[k][0]);
            for (int k = 0; k < count; ++k)
              hn::Store((sums[k][0] + sums[k][1]) + (sums[k][2] + sums[k][3]),
                        d,
                        out[k].values + i);
          }

      for (int k = 0; k < count; ++k)
        for (int a = 0; a < m; ++a)
          for (int i = 0; i < n; ++i)
            y[k][(a / slot_lanes * n + i) * slot_lanes + a % slot_lanes] +=
              out[k].values[a * n + i];
    }

    const int n, m, padded, size;

  private:
    template <int dim, int degree>
    void
    select()
    {
      if (n == n_modes(dim, degree))
        {
          products[0] = add_group_product<n_modes(dim, degree), false>;
          products[1] = add_group_product<n_modes(dim, degree), true>;
        }
      if constexpr (degree < max_degree(dim))
        select<dim, degree + 1>();
    }

    void (*products[2])(const double *, const double *, double *) = {};
  };


  void
  fit(const BandShape &shape, const PatchTerms *begin, const PatchTerms *end)
  {
    const Slots slots(shape);
    for (const PatchTerms *patch = begin; patch != end; ++patch)
      {
        double *blend = patch->work, *fitted = blend + slots.size,
               *difference = fitted + slots.size;
        slots.clear(blend);
        slots.clear(fitted);
        for (std::size_t i = 0; i < patch->members.size(); ++i)
          slots.add({patch->restrictions + i * slots.n * slots.n, patch->members[i], true}, fitted);
        slots.add({patch->restrictions, fitted, false}, blend);
        slots.combine(difference, 1, patch->members[0], -1, blend);
        slots.combine(blend, 1, blend, patch->capacity, difference);
      }
  }

  /**
   * With r the residual that the blend of w meets, and s the one that d(w)
   * meets, w_E gets capacity r + s, and w* gets R_E^T (eta r - s) - eta G^T d.
   */
  void
  finish_patch_row(const BandShape &shape,
                   const Slots     &slots,
                   const Row       &row,
                   const bool       transposed)
  {
    const PatchTerms &patch = *row.patch;
    const double     *blend = patch.work, *fitted = blend + slots.size,
                 *difference = fitted + slots.size;
    const double eta = 1 - patch.capacity, sign = transposed ? -1 : 1;
    double      *r = row.result, *for_fit = r + slots.size;

    Scratch s;
    slots.clear(s.values);
    slots.clear(for_fit);
    slots.add_dense<2>(row.dense[0].block, transposed, {blend, difference}, {r, s.values});

    const SlotTag d;
    for (int a = 0; a < slots.padded; a += slot_width)
      for (int mode = 0; mode < slots.n; ++mode)
        {
          const int i = shape.slot_entry(a, mode);
          hn::Store(hn::MulAdd(hn::LoadU(d, patch.relaxation + a),
                               hn::LoadU(d, difference + i),
                               hn::Set(d, patch.capacity) * hn::Load(d, s.values + i)),
                    d,
                    s.values + i);
        }
    for (int k = 0; k < 3; ++k)
      if (patch.derivatives[k] != nullptr)
        {
          slots.add(sign, shape.flux_matrices[k], {patch.derivatives[k], fitted, false}, s.values);
          slots.add(-sign * eta,
                    shape.flux_matrices[k],
                    {patch.derivatives[k], difference, true},
                    for_fit);
        }

    Scratch rest;
    slots.combine(rest.values, eta, r, -eta, s.values);
    slots.add({patch.restrictions, rest.values, true}, for_fit);
    slots.combine(r, patch.capacity, r, eta, s.values);
  }

  void
  rows(const BandShape &shape, const Row *begin, const Row *end, const bool transposed)
  {
    const Slots slots(shape);
    for (const Row *row = begin; row != end; ++row)
      {
        slots.clear(row->result);
        for (const FaceProduct &face : row->faces)
          slots.add(1, face.components[transposed], face.modes, row->result);
        if (row->patch != nullptr)
          finish_patch_row(shape, slots, *row, transposed);
        else
          for (const DenseProduct &dense : row->dense)
            slots.add_dense<1>(transposed ? dense.adjoint : dense.block,
                               transposed,
                               {dense.slot},
                               {row->result});
      }
  }

  void
  scatter(const BandShape &shape,
          const Target    *begin,
          const Target    *end,
          const double     factor,
          double          *out)
  {
    const Slots slots(shape);
    for (const Target *target = begin; target != end; ++target)
      {
        Scratch sum;
        if (target->own != nullptr)
          std::copy_n(target->own, slots.size, sum.values);
        else
          slots.clear(sum.values);
        for (const ModeProduct &product : target->from_patches)
          slots.add(product, sum.values);

        double *entry = out + target->address.first;
        for (int a = 0; a < slots.m; ++a)
          for (int i = 0; i < slots.n; ++i, entry += target->address.stride)
            *entry += factor * sum.values[shape.slot_entry(a, i)];
      }
  }
} // namespace DoD::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace DoD::internal
{
  HWY_EXPORT(fit);
  HWY_EXPORT(rows);
  HWY_EXPORT(scatter);

  void
  fit_patches(const BandShape &shape, const PatchTerms *begin, const PatchTerms *end)
  {
    HWY_DYNAMIC_DISPATCH(fit)(shape, begin, end);
  }

  void
  apply_rows(const BandShape &shape, const Row *begin, const Row *end, const bool transposed)
  {
    HWY_DYNAMIC_DISPATCH(rows)(shape, begin, end, transposed);
  }

  void
  add_to_targets(const BandShape &shape,
                 const Target    *begin,
                 const Target    *end,
                 const double     factor,
                 double          *out)
  {
    HWY_DYNAMIC_DISPATCH(scatter)(shape, begin, end, factor, out);
  }
} // namespace DoD::internal
#endif

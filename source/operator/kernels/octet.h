// The band's vector type. There is no include guard: band_kernel.cc includes
// this once for each instruction set.

#include <hwy/highway.h>

#include "operator/kernels/band_kernel.h"

HWY_BEFORE_NAMESPACE();
namespace DoD::internal::HWY_NAMESPACE
{
  namespace hn = hwy::HWY_NAMESPACE;

  using Tag           = hn::CappedTag<double, octet_size>;
  using Vec           = hn::Vec<Tag>;
  constexpr int width = hn::MaxLanes(Tag()), n_parts = octet_size / width;

  /** Two modes of each of four components, whatever the processor's SIMD width. */
  struct [[gnu::may_alias]] Octet
  {
    Vec parts[n_parts];
  };

  /** @p values must be aligned to 64 bytes. */
  HWY_INLINE Octet *
  octets(double *values)
  {
    return reinterpret_cast<Octet *>(values);
  }

  HWY_INLINE const Octet *
  octets(const double *values)
  {
    return reinterpret_cast<const Octet *>(values);
  }

  HWY_INLINE const double *
  entries(const Octet *values)
  {
    return reinterpret_cast<const double *>(values);
  }

  template <typename Part>
  HWY_INLINE Octet
  make_octet(const Part &part)
  {
    Octet result;
#pragma GCC unroll 2
    for (int k = 0; k < n_parts; ++k)
      result.parts[k] = part(k);
    return result;
  }

  HWY_INLINE Octet
  repeated(const double value)
  {
    return make_octet([&](int) HWY_ATTR { return hn::Set(Tag(), value); });
  }

  /** An octet with the same @p pair of numbers for every component. It costs a single load. */
  HWY_INLINE Octet
  repeated(const double *pair)
  {
    return make_octet([&](const int k)
                        HWY_ATTR { return hn::LoadDup128(Tag(), pair + k * width % 2); });
  }

  /** With the two modes exchanged. */
  HWY_INLINE Octet
  swapped(const Octet &a)
  {
#if HWY_TARGET == HWY_SCALAR
    return make_octet([&](const int k) { return a.parts[k ^ 1]; });
#else
    return make_octet([&](const int k) HWY_ATTR { return hn::Shuffle01(a.parts[k]); });
#endif
  }

  HWY_INLINE Octet
  operator+(const Octet &a, const Octet &b)
  {
    return make_octet([&](const int k) HWY_ATTR { return a.parts[k] + b.parts[k]; });
  }

  HWY_INLINE Octet
  operator-(const Octet &a, const Octet &b)
  {
    return make_octet([&](const int k) HWY_ATTR { return a.parts[k] - b.parts[k]; });
  }

  HWY_INLINE Octet
  operator*(const Octet &a, const Octet &b)
  {
    return make_octet([&](const int k) HWY_ATTR { return a.parts[k] * b.parts[k]; });
  }

  /** sum += a b. */
  HWY_INLINE void
  add_product(Octet &sum, const Octet &a, const Octet &b)
  {
    sum = make_octet([&](const int k)
                       HWY_ATTR { return hn::MulAdd(a.parts[k], b.parts[k], sum.parts[k]); });
  }
} // namespace DoD::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

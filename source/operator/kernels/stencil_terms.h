// The arithmetic of the stencil on one packet. There is no include guard:
// stencil_kernel.cc includes this once for each instruction set.

#include <hwy/highway.h>

#include "operator/kernels/stencil_kernel.h"

HWY_BEFORE_NAMESPACE();
namespace DoD::internal::HWY_NAMESPACE
{
  namespace hn = hwy::HWY_NAMESPACE;

  using Tag           = hn::CappedTag<double, packet_lanes>;
  using Vec           = hn::Vec<Tag>;
  constexpr int width = hn::MaxLanes(Tag());

  /** The Legendre polynomials' values at the end of their interval: sqrt(2i + 1). */
  constexpr double end_value[] =
    {1., 1.7320508075688772, 2.23606797749979, 2.6457513110645907, 3., 3.3166247903554};

  /**
   * The modes, sorted into lines along an axis. The modes of a line differ only in their degree
   * along that axis, so derivatives and traces act on each line as in one dimension.
   */
  template <int dim, int degree, int axis>
  struct Lines
  {
    constexpr Lines()
    {
      for (int first = 0; first < n_modes(dim, degree); ++first)
        if (auto exponents = mode_exponents(dim, first); exponents[axis] == 0)
          {
            for (; exponents[0] + exponents[1] + exponents[2] <= degree; ++exponents[axis])
              mode[count][length[count]++] = mode_index(dim, exponents);
            ++count;
          }
    }

    int count                                = 0;
    int length[n_modes(2, degree)]           = {};
    int mode[n_modes(2, degree)][degree + 1] = {};
  };

  /** Where the coefficients of some cells are, and those of their two neighbours along an axis. */
  struct Inputs
  {
    const double *below, *own, *above;
  };

  /** The last @p count lanes of @p lower, and then the first ones of @p upper. */
  template <int count>
  HWY_INLINE Vec
  straddle(const Vec lower, const Vec upper)
  {
#if HWY_TARGET == HWY_AVX2
    const Vec middle = hn::ConcatLowerUpper(Tag(), upper, lower);
    return count == 1 ? hn::CombineShiftRightBytes<8>(Tag(), upper, middle) :
                        hn::CombineShiftRightBytes<8>(Tag(), middle, lower);
#else
    const Tag                     d;
    const hn::RebindToSigned<Tag> index;
    return hn::TableLookupLanes(
      hn::IfThenElse(hn::FirstN(d, width - count), upper, lower),
      hn::IndicesFromVec(d, hn::And(hn::Iota(index, width - count), hn::Set(index, width - 1))));
#endif
  }

  /**
   * The stencil's terms along one axis, which do not couple different Lines. Below, s_i = sqrt(2i
   * + 1) is the end value of the mode of degree i in a line.
   */
  template <int dim, int degree, int axis>
  class Axis
  {
  public:
    /** Add the terms' share of L x on a packet to its @p slopes. The @p writer advances after each. */
    template <typename Writer>
    static HWY_INLINE void
    add(const Stencil::Terms &terms, const Inputs &packets, double *slopes, Writer &writer)
    {
      for (const PairTerm &term : terms.pairs)
        add_to_lanes(term, packets, slopes, writer);
      for (const JumpTerm &term : terms.jumps)
        add_to_lanes(term, packets, slopes, writer);
    }

  private:
    static constexpr Lines<dim, degree, axis> lines          = {};
    static constexpr std::size_t              component_size = n_modes(dim, degree) * packet_lanes;

    /** Where mode @p i of a line is, within one component of a packet. */
    static constexpr int
    row(const int line, const int i)
    {
      return lines.mode[line][i] * packet_lanes;
    }

    /** Add one term on all lanes. Along x, the neighbours are other lanes of the same packet. */
    template <typename Term, typename Writer>
    static HWY_INLINE void
    add_to_lanes(const Term &term, const Inputs &in, double *slopes, Writer &writer)
    {
      constexpr int last = packet_lanes - width;
#pragma GCC unroll 1
      for (int lane = 0; lane < packet_lanes; lane += width)
        add_term(term,
                 axis > 0 ? Inputs{in.below + lane, in.own + lane, in.above + lane} :
                            Inputs{lane == 0 ? in.below + last : in.own + lane - width,
                                   in.own + lane,
                                   lane == last ? in.above : in.own + lane + width},
                 slopes + lane);
      writer.advance();
    }

    /**
     * The sum and the difference of a line's jumps on the two faces: 2 e - (r + l)
     * and 2 o - (r - l), where e and o are the even and odd modes' end values, and
     * l and r the neighbours' traces.
     */
    static HWY_INLINE void
    find_jumps(const Inputs &in, const std::size_t offset, const int line, Vec *jumps)
    {
      const Tag d;
      const int length = lines.length[line];
      Vec       left = hn::Zero(d), right = left, even = left, odd = left; // odd: o / s_1
#pragma GCC unroll 6
      for (int i = 0; i < length; ++i)
        {
          const Vec l = hn::Load(d, in.below + offset + row(line, i)),
                    u = hn::Load(d, in.own + offset + row(line, i)),
                    r = hn::Load(d, in.above + offset + row(line, i)), s = hn::Set(d, end_value[i]);
          left  = i == 0 ? l : hn::MulAdd(s, l, left);
          right = i == 0 ? r : i % 2 == 0 ? hn::MulAdd(s, r, right) : hn::NegMulAdd(s, r, right);
          if (i % 2 == 0)
            even = i == 0 ? u : hn::MulAdd(s, u, even);
          else
            odd = i == 1 ? u : hn::MulAdd(hn::Set(d, end_value[i] / end_value[1]), u, odd);
        }
      if constexpr (const Vec s = hn::Set(d, end_value[1]); axis == 0)
        {
          left  = straddle<1>(left, length == 1 ? even : hn::MulAdd(s, odd, even));
          right = straddle<width - 1>(length == 1 ? even : hn::NegMulAdd(s, odd, even), right);
        }
      jumps[0] = hn::MulSub(hn::Set(d, 2.), even, right + left);
      jumps[1] =
        length == 1 ? left - right : hn::MulAdd(hn::Set(d, 2 * end_value[1]), odd, left - right);
    }

    static HWY_INLINE void
    add_to(double *slope, const Vec factor, const Vec value)
    {
      hn::Store(hn::MulAdd(factor, value, hn::Load(Tag(), slope)), Tag(), slope);
    }

    /**
     * Dissipation alone: even modes get the sum of the two jumps, and odd modes their difference.
     */
    static HWY_INLINE void
    add_term(const JumpTerm &term, const Inputs &in, double *slopes)
    {
      const std::size_t from = term.from * component_size;
      slopes += term.to * component_size;
      Vec factors[degree + 1];
      for (int i = 0; i <= degree; ++i)
        factors[i] = hn::Set(Tag(), term.factors[i]);
#pragma GCC unroll 16
      for (int line = 0; line < lines.count; ++line)
        {
          Vec jumps[2];
          find_jumps(in, from, line, jumps);
#pragma GCC unroll 6
          for (int i = 0; i < lines.length[line]; ++i)
            add_to(slopes + row(line, i), factors[i], jumps[i % 2]);
        }
    }

    /**
     * Each of the two components gets its dissipation as above, and the flux of the other one in
     * the strong form. For mode i, the derivative gives 4 s_j u_j for each j > i with j - i odd.
     * The central flux takes away the difference of the jumps if i is even, and their sum if i is
     * odd.
     */
    static HWY_INLINE void
    add_term(const PairTerm &term, const Inputs &in, double *slopes)
    {
      const Tag         d;
      const std::size_t offsets[2] = {term.components[0] * component_size,
                                      term.components[1] * component_size};
      const Vec         ratios[2]  = {hn::Set(d, term.jumps[0]), hn::Set(d, term.jumps[1])};
      Vec               factors[degree + 1];
      for (int i = 0; i <= degree; ++i)
        factors[i] = hn::Set(d, term.factors[i]);
#pragma GCC unroll 16
      for (int line = 0; line < lines.count; ++line)
        {
          const int length = lines.length[line];
          Vec       jumps[2][2];
          find_jumps(in, offsets[0], line, jumps[0]);
          find_jumps(in, offsets[1], line, jumps[1]);
#pragma GCC unroll 2
          for (int a = 0; a < 2; ++a)
            {
              Vec sums[2] = {hn::MulSub(ratios[a], jumps[a][0], jumps[1 - a][1]),
                             hn::MulSub(ratios[a], jumps[a][1], jumps[1 - a][0])};
#pragma GCC unroll 6
              for (int i = length - 1; i >= 0; --i)
                {
                  if (i + 1 < length)
                    sums[i % 2] =
                      hn::MulAdd(hn::Set(d, 4 * end_value[i + 1]),
                                 hn::Load(d, in.own + offsets[1 - a] + row(line, i + 1)),
                                 sums[i % 2]);
                  add_to(slopes + offsets[a] + row(line, i), factors[i], sums[i % 2]);
                }
            }
        }
    }
  };
} // namespace DoD::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

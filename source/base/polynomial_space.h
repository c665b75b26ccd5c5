#pragma once

#include <array>
#include <vector>

namespace DoD::internal
{
  /** P_r, the polynomials of total degree r, or Q_r, those of degree r in each coordinate. */
  struct PolynomialSpace
  {
    /** A plain degree stands for P_r. */
    PolynomialSpace(const unsigned int degree = 0, const bool is_tensor_product = false)
      : degree(degree)
      , is_tensor_product(is_tensor_product)
    {}

    /** The least p for which P_p holds this space. */
    unsigned int
    total_degree(const unsigned int dim) const
    {
      return is_tensor_product ? dim * degree : degree;
    }

    unsigned int degree;
    bool         is_tensor_product;

    template <class Archive>
    void
    serialize(Archive &archive, const unsigned int)
    {
      archive &degree &is_tensor_product;
    }
  };


  /**
   * One monomial of a space, with links to those that differ from it by one factor x_d. They give
   * values and derivatives by recurrence. An index of -1 means that the space has no such one.
   */
  struct Monomial
  {
    std::array<int, 3> exponents;
    std::array<int, 3> raised;  ///< The index of this monomial times x_d.
    std::array<int, 3> lowered; ///< The index of this monomial over x_d.
    int                axis;    ///< The first d with a positive exponent.
  };

  /** The monomials of a space, in the order of modes.h: by total degree, the constant first. */
  const std::vector<Monomial> &
  monomials_of(int dim, PolynomialSpace space);
} // namespace DoD::internal

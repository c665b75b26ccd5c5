#pragma once

#include <deal.II/base/tensor.h>

#include <deal.II/lac/full_matrix.h>

#include <array>
#include <functional>

namespace DoD
{
  /**
   * A symmetric hyperbolic system with constant coefficients,
   * $\partial_t u + \sum_k A_k \partial_k u = 0$, and its reflecting wall.
   *
   * The wall is given by a mirror $M_n$: the state behind a wall with unit
   * normal $n$ is $M_n u$. It must be symmetric, its own inverse, and obey
   * $M_n A_n M_n = -A_n$ with $A_n = \sum_k n_k A_k$. That makes the wall keep
   * the energy $\frac12 \int |u|^2$. The constructor checks all this.
   *
   * For sound, these are equations (2) to (5) and (7) of Birke et al., arXiv:2601.19877.
   */
  template <int dim>
  class Equation
  {
  public:
    /** The map from a unit normal to $M_n$. It is called from several threads. */
    using Mirror = std::function<dealii::FullMatrix<double>(const dealii::Tensor<1, dim> &)>;

    /** A system of up to 16 components. */
    Equation(const std::array<dealii::FullMatrix<double>, dim> &flux_matrices, Mirror mirror);

    /** Sound, for $u = (p, \rho c\, v)$. The mirror is the rigid wall's. */
    static Equation
    acoustics(double speed_of_sound = 1);

    /** The number of components of $u$. */
    unsigned int
    n_components() const;

    /** $A_k$. */
    const dealii::FullMatrix<double> &
    flux_matrix(unsigned int direction) const;

    /** $M_n$. */
    dealii::FullMatrix<double>
    mirror(const dealii::Tensor<1, dim> &normal) const;

    /** @cond */
    bool
    has_own_mirror() const;
    /** @endcond */

  private:
    std::array<dealii::FullMatrix<double>, dim> flux_matrices;
    Mirror                                      mirror_function;
  };
} // namespace DoD
